% Histograms, counts, shares, rain, and wide or sparse data. The C tests cover the fits in depth.

%!test  # images of shares sum to 1, within bounds
%! shares = @(points) points ./ sum(points, 2);
%! for estimator = every_estimator()
%!   fit = estimator{1}(shares(seeded_points(40, 4, 1)), shares(seeded_points(40, 4, 2) .^ 3), ...
%!                      'lower', 0.02);
%!   mapped = kot_map(fit, shares(seeded_points(40, 4, 3)));
%!   assert(sum(mapped, 2), ones(40, 1), 1e-12);
%!   assert(min(mapped(:)), 0.02);
%! end

%!test  # rain stays at or above 0 unless the edge is lifted, and bounds may be a row or a column
%! x = max(seeded_points(100, 2, 1) - 0.2, 0);
%! y = max(seeded_points(100, 2, 2) - 0.6, 0);
%! unbounded = kot_map(kot_gaussian(x, y, 'lower', -Inf));
%! assert(min(unbounded(:)) < 0);
%! assert(kot_map(kot_gaussian(x, y)), max(unbounded, 0));
%! for upper = {[0.1 Inf], single([0.125; Inf])}
%!   fit = kot_gaussian(x, y, 'upper', upper{1});
%!   assert(kot_map(fit), min(max(unbounded, 0), double(upper{1}(:)')));
%!   assert(kot_map(kot_gaussian(x, y, fit.settings)), kot_map(fit));
%! end
%! assert_refused(@() kot_solve(x, y, 'lower', [1 2 3]), 'option', '`lower` has 3');

%!test  # weights on shared points are a histogram, and counts are observations
%! bins = (1:5)';
%! fit = kot_gaussian(bins, bins, [1 2 4 2 1], [4 1 0 1 4]);
%! assert(fit.sampling.x_rows, 'histogram');
%! fit = kot_gaussian(bins, bins + 0.5, [1 2 4 2 1], [4 1 0 1 5], 'counts', true);
%! assert({fit.sampling.y_rows, fit.sampling.x_size, fit.sampling.y_size}, {'counts', 10, 11});
%! assert_refused(@() kot_solve(bins, bins, bins / 2, [], 'counts', true), 'input', 'x_weights');

%!test  # repeated rows change nothing
%! x = seeded_points(30, 3, 1);
%! y = seeded_points(30, 3, 2) .^ 2;
%! for estimator = every_estimator()
%!   assert(estimator{1}(repmat(x, 10, 1), repmat(y, 10, 1)).cost, estimator{1}(x, y).cost, -1e-5);
%! end

%!test  # wide sparse samples are accepted in silence, and unseen directions are shifted
%! genes = @(seed) sparse(seeded_points(12, 5000, seed) > 0.9);
%! [fit, printed] = with_warnings(@() kot_gaussian(genes(1), genes(1) + 0.5, 'lower', -Inf, ...
%!                                                 'upper', Inf));
%! assert(printed, '');
%! [mapped, outside] = kot_map(fit, genes(2));
%! assert(mapped, full(genes(2)) + 0.5, 1e-6);
%! assert(any(outside), false);

%!test  # a lost column is named, and points in columns get a hint
%! x = seeded_points(60, 2, 1) .* [1e3 1e-5];
%! y = seeded_points(50, 2, 2) .* [1e3 3e-5];
%! with_warnings(@() kot_gaussian(x, y));
%! [message, identifier] = lastwarn();
%! assert(identifier, 'kernelot:scale');
%! assert(~isempty(strfind(message, 'column 2')));
%! assert_refused(@() kot_solve(x', y'), 'input', 'transpose');

%!test  # the debiased entropic map undoes the blur, and a held-out epsilon ignores a shift
%! x = seeded_points(40, 2, 1);
%! assert(kot_map(kot_entropic(x, x + 3, 'debias', true)), x + 3, 1e-6);
%! epsilon = @(y) kot_entropic(x, y, 'epsilon_rule', 'held_out').settings.epsilon;
%! assert(epsilon(seeded_points(40, 2, 2) + 50), epsilon(seeded_points(40, 2, 2)), -1e-4);
