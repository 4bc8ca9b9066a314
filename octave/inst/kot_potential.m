function values = kot_potential(fit, newdata, varargin)
%KOT_POTENTIAL Evaluate a Kantorovich potential of a fit.
%   U = KOT_POTENTIAL(FIT, NEWDATA) is the potential u on the side of X, as a
%   column with one value for each row of NEWDATA. The map is p - grad u(p).
%
%   V = KOT_POTENTIAL(FIT, NEWDATA, 'y') is the potential v on the side of Y.
%   The side may also be given by name, as 'side', or in a struct. A fit with
%   covariates needs 'given' too, as for KOT_MAP.
%
%   Example:
%     x = kot_iris('setosa');
%     y = kot_iris('versicolor');
%     fit = kot_solve(x, y);
%     dual_value = mean(kot_potential(fit, x)) + mean(kot_potential(fit, y, 'y'))
%
%   See also kot_solve, kot_map, kot_slack.

  caller = 'kot_potential';
  require_arguments(caller, nargin, {'fit', 'newdata'});
  newdata = as_points(caller, 'input', 'newdata', newdata, fit_dimension(caller, fit));
  options = parse_options(caller, varargin, {}, struct('x', 'side', 'y', 'side'));
  [side, options] = take_choice(caller, options, 'side', {'x', 'y'});
  [given, options] = take_new_given(caller, fit, options, size(newdata, 1), []);
  refuse_other_options(caller, options, 'side and given');
  values = call_core(caller, 'potential', fit, newdata, strcmp(side, 'y'), given);
end

%!demo
%! % Points move down the slope of u, here towards the middle.
%! x = linspace(-2, 2, 60);
%! fit = kot_solve(x, tanh(x));
%! clf;
%! plot(x, kot_potential(fit, x));
%! xlabel('x');
%! ylabel('u(x)');

%!shared x, y, fit
%! x = kot_iris('versicolor');
%! y = kot_iris('virginica');
%! fit = kot_solve(x, y, 'bandwidth', 1, 'lambda1', 1e-3, 'lambda2', 0.05, 'n_fill', 40);

%!test  # each map is the point less the finite-difference gradient of its potential
%! steps = 1e-5 * full(eye(4));
%! slope = @(p, side) (kot_potential(fit, p + steps, side) - ...
%!                     kot_potential(fit, p - steps, side))' / 2e-5;
%! assert(kot_map(fit, x(1, :)), x(1, :) - slope(x(1, :), 'x'), 1e-6);
%! assert(kot_map(fit, y(1, :), 'inverse'), y(1, :) - slope(y(1, :), 'y'), 1e-6);

%!assert(kot_potential(fit, y, 'Side', 'Y'), kot_potential(fit, y, 'y'))
%!error <`side` must be one of 'x', 'y'> kot_potential(fit, x, 'side', 'z')
