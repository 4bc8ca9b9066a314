function [value, options] = take_option(options, name, default)
%TAKE_OPTION Remove the option NAME from the result of PARSE_OPTIONS, and return its value.
  found = strcmp(options(1, :), name);
  value = default;
  if any(found)
    value = options{2, found};
    options(:, found) = [];
  end
end
