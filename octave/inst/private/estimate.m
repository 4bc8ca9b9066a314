function result = estimate(command, x, y, args, unsaid)
%ESTIMATE Run an estimator or the search, and issue its warnings, but for any named UNSAID.
  caller = ['kot_' command];
  command = strrep(command, 'sos', 'solve');  % the same entry of the gateway, with other options
  [samples, options] = as_samples(caller, x, y, args);
  [verbose, options] = take_verbose(caller, options);
  options = core_options(caller, take_units(caller, options), size(samples{1}, 2));

  [result, warnings] = call_core(caller, command, samples{:}, options, verbose);
  for group = {'scores', 'tuning'}
    if isfield(result, group{1})
      result.(group{1}).chosen = logical(result.(group{1}).chosen);  % so that it can index
    end
  end
  for k = 1:size(warnings, 2)
    if nargin < 5 || ~strcmp(warnings{1, k}, unsaid)
      caution(caller, warnings{1, k}, '%s', warnings{2, k});
    end
  end
end
