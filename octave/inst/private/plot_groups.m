function plot_groups(ax, panel)
%PLOT_GROUPS Draw one of the panels from ALIGNMENT_PANELS: cells in the colours of their groups.
  hold(ax, 'on');
  for k = unique(panel.group)'
    rows = panel.group == k;
    plot(ax, panel.at(rows, 1), panel.at(rows, 2), '.', 'Color', panel.colours{k});
  end
  hold(ax, 'off');
  set(ax, 'XLim', padded_grid(panel.extent(:, 1), 0.05, 2), ...
      'YLim', padded_grid(panel.extent(:, 2), 0.05, 2), 'Box', 'on');
  xlabel(ax, panel.labels{1}, 'Interpreter', 'none');
  ylabel(ax, panel.labels{2}, 'Interpreter', 'none');
  title(ax, panel.title);
  if ~strcmp(panel.title, 'Before')
    plot_key(ax, panel.keys, panel.colours, 'left');
  end
end
