function [measurements, species] = kot_iris(name)
%KOT_IRIS Fisher's iris data, for the examples.
%   X = KOT_IRIS(NAME) gives the 50 flowers of the species 'setosa', 'versicolor'
%   or 'virginica'. The columns are sepal length, sepal width, petal length and
%   petal width, in centimetres.
%
%   [X, SPECIES] = KOT_IRIS() gives all 150 flowers, and a cell of their species.
%
%   Edgar Anderson collected the data. They were published in R. A. Fisher
%   (1936), The use of multiple measurements in taxonomic problems, Annals of
%   Eugenics 7, 179-188. The values are those of R's datasets package.
%
%   Example:
%     mean(kot_iris('setosa'))
%
%   See also kot_solve, kot_tutorial.

  names = {'setosa'; 'versicolor'; 'virginica'};
  flowers = load(fullfile(fileparts(mfilename('fullpath')), 'data', 'iris.txt'), '-ascii');
  if nargin > 0
    options = parse_options('kot_iris', {'name', name}, {}, struct());
    name = take_choice('kot_iris', options, 'name', names');
    flowers = flowers(strcmp(names(flowers(:, 5)), name), :);
  end
  measurements = flowers(:, 1:4);
  species = names(flowers(:, 5));
end

%!assert(mean(kot_iris('Setosa')), [5.006 3.428 1.462 0.246], 1e-12)
%!assert(size(kot_iris()), [150 4])
%!error <`name` must be one of 'setosa'> kot_iris('rose')
