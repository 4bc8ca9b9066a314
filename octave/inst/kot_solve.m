function varargout = kot_solve(x, y, varargin)
%KOT_SOLVE Estimate optimal transport between two samples by the kernel method.
%   FIT = KOT_SOLVE(X, Y) estimates the transport cost from the sample X to the
%   sample Y, and a smooth map that KOT_MAP applies to new points. Each row is
%   a point; a vector is a sample in one dimension. Parameters that you leave
%   out are chosen by held-out score. With no output, it prints a summary.
%
%   FIT = KOT_SOLVE(X, Y, NAME, VALUE, ...) and KOT_SOLVE(X, Y, OPTIONS) set
%   options by pairs, by a struct, or by both. Case does not matter, the last
%   setting wins, and [] asks for the default. KOT_SOLVE(X, Y, FIT.settings)
%   refits with the same choices. KOT_SOLVE(X, Y, A, B, ...) gives the weights.
%
%     x_weights, y_weights  one nonnegative weight a row, on any scale
%     missing       'omit' drops the rows that hold NaN; by default they are
%                   an error
%     balance       Under 1, populations may grow or shrink; see KOT_GROWTH
%     counts        true if the weights are numbers of observations; weighted
%                   samples on the same points are histograms without it
%     lower, upper  bounds on images, for all columns or each; by default the
%                   edges where Y piles up, which -Inf and Inf lift
%     scale         true divides the columns by their pooled standard
%                   deviations; or give a positive number a column. Images,
%                   bounds and fill stay in the data's units
%     unit          each row's patient or day, whose rows are held out together:
%                   a struct with fields x and y, or a cell array of those two,
%                   each of numbers or of names
%     given         covariates, to compare like with like: a struct with fields
%                   x and y, or a cell array of those two. Each is a matrix, or a
%                   struct or table of columns, of which text is a factor. The
%                   map leaves them alone, and KOT_MAP needs them too
%     factors       the numeric covariates whose values are only labels, by
%                   name or number
%     rows          what the rows stand for, in place of the guess: 'draws',
%                   one observation each; 'counts', as above; 'histogram',
%                   whose weights are exact; or 'copies', if equal rows repeat
%                   one observation
%     sharpen       false keeps the blur in the gaps between populations, and
%                   keeps the map smooth where it would be drawn to the rows of
%                   Y, as for sparse genes. The cost is the same
%     kernel        'gaussian', 'matern32', 'matern52' or 'matern72'
%     bandwidth     the length l in exp(-distance^2 / (2 l^2)); in standardised
%                   units, unless precondition is 'none'
%     lambda1       regularises the constraint
%     lambda2       regularises the potentials; more gives a smoother map
%     shrinkage     of the Gaussian map towards a simpler one, from 0 to 1
%     structure     'learned', a convex blend of smooth parts and parts that
%                   jump; or 'isotropic', one kernel on the whole point
%     blend         a struct of weights for any of the parts affine, smooth,
%                   atoms, groups and ridges; those left out share the rest.
%                   Its correction is the share of the kernel solve's step
%     n_fill        number of filling pairs; time grows as its cube
%     fill          'auto', 'sobol', or a struct of pairs with fields x and y
%     precondition  'gaussian' (default), or 'none' for the data's own units
%     method        'auto', 'ssn', 'ipm', 'ssipm' or 'eg'
%     tol           on the scaled duality gap and infeasibility
%     max_iter      limit on iterations
%     max_time      limit in seconds
%     start         an earlier fit with as many filling pairs, or its gamma
%     seed          of the package's own generator; rand and randn are untouched
%     verbose       true prints progress
%     control       a struct of finer settings; FIT.settings.control lists them
%
%   MATLAB's spellings work too: NFill, XWeights and so on, and MaxIter, MaxTime,
%   TolFun and Display ('iter' or 'off'), also in a struct from OPTIMSET.
%
%   FIT is a plain struct, which SAVE can store. Its main fields are
%
%     cost          estimates W2^2 / 2, and is not clamped at zero
%     w2            sqrt(2 * max(cost, 0)), in the data's units, or scaled ones
%     cost_se       the standard error of cost, by row or by unit; or NaN
%     cost_in_sample  the potentials' means, before fitted noise is taken off
%     cost_lower, cost_upper  bounds that hold on average over samples, or NaN
%     converged, status, iterations, gap, residual, history
%     gamma         the dual solution, one entry a filling pair
%     settings      every value used
%     tuning        the scores of the search
%     diagnostics   held-out scores, negative slack, and entropic_share
%     sampling      what the rows were taken for, and the effective sizes
%     data          the samples: x, y, x_weights, y_weights, and any units
%     covariates    with given, their names and levels; data.given has codes
%     tied_columns  with a warning about ties, all its columns
%
%   Errors and warnings have identifiers that start with 'kernelot:'.
%
%   Example:
%     x = kot_iris('setosa');
%     fit = kot_solve(x, kot_iris('versicolor'));
%     kot_summary(fit)
%     kot_map(fit, x(1:3, :))
%
%   See also kernelot, kot_map, kot_plot, kot_summary, kot_tune, kot_tutorial.

  require_arguments('kot_solve', nargin, {'x', 'y'});
  varargout = return_or_print(nargout, estimate('solve', x, y, varargin));
end

%!demo
%! % The distance between two species of iris, and the map from one to the other.
%! fit = kot_solve(kot_iris('setosa'), kot_iris('versicolor'));
%! kot_summary(fit)
%! kot_plot(fit, 'map');

%!test  # with no options, setosa is about 3.24 from versicolor
%! fit = kot_solve(kot_iris('setosa'), kot_iris('versicolor'));
%! assert(fit.converged);
%! assert(fit.w2, 3.24, 0.03);
%! assert(fit.w2, sqrt(2 * fit.cost), 1e-12);

%!error <kot_solve: `y` is missing> kot_solve(1:3)
