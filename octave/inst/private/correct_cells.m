function [cells, doubts, numbers] = correct_cells(caller, alignment, cells, args)
%CORRECT_CELLS What KOT_MAP does with an alignment.
%   DOUBTS are for RAISE_DOUBTS, and NUMBERS are the positions of the given batches.
  if ~isscalar(alignment) || ~all(isfield(alignment, {'batches', 'reference'})) || ...
     ~iscellstr(alignment.batches) || ~iscell(alignment.corrections) || ...
     numel(alignment.corrections) ~= numel(alignment.batches) || ~isnumeric(alignment.reference)
    refuse(caller, 'fit', '`batches`, `reference` or `corrections` of the alignment is not valid');
  end
  corrected = find(~ismember(1:numel(alignment.batches), alignment.reference));
  if isempty(corrected) || ~all(cellfun(@is_correction, alignment.corrections(corrected)))
    refuse(caller, 'fit', '`corrections` of the alignment lacks a batch, or its `knots`');
  end
  options = parse_options(caller, args, {'batch'}, struct());
  [batch, options] = take_option(options, 'batch', []);
  refuse_other_options(caller, options, 'batch alone');
  if is_unset(batch)
    refuse(caller, 'input', '`batch` is missing: say which of ''%s'' the cells are in', ...
           strjoin(alignment.batches, ''', '''));
  end
  numbers = batch_numbers(caller, 'batch', batch, alignment.batches);
  first = alignment.corrections{corrected(1)};
  cells = as_points(caller, 'input', 'newdata', cells, size(first.knots, 2));
  if numel(numbers) ~= 1 && numel(numbers) ~= size(cells, 1)
    refuse(caller, 'input', '`batch` has %d entries, but `newdata` has %d rows', ...
           numel(numbers), size(cells, 1));
  end
  % The core sees all rows at once only if one is bad, so that its error names the user's own row.
  call_core(caller, 'correct', first, cells(1:end * ~all(isfinite(cells(:))), :));
  doubts = cell(size(alignment.batches));
  for k = corrected(ismember(corrected, numbers))
    rows = numbers == k & true(size(cells, 1), 1);
    [cells(rows, :), doubts{k}] = ...
        call_core(caller, 'correct', alignment.corrections{k}, cells(rows, :));
  end
end

function answer = is_correction(value)
  answer = isscalar(value) && isfield(value, 'knots');
end
