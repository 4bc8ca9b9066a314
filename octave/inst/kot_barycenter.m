function barycenter = kot_barycenter(varargin)
%KOT_BARYCENTER Another spelling of KOT_BARYCENTRE.
%   BARYCENTER = KOT_BARYCENTER(SAMPLES, WEIGHTS) takes the same arguments.
%
%   Example:
%     middle = kot_barycenter({[1 2 3], [5 7 9]}, 'estimator', 'plugin');
%     points = middle.points
%
%   See also kot_barycentre.

  barycenter = kot_barycentre(varargin{:});
end

%!demo
%! middle = kot_barycenter({[1 2 3], [5 7 9]}, 'estimator', 'plugin');
%! disp(middle.points);

%!assert(kot_barycenter({[1 2 3], [5 7 9]}, 'estimator', 'plugin').points, [3; 4.5; 6], 1e-12)
