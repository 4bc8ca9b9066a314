function [request, options] = fit_request(caller, fit, options, accepted)
%FIT_REQUEST As TAKE_REQUEST, for a workflow on a fit, which the core checks first.
  fit_dimension(caller, fit);
  call_core(caller, 'check', fit);
  sizes = [size(fit.data.x, 1), size(fit.data.y, 1)];
  [request, options] = take_request(caller, options, accepted, {'x', 'y'}, sizes);
end
