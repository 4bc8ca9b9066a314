% MATLAB's strings as options. Octave has none, so a class of that name stands in. As in MATLAB,
% its size is a method, which cellfun's named functions do not call.

%!function folder = add_string_class()
%!  folder = tempname();
%!  mkdir(fullfile(folder, '@string'));
%!  methods = {'string', 's = string(varargin)', 's = class(struct(''texts'', {varargin}), ''string'');'
%!             'isscalar', 'answer = isscalar(s)', 'answer = isscalar(s.texts);'
%!             'cellstr', 'texts = cellstr(s)', 'texts = s.texts;'
%!             'char', 'text = char(s)', 'text = char(s.texts);'};
%!  for method = methods'
%!    file = fopen(fullfile(folder, '@string', [method{1} '.m']), 'w');
%!    fprintf(file, 'function %s\n%s\nend\n', method{2:3});
%!    fclose(file);
%!  end
%!  addpath(folder);
%!endfunction

%!test  # one string is text, and an array of them is not run together
%! folder = add_string_class();
%! unwind_protect
%!   x = seeded_points(20, 2, 1);
%!   solve = @(varargin) kot_solve(x, x + 1, fixed_parameters(), varargin{:});
%!   assert(solve(string('Method'), string('IPM')), solve('method', 'ipm'));
%!   assert(solve(struct('method', string('IPM'))), solve('method', 'ipm'));
%!   fail("solve(string('tol', 'seed'), 1)", 'not a .* string');
%!   fail("solve('method', string('i', 'p', 'm'))", '`method`');
%!   fit = kot_gaussian(x, x + 1);
%!   assert(kot_explain(fit, 'names', string('CD4', 'CD8')), ...
%!          kot_explain(fit, 'names', {'CD4', 'CD8'}));
%!   line = kot_gaussian(1:3, 2:4);
%!   assert(kot_explain(line, 'names', string('CD4')), kot_explain(line, 'names', {'CD4'}));
%!   days = kot_align(struct('Mon', x, 'Tue', x + 1));
%!   assert(kot_map(days, x(1:2, :), 'batch', string('Tue', 'Mon')), ...
%!          kot_map(days, x(1:2, :), [2 1]));
%! unwind_protect_cleanup
%!   rmpath(folder);
%!   confirm_recursive_rmdir(false, 'local');
%!   rmdir(folder, 's');
%! end_unwind_protect
