function plot_convergence(ax, fit, scene)
%PLOT_CONVERGENCE Draw the history's measures of error on a logarithmic scale.
  measures = {'gap', 'infeasibility', 'residual'};
  colours = struct2cell(scene.colours);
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
    powers = log10(get(ax, 'YLim'));
    set(ax, 'YTick', 10 .^ (floor(powers(1)):ceil(diff(powers) / 5):ceil(powers(2))));
    plot_key(ax, measures(drawn), colours(drawn), 'right');
  end
  xlabel(ax, 'iteration');
  title(ax, ['Solver: ' fit.status], 'Interpreter', 'none');
end
