%!function [points, given] = people(n, seed, effect)
%!  noise = seeded_points(n, 4, seed);
%!  noise = (noise - mean(noise)) ./ std(noise);
%!  sites = {'North'; 'South'};
%!  given = struct('age', 50 + 10 * noise(:, 3) + 4 * effect, ...
%!                 'site', {sites(1 + (noise(:, 4) > 0))});
%!  points = 0.5 * noise(:, 1:2) + [given.age / 10 + effect * (noise(:, 4) > 0), zeros(n, 1)];
%!endfunction

%!shared x, y, zx, zy, fit, two
%! [x, zx] = people(200, 1, 0);
%! [y, zy] = people(200, 2, 2);
%! fit = kot_solve(x, y, 'given', struct('x', zx, 'y', zy));
%! two = struct('site', {{'North'; 'South'}}, 'age', [54; 54]);

%!test  # the effect is found at its own site, and the map goes back
%! images = kot_map(fit, [5.4 0; 5.4 0], 'given', two);
%! assert(images, [5.4 0; 7.4 0], 0.35);
%! assert(kot_map(fit, images, 'inverse', 'given', two), [5.4 0; 5.4 0], 1e-6);
%! assert(kot_map(fit, [5.4 0], 'given', struct('age', 54, 'site', 'South')), images(2, :));
%! assert(kot_slack(fit, [5.4 0], images, 'given', two), [0; 0], 1e-8);
%! assert(sum(kot_potential(fit, [5.4 0; 5.4 0], 'given', two) + ...
%!            kot_potential(fit, images, 'y', 'given', two)), sumsq(images - [5.4 0])(1) / 2, 0.05);
%! assert(fit.cost, 1, 0.3);
%! assert(regexp(kot_summary(fit), 'covariates "age", "site"'));

%!test  # a matrix with factors, and rows in turn, give the same fit
%! codes = @(z) [z.age, 7 * strcmp(z.site, 'South')];
%! assert(kot_solve(x, y, 'given', {codes(zx), codes(zy)}, 'factors', 2).cost, fit.cost);
%! assert(kot_solve(x, y, 'given', [codes(zx); codes(zy)], 'factors', 2).cost, fit.cost);

%!test  # rows that lack a covariate can be omitted
%! gappy = zx;
%! gappy.site{1} = '';
%! rest = struct('age', zx.age(2:end), 'site', {zx.site(2:end)});
%! assert(kot_gaussian(x, y, 'given', {gappy, zy}, 'missing', 'omit').cost, ...
%!        kot_gaussian(x(2:end, :), y, 'given', {rest, zy}).cost);

%!test  # explanations, tests, distances and intervals
%! explanation = kot_explain(fit, 'by', 'site');
%! assert(explanation.by', {'North', 'North', 'South', 'South'});
%! assert(explanation.shift', [0 0 2 0], 0.3);
%! assert(regexp(evalc('kot_explain(fit, ''by'', zx.age > 50)'), 'column 1 in 1'));
%! assert(kot_test(x, y, 19, 'n_fill', 8, 'given', {zx, zy}).exact, false);
%! assert(kot_test(x, y, 19, 'n_fill', 8, 'given', {zx.site, zy.site}).exact, true);
%! assert(kot_dist({x, y}, 'given', {zx, zy}, 'estimator', 'gaussian')(2), sqrt(2), 0.25);
%! interval = kot_confint(fit, 'newdata', [5.4 0; 5.4 0], 'given', two, 'n_resamples', 4);
%! assert(interval.estimate, kot_map(fit, [5.4 0; 5.4 0], 'given', two));
%! assert(interval.lower(2, 1) > 6.5 && interval.upper(1, 1) < 6.3);

%!warning <do not overlap in covariate "age">
%! kot_map(fit, [5 0], 'given', struct('age', 200, 'site', 'North'));
%!error <covariate "site" has a level in row 1>
%! kot_map(fit, [5 0], 'given', struct('age', 50, 'site', 'East'))
%!error <lacks the covariate "site"> kot_map(fit, [5 0], 'given', struct('age', 50))
%!error <covariate "age" is missing in row 1>
%! kot_map(fit, [5 0], 'given', struct('age', NaN, 'site', 'North'))
%!error <need theirs in `given`> kot_map(fit, [5 0])
%!error <covariate "age" of `given\{2\}` has 200 values>
%! kot_solve(x, y(2:end, :), 'given', {zx, zy})
%!error <do not overlap in covariate "age">
%! kot_solve(x, y, 'given', {zx, setfield(zy, 'age', zy.age + 500)})
%!error <entropic estimator cannot take> kot_entropic(x, y, 'given', {zx, zy})
%!error <cannot take the covariates> kot_barycentre({x, y}, 'given', {zx, zy})
