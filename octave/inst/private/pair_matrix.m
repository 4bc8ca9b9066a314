function square = pair_matrix(values, count)
%PAIR_MATRIX The symmetric matrix of a value for each pair of COUNT samples, in the core's order.
  square = zeros(count);
  square(tril(true(count), -1)) = values;
  square = square + square';
end
