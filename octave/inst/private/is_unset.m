function unset = is_unset(value)
%IS_UNSET Whether VALUE is [], which asks for a default. An empty selection, 0 x 1, is not.
  unset = isnumeric(value) && ~any(size(value));
end
