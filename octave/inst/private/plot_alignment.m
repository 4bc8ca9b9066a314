function plot_alignment(panels, alignment, chosen, names)
%PLOT_ALIGNMENT Draw the cells that an alignment keeps, before and after, into two axes.
  batch = repelem(1:numel(alignment.cells), cellfun('size', alignment.cells, 1))';
  before = cat(1, alignment.cells{:});
  after = correct_cells('kot_plot', alignment, before, {batch});
  [directions, labels] = plot_directions(after, ones(size(batch)) / numel(batch), chosen, names);
  views = {before * directions, after * directions};
  if size(directions, 2) == 1  % a row for each batch
    views = cellfun(@(values) [values, batch], views, 'UniformOutput', false);
    labels{2} = 'batch';
  end
  extent = cat(1, views{:});
  colours = num2cell(0.8 * hsv(numel(alignment.batches)), 2);
  titles = {'Before', 'After'};
  for k = 1:2
    ax = panels(k);
    hold(ax, 'on');
    for b = 1:numel(colours)
      plot(ax, views{k}(batch == b, 1), views{k}(batch == b, 2), '.', 'Color', colours{b});
    end
    hold(ax, 'off');
    set(ax, 'XLim', padded_grid(extent(:, 1), 0.05, 2), ...
        'YLim', padded_grid(extent(:, 2), 0.05, 2), 'Box', 'on');
    xlabel(ax, labels{1}, 'Interpreter', 'none');
    ylabel(ax, labels{2}, 'Interpreter', 'none');
    title(ax, titles{k});
  end
  plot_key(panels(2), alignment.batches, colours, 'left');
end
