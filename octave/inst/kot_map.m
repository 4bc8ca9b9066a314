function [mapped, outside] = kot_map(fit, newdata, varargin)
%KOT_MAP Apply an estimated transport map to points.
%   MAPPED = KOT_MAP(FIT, NEWDATA) sends each row of NEWDATA from the side of X
%   to the side of Y. FIT comes from KOT_SOLVE or a baseline. MAPPED has one
%   point a row. In one dimension a vector is many points; above it, one point.
%   KOT_MAP(FIT) maps the fit's own sample.
%
%   KOT_MAP(FIT, NEWDATA, 'inverse') maps from the side of Y to that of X.
%   KOT_MAP(FIT, NEWDATA, T) goes the share T of the way, from 0 to 1. The two
%   combine, and may be given by name, as 'direction' and 't', or in a struct.
%
%   KOT_MAP(FIT, NEWDATA, 'given', Z) is for a fit with covariates. Z is like
%   one sample's in KOT_SOLVE, with a row for each point or one for all.
%   KOT_CONFINT gives intervals for images.
%
%   [MAPPED, OUTSIDE] = KOT_MAP(...) also flags the rows where the map
%   extrapolates: far from the sample, or at covariates that a sample lacks.
%   Without that output, such rows raise the warning kernelot:extrapolation.
%
%   KOT_MAP(ALIGNMENT, NEWDATA, 'batch', BATCH) corrects cells of a batch, with
%   an alignment from KOT_ALIGN. It gives the same warning for cells far beyond
%   those that the alignment was learned from.
%
%   Example:
%     fit = kot_solve(kot_iris('setosa'), kot_iris('versicolor'));
%     flower = [5.0 3.4 1.5 0.2];
%     halfway = kot_map(fit, flower, 0.5)
%     back = kot_map(fit, kot_map(fit, flower), 'inverse')
%
%   See also kot_solve, kot_potential, kot_slack, kot_plot.

  caller = 'kot_map';
  require_arguments(caller, nargin, {'fit'});
  if isfield(fit, 'corrections')
    require_arguments(caller, nargin, {'alignment', 'newdata'});
    if nargout > 1
      refuse(caller, 'option', 'an alignment does not flag extrapolation; ask for one output');
    end
    [mapped, doubts] = correct_cells(caller, fit, newdata, varargin);
    raise_doubts(caller, fit.batches, doubts);
    return
  end
  dimension = fit_dimension(caller, fit);
  options = parse_options(caller, varargin, {'t'}, ...
                          struct('forward', 'direction', 'inverse', 'direction'));
  [direction, options] = take_choice(caller, options, 'direction', {'forward', 'inverse'});
  [t, options] = take_option(options, 't', 1);
  if ~isnumeric(t) || ~isscalar(t) || ~isreal(t)
    refuse(caller, 'option', '`t` must be one number from 0 to 1');
  end
  own = [];
  if nargin < 2
    call_core(caller, 'check', fit);
    [newdata, own] = deal(fit.data.x, own_given(fit));
  end
  newdata = as_points(caller, 'input', 'newdata', newdata, dimension);
  [given, options] = take_new_given(caller, fit, options, size(newdata, 1), own);
  refuse_other_options(caller, options, 'direction, t and given');

  [mapped, outside] = call_core(caller, 'map', fit, newdata, strcmp(direction, 'inverse'), ...
                                full(double(t)), given);
  if nargout < 2 && any(outside)
    first = find(outside, 1);
    cause = 'far from the sample';
    if outside(first) > 1
      cause = sprintf('where the samples do not overlap in covariate %d', outside(first) - 1);
    end
    caution(caller, 'extrapolation', ['the map extrapolates at %d of %d rows of `newdata`, ' ...
            '%s; the first is row %d'], nnz(outside), numel(outside), ...
            name_covariate(cause, fit), first);
  end
  outside = logical(outside);
end

%!demo
%! % Displacement interpolation between the petals of two species.
%! x = kot_iris('setosa');
%! y = kot_iris('virginica');
%! fit = kot_solve(x(:, 3:4), y(:, 3:4));
%! clf;
%! hold on;
%! for t = 0:0.25:1
%!   moved = kot_map(fit, x(:, 3:4), t);
%!   plot(moved(:, 1), moved(:, 2), 'o');
%! end
%! hold off;
%! xlabel('petal length (cm)');
%! ylabel('petal width (cm)');

%!shared x, fit
%! x = kot_iris('setosa');
%! fit = kot_gaussian(x, 2 * x + 1, 'shrinkage', 0);

%!assert(kot_map(fit, x), 2 * x + 1, 1e-8)
%!assert(kot_map(fit), kot_map(fit, x))
%!assert(kot_map(fit, 2 * x + 1, 'inverse'), x, 1e-8)
%!assert(kot_map(fit, x, 0.5), 1.5 * x + 0.5, 1e-8)

%!test  # positional, named and struct forms agree
%! y = 2 * x + 1;
%! forms = {{'inverse', 0.25}, {0.25, 'Inverse'}, {'Direction', 'INVERSE', 'T', single(0.25)}, ...
%!          {'inverse', 't', 0.25}, {struct('direction', 'inverse', 't', 0.25)}};
%! for form = forms
%!   assert(kot_map(fit, y, form{1}{:}), 0.75 * y + 0.25 * x, 1e-8);
%! end

%!error <`direction` must be one of 'forward', 'inverse'> kot_map(fit, x, 'direction', 'back')
%!error <`back` has no value.*'inverse'> kot_map(fit, x, 'back')
%!error <unknown option `time`> kot_map(fit, x, 'time', 1)
%!error <`t` must be one number> kot_map(fit, x, [0 1])
%!error <`t` must> kot_map(fit, x, 2)
%!error id=kernelot:fit kot_map(x, fit)
