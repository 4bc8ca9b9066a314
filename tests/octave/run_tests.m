% Runs the test blocks of the package and of this folder, or of the files named as arguments.
here = fileparts(mfilename('fullpath'));
package = fileparts(which('kot_solve'));
addpath(here, fullfile(package, 'tests'));
crash_dumps_octave_core(false);

files = cellfun(@which, argv(), 'UniformOutput', false);
if isempty(files)
  files = glob({fullfile(package, 'kot_*.m'), fullfile(package, 'tests', 'test_*.m'), ...
                fullfile(here, 'test_*.m')});
end

failures = 0;
for file = files'
  [~, name] = fileparts(file{1});
  % test() leaves a failed shared or function block out of its counts, but marks it in the log.
  report = evalc("[passed, total, ~, ~, missing, skipped] = test(file{1}, 'quiet', stdout);");
  failed = passed < total || missing + skipped > 0 || ~isempty(strfind(report, '!!!!!'));
  if failed
    disp(regexprep(report, '\nshared variables .*?(?=\n\*{5} |$)', ''));  % whole fits, as a rule
  end
  printf('%-24s %3d of %3d%s\n', name, passed, total, repmat('  FAILED', 1, failed));
  failures += failed;
end
exit(failures > 0);
