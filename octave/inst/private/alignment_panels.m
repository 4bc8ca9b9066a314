function panels = alignment_panels(cells, embedding, chosen, names)
%ALIGNMENT_PANELS What KOT_PLOT draws of the result of JUDGED_CELLS, as inputs of PLOT_GROUPS.
  if is_unset(embedding)
    views = projected_views(cells, chosen, names);
  elseif isempty(chosen)
    views = embedded_views(cells, embedding);
  else
    refuse('kot_plot', 'option', 'give `columns` or `embedding`, but not both');
  end
  panels = coloured(views, cells.batch, cells.batches, 0.8 * hsv(numel(cells.batches)));
  if ~isempty(cells.label)
    panels = [panels, coloured(views, cells.label, cells.labels, 0.8 * hsv(numel(cells.labels)))];
  end
  if isscalar(views)
    scores = assessed(cells);
    views.title = 'Mixing';
    panels(end + 1) = coloured(views, 1 + sum(scores(:, 3) > [0.25 0.6], 2), ...
                               {'apart', 'partly', 'mixed'}, ...
                               [0.84 0.37 0; 0.9 0.62 0; 0.6 0.6 0.6]);
  end
end

function [scores, direction] = assessed(cells)
  [scores, direction] = ...
      call_core('kot_plot', 'assess', cells.before, cells.after, cells.batch, cells.label);
end

function panels = coloured(panels, group, keys, colours)
  for k = 1:numel(panels)
    panels(k).group = group;
    panels(k).keys = keys;
    panels(k).colours = num2cell(colours, 2);
  end
end

function views = projected_views(cells, chosen, names)
  mass = ones(size(cells.batch)) / numel(cells.batch);
  gap = 0;
  if isempty(chosen) && numel(names) > 2
    [~, gap] = assessed(cells);
  end
  rest = cells.after - cells.after * gap * gap';
  [directions, labels] = plot_directions(rest, mass, chosen, names);
  if any(gap)
    [~, most] = max(abs(gap));
    directions = [gap, directions(:, 1)];
    labels = {sprintf('widest gap left (most in %s)', names{most}), 'PC1 of the rest'};
  end
  at = {cells.before * directions, cells.after * directions};
  if size(directions, 2) == 1
    at = cellfun(@(values) [values, shares_below(values, cells.batch)], at, 'UniformOutput', false);
    labels{2} = 'share of the batch below';
  end
  views = struct('title', {'Before', 'After'}, 'at', at, 'extent', cat(1, at{:}), ...
                 'labels', {labels});
end

function shares = shares_below(values, batch)
  shares = zeros(size(values));
  for k = unique(batch)'
    rows = find(batch == k);
    [~, order] = sort(values(rows));
    shares(rows(order)) = (0.5:numel(rows)) / numel(rows);
  end
end

function views = embedded_views(cells, embedding)
  titles = {'Before', 'After'};
  if ~iscell(embedding)
    embedding = {embedding};
    titles = {'After'};
  elseif numel(embedding) ~= 2
    refuse('kot_plot', 'input', '`embedding` must be a matrix, or a cell array of two');
  end
  at = cell(size(titles));
  for k = 1:numel(at)
    points = as_matrix('kot_plot', 'input', 'embedding', embedding{k});
    require_one_a_cell('kot_plot', 'embedding', size(points, 1), cells.given);
    if size(points, 2) ~= 2 || ~all(isfinite(points(:)))
      refuse('kot_plot', 'input', '`embedding` must have 2 columns of finite numbers');
    end
    at{k} = points(cells.rows, :);
  end
  views = struct('title', titles, 'at', at, 'extent', at, ...
                 'labels', {{'embedding 1', 'embedding 2'}});
end
