% The ways of giving options, and the shape of a fit.

%!shared x, y, fixed, fit
%! x = seeded_points(40, 2, 1);
%! y = seeded_points(30, 2, 2) .^ 2;
%! fixed = fixed_parameters();
%! fit = kot_solve(x, y, fixed);

%!test  # a fit is a plain struct with the promised fields
%! assert(all(isfield(fit, {'cost', 'w2', 'gamma', 'converged', 'status', 'iterations', ...
%!                          'residual', 'gap', 'history', 'settings', 'format_version'})));
%! assert({fit.converged, fit.status, fit.format_version}, {true, 'converged', 3});
%! assert(size(fit.gamma), [24 1]);
%! assert({fit.data.x, fit.data.y}, {x, y});
%! assert({fit.data.x_weights, fit.data.y_weights}, {ones(40, 1) / 40, ones(30, 1) / 30}, 1e-15);
%! assert(iscellstr(fit.history.method));
%! assert(numel(unique(structfun(@numel, fit.history))), 1);

%!test  # pairs, a struct and a mixture agree, in any case and numeric class
%! assert(kot_solve(x, y, 'KERNEL', 'Gaussian', 'BandWidth', single(1), 'Lambda1', sparse(1e-3), ...
%!                  'lambda2', 0.05, 'shrinkage', 0, 'N_Fill', int32(24), 'Blend', fixed.blend), fit);
%! assert(kot_solve(x, y, 'Lambda2', 0.05, rmfield(fixed, 'lambda2')), fit);
%! assert(kot_solve(x, y, cell2struct(struct2cell(fixed), upper(fieldnames(fixed)))), fit);

%!test  # the last setting wins, and [] or 'auto' restores the default
%! assert(kot_solve(x, y, fixed, 'lambda2', 2).settings.lambda2, 2);
%! assert(kot_solve(x, y, 'tol', -1, fixed, 'tol', []), fit);
%! assert(kot_solve(x, y, fixed, 'method', 'eg', 'method', 'auto'), fit);

%!test  # control merges, as a struct or by dotted name
%! used = kot_solve(x, y, fixed, 'Control', struct('Folds', 4, 'threads', 2), 'control.THREADS', 1, ...
%!                  'control', struct('record_time', true)).settings.control;
%! assert({used.folds, used.threads, used.record_time}, {4, 1, true});

%!test  # weights may be positional, named or in a struct, as rows or columns
%! a = 1:40;
%! b = 30:-1:1;
%! weighted = kot_solve(x, y, a, b, fixed);
%! assert(weighted.data.y_weights, b' / sum(b), 1e-15);
%! assert(kot_solve(x, y, fixed, 'Y_weights', b', 'x_weights', uint8(a)), weighted);
%! assert(kot_solve(x, y, struct('x_weights', a, 'y_weights', b), fixed), weighted);
%! assert(kot_solve(x, y, [], b, fixed), kot_solve(x, y, fixed, 'y_weights', b));

%!test  # every estimator refits from its own settings, without a search
%! for estimator = every_estimator()
%!   first = estimator{1}(x, y);
%!   again = estimator{1}(x, y, first.settings);
%!   assert(again.cost, first.cost, -1e-9);
%!   assert(kot_map(again, x), kot_map(first, x), 1e-7);
%!   assert(~isfield(again, 'tuning') || isempty(again.tuning.score));
%! end

%!test  # given filling pairs are used, survive a refit, and give way to a later choice
%! given = kot_solve(x, y, fixed, 'n_fill', [], 'fill', struct('X', x(1:9, :), 'Y', single(y(1:9, :))));
%! assert(numel(given.gamma), 9);
%! assert(kot_solve(x, y, given.settings).gamma, given.gamma);
%! assert(kot_solve(x, y, given.settings, 'fill', 'Sobol').settings.fill, 'sobol');
%! line = kot_solve(1:9, 2:10, fixed, 'n_fill', [], 'fill', struct('x', 1:5, 'y', 2:6));
%! assert(numel(line.gamma), 5);

%!test  # start takes a fit or its gamma, and reaches the solver
%! warm = kot_solve(x, y, fixed, 'start', fit);
%! assert(warm.cost, fit.cost, -1e-5);
%! assert(kot_solve(x, y, fixed, 'start', fit.gamma'), warm);
%! assert(kot_solve(x, y, setfield(fixed, 'start', fit)), warm);
%! assert_refused(@() kot_solve(x, y, fixed, 'start', [1 2 3]), 'option', 'start');
%! assert_refused(@() kot_solve(x, y, fixed, 'start', kot_plugin(x, y)), 'option', 'start');

%!test  # verbose prints a line an iteration, and nothing is printed otherwise
%! printed = evalc("loud = kot_solve(x, y, fixed, 'Verbose', 1);");
%! assert(nnz(printed == "\n") >= loud.iterations);
%! assert(loud, fit);
%! assert(evalc("quiet = kot_solve(x, y, fixed, 'verbose', false);"), '');

%!test  # the seed decides the result, and Octave's generators are left alone
%! before = {rand('state'), randn('state')};
%! first = kot_solve(x, y, 'n_fill', 24, 'seed', 5);
%! assert({rand('state'), randn('state')}, before);
%! assert(kot_solve(x, y, 'n_fill', 24, 'seed', 5), first);
%! assert(~isequal(kot_solve(x, y, 'n_fill', 24, 'seed', 6).gamma, first.gamma));
