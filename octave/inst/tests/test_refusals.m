% Bad inputs, each refused with an identifier and a message that names the argument.

%!function a = with_entry(a, row, column, value)
%!  a(row, column) = value;
%!endfunction

%!shared x, y, takers, fits
%! x = seeded_points(20, 3, 1);
%! y = seeded_points(15, 3, 2);
%! takers = {@kot_solve, @kot_tune, @kot_plugin, @kot_entropic, @kot_gaussian, @kot_energy_distance};
%! fits = cellfun(@(estimator) estimator(x, y), every_estimator(fixed_parameters()), ...
%!                'UniformOutput', false);

%!test  # NA, NaN and Inf in data or weights: the function, argument, row and column
%! for taker = takers
%!   f = taker{1};
%!   for bad = [NA, NaN, Inf, -Inf]
%!     assert_refused(@() f(with_entry(x, 4, 2, bad), y), 'input', ...
%!                    ['^' func2str(f) ': `x`.*row 4.*column 2']);
%!     assert_refused(@() f(x, with_entry(y, 15, 3, bad)), 'input', '\<y\>.*row 15.*column 3');
%!     assert_refused(@() f(x, y, 'y_weights', [1 1 bad 4:15]), 'input', 'y_weights.*row 3');
%!   end
%! end

%!test  # text, complex numbers and other things that are not a matrix of reals
%! for taker = takers
%!   f = taker{1};
%!   assert_refused(@() f(with_entry(x, 4, 2, 1i), y), 'input', ': `x` .*column 2 is complex');
%!   assert_refused(@() f(x, {1, 2, 'a'; 3, 4, 'b'}), 'input', ': `y` .*column 3');
%!   assert_refused(@() f(num2cell(x), y), 'input', ': `x` .*cell2mat');
%!   assert_refused(@() f('abc', y), 'input', ': `x` .*char');
%!   assert_refused(@() f(x, @sin), 'input', ': `y` .*function_handle');
%!   assert_refused(@() f(ones(2, 3, 2), y), 'input', ': `x` .*two dimensions');
%!   assert_refused(@() f([], y), 'input', ': `x` ');
%!   assert_refused(@() f(x, zeros(0, 3)), 'input', ': `y` ');
%!   assert_refused(@() f(x), 'input', ': `y` is missing');
%! end

%!test  # weights and column counts that do not fit: the argument and both sizes
%! for taker = takers
%!   f = taker{1};
%!   assert_refused(@() f(x, y, 'x_weights', ones(10, 1)), 'input', 'x_weights(?=.*10)(?=.*20)');
%!   assert_refused(@() f(x, y, 'x_weights', 1), 'input', 'x_weights.*20');
%!   assert_refused(@() f(x, y, 'x_weights', zeros(1, 0)), 'input', 'x_weights');
%!   assert_refused(@() f(x, y, 'x_weights', ones(10, 2)), 'input', 'x_weights.*10 x 2');
%!   assert_refused(@() f(x, y, 'y_weights', [1 -1 3:15]), 'input', 'y_weights.*row 2');
%!   assert_refused(@() f(x, y, 'y_weights', zeros(15, 1)), 'input', 'y_weights');
%!   assert_refused(@() f(x, y(:, 1:2)), 'input', '`x`.*3.*`y`.*2');
%! end

%!test  # new points are checked as samples are
%! for fit = fits
%!   for f = {@kot_map, @kot_potential}
%!     assert_refused(@() f{1}(fit{1}, with_entry(x, 4, 2, NaN)), 'input', 'newdata.*row 4.*column 2');
%!     assert_refused(@() f{1}(fit{1}, x(:, 1:2)), 'input', 'newdata(?=.*3)(?=.*2)');
%!     assert_refused(@() f{1}(fit{1}, 1:6), 'input', 'newdata(?=.*3)(?=.*6)');
%!     assert_refused(@() f{1}(fit{1}, 'abc'), 'input', 'newdata');
%!   end
%!   assert_refused(@() kot_slack(fit{1}, x(1, :), [1 Inf 1]), 'input', ': `y`.*row 1.*column 2');
%! end

%!test  # a misspelt option, and a list of options that is not one
%! for taker = takers
%!   f = taker{1};
%!   assert_refused(@() f(x, y, 'bandwith', 1), 'option', 'bandwith');
%!   assert_refused(@() f(x, y, struct('control', struct('fold', 1))), 'option', 'control.fold');
%!   assert_refused(@() f(x, y, repmat('a', 1, 500), 1), 'option', 'aaaa');
%!   assert_refused(@() f(x, y, '%s\n', 1), 'option', '%s\\n');
%!   assert_refused(@() f(x, y, 'tol'), 'option', '`tol` has no value');
%!   assert_refused(@() f(x, y, [], [], 3), 'option', 'name');
%!   assert_refused(@() f(x, y, struct('tol', {1, 2})), 'option', '1 x 2 struct');
%! end
%! assert_refused(@() kot_solve(x, y, 'bandwith', 1), 'option', 'bandwidth');
%! assert_refused(@() kot_plugin(x, y, 'bandwidth', 1), 'option', 'bandwidth');

%!test  # a bad value: the option, and what it accepts
%! for bad = {-1, -2, NaN, 'wide', [1 2], 1i, {1}, @sin, struct('a', 1)}
%!   for name = {'bandwidth', 'lambda1', 'lambda2', 'n_fill', 'tol', 'max_iter', 'max_time'}
%!     assert_refused(@() kot_solve(x, y, name{1}, bad{1}), 'option', name{1});
%!   end
%!   assert_refused(@() kot_entropic(x, y, 'epsilon', bad{1}), 'option', 'epsilon');
%!   assert_refused(@() kot_gaussian(x, y, 'shrinkage', bad{1}), 'option', 'shrinkage');
%!   assert_refused(@() kot_plugin(x, y, 'verbose', bad{1}), 'option', 'verbose');
%! end
%! assert_refused(@() kot_solve(x, y, 'bandwidth', -2), 'option', 'positive');
%! assert_refused(@() kot_solve(x, y, 'n_fill', 2.5), 'option', 'n_fill');
%! assert_refused(@() kot_solve(x, y, 'kernel', 'cosine'), 'option', 'kernel.*matern52');
%! assert_refused(@() kot_solve(x, y, 'fill', x), 'option', 'fill.*struct with fields x and y');
%! assert_refused(@() kot_solve(x, y, 'control', 3), 'option', 'control.*struct');
%! assert_refused(@() kot_solve(x, y, 'fill', struct('x', x)), 'option', 'fill');
%! assert_refused(@() kot_solve(x, y, 'fill', struct('x', x, 'y', y)), 'option', 'fill');

%!test  # a size past a limit: the argument, and the memory it would need
%! assert_refused(@() kot_solve(x, y, 'n_fill', 1e6), 'limit', 'n_fill.*\d [GT]B');
%! assert_refused(@() kot_solve(sparse(1e9, 1e5), y), 'limit', '`x`.*GB');
%! for taker = takers
%!   assert_refused(@() taker{1}(zeros(2, 2e5), zeros(2, 2e5)), 'limit', ': `x` .*100000');
%! end
