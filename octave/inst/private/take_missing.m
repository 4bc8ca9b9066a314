function [pairs, options] = take_missing(caller, pairs, options)
%TAKE_MISSING Remove the option missing, and if it is 'omit', the rows that hold NaN.
%   PAIRS has a {points; weights} column for each sample. A row's weight, unit, block and
%   covariates go with it.
  [action, options] = take_choice(caller, options, 'missing', {'error', 'omit'});
  if strcmp(action, 'error')
    return
  end
  count = size(pairs, 2);
  sizes = cellfun('size', pairs(1, :), 1);
  kept = mat2cell(true(sum(sizes), 1), sizes, 1)';
  [given, options] = take_option(options, 'given', []);
  if ~is_unset(given)
    kept = mat2cell(~any(isnan(given.values), 2), sizes, 1)';
  end
  for k = 1:count
    kept{k} = kept{k} & ~any(isnan(pairs{1, k}), 2);
    if numel(pairs{2, k}) == numel(kept{k})
      kept{k} = kept{k} & ~isnan(pairs{2, k});
    end
    if ~any(kept{k}) && ~isempty(kept{k})
      refuse(caller, 'input', 'every row of sample %d has a missing value', k);
    end
    pairs(:, k) = {pairs{1, k}(kept{k}, :); kept_labels(caller, 'weights', pairs{2, k}, kept{k})};
  end
  if ~is_unset(given)
    given.values = given.values(vertcat(kept{:}), :);
    options(:, end + 1) = {'given'; given};
  end
  for k = find(~cellfun('isempty', regexp(options(1, :), '^(unit|block)(\.[xy])?$', 'once')))
    [name, labels] = options{:, k};
    side = find(name(end) == 'xy');
    if ~isempty(side)
      labels = kept_labels(caller, name, labels, kept{side});
    elseif iscell(labels) && ~iscellstr(labels) && numel(labels) == count
      labels = cellfun(@(own, rows) kept_labels(caller, name, own, rows), labels(:)', kept, ...
                       'UniformOutput', false);
    else
      labels = kept_labels(caller, name, labels, vertcat(kept{:}));
    end
    options{2, k} = labels;
  end
end

function labels = kept_labels(caller, name, labels, kept)
  if numel(labels) == numel(kept)
    labels = labels(kept);
  elseif ~isempty(labels)
    refuse(caller, 'input', '`%s` has %d entries for %d rows', name, numel(labels), numel(kept));
  end
end
