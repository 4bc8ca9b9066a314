function value = as_matrix(caller, kind, name, value)
%AS_MATRIX Convert the argument NAME to a full matrix of doubles, or raise kernelot:KIND.
  if ~(isa(value, 'double') && isreal(value) && ismatrix(value))
    value = real_matrix(caller, kind, name, value);
  end
  try
    value = full(double(value));
  catch
    refuse(caller, 'limit', '`%s` is %d x %d, and would need %.3g GB of memory as full doubles', ...
           name, size(value, 1), size(value, 2), 8e-9 * size(value, 1) * size(value, 2));
  end
end

function value = real_matrix(caller, kind, name, value)
  if iscell(value)
    column = find(~all(cellfun(@isnumeric, value(:, :)), 1), 1);
    if ~isempty(column)
      refuse(caller, kind, '`%s` must be a numeric matrix, but its column %d is not numeric', ...
             name, column);
    end
    refuse(caller, kind, '`%s` must be a numeric matrix, not a cell array; try cell2mat', name);
  elseif isa(value, 'table')
    refuse(caller, kind, '`%s` must be a numeric matrix; take a table''s columns with %s', ...
           name, 'T{:, names}');
  elseif ~isnumeric(value) && ~islogical(value)
    refuse(caller, kind, '`%s` must be a numeric matrix, not of class %s', name, class(value));
  elseif ~ismatrix(value)
    refuse(caller, kind, '`%s` must have two dimensions, not %d', name, ndims(value));
  elseif ~isreal(value)
    column = find(any(imag(value) ~= 0, 1), 1);
    if ~isempty(column)
      refuse(caller, kind, '`%s` must be real, but its column %d is complex', name, column);
    end
    value = real(value);
  end
end
