% The shipped code uses only what MATLAB shares.

%!shared files, names
%! package = fileparts(which('kot_solve'));
%! files = glob({fullfile(package, '..', '*.m'), fullfile(package, '*.m'), ...
%!               fullfile(package, '*', '*.m')})';
%! [~, names] = cellfun(@fileparts, files, 'UniformOutput', false);

%!test  # every shipped file and example passes
%! sources = [[names; cellfun(@fileread, files, 'UniformOutput', false)], shipped_examples()];
%! assert(all(ismember({'kot_build', 'kot_solve', 'call_core', 'octave.md'}, sources(1, :))));
%! report = '';
%! for source = sources
%!   for fault = matlab_faults(source{2}, [names, {'kernelot_mex'}])
%!     report = [report sprintf('%s, %s\n', source{1}, fault{1})];
%!   end
%! end
%! assert(isempty(report), '%s', report);

%!test  # each of Octave's extensions is caught
%! for source = {'# note', 'a = "text";', 'a = 1 != 2;', 'a = !true;', 'a = 1; a += 1;', ...
%!               'a = 1; a++;', 'a = 2 ** 3;', 'a = 1; a .*= 2;', "if true\nendif", ...
%!               "do\nuntil true", "unwind_protect\nunwind_protect_cleanup\nend", ...
%!               "function f(a = 1)\nend", "function f()\nendfunction", 'a = size(1)(1);', ...
%!               'a = [1 2](1);', 'a = {1}{1};', 'a = ''ab''(1);', 'a = 1; a = a''(1);', ...
%!               'a = 1; b = a(1)(1);', 'a = struct(''b'', 1).b;', 'a = b = 1;', ...
%!               "if (a = 1)\nend", "a = max(1,\n2);", "a = 1 + \\\n2;", '_a = 1;', ...
%!               'printf(''a'');', 'a = rows(1);', 'a = @columns;', 'a(rows(1)) = 1;', ...
%!               "function f(rows)\nend\nfunction g()\nrows(1);\nend"}
%!   assert(~isempty(matlab_faults(source{1}, {})), 'not caught: %s', source{1});
%! end

%!test  # a fault planted in a shipped file is found, on its line
%! source = strrep(fileread(which('kot_map')), 'nnz(outside)', 'sumsq(outside)');
%! line = 1 + nnz(source(1:strfind(source, 'sumsq(outside)')) == "\n");
%! assert(matlab_faults(source, names), {sprintf('line %d: sumsq is not in matlab_functions.txt', line)});

%!test  # look-alikes that MATLAB accepts are not
%! for source = {'a = ''# != "x" endif'';  % += printf', 'a = 1; b = [a'' a''];', ...
%!               'rows = 1; a = rows(1).columns;', 'a = {1}; b = a{1}(1);', 'f = @(x) (x + 1);', ...
%!               'a = [size(1) (2)];', 's.a = 1; b = s.(''a'')(1);', "a = max(1, ... why!\n2);", ...
%!               'a = 1 ~= 2; b = 1 <= -1e-3;', '[~, a] = max(1.^2);', 'a = ''it''''s'';', ...
%!               'a = rows(1);  % Octave only'}
%!   assert(matlab_faults(source{1}, {}), {});
%! end
