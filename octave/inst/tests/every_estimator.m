function estimators = every_estimator(varargin)
%EVERY_ESTIMATOR Handles to the four estimators. The kernel one is small, and takes VARARGIN.
  given = varargin;
  kernel = @(x, y, varargin) kot_solve(x, y, 'n_fill', 24, given{:}, varargin{:});
  estimators = {kernel, @kot_plugin, @kot_entropic, @kot_gaussian};
end
