function values = kot_slack(fit, x, y, varargin)
%KOT_SLACK Evaluate the slack of the transport constraint at pairs of points.
%   S = KOT_SLACK(FIT, X, Y) is |x - y|^2 / 2 - u(x) - v(y) for each row of X
%   and the same row of Y, as a column. A single point on either side meets
%   every row of the other. A fit with covariates needs those of the pairs, in
%   'given', as for KOT_MAP.
%
%   The true slack is never negative, and is zero where mass moves. Clearly
%   negative values show where a kernel fit needs more filling pairs.
%
%   Example:
%     x = kot_iris('setosa');
%     y = kot_iris('versicolor');
%     fit = kot_solve(x, y);
%     [least, partner] = min(kot_slack(fit, x(1, :), y))
%
%   See also kot_solve, kot_potential, kot_plot.

  caller = 'kot_slack';
  require_arguments(caller, nargin, {'fit', 'x', 'y'});
  dimension = fit_dimension(caller, fit);
  x = as_points(caller, 'input', 'x', x, dimension);
  y = as_points(caller, 'input', 'y', y, dimension);
  options = parse_options(caller, varargin, {}, struct());
  [given, options] = take_new_given(caller, fit, options, max(size(x, 1), size(y, 1)), []);
  refuse_other_options(caller, options, 'given alone');
  values = call_core(caller, 'slack', fit, x, y, given);
end

%!demo
%! % The slack has a valley along the map.
%! x = linspace(-2, 2, 60);
%! kot_plot(kot_solve(x, x + x .^ 3 / 4), 'slack');

%!shared x, y, fit
%! x = kot_iris('setosa');
%! y = kot_iris('versicolor');
%! fit = kot_solve(x, y, 'bandwidth', 1, 'lambda1', 1e-3, 'lambda2', 0.05, 'n_fill', 40);

%!test  # the slack is the cost less the two potentials
%! expected = sumsq(x - y, 2) / 2 - kot_potential(fit, x) - kot_potential(fit, y, 'y');
%! assert(kot_slack(fit, x, y), expected, 1e-9);

%!test  # a single point meets every row of the other side
%! assert(kot_slack(fit, x(1, :), y), kot_slack(fit, repmat(x(1, :), 50, 1), y), 1e-12);
%! assert(kot_slack(fit, x, y(1, :)'), kot_slack(fit, x, repmat(y(1, :), 50, 1)), 1e-12);
%! assert(size(kot_slack(fit, x(1, :), [])), [0 1]);
%! assert(size(kot_slack(fit, [], y(1, :))), [0 1]);

%!error id=kernelot:input kot_slack(fit, x(1:2, :), y(1:3, :))
