function examples = shipped_examples()
% One {origin; code} column for each help example, demo block and matlab block of the documents.
  examples = cell(2, 0);
  for file = glob(fullfile(fileparts(which('kot_solve')), '*.m'))'
    [~, name] = fileparts(file{1});
    code = regexp(get_help_text(name), 'Example:\n(.*?)\n\s*\n', 'tokens', 'once');
    if ~isempty(code)
      examples(:, end + 1) = {['help ' name]; code{1}};
    end
    [code, bounds] = test(name, 'grabdemo');
    for k = 1:numel(bounds) - 1
      examples(:, end + 1) = {sprintf('demo %s %d', name, k); code(bounds(k):bounds(k + 1) - 1)};
    end
  end

  % A page's blocks run in order, in one workspace.
  root = fullfile(fileparts(mfilename('fullpath')), '..', '..');
  for file = glob({fullfile(root, 'README.md'), fullfile(root, 'docs', '*.md')})'
    blocks = regexp(fileread(file{1}), '```matlab\n(.*?)```', 'tokens');
    if ~isempty(blocks)
      [~, name] = fileparts(file{1});
      examples(:, end + 1) = {[name '.md']; strjoin([blocks{:}], "\n")};
    end
  end
end
