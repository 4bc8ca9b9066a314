function [cells, options] = judged_cells(caller, alignment, options)
%JUDGED_CELLS The cells that an alignment is scored on, from the options newdata, batch and label.
%   They are up to 1,000 rows of each batch, before and after; by default, those that it keeps.
%   Their batch and label are positions among batches and labels. GIVEN counts the rows of newdata.
  most = 1000;
  if ~isscalar(alignment) || ~all(isfield(alignment, {'cells', 'batches'})) || ...
     ~iscell(alignment.cells) || numel(alignment.cells) ~= numel(alignment.batches)
    refuse(caller, 'fit', '`cells` of the alignment is missing or not valid; fit it again');
  end
  [points, options] = take_option(options, 'newdata', []);
  [batch, options] = take_option(options, 'batch', []);
  [label, options] = take_option(options, 'label', []);
  given = [];
  if ~is_unset(points)
    points = as_points(caller, 'input', 'newdata', points, size(alignment.cells{1}, 2));
    given = size(points, 1);
  elseif is_unset(batch)
    points = cat(1, alignment.cells{:});
    batch = repelem(1:numel(alignment.cells), cellfun('size', alignment.cells, 1))';
  else
    refuse(caller, 'input', '`batch` is given without `newdata`');
  end
  [after, ~, batch] = correct_cells(caller, alignment, points, {'batch', batch});
  batch = batch(:) .* ones(size(points, 1), 1);
  rows = zeros(0, 1);
  for k = unique(batch)'
    own = find(batch == k);
    rows = [rows; reshape(own(spaced_rows(numel(own), most)), [], 1)];
  end
  cells = struct('before', points(rows, :), 'after', after(rows, :), 'batch', batch(rows), ...
                 'batches', {alignment.batches}, 'label', [], 'labels', {{}}, 'rows', rows, ...
                 'given', given);
  if ~is_unset(label)
    require_one_a_cell(caller, 'label', numel(label), given);
    [cells.labels, cells.label] = distinct_labels(caller, label(rows));
  end
end

function [labels, numbers] = distinct_labels(caller, label)
  if ~iscellstr(label) && ~((isnumeric(label) || islogical(label)) && ~any(isnan(label)))
    refuse(caller, 'input', '`label` must be a cell array of texts, or numbers with none missing');
  end
  [labels, ~, numbers] = unique(label(:));
  if ~iscell(labels)
    labels = arrayfun(@(value) sprintf('%g', value), labels, 'UniformOutput', false);
  end
end
