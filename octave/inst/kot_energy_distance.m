function distance = kot_energy_distance(x, y, varargin)
%KOT_ENERGY_DISTANCE Energy distance between two samples.
%   D = KOT_ENERGY_DISTANCE(X, Y) is 2 E|x - y| - E|x - x'| - E|y - y'|, with the
%   last two means over distinct rows. It is zero on average when the samples
%   share a distribution, so it can be negative. Use it to score a map on
%   held-out points: unlike a transport cost, it does not reward collapse.
%
%   Options, given as for KOT_SOLVE: x_weights, y_weights and missing.
%
%   Example:
%     x = kot_iris('setosa');
%     y = kot_iris('versicolor');
%     fit = kot_solve(x(1:35, :), y(1:35, :));
%     before = kot_energy_distance(x(36:50, :), y(36:50, :))
%     after = kot_energy_distance(kot_map(fit, x(36:50, :)), y(36:50, :))
%
%   See also kot_map, kot_tune.

  caller = 'kot_energy_distance';
  require_arguments(caller, nargin, {'x', 'y'});
  [samples, options] = as_samples(caller, x, y, varargin);
  refuse_other_options(caller, options, 'x_weights, y_weights and missing');
  distance = call_core(caller, 'energy_distance', samples{:});
end

%!demo
%! % Two halves of one species are close; two species are not.
%! x = kot_iris('versicolor');
%! same = kot_energy_distance(x(1:2:end, :), x(2:2:end, :))
%! different = kot_energy_distance(x, kot_iris('virginica'))

%!test  # it equals the sums written out, and ignores a row of weight zero
%! x = [0 1 3];
%! y = [2 6];
%! expected = 2 * mean(vec(abs(x' - y))) - mean([1 3 2]) - 4;
%! assert(kot_energy_distance(x, y), expected, 1e-12);
%! assert(kot_energy_distance([x 99], y, 'X_Weights', [7 7 7 0]), expected, 1e-12);

%!error <unknown option `kernel`> kot_energy_distance(1:3, 1:3, 'kernel', 'gaussian')
