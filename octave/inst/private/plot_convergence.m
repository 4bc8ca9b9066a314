function plot_convergence(ax, fit, scene)
%PLOT_CONVERGENCE Draw the history's measures of error on a logarithmic scale.
  measures = {'gap', 'infeasibility', 'residual'};
  colours = {scene.colours.x, scene.colours.y, scene.colours.mapped};
  drawn = false(size(measures));
  for k = find(isfield(fit.history, measures))
    values = abs(fit.history.(measures{k}));
    shown = values > 0 & isfinite(values);
    drawn(k) = any(shown);
    if drawn(k)
      plot(ax, fit.history.iteration(shown), values(shown), '-o', 'Color', colours{k}, ...
           'MarkerSize', 3);
    end
  end
  if any(drawn)
    set(ax, 'YScale', 'log');
    legend(ax, measures(drawn), 'Location', 'southwest');
  end
  xlabel(ax, 'iteration');
  title(ax, ['Solver: ' fit.status], 'Interpreter', 'none');
end
