function [text, table] = kot_summary(result, varargin)
%KOT_SUMMARY Print a short account of a fit, a search or an alignment.
%   KOT_SUMMARY(FIT) prints the distance with its 95% interval, how the solver
%   ended, the main settings, the diagnostics and any warnings. A fit with no
%   standard error gets its interval from KOT_CONFINT. KOT_SUMMARY(TUNING) prints
%   the table of scores from KOT_TUNE. TEXT = KOT_SUMMARY(...) returns the text.
%
%   KOT_SUMMARY(ALIGNMENT) prints a row for each batch and population: its
%   cells, their share of the batch, their mixing with other batches before and
%   after, and the share of their neighbours that they keep. Mixing is about 1
%   where batches are mixed, and 0 where they lie apart. The options 'newdata',
%   'batch' and 'label' are as for KOT_PLOT; labels stand for the populations.
%   [TEXT, TABLE] = KOT_SUMMARY(ALIGNMENT, ...) also returns the columns.
%
%   Example:
%     kot_summary(kot_plugin(kot_iris('setosa'), kot_iris('versicolor')))
%
%   See also kot_solve, kot_tune, kot_plot.

  require_arguments('kot_summary', nargin, {'fit'});
  if isfield(result, 'corrections')
    table = mixing_table(result, varargin);
    report = mixing_lines(table);
  elseif nargin > 1 || nargout > 1
    refuse('kot_summary', 'option', 'only an alignment takes options, or gives a table');
  elseif isfield(result, 'scores') && isfield(result, 'best')
    report = tuning_lines(result);
  else
    report = fit_lines(result);
  end
  if nargout > 0
    text = sprintf('%s\n', report{:});
  else
    fprintf('%s\n', report{:});
  end
end

function report = fit_lines(fit)
  dimension = fit_dimension('kot_summary', fit);
  [~, warnings] = call_core('kot_summary', 'check', fit);
  report = {sprintf('kernelot fit (%s): %d x %d to %d x %d', fit.estimator, ...
                    size(fit.data.x, 1), dimension, size(fit.data.y, 1), dimension), ...
            entry('w2', '%.5g', fit.w2), ...
            entry('cost', '%.5g (W2^2 / 2)', fit.cost)};
  if isfield(fit.model, 'cost_error') && ~strcmp(fit.sampling.x_rows, 'histogram')
    [interval, doubts] = call_core('kot_summary', 'confint', fit, struct());
    report{2} = sprintf('%s, 95%% interval %.5g to %.5g', report{2}, interval.w2);
    report{3} = sprintf('%s, standard error %.2g', report{3}, fit.cost_se);
    warnings = [doubts(1:2, :), warnings];
  end
  if isfield(fit, 'covariates')
    names = arrayfun(@(j) covariate_name(fit.covariates.names, j), 1:numel(fit.given.levels), ...
                     'UniformOutput', false);
    report{end + 1} = entry('given', 'covariates %s', strjoin(names, ', '));
  end
  if fit.format_version > 1 && ~all(strcmp({fit.sampling.x_rows, fit.sampling.y_rows}, 'draws'))
    report{end + 1} = entry('read as', 'x: %s, y: %s', fit.sampling.x_rows, fit.sampling.y_rows);
  end
  if fit.iterations > 0 || ~fit.converged
    report{end + 1} = entry('solver', '%s at iteration %d, gap %.1e', ...
                            fit.status, fit.iterations, fit.gap);
  end
  switch fit.estimator
    case 'kernel'
      report = [report, kernel_lines(fit)];
    case 'entropic'
      report{end + 1} = entry('epsilon', '%.3g', fit.settings.epsilon);
    case 'gaussian'
      report{end + 1} = entry('shrinkage', '%.3g', fit.settings.shrinkage);
  end
  for k = 1:size(warnings, 2)
    report{end + 1} = entry('warning', '%s', name_covariate(warnings{2, k}, fit));
  end
end

function report = kernel_lines(fit)
  used = fit.settings;
  checks = fit.diagnostics;
  report = {entry('kernel', '%s %s, bandwidth %.3g, lambda1 %.3g, lambda2 %.3g', ...
                  used.structure, used.kernel, used.bandwidth, used.lambda1, used.lambda2), ...
            entry('slack', 'negative at %.1f%% of probes off the %d filling pairs', ...
                  100 * checks.negative_slack, numel(fit.gamma))};
  if isfield(used, 'blend')
    parts = [fieldnames(used.blend), struct2cell(used.blend)]';
    parts = parts(:, [parts{2, :}] > 0);
    report{end + 1} = entry('blend', '%s', strtrim(sprintf('%s %.2g  ', parts{:})));
  end
  if fit.format_version > 1 && ~isnan(fit.cost_lower)
    report{end + 1} = entry('bias check', 'a cost that errs low is %.5g, one that errs high %.5g', ...
                            fit.cost_lower, fit.cost_upper);
  end
  if ~isnan(checks.score)
    report{end + 1} = entry('held-out', '%.5g; the Gaussian map has %.5g (less is better)', ...
                            checks.score, checks.gaussian_score);
  end
end

function line = entry(label, template, varargin)
  line = sprintf(['  %-10s ' template], label, varargin{:});
end

function report = tuning_lines(tuning)
  scores = rmfield(tuning.scores, 'chosen');
  names = fieldnames(scores);
  marks = ' *';
  report = {'kernelot search: held-out scores, less is better, * chosen', ...
            [' ' sprintf('%12s', names{:})]};
  for row = 1:numel(tuning.scores.chosen)
    cells = cellfun(@(name) table_cell(scores.(name)(row)), names, 'UniformOutput', false);
    report{end + 1} = [marks(1 + tuning.scores.chosen(row)) sprintf('%12s', cells{:})];
  end
  report{end + 1} = sprintf('The Gaussian map scores %.5g.', tuning.gaussian_score);
end

function report = mixing_lines(table)
  names = fieldnames(table);
  report = {'kernelot alignment: mixing is about 1 where batches are mixed', ...
            sprintf('%10s %10s %6s %6s %13s %12s %15s', names{:})};
  for row = 1:numel(table.cells)
    report{end + 1} = sprintf('%10s %10s %6d %6.2f %13.2f %12.2f %15.2f', table.batch{row}, ...
                              table.population{row}, table.cells(row), table.share(row), ...
                              table.mixing_before(row), table.mixing_after(row), ...
                              table.neighbours_kept(row));
  end
end

function text = table_cell(value)
  if iscell(value)
    text = value{1};
  else
    text = sprintf('%.5g', value);
  end
end

%!demo
%! kot_summary(kot_solve(kot_iris('versicolor'), kot_iris('virginica')))

%!test  # a baseline's summary is its sizes and its estimate
%! expected = ["kernelot fit (gaussian): 2 x 1 to 2 x 1\n  w2         3\n" ...
%!             "  cost       4.5 (W2^2 / 2)\n  shrinkage  0\n"];
%! assert(kot_summary(kot_gaussian([0 2], [3 5], 'shrinkage', 0)), expected);
%! assert(evalc("kot_gaussian([0 2], [3 5], 'shrinkage', 0)"), expected);

%!test  # a kernel fit's summary is short, and repeats its warnings
%! warning('off', 'kernelot:not_converged', 'local');
%! fit = kot_solve(kot_iris('versicolor'), kot_iris('virginica'), 'kernel', 'matern52', ...
%!                 'bandwidth', 1, 'lambda1', 1e-3, 'lambda2', 0.05, 'n_fill', 40, 'max_iter', 1, ...
%!                 'blend.correction', 1);
%! text = kot_summary(fit);
%! assert(nnz(text == "\n") <= 10);
%! assert(regexp(text, 'max_iter at iteration 1.*matern52, bandwidth 1,.*40 filling.*warning'));

%!test  # a default fit leads with the distance and its interval
%! fit = kot_solve(kot_iris('versicolor'), kot_iris('virginica'));
%! lines = strsplit(kot_summary(fit), "\n");
%! assert(lines{2}, sprintf('  w2         %.5g, 95%% interval %.5g to %.5g', fit.w2, kot_confint(fit).w2));

%!test  # a search prints one line a candidate, and stars one
%! tuning = kot_tune(kot_iris('setosa'), kot_iris('virginica'), 'n_fill', 20);
%! text = kot_summary(tuning);
%! assert(nnz(text == "\n"), numel(tuning.scores.score) + 3);
%! assert(numel(strfind(text, "\n*")), 1);

%!error id=kernelot:fit kot_summary(struct('cost', 1))
