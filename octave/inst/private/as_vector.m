function value = as_vector(caller, kind, name, value)
%AS_VECTOR Convert the argument NAME to a column of doubles, or raise kernelot:KIND. [] stays [].
  value = as_matrix(caller, kind, name, value);
  if isvector(value)
    value = value(:);
  elseif ~is_unset(value)
    refuse(caller, kind, '`%s` must be a vector, not %d x %d', ...
           name, size(value, 1), size(value, 2));
  end
end
