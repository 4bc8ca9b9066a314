function [request, options] = take_request(caller, options, accepted, names, sizes)
%TAKE_REQUEST Remove a workflow's own ACCEPTED options from the result of PARSE_OPTIONS.
%   REQUEST has those that were given, as the gateway takes them. NAMES are what a struct of
%   labels calls the samples, and SIZES are their numbers of rows.
  request = struct();
  for name = accepted
    if any(strcmp(name{1}, {'unit', 'block'}))
      [request.(name{1}), request.([name{1} '_names']), options] = ...
          take_labels(caller, options, name{1}, names, sizes);
      continue
    end
    [value, options] = take_option(options, name{1}, []);
    if ~is_unset(value)
      request.(regexprep(name{1}, '^n_.*', 'repeats')) = as_number(caller, name{1}, value);
    end
  end
end

function value = as_number(caller, name, value)
  largest = 2 ^ 31 - 1;
  ranges = struct('level', [0 1], 'debias', [0 1], 'seed', [-largest largest], ...
                  'n_permutations', [1 1e7], 'n_resamples', [2 1e7]);
  range = ranges.(name);
  valid = (isnumeric(value) || islogical(value)) && isreal(value) && isscalar(value) && ...
          value >= range(1) && value <= range(2);
  if strcmp(name, 'level')
    if ~valid
      refuse(caller, 'option', '`level` must be a number between 0 and 1');
    end
  elseif ~valid || value ~= round(value)
    refuse(caller, 'option', '`%s` must be a whole number from %d to %d', name, range(1), range(2));
  end
  value = full(double(value));
end

function [numbers, texts, options] = take_labels(caller, options, name, names, sizes)
% A number for each row of the samples in turn, and the text that each number stands for, if any.
  [numbers, texts] = deal([], {});
  [labels, options] = take_option(options, name, []);
  parts = cellfun(@(own) [name '.' own], names, 'UniformOutput', false);
  if any(strncmp(options(1, :), [name '.'], numel(name) + 1))
    labels = cell(size(parts));
    for k = 1:numel(parts)
      [labels{k}, options] = take_option(options, lower(parts{k}), []);
    end
  elseif is_unset(labels)
    return
  elseif iscell(labels) && ~iscellstr(labels)
    parts = arrayfun(@(k) sprintf('%s{%d}', name, k), 1:numel(sizes), 'UniformOutput', false);
    if numel(labels) ~= numel(sizes)
      refuse(caller, 'input', '`%s` must be a cell array of %d vectors', name, numel(sizes));
    end
  else
    [labels, parts, sizes] = deal({labels}, {name}, sum(sizes));
  end
  numbers = unit_numbers(caller, labels, parts);
  for k = find(cellfun(@numel, numbers(:)') ~= sizes)
    refuse(caller, 'input', '`%s` has %d values, but needs %d, one a row', ...
           parts{k}, numel(numbers{k}), sizes(k));
  end
  numbers = vertcat(numbers{:});
  if ~isnumeric(labels{1}) && ~islogical(labels{1})
    labels = cellfun(@(own) reshape(cellstr(own), [], 1), labels, 'UniformOutput', false);
    texts(numbers) = vertcat(labels{:});
  end
end
