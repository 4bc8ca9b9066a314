function barycentre = kot_barycentre(samples, varargin)
%KOT_BARYCENTRE The sample whose mean transport cost to the given ones is least.
%   BARYCENTRE = KOT_BARYCENTRE(SAMPLES, WEIGHTS) finds the average shape of the
%   samples in a cell array or a struct, each with one point a row. WEIGHTS says
%   how much each counts; by default, equally. The result is a plain struct:
%     points, point_weights   The barycentre, as a weighted sample
%     maps                    A cell array of fits from each sample to it
%     weights                 The samples' weights, scaled to sum to 1
%     cost                    The weighted mean of the fits' costs
%
%   Options are 'estimator' ('kernel', 'plugin', 'entropic' or 'gaussian'), that
%   estimator's own, and 'row_weights' and 'unit', each a cell array with a vector
%   a sample. With 'scale' true, one set of scales is pooled over the samples.
%   With 'missing', 'omit', rows that hold NaN are dropped.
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
  [pairs, ~, options] = as_sample_list(caller, samples, options);
  count = size(pairs, 2);
  [weights, options] = take_option(options, 'weights', ones(count, 1));
  weights = as_vector(caller, 'input', 'weights', weights);
  estimators = {'kernel', 'plugin', 'entropic', 'gaussian'};  % in the core's order
  commands = [{'solve'}, estimators(2:end)];
  [estimator, options] = take_choice(caller, options, 'estimator', estimators);
  chosen = find(strcmp(estimator, estimators));
  [units, options] = take_sample_units(caller, options, pairs);
  options = core_options(caller, options, size(pairs{1}, 2));

  start = call_core(caller, 'barycentre', pairs, weights, [], [], options, chosen - 1);
  options = parse_options(caller, [options(:)', {start.settings}], {}, struct());
  [start_units, all_units] = deal([]);
  if ~isempty(units{1})
    start_units = units{start.origin}(start.origin_rows);
    all_units = vertcat(units{:});
  end
  with_units = take_units(caller, [options, {'unit'; {start_units, all_units}}]);
  points = call_core(caller, 'barycentre', pairs, weights, start.points, start.weights, ...
                     with_units, chosen - 1);
  maps = cell(1, count);
  for k = 1:count
    own = {'x_weights', pairs{2, k}, 'y_weights', start.weights, 'unit', {units{k}, start_units}};
    maps{k} = estimate(commands{chosen}, pairs{1, k}, points, [own, options(:)'], 'ties');
  end
  weights = weights / sum(weights);
  barycentre = struct('points', points, 'point_weights', maps{1}.data.y_weights, 'maps', {maps}, ...
                      'weights', weights, 'cost', cellfun(@(fit) fit.cost, maps) * weights);
end

function [units, options] = take_sample_units(caller, options, pairs)
% A cell with each sample's units as numbers, or with [] for each.
  count = size(pairs, 2);
  [units, options] = take_option(options, 'unit', cell(1, count));
  if ~iscell(units) || numel(units) ~= count || any(strncmp(options(1, :), 'unit.', 5))
    refuse(caller, 'input', '`unit` must be a cell array of %d vectors', count);
  end
  if all(cellfun('isempty', units))
    return
  end
  names = arrayfun(@(k) sprintf('unit{%d}', k), 1:count, 'UniformOutput', false);
  units = unit_numbers(caller, units, names);
  for k = 1:count
    if numel(units{k}) ~= size(pairs{1, k}, 1)
      refuse(caller, 'input', '`%s` has %d entries, but `samples{%d}` has %d rows', ...
             names{k}, numel(units{k}), k, size(pairs{1, k}, 1));
    elseif numel(unique(units{k})) < 2
      refuse(caller, 'input', '`samples{%d}` has one `unit`, but needs at least 2', k);
    end
  end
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
