function plot_marginal(ax, scene)
%PLOT_MARGINAL Draw the densities of x, y and T(x) along the scene's first direction.
  x = scene.x * scene.directions(:, 1);
  y = scene.y * scene.directions(:, 1);
  mapped = scene.mapped * scene.directions(:, 1);
  points = padded_grid([x; y; mapped], 0.15, 200);
  % T(x) is smoothed as y is, so that equal samples give equal curves.
  width = smoothing_width(y, scene.y_mass, points);
  plot(ax, points, density(points, x, scene.x_mass, smoothing_width(x, scene.x_mass, points)), ...
       'Color', scene.colours.x, 'LineWidth', 1.5);
  plot(ax, points, density(points, y, scene.y_mass, width), ...
       'Color', scene.colours.y, 'LineWidth', 1.5);
  plot(ax, points, density(points, mapped, scene.x_mass, width), ...
       'Color', scene.colours.mapped, 'LineWidth', 2.5);
  plot_key(ax, {'x', 'y', 'T(x)'}, struct2cell(scene.colours), 'right');
  xlabel(ax, scene.labels{1}, 'Interpreter', 'none');
  ylabel(ax, 'density');
  title(ax, 'Marginals');
end

function width = smoothing_width(values, mass, points)
% Silverman's rule at the effective sample size, narrowed to keep modes apart; at least a grid step.
  deviation = sqrt(mass' * (values - mass' * values) .^ 2);
  width = max(0.75 * deviation * (mass' * mass) ^ 0.2, points(2) - points(1));
end

function heights = density(points, values, mass, width)
  heights = exp(-((points - values') / width) .^ 2 / 2) * mass / (width * sqrt(2 * pi));
end
