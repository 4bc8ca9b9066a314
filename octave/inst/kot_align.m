function alignment = kot_align(samples, varargin)
%KOT_ALIGN Learn corrections that remove batch effects.
%   ALIGNMENT = KOT_ALIGN(SAMPLES, 'reference', BATCH) learns, for each batch,
%   a correction that takes its cells to the batch BATCH and leaves it its own
%   shares of cell types. SAMPLES is a struct or a cell array of matrices, one
%   cell a row. A batch goes by its field's name, in any case, or its position.
%   Without a reference, all batches go to their mean place and scale, and none
%   need hold every cell type.
%
%   KOT_MAP(ALIGNMENT, NEWDATA, 'batch', BATCH) corrects any cells of a batch.
%   BATCH may also hold one name or number for each row.
%
%   Each batch's populations are paired with those of the others, whatever their
%   sizes, and each moves by its own shift. Columns, which may be markers or
%   principal components, are stretched or bent as far as held-out cells
%   support. Bounds, zeros and a row total that the batches share are kept. Any
%   difference but the shares is taken for a batch effect, so fit on control
%   samples, after logs or asinh.
%
%   In doubt it does less, and warns: kernelot:few_cells, kernelot:blank for a
%   column that hardly varies, kernelot:unpaired for a population with no
%   partner, and kernelot:lone for a far move of a single population.
%
%   Further options:
%     lower, upper   Bounds on corrected values, one number or one a column
%     row_weights    A cell array with the rows' weights for each sample
%     counts         true if those are numbers of observations
%     seed           Fixes the cells used and the first populations
%     verbose        true prints a line for each correction
%
%   ALIGNMENT is a plain struct of batches (the names), reference (a position,
%   or []), corrections, and up to 1,000 cells of each batch for KOT_PLOT and
%   KOT_SUMMARY. A correction's overlap, from 0 to 1, is the share of the batch
%   that the reference's populations have room for.
%
%   Example:
%     first = [kot_iris('setosa'); kot_iris('versicolor'); kot_iris('virginica')];
%     truth = first(31:150, :);
%     alignment = kot_align({first, 1.2 * truth + 0.5}, 'reference', 1);
%     errors = mean(abs(kot_map(alignment, 1.2 * truth + 0.5, 'batch', 2) - truth))
%
%   See also kot_map, kot_plot, kot_summary, kot_barycentre, kot_growth.

  caller = 'kot_align';
  require_arguments(caller, nargin, {'samples'});
  if isscalar(varargin) && ischar(varargin{1})
    varargin = [{'reference'}, varargin];
  end
  options = parse_options(caller, varargin, {'reference'}, struct());
  [pairs, batches, options] = as_sample_list(caller, samples, options);
  if numel(unique(lower(batches))) < numel(batches)
    refuse(caller, 'input', '`samples` has batches whose names differ only in case');
  end
  [reference, options] = take_option(options, 'reference', []);
  [verbose, options] = take_verbose(caller, options);
  known = ismember(options(1, :), {'lower', 'upper', 'counts', 'seed'});
  refuse_other_options(caller, options(:, ~known), ...
                       'reference, lower, upper, row_weights, counts, seed and verbose');
  options = core_options(caller, options, size(pairs{1}, 2));
  if is_unset(reference)
    reference = [];
  else
    reference = batch_numbers(caller, 'reference', reference, batches);
    if ~isscalar(reference)
      refuse(caller, 'input', '`reference` must be one batch');
    end
  end

  try
    [corrections, doubts] = call_core(caller, 'align', pairs, sum(reference), options);
  catch failure
    error(failure.identifier, '%s', ...
          regexprep(failure.message, '`batches\[(\d+)\]', '`samples{$1}'));
  end
  for k = find(verbose & ~cellfun('isempty', corrections))
    fprintf('samples{%d}: overlap %.2f\n', k, corrections{k}.overlap);
  end
  raise_doubts(caller, batches, doubts);
  cells = cellfun(@shown_cells, pairs(1, :), pairs(2, :), 'UniformOutput', false);
  alignment = struct('batches', {batches}, 'reference', reference, 'corrections', {corrections}, ...
                     'cells', {cells});
end

function points = shown_cells(points, weights)
  most = 1000;
  if ~isempty(weights)
    points = points(weights > 0, :);
  end
  points = points(spaced_rows(size(points, 1), most), :);
end

%!demo
%! % A stretched and shifted batch with fewer setosa, before and after.
%! first = [kot_iris('setosa'); kot_iris('versicolor'); kot_iris('virginica')];
%! second = 1.2 * first(31:150, :) + 0.5;
%! kot_plot(kot_align({first, second}, 1), 'columns', [3 4]);

%!shared first, truth, second, alignment
%! points = [kot_iris('setosa'); kot_iris('virginica')];
%! first = [points; points(1:50, :)];
%! truth = [points; points(51:100, :)];
%! second = 1.2 * truth + 0.5;
%! alignment = kot_align(struct('Mon', first, 'Tue', second), 'Mon');

%!assert(kot_map(alignment, second, 'batch', 'Tue'), truth, 0.15)
%!assert(kot_map(alignment, first, 'batch', 1), first)
%!assert(kot_map(alignment, [first(1, :); second(1, :)], 'batch', {'Mon', 'Tue'}), ...
%!       [first(1, :); kot_map(alignment, second(1, :), 2)])
%!assert(kot_map(kot_align({first, second}), second, 2), 1.1 * truth + 0.25, 0.1)
%!assert(max(max(kot_map(kot_align({first, second}, 1, 'upper', 5), second, 2))), 5)

%!error <unknown batch 'wed'; the batches are 'Mon', 'Tue'> kot_map(alignment, first, 'batch', 'Wed')
%!error <unknown batch '3'> kot_align({first, second}, 3)
%!error <`batch` is missing> kot_map(alignment, first)
%!error <`batch` has 2 entries> kot_map(alignment, first, [1 2])
%!error <row 2, column 1> kot_map(alignment, [first(1, :); NaN(1, 4)], [1 2])
%!error <`samples\{2\}` has a missing value> kot_align({first, NaN(3, 4)}, 1)
%!error <unknown option `epsilon`> kot_align({first, second}, 'epsilon', 1)
%!error <`values` of the correction>
%! alignment.corrections{2}.values(end, :) = [];
%! kot_map(alignment, second, 2);
