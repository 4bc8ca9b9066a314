function varargout = kot_entropic(x, y, varargin)
%KOT_ENTROPIC Entropic optimal transport between two samples, as a baseline.
%   FIT = KOT_ENTROPIC(X, Y) runs Sinkhorn's algorithm. KOT_MAP then gives the
%   entropic map of Pooladian and Niles-Weed: a weighted mean of the rows of Y.
%
%   Options, given as for KOT_SOLVE:
%
%     epsilon       the regularisation, on the scale of C = |x - y|^2
%     epsilon_rule  when epsilon is left out: 'mean' for 0.05 mean(C), 'sd'
%                   for 0.05 std(C), or 'held_out' for the value whose map does
%                   best on held-out folds
%     debias        true for the map T_xy + id - T_xx, which takes off the blur,
%                   and the Sinkhorn divergence as the cost
%
%   and x_weights, y_weights, counts, lower, upper, tol, max_iter, max_time,
%   scale, unit, rows, missing, seed, verbose and control.
%
%   With 'balance' under 1, populations may grow or shrink; see KOT_GROWTH.
%
%   Example:
%     x = kot_iris('setosa');
%     fit = kot_entropic(x, kot_iris('versicolor'), 'epsilon', 0.1);
%     kot_map(fit, x(1:3, :))
%
%   See also kot_solve, kot_plugin, kot_gaussian, kot_map.

  require_arguments('kot_entropic', nargin, {'x', 'y'});
  varargout = return_or_print(nargout, estimate('entropic', x, y, varargin));
end

%!demo
%! % A large epsilon pulls the mapped points towards their mean.
%! x = kot_iris('versicolor');
%! y = kot_iris('virginica');
%! kot_plot(kot_entropic(x(:, 3:4), y(:, 3:4), 'epsilon', 1), 'map');

%!shared x, y, costs
%! x = kot_iris('versicolor')(1:12, :);
%! y = kot_iris('virginica')(1:9, :);
%! costs = sumsq(x, 2) + sumsq(y, 2)' - 2 * x * y';

%!test  # the map is the mean of each row of the plan from plain matrix scaling
%! plan = exp(-costs / 0.8);
%! for k = 1:500
%!   plan = plan ./ sum(plan, 1);
%!   plan = plan ./ sum(plan, 2);
%! end
%! assert(kot_map(kot_entropic(x, y, 'epsilon', 0.8, 'tol', 1e-11), x), plan * y, 1e-8);

%!test  # both rules for epsilon follow their formulas
%! epsilon = @(rule) kot_entropic(x, y, 'epsilon_rule', rule).settings.epsilon;
%! assert(epsilon('mean'), 0.05 * mean(costs(:)), 1e-10);
%! assert(epsilon('sd'), 0.05 * std(costs(:), 1), 1e-10);
