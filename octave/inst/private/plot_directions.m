function [directions, labels] = plot_directions(points, mass, chosen, names, scale)
%PLOT_DIRECTIONS One or two directions to see POINTS along, as columns, and their labels.
%   They are the columns CHOSEN, or else principal components. MASS sums to 1.
%   The components are those of the columns divided by SCALE, a row, if it is given.
  if nargin < 5
    scale = 1;
  end
  dimension = size(points, 2);
  if isempty(chosen) && dimension > 2
    [~, ~, directions] = svd(sqrt(mass) .* (points - mass' * points) ./ scale, 'econ');
    directions = directions(:, 1:2);
    directions = directions .* (1 - 2 * (sum(directions, 1) < 0));  % LAPACK leaves the sign open
    directions = directions ./ scale(:);
    labels = {'principal axis 1', 'principal axis 2'};  % the columns may be components themselves
  else
    if isempty(chosen)
      chosen = 1:dimension;
    end
    chosen = chosen(1:min(end, 2));
    directions = double((1:dimension)' == chosen);
    labels = names(chosen);
  end
end
