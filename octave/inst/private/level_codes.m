function codes = level_codes(values, levels)
%LEVEL_CODES A factor's VALUES as numbers among its LEVELS: 0 if unknown, and NaN if missing.
%   With no levels, numbers stay as they are.
  codes = values;
  if iscell(values)
    [~, codes] = ismember(values, levels);
    codes(cellfun('isempty', values)) = NaN;
  elseif ~isempty(levels)
    [~, codes] = ismember(values, levels);
    codes(isnan(values)) = NaN;
  end
end
