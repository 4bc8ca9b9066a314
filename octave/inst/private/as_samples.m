function [samples, options] = as_samples(caller, x, y, args)
%AS_SAMPLES Read the arguments that every two-sample function takes.
%   SAMPLES is {x, x_weights, y, y_weights}, and OPTIONS holds the other options.
  options = parse_options(caller, args, {'x_weights', 'y_weights'}, struct());
  [x_weights, options] = take_option(options, 'x_weights', []);
  [y_weights, options] = take_option(options, 'y_weights', []);
  x = as_matrix(caller, 'input', 'x', x);
  y = as_matrix(caller, 'input', 'y', y);
  x_weights = as_vector(caller, 'input', 'x_weights', x_weights);
  y_weights = as_vector(caller, 'input', 'y_weights', y_weights);

  x_is_point = isrow(x) && (isscalar(x_weights) || has_rows_like(y, y_weights, x));
  y_is_point = isrow(y) && (isscalar(y_weights) || has_rows_like(x, x_weights, y));
  if isrow(x) && ~x_is_point
    x = x(:);
  end
  if isrow(y) && ~y_is_point
    y = y(:);
  end
  options = code_given(caller, options, {'x', 'y'}, [size(x, 1), size(y, 1)]);
  [pairs, options] = take_missing(caller, {x, y; x_weights, y_weights}, options);
  samples = pairs(:)';
end

function alike = has_rows_like(sample, weights, row)
% A row vector is many points on a line, unless the other sample's points are plainly as long.
  alike = size(sample, 2) == numel(row) && (~isrow(sample) || isscalar(weights));
end
