function barycentre = kot_barycentre(samples, varargin)
%KOT_BARYCENTRE The sample whose mean transport cost to the given ones is least.
%   BARYCENTRE = KOT_BARYCENTRE(SAMPLES, WEIGHTS) finds the average shape of the
%   samples in a cell array or a struct, each with one point a row. WEIGHTS says
%   how much each counts; by default, equally. The result is a plain struct:
%     points, point_weights   The barycentre, as many rows as the largest sample
%     maps                    A cell array of fits from each sample to it
%     weights                 The samples' weights, scaled to sum to 1
%     cost                    The weighted mean of the fits' costs
%
%   Options are 'estimator' ('kernel', 'plugin', 'entropic' or 'gaussian'), that
%   estimator's own, and 'row_weights', a cell array with a vector a sample.
%
%   All mass is moved, so where populations have different shares there are
%   points between them. For batches of cells, use KOT_ALIGN.
%
%   Example:
%     setosa = kot_iris('setosa');
%     flowers = kot_barycentre({setosa, kot_iris('virginica')}, 'estimator', 'gaussian');
%     halfway = kot_map(flowers.maps{1}, setosa(1, :))
%
%   See also kot_barycenter, kot_align, kot_map.

  caller = 'kot_barycentre';
  require_arguments(caller, nargin, {'samples'});
  options = parse_options(caller, varargin, {'weights'}, struct());
  [pairs, ~, options, largest] = as_sample_list(caller, samples, options);
  count = size(pairs, 2);
  [weights, options] = take_option(options, 'weights', ones(count, 1));
  weights = as_vector(caller, 'input', 'weights', weights);
  estimators = {'kernel', 'plugin', 'entropic', 'gaussian'};  % in the core's order
  commands = [{'solve'}, estimators(2:end)];
  [estimator, options] = take_choice(caller, options, 'estimator', estimators);
  chosen = find(strcmp(estimator, estimators));
  options = core_options(caller, options, size(pairs{1}, 2));

  points = call_core(caller, 'barycentre', pairs, weights, pairs{:, largest}, options, chosen - 1);
  maps = cell(1, count);
  for k = 1:count
    row_weights = {'x_weights', pairs{2, k}, 'y_weights', pairs{2, largest}};
    maps{k} = estimate(commands{chosen}, pairs{1, k}, points, [row_weights, options(:)']);
  end
  weights = weights / sum(weights);
  barycentre = struct('points', points, 'point_weights', maps{1}.data.y_weights, 'maps', {maps}, ...
                      'weights', weights, 'cost', cellfun(@(fit) fit.cost, maps) * weights);
end

%!demo
%! % The average of two shapes on a line.
%! even = linspace(-1, 1, 60)';
%! middle = kot_barycentre({even - 3, even .^ 3 + 3}, 'estimator', 'plugin');
%! clf;
%! plot([even - 3, middle.points, even .^ 3 + 3], even);
%! legend('first', 'barycentre', 'second');

%!test  # on a line, quantiles are averaged
%! x = linspace(0, 1, 30)';
%! result = kot_barycenter({x, exp(3 * x)}, [3 1], 'estimator', 'plugin');
%! assert(result.points, 0.75 * x + 0.25 * exp(3 * x), 1e-10);
%! assert(kot_map(result.maps{2}, exp(3 * x)), result.points, 1e-10);
%! assert(result.cost, 3 / 32 * mean((x - exp(3 * x)) .^ 2), 1e-10);

%!error <`weights` has 3 entries> kot_barycentre({1:5, 2:9}, [1 1 1])
%!error <`samples\{2\}` has a missing value> kot_barycentre({1:5, [1 NaN]})
%!error <at least 2 samples> kot_barycentre({1:5})
%!error <`row_weights` must be> kot_barycentre({1:5, 2:9}, 'row_weights', 1:5)
