function varargout = kot_gaussian(x, y, varargin)
%KOT_GAUSSIAN Optimal transport between Gaussians fitted to two samples.
%   FIT = KOT_GAUSSIAN(X, Y) gives the closed-form cost and the linear map that
%   match the samples' means and covariances. It is the fastest baseline, and
%   what KOT_SOLVE falls back on under heavy regularisation.
%
%   Options, given as for KOT_SOLVE: x_weights, y_weights, counts, lower, upper,
%   scale, unit, rows, given, factors, missing, verbose and control; and
%
%     shrinkage  of the map towards a simpler one, from 0 to 1
%     debias     true takes off the cost's bias, which comes from the noise in
%                the samples' moments. The cost can then fall below zero
%
%   With 'balance' under 1, populations may grow or shrink; see KOT_GROWTH.
%
%   Example:
%     fit = kot_gaussian(kot_iris('setosa'), kot_iris('versicolor'));
%     kot_summary(fit)
%
%   See also kot_solve, kot_plugin, kot_entropic, kot_map.

  require_arguments('kot_gaussian', nargin, {'x', 'y'});
  varargout = return_or_print(nargout, estimate('gaussian', x, y, varargin));
end

%!demo
%! % A linear map matches each measurement's mean and spread, but not its shape.
%! kot_plot(kot_gaussian(kot_iris('setosa'), kot_iris('virginica')), 'marginals');

%!test  # without shrinkage, the cost and the map are Bures's closed forms
%! x = kot_iris('setosa');
%! y = kot_iris('virginica');
%! root = sqrtm(cov(x, 1));
%! middle = sqrtm(root * cov(y, 1) * root);
%! fit = kot_gaussian(x, y, 'shrinkage', 0);
%! assert(2 * fit.cost, sumsq(mean(x) - mean(y)) + trace(cov(x, 1) + cov(y, 1) - 2 * middle), 1e-8);
%! assert(kot_map(fit, x), mean(y) + (x - mean(x)) * (root \ middle / root), 1e-7);
