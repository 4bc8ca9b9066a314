function plot_effect(ax, fit, scene, chosen, names)
%PLOT_EFFECT Draw how far the map moves the quantiles of the first CHOSEN column, with a 95% band.
  column = [chosen, 1];
  column = column(1);
  levels = (2:2:98)' / 100;
  found = kot_confint(fit, 'quantiles', levels);
  band = [found.lower(:, column); found.upper(end:-1:1, column)];
  patch('Parent', ax, 'XData', [levels; levels(end:-1:1)], 'YData', band, ...
        'FaceColor', 0.75 + 0.25 * scene.colours.mapped, 'EdgeColor', 'none');
  plot(ax, [0 1], [0 0], '--', 'Color', scene.colours.guide);
  plot(ax, levels, found.estimate(:, column), 'Color', scene.colours.mapped, 'LineWidth', 2);
  set(ax, 'XLim', [0 1], 'YLim', padded_grid([band; 0], 0.05, 2));
  xlabel(ax, 'quantile');
  ylabel(ax, ['change in ' names{column}], 'Interpreter', 'none');
  title(ax, 'Effect, with a pointwise 95% band');
end
