function [pairs, names, options, largest] = as_sample_list(caller, samples, options)
%AS_SAMPLE_LIST Read a cell array or a struct of samples, and take row_weights and missing.
%   PAIRS has a {points; weights} column for each. NAMES are the struct's fields, or '1', '2', ...
%   LARGEST is the first of the samples with the most rows.
  if isstruct(samples) && isscalar(samples)
    names = fieldnames(samples)';
    samples = struct2cell(samples);
  elseif iscell(samples)
    names = arrayfun(@(k) sprintf('%d', k), 1:numel(samples), 'UniformOutput', false);
  else
    refuse(caller, 'input', '`samples` must be a cell array or a struct of matrices');
  end
  count = numel(samples);
  if count < 2
    refuse(caller, 'input', '`samples` must hold at least 2 samples, but holds %d', count);
  end
  [weights, options] = take_option(options, 'row_weights', cell(1, count));
  if ~iscell(weights) || numel(weights) ~= count
    refuse(caller, 'input', '`row_weights` must be a cell array of %d vectors', count);
  end
  pairs = cell(2, count);
  for k = 1:count
    pairs{1, k} = as_matrix(caller, 'input', sprintf('samples{%d}', k), samples{k});
    pairs{2, k} = as_vector(caller, 'input', sprintf('row_weights{%d}', k), weights{k});
  end
  if all(cellfun(@isvector, pairs(1, :)))  % then they are points on a line
    pairs(1, :) = cellfun(@(points) points(:), pairs(1, :), 'UniformOutput', false);
  end
  options = code_given(caller, options, names, cellfun('size', pairs(1, :), 1));
  [pairs, options] = take_missing(caller, pairs, options);
  [~, largest] = max(cellfun('size', pairs(1, :), 1));
end
