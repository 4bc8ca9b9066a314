function columns = matching_columns(caller, name, given, names, count, rows)
%MATCHING_COLUMNS As COVARIATE_COLUMNS, for COUNT covariates with these NAMES, if any.
%   The first of ROWS is their length. A column with another of those lengths is repeated.
  if isvector(given) && (isnumeric(given) || islogical(given))
    given = reshape(given, [], 1 + (numel(given) == count) * (count - 1));
  elseif isstruct(given) && isscalar(given) && ~isempty(names)
    given = rmfield(given, setdiff(fieldnames(given), names));
  end
  [columns, own] = covariate_columns(caller, name, given);
  if ~isempty(own) && ~isempty(names)
    [found, order] = ismember(names, own);
    if ~all(found)
      refuse(caller, 'input', '`%s` lacks the covariate "%s"', name, names{find(~found, 1)});
    end
    columns = columns(order);
  elseif numel(columns) ~= count
    refuse(caller, 'input', '`%s` has %d covariates, but needs %d', name, numel(columns), count);
  end
  for j = find(~ismember(cellfun(@numel, columns), rows), 1)
    refuse(caller, 'input', 'covariate %s of `%s` has %d values, but there are %d rows', ...
           covariate_name(names, j), name, numel(columns{j}), rows(1));
  end
  columns = cellfun(@(column) repmat(column, rows(1) / max(numel(column), 1), 1), columns, ...
                    'UniformOutput', false);
end
