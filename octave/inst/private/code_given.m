function options = code_given(caller, options, samples, sizes)
%CODE_GIVEN Turn the options given and factors, from PARSE_OPTIONS, into one struct for all rows.
%   SAMPLES are the names of the samples, and SIZES their numbers of rows. The struct has the
%   covariates' names, the levels of each, which a number has none of, and a matrix of values.
  [given, options] = take_option(options, 'given', []);
  if is_unset(given)
    return
  end
  [factors, options] = take_option(options, 'factors', []);
  [tables, labels, sizes] = for_each_sample(caller, given, samples, sizes);
  [first, names] = covariate_columns(caller, labels{1}, tables{1});
  count = numel(first);
  if isnumeric(tables{1}) && isvector(tables{1}) && sizes(1) > 1
    count = 1;
  end
  columns = cell(numel(tables), count);
  for k = 1:numel(tables)
    columns(k, :) = matching_columns(caller, labels{k}, tables{k}, names, count, sizes(k));
  end
  is_factor = chosen_factors(caller, factors, names, count);
  coded = struct('names', {names}, 'levels', {cell(1, count)}, 'values', zeros(sum(sizes), count));
  for j = 1:count
    is_text = cellfun(@iscell, columns(:, j));
    if any(is_text) && ~all(is_text)
      refuse(caller, 'input', 'covariate %s holds numbers in one sample, and labels in another', ...
             covariate_name(names, j));
    end
    values = vertcat(columns{:, j});
    if is_text(1)
      coded.levels{j} = unique(values(~cellfun('isempty', values)));
    elseif is_factor(j)
      coded.levels{j} = unique(values(~isnan(values)));
    end
    coded.values(:, j) = level_codes(values, coded.levels{j});
  end
  options(:, end + 1) = {'given'; coded};
end

function [tables, labels, sizes] = for_each_sample(caller, given, samples, sizes)
  if isstruct(given) && isscalar(given) && isequal(sort(fieldnames(given)), sort(samples(:)))
    tables = cellfun(@(name) given.(name), samples, 'UniformOutput', false);
    labels = cellfun(@(name) ['given.' name], samples, 'UniformOutput', false);
  elseif iscell(given) && ~iscellstr(given)
    if numel(given) ~= numel(sizes)
      refuse(caller, 'input', '`given` must be a cell array of %d, one a sample', numel(sizes));
    end
    tables = given;
    labels = arrayfun(@(k) sprintf('given{%d}', k), 1:numel(sizes), 'UniformOutput', false);
  else
    [tables, labels, sizes] = deal({given}, {'given'}, sum(sizes));
  end
end

function is_factor = chosen_factors(caller, factors, names, count)
  if ischar(factors) || iscellstr(factors)
    [~, factors] = ismember(lower(cellstr(factors)), lower(names));
  elseif islogical(factors) && numel(factors) == count
    factors = find(factors);
  end
  if ~isnumeric(factors) || ~all(ismember(factors(:), 1:count))
    refuse(caller, 'option', '`factors` must name or number some of the %d covariates', count);
  end
  is_factor = ismember(1:count, factors);
end
