function table = mixing_table(alignment, args)
%MIXING_TABLE The columns of KOT_SUMMARY for an alignment, with a row a batch and population.
  caller = 'kot_summary';
  [cells, options] = judged_cells(caller, alignment, parse_options(caller, args, {}, struct()));
  refuse_other_options(caller, options, 'newdata, batch and label');
  scores = call_core(caller, 'assess', cells.before, cells.after, cells.batch, cells.label);
  populations = cells.labels;
  if isempty(populations)
    populations = arrayfun(@(k) sprintf('%d', k), 1:max(scores(:, 1)), 'UniformOutput', false);
  end
  [groups, ~, group] = unique([cells.batch, scores(:, 1)], 'rows');
  members = sparse(group, 1:numel(group), 1);
  counts = full(sum(members, 2));
  means = full(members * scores(:, 2:4)) ./ counts;
  table = struct('batch', {reshape(cells.batches(groups(:, 1)), [], 1)}, ...
                 'population', {reshape(populations(groups(:, 2)), [], 1)}, 'cells', counts, ...
                 'share', counts ./ ((groups(:, 1) == groups(:, 1)') * counts), ...
                 'mixing_before', means(:, 1), 'mixing_after', means(:, 2), ...
                 'neighbours_kept', means(:, 3));
end
