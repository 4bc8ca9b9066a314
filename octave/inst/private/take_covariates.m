function [request, options] = take_covariates(request, options)
%TAKE_COVARIATES Move the option given, from CODE_GIVEN, into a REQUEST for the gateway.
  [given, options] = take_option(options, 'given', []);
  if ~is_unset(given)
    request.given = given.values;
    request.given_levels = cellfun(@numel, given.levels(:));
    request.covariates = rmfield(given, 'values');
  end
end
