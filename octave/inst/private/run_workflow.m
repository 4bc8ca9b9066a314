function answers = run_workflow(caller, command, request, tasks, varargin)
%RUN_WORKFLOW Run a test, an interval or distances, and issue the warnings, counted in TASKS.
%   REQUEST is from TAKE_REQUEST, and VARARGIN holds the command's other arguments.
  try
    [answers, doubts] = call_core(caller, command, varargin{:}, request);
  catch failure
    % The core knows a named unit by its number.
    number = regexp(failure.message, '`unit` "(\d+)"', 'tokens', 'once');
    if isempty(number) || ~isfield(request, 'unit_names') || isempty(request.unit_names)
      rethrow(failure);
    end
    name = request.unit_names{str2double(number{1})};
    error(failure.identifier, '%s\n', strrep(failure.message, ['"' number{1} '"'], ['"' name '"']));
  end
  for k = 1:size(doubts, 2)
    if doubts{3, k} > 0
      doubts{2, k} = sprintf('in %d of %d %s: %s', doubts{3, k}, answers.tasks, tasks, doubts{2, k});
    end
    caution(caller, doubts{1, k}, '%s', name_covariate(doubts{2, k}, request));
  end
end
