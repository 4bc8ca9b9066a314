function numbers = unit_numbers(caller, units, names)
%UNIT_NUMBERS Turn a cell of each sample's units into numbers that all the samples use alike.
%   A sample's units are numbers, or names: a cell array of text, strings or a categorical array.
%   NAMES are what messages call each.
  numbers = units;
  named = false(size(units));
  for k = 1:numel(units)
    if isa(units{k}, 'string') || isa(units{k}, 'categorical')
      units{k} = cellstr(units{k});
    end
    named(k) = iscellstr(units{k});
    if named(k)
      missing = find(cellfun('isempty', units{k}) | strcmp(units{k}, '<undefined>'), 1);
      if ~isempty(missing)
        refuse(caller, 'input', '`%s` is missing in row %d', names{k}, missing);
      end
      units{k} = units{k}(:);
    elseif isnumeric(units{k}) || islogical(units{k})
      numbers{k} = as_vector(caller, 'input', names{k}, units{k});
    else
      refuse(caller, 'input', '`%s` must hold numbers or a cell array of names, not a %s', ...
             names{k}, class(units{k}));
    end
  end
  if all(named)
    [~, ~, codes] = unique(vertcat(units{:}));
    numbers = reshape(mat2cell(codes(:), cellfun(@numel, units(:)), 1), size(units));
  elseif any(named)
    refuse(caller, 'input', '`unit` must hold numbers for every sample, or names for every one');
  end
end
