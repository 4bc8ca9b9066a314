%KOT_TUTORIAL A tour of kernelot, with four figures.
%   Run it as a script, or open it with "edit kot_tutorial" and go section by
%   section. It leaves its variables in the workspace.
%
%   See also kot_solve, kot_map, kot_plot.

%% Solve and map
% Each row is a flower. With no options, the parameters are chosen from the data.
versicolor = kot_iris('versicolor');
virginica = kot_iris('virginica');
fit = kot_solve(versicolor, virginica);
kot_summary(fit)

% The map applies to any point, not only to the sample.
flower = [6.0 2.8 4.3 1.3];
fprintf('A new flower maps to %s\n', mat2str(kot_map(fit, flower), 3));

figure();
kot_plot(fit);

%% Compare the estimators where the truth is known
% In one dimension any increasing function is an optimal map. The samples are
% unpaired draws, here from a fixed sequence so that the figure is repeatable.
uniform = @(n, step) mod((1:n)' .^ 2 * step, 1);
normal = @(n, step) sqrt(2) * erfinv(2 * uniform(n, step) - 1);
truth = @(p) p + tanh(2 * p);
x = normal(150, sqrt(2));
y = truth(normal(150, sqrt(3)));
fits = {kot_solve(x, y), kot_entropic(x, y), kot_plugin(x, y), kot_gaussian(x, y)};

points = linspace(-2, 2, 200)';
figure();
plot(points, truth(points), 'k--');
hold on;
labels = {'truth'};
fprintf('\nMean squared error of each map on [-2, 2]\n');
for k = 1:numel(fits)
  mapped = kot_map(fits{k}, points);
  plot(points, mapped, 'LineWidth', 1.5);
  labels{k + 1} = fits{k}.estimator;
  fprintf('  %-10s %.3f\n', fits{k}.estimator, mean((mapped - truth(points)) .^ 2));
end
hold off;
legend(labels, 'Location', 'southeast');
xlabel('x');
ylabel('T(x)');
title('Four estimates of one map');

%% Go part of the way
% A share t of the displacement traces the shortest path between distributions.
blob = 0.5 * [normal(150, sqrt(5)), normal(150, sqrt(7))];
turn = pi * uniform(150, sqrt(11));
arc = [2 * cos(turn), 2 * sin(turn) + 3] + 0.15 * [normal(150, sqrt(13)), normal(150, sqrt(17))];
bend = kot_solve(blob, arc);

figure();
hold on;
for t = [0 0.5 1]
  moved = kot_map(bend, blob, t);
  plot(moved(:, 1), moved(:, 2), 'o', 'MarkerSize', 4);
end
plot(arc(:, 1), arc(:, 2), 'k+', 'MarkerSize', 4);
hold off;
axis equal;
legend({'t = 0', 't = 0.5', 't = 1', 'target'}, 'Location', 'southeast');
title('Displacement interpolation');

%% Look at the search, and reuse it
% kot_tune shows the candidates. Its choice, or a fit's settings, can be passed back.
tuning = kot_tune(versicolor, virginica);
fprintf('\n');
kot_summary(tuning)
refit = kot_solve(versicolor, virginica, tuning.best);

% Without a known truth, score a map by energy distance on rows that it has not seen.
seen = 1:2:50;
unseen = 2:2:50;
half = kot_solve(versicolor(seen, :), virginica(seen, :));
[mapped, outside] = kot_map(half, versicolor(unseen, :));
fprintf('\nEnergy distance to unseen virginica: %.3f before, %.3f after (%d extrapolated)\n', ...
        kot_energy_distance(versicolor(unseen, :), virginica(unseen, :)), ...
        kot_energy_distance(mapped, virginica(unseen, :)), nnz(outside));

figure();
names = {'sepal length', 'sepal width', 'petal length', 'petal width'};
kot_plot(refit, 'marginals', 'names', names);
