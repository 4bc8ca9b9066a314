function explanation = kot_explain(fit, varargin)
%KOT_EXPLAIN Which columns moved, and how.
%   EXPLANATION = KOT_EXPLAIN(FIT) splits the cost of a fit from any estimator.
%   It is a struct of columns, with a row for each column of the samples:
%     column     Its name
%     cost       Its share of FIT.cost, and the sum of the next three
%     location   Half the squared difference of its means
%     scale      Half the squared difference of its standard deviations
%     shape      The rest: a split, a change of skew or of correlation, and the
%                estimator's own bias, which is large for KOT_PLUGIN
%
%   KOT_EXPLAIN(FIT, 'names', N) takes the names from the cell N. With no output
%   it prints the table. KOT_PLOT(FIT, 'explain') draws it.
%
%   Example:
%     fit = kot_solve(kot_iris('versicolor'), kot_iris('virginica'));
%     kot_explain(fit, 'names', {'SL', 'SW', 'PL', 'PW'})
%
%   See also kot_plot, kot_solve, kot_summary.

  caller = 'kot_explain';
  require_arguments(caller, nargin, {'fit'});
  dimension = fit_dimension(caller, fit);
  parts = call_core(caller, 'explain', fit);
  [names, options] = take_names(caller, parse_options(caller, varargin, {}, struct()), dimension);
  refuse_other_options(caller, options, 'names alone');
  if nargout > 0
    explanation = struct('column', {names(:)}, 'cost', parts(:, 1), 'location', parts(:, 2), ...
                         'scale', parts(:, 3), 'shape', parts(:, 4));
  else
    print_parts(names, parts);
  end
end

function print_parts(names, parts)
  width = max([6, cellfun(@numel, names(:)')]);
  fprintf('%-*s %10s %10s %10s %10s\n', width, 'column', 'cost', 'location', 'scale', 'shape');
  [~, order] = sort(abs(parts(:, 1)), 'descend');
  for k = order'
    fprintf('%-*s %10.3g %10.3g %10.3g %10.3g\n', width, names{k}, parts(k, :));
  end
end

%!demo
%! % One column is shifted, one stretched and one split; the last stays.
%! x = randn(500, 4);
%! y = randn(500, 4);
%! y = [y(:, 1) + 0.7, 1.5 * y(:, 2), 0.8 * sign(y(:, 3)) + 0.2 * y(:, 3), y(:, 4)];
%! kot_plot(kot_solve(x, y), 'explain', 'names', {'shifted', 'stretched', 'split', 'same'});

%!shared fit
%! x = [-1 -1; -1 1; 1 -1; 1 1];
%! fit = kot_gaussian(x, x .* [1 3] + [1 0]);

%!assert(kot_explain(fit, 'names', {'a', 'b'}), ...
%!       struct('column', {{'a'; 'b'}}, 'cost', [0.5; 2], 'location', [0.5; 0], 'scale', [0; 2], ...
%!              'shape', [0; 0]), 1e-9)
%!assert(regexp(evalc('kot_explain(fit)'), 'column \d', 'match'), {'column 2', 'column 1'})
%!error <`names` must be a cell of 2> kot_explain(fit, 'names', {'a'})
%!error <unknown option `n_permutations`> kot_explain(fit, 'n_permutations', 99)
%!error id=kernelot:fit kot_explain(rmfield(fit, 'data'))
