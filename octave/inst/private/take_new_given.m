function [codes, options] = take_new_given(caller, fit, options, rows, own)
%TAKE_NEW_GIVEN Remove the option given, and code it as the fit's covariates are, for so many ROWS.
%   OWN stands in if the option is not there. The result is [] with neither.
  [given, options] = take_option(options, 'given', []);
  codes = own;
  if is_unset(given)
    return
  end
  if ~isfield(fit, 'covariates')
    refuse(caller, 'input', '`given` is for a fit that was made with covariates');
  end
  known = fit.covariates;
  columns = matching_columns(caller, 'given', given, known.names, numel(known.levels), [rows 1]);
  codes = zeros(rows, numel(columns));
  for j = 1:numel(columns)
    kinds = {'numbers', 'labels'};
    if iscell(columns{j}) ~= iscell(known.levels{j})
      refuse(caller, 'input', 'covariate %s must hold %s', covariate_name(known.names, j), ...
             kinds{1 + iscell(known.levels{j})});
    end
    codes(:, j) = level_codes(columns{j}, known.levels{j});
    if ~isempty(known.levels{j}) && any(codes(:, j) == 0)
      refuse(caller, 'input', 'covariate %s has a level in row %d that the fit has not seen', ...
             covariate_name(known.names, j), find(codes(:, j) == 0, 1));
    end
  end
end
