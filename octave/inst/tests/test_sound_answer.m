% Awkward inputs that must give a sound answer, or a warning that says why not.

%!function fit = finite_fit(estimator, x, y)
%!  fit = with_warnings(@() estimator(x, y, 'x_weights', ones(rows(x), 1)));
%!  [forward, ~] = kot_map(fit, x);
%!  [inverse, ~] = kot_map(fit, y, 'inverse');
%!  assert(all(isfinite([fit.cost; fit.w2; forward(:); inverse(:); kot_slack(fit, x(1, :), y)])));
%!endfunction

%!function assert_warned(kind, printed, pattern)
%!  assert(nthargout(2, @lastwarn), ['kernelot:' kind]);
%!  assert(~isempty(regexp(printed, pattern, 'once')), 'no <%s> in: %s', pattern, printed);
%!endfunction

%!shared x, y, sharp
%! x = seeded_points(60, 3, 1);
%! y = seeded_points(60, 3, 2) + 1;
%! entropic = @(x, y, varargin) kot_entropic(x, y, 'epsilon', 2e-3, 'tol', 1e-4, varargin{:});
%! sharp = {@kot_solve, @kot_plugin, entropic, @kot_gaussian};

%!test  # a sample is at no distance from itself, or from itself with slight noise
%! for d = 1:3
%!   for estimator = sharp
%!     for noise = [0 1e-6]
%!       assert(finite_fit(estimator{1}, x(:, 1:d), x(:, 1:d) + noise * y(:, 1:d)).w2 < 0.1);
%!     end
%!   end
%! end

%!test  # between normal quantiles, w2 is the difference of scales
%! normal = sqrt(2) * erfinv((1:2:199)' / 100 - 1);
%! scales = 0.5:0.25:1.5;
%! for estimator = sharp
%!   w2 = arrayfun(@(s) finite_fit(estimator{1}, normal, s * normal).w2, scales);
%!   assert(w2, abs(1 - scales), 0.1);
%!   assert(nthargout(2, @min, w2), 3);
%! end

%!test  # one point a side, or all rows equal, gives the distance between the two
%! for d = 1:3
%!   for copies = [1 12]
%!     for estimator = every_estimator()
%!       fit = finite_fit(estimator{1}, repmat(x(1, 1:d), copies, 1), repmat(y(1, 1:d), copies, 1));
%!       assert(fit.w2, norm(x(1, 1:d) - y(1, 1:d)), 1e-6);
%!       assert(kot_map(fit, x(1, 1:d)), y(1, 1:d), 1e-6);
%!     end
%!   end
%! end

%!test  # a constant or copied column, more columns than rows, and tied counts keep a shift's length
%! for from = {[x(:, 1:2), ones(60, 1)], x(:, [1 1 2]), seeded_points(5, 12, 3), round(3 * x)}
%!   shift = ones(1, columns(from{1}));
%!   for estimator = sharp
%!     assert(finite_fit(estimator{1}, from{1}, from{1} + shift).w2, norm(shift), -0.02);
%!   end
%! end

%!test  # unequal sizes work, and swapping the samples moves w2 by under 5%
%! for d = 1:3
%!   for sizes = [10 15; 2 200]'
%!     from = seeded_points(sizes(1), d, 3);
%!     to = seeded_points(sizes(2), d, 4) + 1;
%!     for estimator = every_estimator()
%!       assert(finite_fit(estimator{1}, to, from).w2, finite_fit(estimator{1}, from, to).w2, -0.05);
%!     end
%!   end
%! end

%!test  # a row at 1e8, or skewed intensities, gives the exact distance to 10% or a warning
%! for d = 1:3
%!   for pair = {[x(2:end, 1:d); 1e8 * ones(1, d)], y(:, 1:d); exp(12 * x(:, 1:d) .^ 4), ...
%!               exp(14 * (y(:, 1:d) - 1) .^ 4)}'
%!     exact = finite_fit(@kot_plugin, pair{:}).w2;
%!     for estimator = every_estimator()
%!       fit = finite_fit(estimator{1}, pair{:});
%!       warned = any(strcmp(nthargout(2, @lastwarn), {'kernelot:outlier', 'kernelot:skewed'}));
%!       assert(warned || abs(fit.w2 / exact - 1) < 0.1, '%s, d = %d', fit.estimator, d);
%!     end
%!   end
%! end

%!test  # far points map to finite ones, and are flagged by a warning or by the second output
%! for d = 1:3
%!   points = [x(1, 1:d); 1e6 * ones(1, d)];
%!   for estimator = every_estimator(fixed_parameters())
%!     fit = estimator{1}(x(:, 1:d), y(:, 1:d));
%!     [mapped, printed] = with_warnings(@() kot_map(fit, points));
%!     assert_warned('extrapolation', printed, 'kot_map: .*1 of 2 rows.*row 2');
%!     assert(all(isfinite(mapped(:))));
%!     [outside, printed] = with_warnings(@() nthargout(2, @kot_map, fit, points));
%!     assert({outside, printed}, {[false; true], ''});
%!   end
%! end

%!test  # a bandwidth at which K is the identity is solved, with a warning
%! [fit, printed] = with_warnings(@() kot_solve(x, y, fixed_parameters(), 'bandwidth', 1e-6));
%! assert(fit.converged && ~fit.diagnostics.informative);
%! assert_warned('uninformative', printed, 'bandwidth');

%!test  # a limit on iterations or time gives an iterate, its own status and a warning
%! for estimator = every_estimator(fixed_parameters())(1:3)
%!   for limit = {'max_iter', 1; 'max_time', 1e-9}'
%!     [fit, printed] = with_warnings(@() estimator{1}(x, y, limit{:}));
%!     assert_warned('not_converged', printed, ['gap.*' limit{1} '|' limit{1} '.*gap']);
%!     assert({fit.converged, fit.status}, {false, limit{1}});
%!     assert(all(isfinite([fit.cost; kot_map(fit, x)(:)])));
%!   end
%! end

%!test  # a warning can be silenced or made an error by its identifier
%! call = @() kot_solve(x, y, fixed_parameters(), 'max_iter', 1);
%! state = warning();
%! unwind_protect
%!   warning('off', 'kernelot:not_converged');
%!   assert(nthargout(2, @with_warnings, call), '');
%!   warning('error', 'kernelot:not_converged');
%!   assert_refused(call, 'not_converged', 'max_iter');
%! unwind_protect_cleanup
%!   warning('on', 'kernelot:not_converged');
%!   warning(state);
%! end_unwind_protect
