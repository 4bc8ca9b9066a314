function dimension = fit_dimension(caller, fit)
%FIT_DIMENSION The number of columns in a fit's samples. The core checks the rest of the fit.
  if ~isstruct(fit) || ~isscalar(fit)
    refuse(caller, 'fit', '`fit` must be one struct from an estimator, not a %d x %d %s', ...
           size(fit, 1), size(fit, 2), class(fit));
  end
  dimension = 0;
  if isfield(fit, 'data') && isscalar(fit.data) && isfield(fit.data, 'x')
    dimension = size(fit.data.x, 2);
  end
end
