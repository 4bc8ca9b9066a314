function test = kot_test(x, varargin)
%KOT_TEST Test whether groups share a law.
%   TEST = KOT_TEST(X, Y) is a permutation test on the transport cost and on
%   statistics at several scales. KOT_TEST({X, Y, Z}) takes more groups, in a
%   cell array or a struct. With no output it prints the result. TEST has
%     p_value               From all the statistics together
%     statistic, permuted   The cost, and that of each permutation
%     cost_p_value          From the cost alone
%     scales                Columns with a row a scale: how many columns it
%                           looks at, its width, and its own p_value
%     scale                 The row of scales with the strongest evidence
%     parameter             The number of permutations
%     enumerated, least_p   Whether every arrangement was used, and the least
%                           p-value that the test could have given
%     dropped               The share of rows left out to match units' sizes
%     method, alternative   In words
%
%   Options are those of KOT_SOLVE, for the cost, and
%     'n_permutations'   199 by default; it may also come third
%     'seed'             1 by default. R gives the same result for one seed
%     'unit'             Each row's patient. Whole units are permuted, and one
%                        in several groups is swapped within itself
%     'block'            Each row's site; permutations stay within one
%   Both take numbers or names: one vector for the rows of all groups in turn,
%   or a cell array or a struct with one for each group.
%
%   With 'given' and 'factors', as for KOT_SOLVE, the hypothesis is that the
%   groups share a law at each value of the covariates. The test is exact for
%   factors, and approximate with a numeric covariate, as TEST.exact says.
%
%   With 'x_weights' and 'y_weights', or 'row_weights' for a list, the test is
%   of the weighted laws, and its level is approximate. With 'counts' true the
%   weights are numbers of observations, and it is exact.
%
%   Example:
%     versicolor = kot_iris('versicolor');
%     virginica = kot_iris('virginica');
%     kot_test(versicolor(1:30, 1:2), virginica(1:30, 1:2), 'n_permutations', 39)
%
%   See also kot_confint, kot_explain, kot_dist.

  caller = 'kot_test';
  require_arguments(caller, nargin, {'x'});
  request_names = {'n_permutations', 'seed', 'unit', 'block'};
  if iscell(x) || isstruct(x)
    options = parse_options(caller, varargin, {'n_permutations'}, struct());
    [samples, names, options] = as_sample_list(caller, x, options);
  else
    require_arguments(caller, nargin, {'x', 'y'});
    options = parse_options(caller, varargin(2:end), {'n_permutations'}, struct());
    [samples, options] = as_samples(caller, x, varargin{1}, options(:)');
    [samples, names] = deal(reshape(samples, 2, 2), {'x', 'y'});
  end
  sizes = cellfun('size', samples(1, :), 1);
  [request, options] = take_request(caller, options, request_names, names, sizes);
  if ~iscell(x)
    request.names = names;
  end
  [request, options] = take_covariates(request, options);
  options = core_options(caller, options, size(samples{1}, 2));
  found = run_workflow(caller, 'test', request, 'tasks', samples, options);

  if isfield(found, 'adjustment')
    found.method = [found.method ', ' found.adjustment];
    found = rmfield(found, 'adjustment');
  end
  found.parameter = found.permutations;
  found.scale = structfun(@(column) column(found.strongest), found.scales, 'UniformOutput', false);
  if nargout > 0
    test = rmfield(found, {'tasks', 'permutations', 'strongest', 'moved'});
  else
    fprintf('%s\n  cost %.5g, permutations %d, p-value %.3g\n  alternative: %s\n', found.method, ...
            found.statistic, found.parameter, found.p_value, found.alternative);
  end
end

%!demo
%! kot_test(kot_iris('versicolor'), kot_iris('virginica'), 'n_permutations', 39)

%!shared x, y, patients, quick
%! x = seeded_points(24, 2, 1);
%! y = seeded_points(24, 2, 2) + 4;
%! patients = kron((1:8)', ones(6, 1));
%! quick = struct('n_fill', 8);

%!test  # the p-value counts the observed grouping
%! test = kot_test(x, y, 19, quick);
%! assert([test.p_value, test.parameter, numel(test.permuted)], [0.05 19 19]);
%! assert(test.scale.p_value, 0.05);
%! assert(regexp(evalc('kot_test(x, y, 19, quick)'), 'p-value 0.05'));
%! assert(kot_test({x, y}, 19, quick), test);
%! assert(~isequal(kot_test(x, y, 19, quick, 'seed', 2).permuted, test.permuted));

%!test  # few units are enumerated, however they are given
%! test = kot_test(x, y, quick, 'unit', patients);
%! assert([test.enumerated, test.least_p, test.p_value], [1, 1 / 35, 1 / 35]);
%! assert(kot_test(x, y, quick, 'unit', {patients(1:24), patients(25:48)}), test);
%! names = cellstr(char(64 + patients));
%! assert(kot_test(x, y, quick, 'unit', struct('x', {names(1:24)}, 'y', {names(25:48)})), test);
%! assert(kot_test(x, y, quick, 'unit', mod(patients, 4)).least_p, 1 / 8);
%! assert(kot_test(x, y, quick, 'unit', patients, 'block', mod(patients, 2)).least_p, 1 / 18);

%!test  # three groups, and weights
%! assert(kot_test(struct('A', x, 'B', y, 'C', x(1:9, :) - 1), 19, quick).p_value, 0.05);
%! assert(regexp(kot_test(x, y, 19, quick, 'x_weights', 1:24).method, 'random signs'));

%!error <`unit` "A" lies in several> kot_test(x, y, 'unit', cellstr(char(64 + patients)), 'block', 1:48)
%!error <`unit` has 3 values, but needs 48> kot_test(x, y, 'unit', 1:3)
%!error <`block` has a missing value> kot_test(x, y, 'block', [NaN; ones(47, 1)])
%!error <"y" has one `unit`> kot_test(x, y, 'unit', min(patients, 5))
%!error <`n_permutations` must be a whole number> kot_test(x, y, 2.5)
%!error <`y` is missing> kot_test(x)
