function options = parse_options(caller, args, positional, words)
%PARSE_OPTIONS Turn name/value pairs and structs into one {name; value} column an option.
%   Names and text come out in lower case, but for the text of labels. A nested struct comes
%   out as 'control.folds', an array of strings as a cell, and MaxIter as max_iter.
%   A later setting replaces an earlier one. A number where a name should stand is the
%   next option in POSITIONAL. A field of WORDS may stand alone, as the value of the
%   option that it names.
  options = cell(2, 0);
  if isempty(args)
    return
  end
  % Whole cells at a time: a loop over a fit's settings would cost a tenth of a small solve.
  args = strings_as_text(args);
  k = 1;
  while k <= numel(args)
    item = args{k};
    if ischar(item) && isrow(item)
      item = lower(item);
      if isfield(words, item)
        options(:, end + 1) = {words.(item); item};
      elseif k < numel(args)
        k = k + 1;
        options(:, end + 1) = {item; args{k}};
      else
        refuse(caller, 'option', '`%s` has no value; options come in name/value pairs%s', ...
               item, lone_words(words));
      end
    elseif isstruct(item) && isscalar(item)
      options = [options, members('', item)];
    elseif (isnumeric(item) || islogical(item)) && ~isempty(positional)
      options(:, end + 1) = {positional{1}; item};
      positional(1) = [];
    else
      refuse(caller, 'option', 'expected an option''s name or one struct, not a %d x %d %s', ...
             size(item, 1), size(item, 2), class(item));
    end
    k = k + 1;
  end
  options = latest(with_own_names(caller, plain_values(flattened(options))));
  empty = find(cellfun('isempty', options(2, :)));
  options(:, empty(cellfun(@is_unset, options(2, empty)))) = [];
end

function values = strings_as_text(values)
  % cellfun's named functions skip a class's methods: to 'prodofsize', any string array is scalar.
  for k = find(cellfun('isclass', values, 'string'))
    if isscalar(values{k})
      values{k} = char(values{k});
    end
  end
end

function options = plain_values(options)
  values = options(2, :);
  for k = find(cellfun('isclass', values, 'string') | cellfun('isclass', values, 'categorical'))
    values{k} = cellstr(values{k});
  end
  is_word = cellfun('isclass', values, 'char') & cellfun('size', values, 1) == 1 & ...
            ~strcmp(options(1, :), 'names') & ~strcmp(options(1, :), 'label') & ...
            ~strcmp(options(1, :), 'given') & ~strcmp(options(1, :), 'by');
  values(is_word) = lower(values(is_word));
  options(2, :) = values;
end

function options = members(prefix, group)
  names = cellfun(@(name) [prefix name], lower(fieldnames(group)'), 'UniformOutput', false);
  options = [names; strings_as_text(struct2cell(group)')];
end

function options = flattened(options)
  nested = cellfun('isclass', options(2, :), 'struct') & ...
           cellfun('prodofsize', options(2, :)) == 1 & ~strcmp(options(1, :), 'start') & ...
           ~strcmp(options(1, :), 'given');
  k = find(nested, 1);  % covariates, and a fit given as start, stay whole
  if ~isempty(k)
    inner = members([options{1, k} '.'], options{2, k});
    options = flattened([options(:, 1:k - 1), inner, options(:, k + 1:end)]);
  end
end

function options = latest(options)
  names = options(1, :);
  [sorted, order] = sort(names);
  stale = false(size(names));
  stale(order(strcmp(sorted(1:end - 1), sorted(2:end)))) = true;
  % 'fill' replaces an earlier 'fill.x', and the other way round.
  groups = regexprep(names, '\..*', '');
  plain = strcmp(groups, names);
  for k = find(plain & any(~plain))
    inside = find(strcmp(groups, names{k}) & ~plain);
    stale(inside(inside < k)) = true;
    stale(k) = stale(k) || any(inside > k);
  end
  options(:, stale) = [];
end

function text = lone_words(words)
  text = '';
  names = fieldnames(words);
  if ~isempty(names)
    text = sprintf(', except for ''%s''', strjoin(names', ''', '''));
  end
end
