function faults = matlab_faults(source, own_functions)
% Lists what MATLAB would not accept in the text of a .m file, as 'line N: reason'.
% Every name must be a variable of its function, a function of the file, one of OWN_FUNCTIONS, or
% listed in matlab_functions.txt. A line that ends in '% Octave only' may call any function.
  tokens = tokenise(source);
  faults = [syntax_faults(tokens), name_faults(tokens, source, own_functions)];
end

function tokens = tokenise(source)
% kinds: n name, f field, 1 number, s text, o operator, and ; for the end of a line.
  transpose = '(?<=[\w)\]}''.])''';
  pattern = ['%[^\n]*|#[^\n]*|\.\.\.[^\n]*\n|\n|' transpose '|''(?:[^''\n]|'''')*''|"[^"\n]*"|' ...
             '(?:\d+(?:\.(?![*/^\\''])\d*)?|\.\d+)(?:[eE][-+]?\d+)?[ij]?|\.?[A-Za-z_]\w*|' ...
             '[=~!<>]=|\.?\*\*|\+\+|--|\.?[-+*/^|&]=|&&|\|\||\.[-+*/^\\'']|\S'];
  [texts, starts] = regexp(source, pattern, 'match', 'start');
  kept = ~strncmp(texts, '%', 1) & ~strncmp(texts, '...', 3);
  tokens.text = texts(kept);
  starts = starts(kept);
  tokens.line = 1 + [0, cumsum(source == "\n")](starts);
  tokens.spaced = isspace([' ', source](starts));
  tokens.kind = repmat('o', size(starts));
  for rule = {'n', '^[A-Za-z_]'; 'f', '^\.[A-Za-z_]'; '1', '^\.?\d'; 's', '^''.'; ';', '^\n'}'
    tokens.kind(~cellfun('isempty', regexp(tokens.text, rule{2}, 'once'))) = rule{1};
  end
  opens = ismember(tokens.text, {'(', '[', '{'});
  tokens.depth = cumsum(opens - ismember(tokens.text, {')', ']', '}'}));
  tokens.statement = cumsum(tokens.depth == 0 & ismember(tokens.text, {"\n", ';', ','}));
end

function faults = syntax_faults(tokens)
  faults = {};
  octave_only = '^(#|"|!|\.?_|\.?\*\*|\+\+|--|\.?[-+*/^|&]=|\.[-+]$)';
  is_octave_only = tokens.kind ~= 's' & ~cellfun('isempty', regexp(tokens.text, octave_only, 'once'));
  tokens.is_call = tokens.kind == 'n' & ~ismember(tokens.text, variables(tokens, true));
  open = {};    % the role of each open bracket
  closed = '';  % and of the last one closed
  for k = 1:numel(tokens.text)
    text = tokens.text{k};
    before = ' ';
    if k > 1
      before = tokens.text{k - 1};
    end
    in_list = ~isempty(open) && any(strcmp(open{end}, {'[', '{'}));
    attached = k > 1 && ~(tokens.spaced(k) && in_list);
    reason = '';
    if is_octave_only(k)
      reason = [text ' is Octave''s own syntax'];
    elseif tokens.kind(k) == ';' && (strcmp(before, '\') || (~isempty(open) && open{end}(1) == '('))
      reason = 'a line continues without ...';
    elseif strcmp(text, '=') && (~isempty(open) || assigns_again(tokens, k))
      reason = 'an assignment is used as a value or a default';
    elseif any(strcmp(text, {'(', '{'})) && attached && is_result(tokens, k - 1, closed)
      reason = 'a result is indexed';
    elseif tokens.kind(k) == 'f' && attached && strcmp(before, ')') && strcmp(closed, '(call')
      reason = 'a field is taken from a result';
    end
    if ~isempty(reason)
      faults{end + 1} = sprintf('line %d: %s', tokens.line(k), reason);
    end

    if any(strcmp(text, {')', ']', '}'}))
      closed = open{end};
      open(end) = [];
    elseif any(strcmp(text, {'(', '[', '{'}))
      open{end + 1} = bracket_role(tokens, k, before, attached);
    end
  end
end

function role = bracket_role(tokens, k, before, attached)
% '(free' and 'index' may be followed by another bracket: @(x) (x + 1), s.(name)(1), c{1}(2).
  role = tokens.text{k};
  after_name = attached && any(tokens.kind(k - 1) == 'nf') && ~iskeyword(before);
  if role == '(' && any(strcmp(before, {'@', '.'}))
    role = '(free';
  elseif role == '(' && after_name && tokens.is_call(k - 1)
    role = '(call';
  elseif role == '{' && (after_name || (any(strcmp(before, {'}', ')'})) && ~tokens.spaced(k)))
    role = 'index';
  end
end

function result = is_result(tokens, k, closed)
  text = tokens.text{k};
  result = any(tokens.kind(k) == 's1') || any(strcmp(text, {'''', '.'''})) || ...
           (any(strcmp(text, {')', ']', '}'})) && ~any(strcmp(closed, {'(free', 'index'})));
end

function again = assigns_again(tokens, k)
  earlier = tokens.text(find(tokens.statement(1:k - 1) == tokens.statement(k)));
  again = any(ismember(earlier, {'=', 'if', 'while', 'persistent', 'global'}));
end

function names = variables(tokens, scope)
% Targets of assignments, and the names in a function's heading, after catch, or in @( ).
  statement = tokens.statement + 1;
  is_name = tokens.kind == 'n';
  equals = find(strcmp(tokens.text, '='));
  last_equals = zeros(1, statement(end));
  last_equals(statement(equals)) = equals;
  on_left = (1:numel(is_name)) < last_equals(statement);
  in_list = ismember(statement, statement(on_left & strcmp(tokens.text, '[')));
  assigned = on_left & tokens.depth <= in_list;
  declared = ismember(statement, statement(ismember(tokens.text, {'function', 'catch'})));
  for k = find(strcmp(tokens.text(1:end - 1), '@') & strcmp(tokens.text(2:end), '('))
    declared(k:k + find(strcmp(tokens.text(k + 1:end), ')'), 1)) = true;
  end
  names = setdiff(tokens.text(scope & is_name & (assigned | declared)), file_functions(tokens));
end

function names = file_functions(tokens)
  names = {};
  for k = find(strcmp(tokens.text, 'function'))
    heading = tokens.text(tokens.statement == tokens.statement(k) & (1:numel(tokens.text)) > k);
    names(end + 1) = heading(1 + max([0, find(strcmp(heading, '='), 1)]));
  end
end

function faults = name_faults(tokens, source, own_functions)
  listed = fileread(fullfile(fileparts(mfilename('fullpath')), 'matlab_functions.txt'));
  known = [regexp(regexprep(listed, '#[^\n]*', ''), '\w+', 'match'), own_functions, ...
           file_functions(tokens)];
  exempt = find(endsWith(strsplit(source, "\n", 'CollapseDelimiters', false), '% Octave only'));
  % In "hold on", the word after the command is text.
  word = [false, tokens.kind(1:end - 1) == 'n' & ismember(tokens.text(1:end - 1), {'hold', 'axis'})];
  scopes = cumsum(strcmp(tokens.text, 'function'));
  faults = {};
  for scope = unique(scopes)
    used = scopes == scope & tokens.kind == 'n' & ~word & ~ismember(tokens.line, exempt);
    for k = find(used & ~ismember(tokens.text, [known, variables(tokens, scopes == scope)]))
      faults{end + 1} = sprintf('line %d: %s is not in matlab_functions.txt', ...
                                tokens.line(k), tokens.text{k});
    end
  end
end
