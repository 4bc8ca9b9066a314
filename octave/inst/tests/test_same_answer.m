% Awkward inputs that must give the same answer as the clean input.

%!function assert_same(fit, points, clean, clean_points, tolerance)
%!  assert(fit.w2, clean.w2, tolerance);
%!  assert(kot_map(fit, points), kot_map(clean, clean_points), tolerance);
%!endfunction

%!shared x, y, fixed
%! x = seeded_points(40, 3, 1);
%! y = seeded_points(30, 3, 2) .^ 2 + 0.2;
%! fixed = fixed_parameters();

%!test  # a shift of length 0.5 is found in any unit, and from any origin
%! for shift = {0.5, [0.3 0.4], [0.3 0 0.4]}
%!   from = seeded_points(200, numel(shift{1}), 3);
%!   to = from + shift{1};
%!   for estimator = {@kot_solve, @kot_plugin, @kot_gaussian}  # kot_entropic blurs, by design
%!     fit = estimator{1}(from, to);
%!     assert([fit.w2, fit.cost], [0.5, 0.125], -0.02);
%!     assert(kot_map(fit, from), to, 0.02);
%!   end
%!   for estimator = every_estimator()
%!     clean = estimator{1}(from, to);
%!     mapped = kot_map(clean, from);
%!     for unit = [1e-6 1e6]
%!       fit = estimator{1}(unit * from, unit * to);
%!       assert(fit.w2 / unit, clean.w2, 1e-6);
%!       assert(kot_map(fit, unit * from) / unit, mapped, 1e-5);
%!     end
%!     fit = estimator{1}(from + 1e8, to + 1e8);
%!     assert(fit.w2, clean.w2, 1e-5);
%!     assert(kot_map(fit, from + 1e8) - 1e8, mapped, 1e-4);
%!   end
%! end

%!test  # integer, single, sparse and real-valued complex arrays count as doubles
%! from = round(50 * x);
%! to = round(50 * y);
%! for estimator = every_estimator(fixed)
%!   clean = estimator{1}(from, to);
%!   for convert = {@int32, @uint8, @int64, @single, @sparse, @complex}
%!     fit = estimator{1}(convert{1}(from), convert{1}(to), 'x_weights', convert{1}(ones(40, 1)));
%!     assert_same(fit, convert{1}(from), clean, from, 1e-9);
%!   end
%! end

%!test  # so do logical, diagonal and permutation matrices, which Octave stores in its own ways
%! for special = {eye(3), eye(3)(:, [2 3 1]), x > 0.5}
%!   assert(kot_plugin(special{1}, y), kot_plugin(full(double(special{1})), y));
%! end

%!test  # a row vector or range is a sample on a line
%! for estimator = every_estimator(fixed)
%!   clean = estimator{1}((1:20)', y(:, 1));
%!   assert(estimator{1}(1:20, y(:, 1)'), clean);
%!   assert(kot_map(clean, 2:5), kot_map(clean, [2; 3; 4; 5]));
%! end

%!test  # a row is one point when the other sample, or a single weight, says so
%! assert(kot_plugin([1 2 3], y).data.x, [1 2 3]);
%! assert(kot_plugin(y, [1 2 3]).data.y, [1 2 3]);
%! assert(kot_plugin([0 0], [3 4], 'x_weights', 1).w2, 5, 1e-12);
%! assert(size(kot_plugin([0 0], [3 4]).data.x), [2 1]);

%!test  # a far row of weight 0, or weights times 7, changes nothing, automatic choices included
%! for d = 1:3
%!   [from, to] = deal(x(:, 1:d), y(:, 1:d));
%!   for estimator = every_estimator()
%!     clean = estimator{1}(from, to);
%!     padded = estimator{1}([1e6 * ones(1, d); from], to, 'x_weights', [0; ones(40, 1)]);
%!     scaled = estimator{1}(from, to, 'x_weights', 7 * ones(40, 1), 'y_weights', 7 * ones(30, 1));
%!     assert_same(padded, from, clean, from, 1e-7);
%!     assert_same(scaled, from, clean, from, 1e-7);
%!   end
%! end

%!test  # weight 2 is a repeated row, and the order of rows does not matter
%! for d = 1:3
%!   [from, to] = deal(x(:, 1:d), y(:, 1:d));
%!   weights = [2; ones(39, 1)];
%!   [~, order] = sort(seeded_points(40, 1, 4));
%!   for estimator = every_estimator(fixed, 'fill', struct('x', from(1:24, :), 'y', to(1:24, :)))
%!     options = struct();
%!     if isequal(estimator{1}, @kot_gaussian)
%!       options.shrinkage = 0;
%!     end
%!     clean = estimator{1}(from, to, options, 'x_weights', weights);
%!     shuffled = estimator{1}(from(order, :), to, options, 'x_weights', weights(order));
%!     assert_same(estimator{1}(from([1, 1:40], :), to, options), from, clean, from, 1e-5);
%!     assert_same(shuffled, from, clean, from, 1e-5);
%!   end
%! end

%!test  # each row's image is its own, for none, one or many rows
%! for d = 1:3
%!   many = repmat(x(:, 1:d), 30, 1);
%!   for estimator = every_estimator(fixed)
%!     fit = estimator{1}(x(:, 1:d), y(:, 1:d));
%!     mapped = kot_map(fit, many);
%!     assert(kot_map(fit, many(end, :)), mapped(end, :), 1e-10);
%!     assert(kot_map(fit, many(end, :)'), mapped(end, :), 1e-10);
%!     assert(kot_potential(fit, many(end, :)), kot_potential(fit, many)(end), 1e-10);
%!     assert({kot_map(fit, zeros(0, d)), kot_map(fit, [])}, {zeros(0, d), zeros(0, d)});
%!     assert(kot_potential(fit, zeros(0, d)), zeros(0, 1));
%!   end
%! end
