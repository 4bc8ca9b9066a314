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
%     shift      Its signed mean change, in the data's units
%
%   KOT_EXPLAIN(FIT, 'by', B) has those rows for each group of the source, such
%   as each cell type, and adds the field by. B has a number or a label for each
%   row of X, or is the name of a covariate. It cannot go with a test.
%
%   KOT_EXPLAIN(FIT, 'names', N) takes the names from the cell N. With no output
%   it prints the table. KOT_PLOT(FIT, 'explain') draws it.
%
%   With 'n_permutations', 'unit' or 'block' it also tests whether each column,
%   taken alone, has one law in both samples. The fields p_value and p_adjusted
%   are added, the second by Westfall and Young's step-down, and test has the
%   number of permutations, whether they were enumerated, and the least_p. These
%   options and 'seed' are as for KOT_TEST, but there are 999 permutations by
%   default. A fit that was made with 'unit' is tested by those units.
%
%   Example:
%     fit = kot_solve(kot_iris('versicolor'), kot_iris('virginica'));
%     kot_explain(fit, 'names', {'SL', 'SW', 'PL', 'PW'})
%
%   See also kot_test, kot_plot, kot_solve, kot_summary.

  caller = 'kot_explain';
  require_arguments(caller, nargin, {'fit'});
  dimension = fit_dimension(caller, fit);
  [names, options] = take_names(caller, parse_options(caller, varargin, {}, struct()), dimension);
  [request, options] = fit_request(caller, fit, options, {'n_permutations', 'seed', 'unit', 'block'});
  [groups, levels, options] = take_groups(caller, fit, options);
  refuse_other_options(caller, options, 'names, by, n_permutations, seed, unit and block');
  parts = call_core(caller, 'explain', fit, groups);
  table = struct('column', {repmat(names(:), size(parts, 1) / dimension, 1)});
  if ~isempty(groups)
    table.by = levels(repelem(1:numel(levels), dimension)');
  end
  headings = {'cost', 'location', 'scale', 'shape', 'shift'};
  for k = 1:numel(headings)
    table.(headings{k}) = parts(:, k);
  end
  if isfield(request, 'repeats') || ~isempty([request.unit; request.block])
    if ~isempty(groups)
      refuse(caller, 'option', '`by` cannot go with a test; to test one group, fit it alone');
    end
    found = run_workflow(caller, 'test_columns', request, 'tasks', fit);
    table.p_value = found.p_value;
    table.p_adjusted = found.p_adjusted;
    table.test = struct('permutations', found.permutations, 'enumerated', found.enumerated, ...
                        'least_p', found.least_p, 'permuted', found.moved, 'dropped', found.dropped);
  end
  if nargout > 0
    explanation = table;
  else
    print_parts(table);
  end
end

function [groups, levels, options] = take_groups(caller, fit, options)
% A number for each row of x, and the label that each number stands for.
  [by, options] = take_option(options, 'by', []);
  [groups, levels] = deal([]);
  if is_unset(by)
    return
  end
  if ischar(by) && isfield(fit, 'covariates') && any(strcmp(by, fit.covariates.names))
    j = find(strcmp(by, fit.covariates.names));
    by = fit.data.given.x(:, j);
    if ~isempty(fit.covariates.levels{j})
      by = fit.covariates.levels{j}(by);
    end
  end
  groups = cell2mat(unit_numbers(caller, {by}, {'by'}));
  if numel(groups) ~= size(fit.data.x, 1) || any(isnan(groups))
    refuse(caller, 'input', '`by` must name a covariate, or label each of the %d rows of `x`', ...
           size(fit.data.x, 1));
  end
  [levels, ~, groups] = unique(by(:));
  groups = groups(:);
end

function print_parts(table)
  if isfield(table, 'by')
    labels = table.by;
    if ~iscell(labels)
      labels = arrayfun(@(value) sprintf('%g', value), labels, 'UniformOutput', false);
    end
    table.column = cellfun(@(name, label) [name ' in ' label], table.column, labels, ...
                           'UniformOutput', false);
  end
  headings = {'cost', 'location', 'scale', 'shape', 'shift', 'p_value', 'p_adjusted'};
  headings = headings(isfield(table, headings));
  values = cell2mat(cellfun(@(name) table.(name), headings, 'UniformOutput', false));
  width = max([6, cellfun(@numel, table.column')]);
  fprintf('%-*s%s\n', width, 'column', sprintf(' %10s', headings{:}));
  [~, order] = sort(abs(table.cost), 'descend');
  for k = order'
    fprintf('%-*s%s\n', width, table.column{k}, sprintf(' %10.3g', values(k, :)));
  end
  if isfield(table, 'test')
    fprintf('p-values from %d permutations of the %s; the least possible is %.3g\n', ...
            table.test.permutations, table.test.permuted, table.test.least_p);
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
%!              'shape', [0; 0], 'shift', [1; 0]), 1e-9)
%!assert(regexp(evalc('kot_explain(fit)'), 'column \d', 'match'), {'column 2', 'column 1'})
%!error <`names` must be a cell of 2> kot_explain(fit, 'names', {'a'})
%!error <unknown option `level`> kot_explain(fit, 'level', 0.9)
%!error id=kernelot:fit kot_explain(rmfield(fit, 'data'))

%!test  # the shifted column is found, by rows and by units
%! shifted = kot_gaussian(seeded_points(40, 2, 1), seeded_points(40, 2, 2) + [0 3]);
%! assert(kot_explain(shifted, 'n_permutations', 99).p_adjusted <= 0.01, [false; true]);
%! by_unit = kot_explain(shifted, 'unit', kron((1:8)', ones(10, 1)));
%! assert([by_unit.p_value(2), by_unit.test.least_p], [1 1] / 35);
%! assert(regexp(evalc('kot_explain(shifted, ''n_permutations'', 9)'), 'p_adjusted.*9 permutations'));
