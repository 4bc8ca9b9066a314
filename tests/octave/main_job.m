% Solves and maps real data. "make demo" shows it, and the test of the archive runs it.
setosa = kot_iris('setosa');
versicolor = kot_iris('versicolor');
fit = kot_solve(setosa, versicolor);
mapped = kot_map(fit, setosa);

fprintf('Octave: iris setosa against versicolor\n');
kot_summary(fit)
fprintf('The first three flowers, and where the map sends them (cm):\n');
fprintf('  %.1f %.1f %.1f %.1f  ->  %.2f %.2f %.2f %.2f\n', [setosa(1:3, :), mapped(1:3, :)]');

assert(fit.converged && abs(fit.w2 - 3.24) < 0.03);
assert(norm(mean(mapped) - mean(versicolor)) < 0.1);
