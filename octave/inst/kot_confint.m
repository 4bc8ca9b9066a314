function interval = kot_confint(fit, varargin)
%KOT_CONFINT Confidence intervals for the cost and w2, or for images.
%   INTERVAL = KOT_CONFINT(FIT) is a struct with the fields cost and w2, each
%   [lower upper]. A default fit carries its own standard error, so this takes
%   no time. Other fits are refitted on random halves of both samples.
%
%   Options are
%     'level'         0.95 by default; it may also come second
%     'n_resamples'   Resample any fit so many times; 25 where it is needed
%     'seed'          1 by default. R gives the same result for one seed
%     'unit'          Each row's patient, as for KOT_TEST; by default the fit's
%                     own. Given here, it takes one refit of a default fit
%
%   With too many columns for the rows, the cost's bias cannot be measured. A
%   limit is then 0 or Inf, with the warning kernelot:no_limit. To ask whether
%   the distance is 0, use KOT_TEST.
%
%   KOT_CONFINT(FIT, 'newdata', P) is for the images of the points P, and takes
%   'direction', 't' and 'given' as KOT_MAP does. KOT_CONFINT(FIT, 'quantiles', Q)
%   is for how far the map moves each column's quantiles at the probabilities Q.
%   Each gives the matrices estimate, lower and upper, from refits to 20 pairs
%   of random halves, or 'n_resamples'. The intervals are pointwise.
%
%   KOT_CONFINT(PAIRS) takes the third output of KOT_DIST. Then cost and w2 have
%   a matrix of lower limits in (:, :, 1), and of upper ones in (:, :, 2).
%
%   Example:
%     fit = kot_solve(kot_iris('versicolor'), kot_iris('virginica'));
%     interval = kot_confint(fit, 'level', 0.9)
%
%   See also kot_solve, kot_test, kot_dist.

  caller = 'kot_confint';
  require_arguments(caller, nargin, {'fit'});
  options = parse_options(caller, varargin, {'level'}, struct());
  if isscalar(fit) && isfield(fit, 'estimates')
    interval = pair_intervals(caller, fit, options);
    return
  end
  [request, options] = fit_request(caller, fit, options, {'level', 'n_resamples', 'seed', 'unit'});
  if any(strcmp(options(1, :), 'newdata') | strcmp(options(1, :), 'quantiles'))
    interval = rmfield(map_intervals(caller, fit, request, options), 'tasks');
    return
  end
  refuse_other_options(caller, options, 'level, n_resamples, seed, unit, newdata and quantiles');
  found = run_workflow(caller, 'confint', request, 'refits', fit);
  interval = struct('cost', found.cost, 'w2', found.w2);
end

function found = map_intervals(caller, fit, request, options)
  [quantiles, options] = take_option(options, 'quantiles', []);
  if ~is_unset(quantiles)
    refuse_other_options(caller, options, 'level, n_resamples, seed and unit with quantiles');
    request.quantiles = as_vector(caller, 'input', 'quantiles', quantiles);
    found = run_workflow(caller, 'quantile_effects', request, 'splits', fit);
    return
  end
  [points, options] = take_option(options, 'newdata', []);
  points = as_points(caller, 'input', 'newdata', points, fit_dimension(caller, fit));
  [~] = kot_map(fit, points, options{:});  % for its checks, and its warning
  [direction, options] = take_choice(caller, options, 'direction', {'forward', 'inverse'});
  request.t = full(double(take_option(options, 't', 1)));
  request.given = take_new_given(caller, fit, options, size(points, 1), []);
  found = run_workflow(caller, 'map_confint', request, 'splits', fit, points, ...
                       strcmp(direction, 'inverse'));
end

function interval = pair_intervals(caller, pairs, options)
  [request, options] = take_request(caller, options, {'level'}, {}, []);
  refuse_other_options(caller, options, 'level alone');
  estimates = as_matrix(caller, 'input', 'estimates', pairs.estimates);
  count = (1 + sqrt(1 + 8 * size(estimates, 1))) / 2;
  if count ~= round(count)
    refuse(caller, 'input', '`estimates` must be those that kot_dist found');
  end
  found = run_workflow(caller, 'dist_confint', request, 'pairs', estimates);
  both = @(limits) cat(3, pair_matrix(limits(:, 1), count), pair_matrix(limits(:, 2), count));
  interval = struct('cost', both(found.cost), 'w2', both(found.w2));
end

%!demo
%! interval = kot_confint(kot_solve(kot_iris('versicolor'), kot_iris('virginica')))

%!shared x, y, fit
%! x = seeded_points(60, 2, 1);
%! y = seeded_points(60, 2, 2) + 2;
%! fit = kot_gaussian(x, y);

%!test  # intervals hold the estimate, and grow with the level
%! narrow = kot_confint(fit, 0.8);
%! wide = kot_confint(fit, 'level', 0.99);
%! assert(all(diff([wide.w2(1), narrow.w2(1), fit.w2, narrow.w2(2), wide.w2(2)]) > 0));
%! assert(wide.w2, sqrt(2 * wide.cost), 1e-12);

%!test  # a default fit draws nothing, unless it is asked to resample
%! solved = kot_solve(x, y);
%! assert(kot_confint(solved, 'seed', 2), kot_confint(solved));
%! resampled = @(seed) kot_confint(solved, 'n_resamples', 2, 'seed', seed);
%! assert(~isequal(resampled(1), resampled(2)));

%!test  # units given here or to the fit
%! units = kron((1:12)', ones(10, 1));
%! by_fit = kot_confint(kot_gaussian(x, y, 'unit', {units(1:60), units(61:end)}));
%! assert(kot_confint(fit, 'unit', units), by_fit);
%! assert(~isequal(kot_confint(fit), by_fit));

%!warning <6 observations of 9 columns> kot_confint(kot_gaussian(seeded_points(6, 9, 1), seeded_points(6, 9, 2)));
%!error <`level` must be> kot_confint(fit, 95)
%!error <unknown option `block`> kot_confint(fit, 'block', 1:120)
%!error id=kernelot:fit kot_confint(rmfield(fit, 'data'))
