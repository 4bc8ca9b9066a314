function options = parse_options(caller, args, positional, words)
%PARSE_OPTIONS Turn name/value pairs and structs into one {name; value} column an option.
%   Names and text come out in lower case, and a nested struct as 'control.folds'.
%   A later setting replaces an earlier one. A number where a name should stand is the
%   next option in POSITIONAL. A field of WORDS may stand alone, as the value of the
%   option that it names.
  options = cell(2, 0);
  k = 1;
  while k <= numel(args)
    item = as_text(args{k});
    if isstruct(item) && isscalar(item)
      options = set_members(options, '', item);
    elseif (isnumeric(item) || islogical(item)) && ~isempty(positional)
      options = set_option(options, positional{1}, item);
      positional(1) = [];
    elseif ~ischar(item) || ~isrow(item)
      refuse(caller, 'option', 'expected an option''s name or one struct, not a %d x %d %s', ...
             size(item, 1), size(item, 2), class(item));
    elseif isfield(words, item)
      options = set_option(options, words.(item), item);
    elseif k == numel(args)
      refuse(caller, 'option', '`%s` has no value; options come in name/value pairs%s', ...
             item, lone_words(words));
    else
      k = k + 1;
      options = set_option(options, item, args{k});
    end
    k = k + 1;
  end
  options(:, cellfun(@is_unset, options(2, :))) = [];
end

function options = set_members(options, prefix, group)
  names = fieldnames(group);
  for k = 1:numel(names)
    options = set_option(options, [prefix lower(names{k})], group.(names{k}));
  end
end

function options = set_option(options, name, value)
  names = options(1, :);
  if isstruct(value) && isscalar(value) && ~strcmp(name, 'start')  % a fit stays whole
    options = set_members(options(:, ~strcmp(names, name)), [name '.'], value);
  else
    replaced = strcmp(names, name) | strncmp(names, [name '.'], numel(name) + 1);
    options = [options(:, ~replaced), {name; as_text(value)}];
  end
end

function value = as_text(value)
  if isa(value, 'string') && isscalar(value)
    value = char(value);
  end
  if ischar(value)
    value = lower(value);
  end
end

function text = lone_words(words)
  text = '';
  names = fieldnames(words);
  if ~isempty(names)
    text = sprintf(', except for ''%s''', strjoin(names', ''', '''));
  end
end
