function plot_map(ax, fit, scene)
%PLOT_MAP Draw the map as a curve, as arrows in a plane, or as points along one column.
  if size(scene.directions, 2) == 2
    draw_arrows(ax, scene);
  elseif size(scene.x, 2) == 1 && isempty(scene.given)
    draw_curve(ax, fit, scene);
  else
    plot(ax, scene.x * scene.directions, scene.mapped * scene.directions, 'o', ...
         'Color', scene.colours.mapped, 'MarkerSize', 4);
    xlabel(ax, [scene.labels{1} ' of x'], 'Interpreter', 'none');
    ylabel(ax, [scene.labels{1} ' of T(x)'], 'Interpreter', 'none');
  end
  title(ax, sprintf('Map (%s), w2 = %.4g', fit.estimator, fit.w2));
end

function draw_curve(ax, fit, scene)
% The exact map between the samples joins their quantiles.
  levels = ((1:50)' - 0.5) / 50;
  plot(ax, quantiles_at(levels, scene.x, scene.x_mass), ...
       quantiles_at(levels, scene.y, scene.y_mass), 'o', ...
       'Color', scene.colours.guide, 'MarkerSize', 3);
  points = padded_grid(scene.x, 0, 200);
  [mapped, ~] = kot_map(fit, points);
  plot(ax, points, mapped, 'Color', scene.colours.mapped, 'LineWidth', 2);
  plot_key(ax, {'T(x)', 'matched quantiles'}, {scene.colours.mapped, scene.colours.guide}, 'left');
  xlabel(ax, 'x');
  ylabel(ax, 'y');
end

function values = quantiles_at(levels, values, mass)
  [values, order] = sort(values);
  values = values(1 + sum(cumsum(mass(order))' < levels, 2));
end

function draw_arrows(ax, scene)
  x = scene.x * scene.directions;
  y = scene.y * scene.directions;
  mapped = scene.mapped * scene.directions;
  some = spaced_rows(size(x, 1), 30);
  [shaft_x, shaft_y] = arrow_lines(x(some, :), mapped(some, :), [x; y; mapped]);
  plot(ax, shaft_x, shaft_y, 'Color', scene.colours.guide);
  plot(ax, x(:, 1), x(:, 2), 'o', 'Color', scene.colours.x, 'MarkerSize', 4);
  plot(ax, y(:, 1), y(:, 2), '+', 'Color', scene.colours.y, 'MarkerSize', 4);
  plot(ax, mapped(:, 1), mapped(:, 2), '.', 'Color', scene.colours.mapped, 'MarkerSize', 6);
  plot_key(ax, {'x', 'y', 'T(x)'}, struct2cell(scene.colours), 'left');
  xlabel(ax, scene.labels{1}, 'Interpreter', 'none');
  ylabel(ax, scene.labels{2}, 'Interpreter', 'none');
end

function [line_x, line_y] = arrow_lines(from, to, extent)
% One broken line. quiver's heads grow with the arrow, and skew when the axes' scales differ.
  span = [diff(padded_grid(extent(:, 1), 0, 2)), diff(padded_grid(extent(:, 2), 0, 2))];
  step = (to - from) ./ span;
  heading = atan2(step(:, 2), step(:, 1));
  head = min(0.04, hypot(step(:, 1), step(:, 2)) / 2);
  barb = @(turn) to - head .* [cos(heading + turn), sin(heading + turn)] .* span;
  gap = NaN(size(to));
  corners = cat(3, from, to, gap, barb(0.4), to, barb(-0.4), gap);
  corners = reshape(permute(corners, [3 1 2]), [], 2);
  line_x = corners(:, 1);
  line_y = corners(:, 2);
end
