function points = as_points(caller, kind, name, points, dimension)
%AS_POINTS Convert points of a known DIMENSION to one a row.
%   In one dimension a vector is many points; above it, a vector of that length is one point.
  points = as_matrix(caller, kind, name, points);
  if is_unset(points)
    points = zeros(0, dimension);
  elseif isvector(points) && (dimension == 1 || numel(points) == dimension)
    points = reshape(points, [], dimension);
  end
end
