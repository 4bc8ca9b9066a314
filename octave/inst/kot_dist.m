function [distances, errors, pairs] = kot_dist(samples, varargin)
%KOT_DIST Transport distances between many samples.
%   D = KOT_DIST(SAMPLES) is the symmetric matrix of w2 between the samples in a
%   cell array or a struct, each with one point a row. Each pair is fitted once,
%   and the order of the samples plays no part. The estimates need not obey the
%   triangle inequality exactly.
%
%   [D, SE, PAIRS] = KOT_DIST(SAMPLES) also gives the standard errors of the
%   costs, D .^ 2 / 2, which are NaN for a fit that has none; and a struct that
%   KOT_CONFINT takes.
%
%   Options are 'estimator' ('kernel', 'plugin', 'entropic' or 'gaussian'), that
%   estimator's own, and
%     'debias'        True by default: take off the distance that sampling alone
%                     gives. The default estimator always does
%     'row_weights'   A cell array with a vector a sample
%     'unit'          Each row's patient, as for KOT_TEST
%     'given'         Covariates, with 'factors' as for KOT_SOLVE. A cost is then
%                     the mean over both samples' covariates of the cost at each
%     'scale'         True pools one set of scales over all the samples
%
%   Example:
%     flowers = {kot_iris('setosa'), kot_iris('versicolor'), kot_iris('virginica')};
%     [distances, errors, pairs] = kot_dist(flowers)
%     interval = kot_confint(pairs);
%
%   See also kot_confint, kot_test, kot_barycentre.

  caller = 'kot_dist';
  require_arguments(caller, nargin, {'samples'});
  options = parse_options(caller, varargin, {}, struct());
  [samples, names, options] = as_sample_list(caller, samples, options);
  estimators = {'kernel', 'plugin', 'entropic', 'gaussian'};  % in the core's order
  [estimator, options] = take_choice(caller, options, 'estimator', estimators);
  sizes = cellfun('size', samples(1, :), 1);
  [request, options] = take_request(caller, options, {'debias', 'unit'}, names, sizes);
  request.estimator = find(strcmp(estimator, estimators)) - 1;
  [request, options] = take_covariates(request, options);
  options = core_options(caller, options, size(samples{1}, 2));
  found = run_workflow(caller, 'dist', request, 'pairs', samples, options);
  distances = pair_matrix(found.w2, numel(names));
  errors = pair_matrix(found.cost_se, numel(names));
  pairs = struct('names', {names}, 'cost', pair_matrix(found.cost, numel(names)), ...
                 'estimates', found.estimates);
end

%!demo
%! distances = kot_dist({kot_iris('setosa'), kot_iris('versicolor'), kot_iris('virginica')})

%!assert(kot_dist({0:1, 1:2, 3:4, 7:8}, 'estimator', 'plugin'), abs([0 1 3 7] - [0; 1; 3; 7]), 1e-12)

%!test  # an entry is its pair's fit, whatever the order of the list
%! samples = {seeded_points(40, 2, 1) + 3, seeded_points(30, 2, 2), seeded_points(50, 2, 3) + 1};
%! [distances, errors, pairs] = kot_dist(samples);
%! fit = kot_solve(samples{2}, samples{1});
%! assert([distances(1, 2), errors(2, 1)], [fit.w2, fit.cost_se], 1e-12);
%! assert(squeeze(kot_confint(pairs, 0.9).w2(1, 2, :))', kot_confint(fit, 0.9).w2, 1e-12);
%! assert(kot_dist(fliplr(samples)), rot90(distances, 2));

%!warning <in 2 of 3 pairs: `samples\{2\}` has an outlier>
%! kot_dist({1:50, [1:50, 1e8], 2:51}, 'estimator', 'gaussian');
%!error <`samples\{2\}` has one `unit`> kot_dist({1:4, 1:4}, 'unit', {1:4, ones(4, 1)})
%!error <`samples\{2\}` has a missing value> kot_dist({1:5, [1 NaN]})
%!error <no standard errors>
%! [~, ~, pairs] = kot_dist({1:5, 2:9}, 'estimator', 'plugin');
%! kot_confint(pairs);
