function growth = kot_growth(fit, newdata)
%KOT_GROWTH The local change of mass in an unbalanced fit.
%   GROWTH = KOT_GROWTH(FIT, NEWDATA) is the mass of Y that arrives for each
%   unit of X that leaves each row of NEWDATA: near 2 in a population whose
%   share doubles. Its mean over X is 1. FIT comes from any estimator with the
%   option 'balance' under 1; for a balanced fit, every value is 1.
%   KOT_GROWTH(FIT) is for the fit's own X.
%
%   Example:
%     setosa = kot_iris('setosa');
%     virginica = kot_iris('virginica');
%     fit = kot_entropic([setosa; virginica], [setosa(1:10, :); virginica], 'balance', 0.5);
%     growth = kot_growth(fit, [mean(setosa); mean(virginica)])
%
%   See also kot_solve, kot_map, kot_align.

  caller = 'kot_growth';
  require_arguments(caller, nargin, {'fit'});
  dimension = fit_dimension(caller, fit);
  if nargin < 2
    call_core(caller, 'check', fit);
    newdata = fit.data.x;
  end
  growth = call_core(caller, 'growth', fit, ...
                     as_points(caller, 'input', 'newdata', newdata, dimension));
end

%!demo
%! % The left population halves its share, and the right one grows.
%! left = linspace(-3, -2, 60);
%! x = [left, -left];
%! fit = kot_entropic(x, [left(1:3:end), -left], 'balance', 0.5);
%! clf;
%! plot(x, kot_growth(fit), 'o');
%! xlabel('x');
%! ylabel('growth');

%!shared x, y
%! x = [linspace(0, 1, 20), linspace(9, 10, 20)];
%! y = [linspace(0, 1, 10), linspace(9, 10, 30)];

%!assert(mean(reshape(kot_growth(kot_plugin(x, y, 'balance', 0.5)), 20, 2)), [0.5 1.5], 1e-4)
%!assert(kot_growth(kot_gaussian(x, y)), ones(40, 1))
%!error <`balance` must be> kot_gaussian(x, y, 'balance', 0)
%!error <`newdata` has 2 columns> kot_growth(kot_gaussian(x, y), ones(2))
