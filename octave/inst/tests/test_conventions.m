% What MATLAB's users expect of options.

%!shared x, y
%! x = seeded_points(12, 2, 1);
%! y = seeded_points(10, 2, 2) + 1;

%!test  # optimset's names, and its empty fields
%! expected = kot_entropic(x, y, 'max_iter', 500, 'tol', 1e-3);
%! assert(kot_entropic(x, y, optimset('MaxIter', 500, 'TolFun', 1e-3, 'Display', 'off')), expected);
%! options = optimset();
%! options.MaxIter = 500;
%! assert(kot_entropic(x, y, 'max_iter', 1, 'tol', 1e-3, options), expected);
%! assert(kot_gaussian(x, y, 'XWeights', 1:12), kot_gaussian(x, y, 1:12));
%! assert_refused(@() kot_entropic(x, y, optimset('TolX', 1)), 'option', 'tolx');

%!test  # Display
%! solve = @(level) kot_solve(x, y, fixed_parameters(), 'Display', level);
%! assert(evalc('fit = solve(''off'');'), '');
%! assert(~isempty(evalc('fit = solve(''Iter'');')));
%! assert_refused(@() kot_gaussian(x, y, 'Display', 'loud'), 'option', 'Display');

%!test  # a row with NaN goes, with its weight and its unit
%! units = {mod(1:12, 3), mod(1:10, 4)};
%! expected = kot_gaussian(x(2:end, :), y(1:9, :), 2:12, 1:9, ...
%!                         'unit', {units{1}(2:end), units{2}(1:9)});
%! holed = [1, NaN; x(2:end, :)];
%! for unit = {units, struct('x', units{1}, 'y', units{2})}
%!   assert(kot_gaussian(holed, y, 1:12, [1:9, NaN], 'unit', unit{1}, 'Missing', 'omit'), expected);
%! end
%! centre = @(varargin) kot_barycentre(varargin{:}, 'estimator', 'gaussian');
%! assert(centre({holed, y}, 'missing', 'omit'), centre({x(2:end, :), y}));
%! assert_refused(@() kot_gaussian(holed, y), 'input', 'missing value');
%! assert_refused(@() kot_gaussian(x, NaN * y, 'missing', 'omit'), 'input', 'sample 2');
%! assert_refused(@() kot_gaussian(holed, y, 1:11, 'missing', 'omit'), 'input', 'weights');
