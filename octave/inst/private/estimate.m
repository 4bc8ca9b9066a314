function result = estimate(command, x, y, args, unsaid)
%ESTIMATE Run an estimator or the search, and issue its warnings, but for any named UNSAID.
  caller = ['kot_' command];
  command = strrep(command, 'sos', 'solve');  % the same entry of the gateway, with other options
  [samples, options] = as_samples(caller, x, y, args);
  [verbose, options] = take_verbose(caller, options);
  [request, options] = take_covariates(struct(), options);
  options = core_options(caller, take_units(caller, options), size(samples{1}, 2));
  if isfield(request, 'given')
    in_x = (1:size(request.given, 1))' <= size(samples{1}, 1);
    options = [options, {'given.x', 'given.y', 'given.levels'; ...
                         request.given(in_x, :), request.given(~in_x, :), request.given_levels}];
  end

  [result, warnings] = call_core(caller, command, samples{:}, options, verbose, request);
  if isfield(request, 'given')
    result.covariates = request.covariates;
  end
  for group = {'scores', 'tuning'}
    if isfield(result, group{1})
      result.(group{1}).chosen = logical(result.(group{1}).chosen);  % so that it can index
    end
  end
  for k = 1:size(warnings, 2)
    if nargin < 5 || ~strcmp(warnings{1, k}, unsaid)
      caution(caller, warnings{1, k}, '%s', name_covariate(warnings{2, k}, request));
    end
  end
end
