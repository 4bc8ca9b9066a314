% The options scale, unit and sharpen, the warning about ties, and barycentres of awkward samples.

%!shared x, y, units
%! x = kot_iris('setosa');
%! y = kot_iris('versicolor');
%! units = 2 .^ [-14 0 17 2];

%!test  # pooled scales undo the columns' units, and settings repeat them
%! for estimator = {@kot_plugin, @kot_entropic, @kot_gaussian}
%!   plain = estimator{1}(x, y, 'scale', true);
%!   mixed = estimator{1}(x .* units, y .* units, 'scale', true);
%!   assert(plain.settings.scale', sqrt((std(x, 1) .^ 2 + std(y, 1) .^ 2) / 2), 1e-12);
%!   assert(kot_map(mixed, x .* units) ./ units, kot_map(plain, x), 1e-10);
%!   again = estimator{1}(x .* units, y .* units, mixed.settings);
%!   assert([mixed.cost, again.cost], [1 1] * plain.cost, 1e-6);
%! end
%! assert(kot_plugin(1:3, 5:7, 'scale', 2).w2, 2, 1e-12);
%! assert_refused(@() kot_plugin(x, y, 'scale', [1 2]), 'option', '`scale` has 2 entries');
%! assert_refused(@() kot_plugin(x, y, 'scale', 'sd'), 'option', '`scale` must be true, false');

%!test  # units are numbers or names, in a struct or a cell array
%! days = {'mon'; 'Tue'; 'tue'};
%! named = kot_gaussian(1:3, 4:7, 'unit', {days, days([3 3 1 2])});
%! assert({named.data.x_units, named.data.y_units}, {[2; 1; 3], [3; 3; 2; 1]});
%! given = struct('x', int8([2 1 3]), 'y', [3 3 2 1]);
%! assert(kot_gaussian(1:3, 4:7, 'unit', given), named);
%! assert(~isfield(named.settings, 'unit'));
%! assert_refused(@() kot_plugin(1:3, 4:6, 'unit', 1:6), 'input', '`unit` must be a struct');
%! assert_refused(@() kot_plugin(1:3, 4:6, 'unit', {1:3, days}), 'input', 'or names for every');
%! assert_refused(@() kot_plugin(1:3, 4:6, 'unit.x', 1:3), 'input', '`unit.y` has 0 entries');
%! assert_refused(@() kot_plugin(1:3, 4:6, 'unit', {1:3, [1 1 1]}), 'input', '`y` has one `unit`');

%!test  # sharpen is a flag of the default estimator
%! assert(kot_solve(x, y, fixed_parameters(), 'sharpen', false).settings.sharpen, false);

%!test  # a tie that a map would have to split draws a warning, but not in a barycentre
%! drier = max(linspace(-7, 3, 300)', 0);
%! wetter = max(linspace(-3, 7, 300)', 0);
%! [fit, printed] = with_warnings(@() kot_gaussian(drier, wetter));
%! assert(fit.tied_columns, 1);
%! assert(regexp(printed, 'no map can split a tie'));
%! [middle, printed] = with_warnings(@() kot_barycentre({drier, wetter}, 'estimator', 'plugin'));
%! assert(printed, '');
%! assert(sort(middle.points), (drier + wetter) / 2, 1e-12);

%!test  # a barycentre splits the bins of histograms
%! heights = {[0 9 1 0 0 0], [1 2 2 2 2 1]};
%! middle = kot_barycentre({1:6, 1:6}, 'row_weights', heights, 'estimator', 'plugin');
%! assert(middle.cost, kot_plugin(1:6, 1:6, heights{:}).cost / 4, 1e-10);

%!test  # a barycentre shares one set of scales, and hands on the units
%! days = {mod(1:50, 2), 5 + mod(1:50, 3)};
%! plain = kot_barycentre({x, y}, 'estimator', 'entropic', 'scale', true);
%! mixed = kot_barycentre({x .* units, y .* units}, 'estimator', 'entropic', 'scale', true, ...
%!                        'unit', days);
%! assert(mixed.points ./ units, plain.points, 1e-8);
%! assert(plain.maps{2}.settings.scale, kot_plugin(x, y, 'scale', true).settings.scale, 1e-12);
%! assert(mixed.maps{2}.data.x_units, days{2}');
%! assert_refused(@() kot_barycentre({x, y}, 'unit', {1:50, 1:2}), 'input', '`unit\{2\}` has 2');
