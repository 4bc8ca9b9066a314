function plot_slack(ax, fit, scene)
%PLOT_SLACK Draw the slack over the plane in one dimension, and against |y - T(x)| above it.
  if size(scene.x, 2) == 1 && isempty(scene.given)
    draw_surface(ax, fit, scene);
  else
    draw_pairs(ax, fit, scene);
  end
  title(ax, 'Slack');
end

function draw_surface(ax, fit, scene)
  x = padded_grid(scene.x, 0, 80);
  y = padded_grid(scene.y, 0, 80);
  [every_x, every_y] = meshgrid(x, y);
  slack = reshape(kot_slack(fit, every_x(:), every_y(:)), size(every_x));
  image('Parent', ax, 'XData', x([1 end]), 'YData', y([1 end]), 'CData', slack, ...
        'CDataMapping', 'scaled');
  [mapped, ~] = kot_map(fit, x);
  plot(ax, x, mapped, 'w', 'LineWidth', 2);
  set(ax, 'YDir', 'normal', 'XLim', x([1 end]), 'YLim', y([1 end]));
  colorbar(ax);
  xlabel(ax, 'x');
  ylabel(ax, 'y');
end

function draw_pairs(ax, fit, scene)
  [from, to] = meshgrid(spaced_rows(size(scene.x, 1), 40), spaced_rows(size(scene.y, 1), 40));
  y = scene.y(to(:), :);
  given = scene.given;
  if ~isempty(given)
    given = given(from(:), :);
  end
  slack = call_core('kot_plot', 'slack', fit, scene.x(from(:), :), y, given);
  distance = sqrt(sum(((y - scene.mapped(from(:), :)) ./ scene.scale) .^ 2, 2));
  negative = slack < 0;
  plot(ax, [0 max(distance)], [0 0], 'Color', scene.colours.guide);
  plot(ax, distance(~negative), slack(~negative), '.', 'Color', scene.colours.x);
  plot(ax, distance(negative), slack(negative), '.', 'Color', scene.colours.y);
  xlabel(ax, '|y - T(x)|');
  ylabel(ax, 'slack at (x, y)');
end
