% Prints the least time of several solves of a reference case.
% Usage: octave-cli binding.m FOLDER KERNEL BANDWIDTH LAMBDA1 LAMBDA2 REPEATS
given = argv();
numbers = str2double(given(3:6));
read = @(name) csvread(fullfile(given{1}, [name '.csv']));
x = read('x');
y = read('y');
fill = struct('x', read('fill_x'), 'y', read('fill_y'));
warning('off', 'kernelot:uninformative');
least = Inf;
for k = 1:numbers(4)
  started = tic();
  fit = kot_solve(x, y, 'kernel', given{2}, 'bandwidth', numbers(1), 'lambda1', numbers(2), ...
                  'lambda2', numbers(3), 'fill', fill, 'precondition', 'none');
  least = min(least, toc(started));
end
fprintf('%.9f\n', least);
