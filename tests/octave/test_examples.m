% Every example runs, without a warning from the package.

%!function run_example(origin, code)
%!  lastwarn('', '');
%!  try
%!    run_alone(code);
%!  catch failure
%!    error('%s: %s', origin, failure.message);
%!  end
%!  [message, identifier] = lastwarn();
%!  assert(~strncmp(identifier, 'kernelot:', 9), '%s: %s', origin, message);
%!endfunction

%!function run_alone(code)
%!  evalc(code);
%!endfunction

%!function print_tutorial()
%!  run_example('tutorial', 'kot_tutorial');
%!  figures = sort(get(0, 'Children'))';
%!  assert(numel(figures), 4);
%!  folder = fullfile(fileparts(which('test_examples')), '..', '..', 'build', 'octave');
%!  assert(mkdir(folder));
%!  for k = figures
%!    file = fullfile(folder, sprintf('tutorial-%d.png', k));
%!    print(k, '-dpng', file);
%!    pixels = imread(file);
%!    assert(nnz(pixels ~= pixels(1)) > 1000);
%!  end
%!endfunction

%!test  # help examples, demo blocks and the documents' blocks
%! for example = shipped_examples()
%!   with_hidden_figures(@() run_example(example{:}));
%! end

%!test  # the tutorial draws four figures, which are left in build/octave
%! with_hidden_figures(@() print_tutorial());

%!test  # each public function is in INDEX, and has an example in its help
%! package = fileparts(which('kot_solve'));
%! [~, names] = cellfun(@fileparts, glob(fullfile(package, '*.m'))', 'UniformOutput', false);
%! assert(sort(regexp(fileread(fullfile(package, '..', 'INDEX')), 'kot_\w+', 'match')), ...
%!        setdiff(names, 'kernelot'));
%! assert(setdiff(names, regexp(evalc('kernelot'), '\w+', 'match')), cell(1, 0));
%! assert(setdiff(strcat({'help '}, names), shipped_examples()(1, :)), {'help kot_tutorial'});

%!test  # the package has the core's version
%! root = fullfile(fileparts(which('kot_solve')), '..', '..');
%! version_in = @(file, lead) regexp(fileread(fullfile(root, file)), [lead '([\d.]+)'], 'tokens'){1};
%! assert(version_in('octave/DESCRIPTION', 'Version: '), ...
%!        version_in('core/include/kernelot.h', 'KOT_VERSION "'));
