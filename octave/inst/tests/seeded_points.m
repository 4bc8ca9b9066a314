function points = seeded_points(count, dimension, seed)
%SEEDED_POINTS Repeatable points, uniform in the unit cube. Leaves the state of rand alone.
  index = reshape(1:count * dimension, count, dimension) + 1000 * seed;
  points = mod(index .^ 2 * sqrt(2), 1);
end
