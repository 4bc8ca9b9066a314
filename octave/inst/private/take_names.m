function [names, options] = take_names(caller, options, dimension)
%TAKE_NAMES Remove the option names, a text for each column, from the result of PARSE_OPTIONS.
  numbered = arrayfun(@(k) sprintf('column %d', k), 1:dimension, 'UniformOutput', false);
  [names, options] = take_option(options, 'names', numbered);
  if ischar(names)
    names = cellstr(names);
  end
  if ~iscellstr(names) || numel(names) ~= dimension
    refuse(caller, 'option', '`names` must be a cell of %d texts, one a column', dimension);
  end
end
