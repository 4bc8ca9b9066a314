function varargout = kot_tune(x, y, varargin)
%KOT_TUNE Choose the kernel estimator's parameters by held-out score.
%   TUNING = KOT_TUNE(X, Y) runs the search behind the defaults of KOT_SOLVE.
%   With no output, it prints the table of scores. TUNING has the fields
%
%     scores          a struct of columns, one row a candidate; lower is better
%     best            the chosen options, for KOT_SOLVE(X, Y, TUNING.best)
%     gaussian_score  the Gaussian map's score on the same folds
%
%   KOT_TUNE(X, Y, NAME, VALUE, ...) takes the options of KOT_SOLVE, and searches
%   over those left out. 'control.folds' sets the number of folds, and
%   'control.search_size' how many points a side the search looks at.
%
%   Example:
%     x = kot_iris('setosa');
%     y = kot_iris('versicolor');
%     tuning = kot_tune(x, y, 'kernel', 'matern52');
%     kot_summary(tuning)
%     fit = kot_solve(x, y, tuning.best);
%
%   See also kot_solve, kot_summary.

  require_arguments('kot_tune', nargin, {'x', 'y'});
  varargout = return_or_print(nargout, estimate('tune', x, y, varargin));
end

%!demo
%! % The candidates that kot_solve would compare on these data.
%! kot_tune(kot_iris('versicolor'), kot_iris('virginica'))

%!test  # the best options give the default fit, and one candidate is marked
%! x = kot_iris('versicolor')(1:30, 3:4);
%! y = kot_iris('virginica')(1:30, 3:4);
%! tuning = kot_tune(x, y);
%! assert(tuning.scores.lambda2(tuning.scores.chosen), tuning.best.lambda2);
%! assert(iscellstr(tuning.scores.kernel));
%! assert(kot_solve(x, y, tuning.best).cost, kot_solve(x, y).cost, -1e-6);

%!test  # a given parameter is held fixed
%! tuning = kot_tune(kot_iris('setosa'), kot_iris('virginica'), 'Bandwidth', 0.7, 'n_fill', 30);
%! assert(unique(tuning.scores.bandwidth), 0.7);
