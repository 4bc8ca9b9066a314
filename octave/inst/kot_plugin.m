function varargout = kot_plugin(x, y, varargin)
%KOT_PLUGIN Exact optimal transport between two samples, as a baseline.
%   FIT = KOT_PLUGIN(X, Y) solves the linear programme between the two weighted
%   sets of points, which may differ in size. FIT.cost is W2^2 / 2 between the
%   samples themselves, which overestimates that between their distributions.
%   FIT.plan holds the plan's nonzero entries, as columns from, to and mass.
%   KOT_MAP sends a new point where the plan sends its nearest sample.
%
%   Options, given as for KOT_SOLVE: x_weights, y_weights, counts, lower, upper,
%   scale, unit, rows, missing, max_iter, max_time, verbose and control.
%
%   With 'balance' under 1, populations may grow or shrink; see KOT_GROWTH.
%
%   Example:
%     fit = kot_plugin(kot_iris('setosa'), kot_iris('versicolor'));
%     plan = sparse(fit.plan.from, fit.plan.to, fit.plan.mass, 50, 50);
%
%   See also kot_solve, kot_entropic, kot_gaussian, kot_map.

  require_arguments('kot_plugin', nargin, {'x', 'y'});
  varargout = return_or_print(nargout, estimate('plugin', x, y, varargin));
end

%!demo
%! % The exact plan pairs each petal of one species with a petal of the other.
%! x = kot_iris('versicolor');
%! y = kot_iris('virginica');
%! kot_plot(kot_plugin(x(:, 3:4), y(:, 3:4)), 'map');

%!test  # on a line, the plan matches the sorted samples
%! x = [3 1 2 7];
%! y = [0 10 4 5];
%! fit = kot_plugin(x, y);
%! assert(fit.cost, mean((sort(x) - sort(y)) .^ 2) / 2, 1e-12);
%! assert(kot_map(fit, sort(x)), sort(y)', 1e-12);

%!testif HAVE_GLPK  # with weights and unequal sizes, the cost is that of glpk's plan
%! x = kot_iris('setosa')(1:7, :);
%! y = kot_iris('virginica')(1:5, :);
%! a = (1:7)' / 28;
%! b = (5:-1:1)' / 15;
%! costs = (sumsq(x, 2) + sumsq(y, 2)' - 2 * x * y') / 2;
%! [~, least] = glpk(costs(:), [kron(ones(1, 5), eye(7)); kron(eye(5), ones(1, 7))], [a; b]);
%! fit = kot_plugin(x, y, a, b);
%! plan = full(sparse(fit.plan.from, fit.plan.to, fit.plan.mass, 7, 5));
%! assert([fit.cost, costs(:)' * plan(:)], [least, least], 1e-10);
%! assert([sum(plan, 2); sum(plan, 1)'], [a; b], 1e-12);
