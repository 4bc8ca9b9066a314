function options = with_own_names(caller, options)
%WITH_OWN_NAMES Rename the options that are spelt as in MATLAB's functions, or by OPTIMSET.
%   OPTIMSET leaves [] in what is not set, which must not undo an earlier setting.
  own = struct('maxiter', 'max_iter', 'maxiterations', 'max_iter', 'maxtime', 'max_time', ...
               'tolfun', 'tol', 'display', 'verbose', 'nfill', 'n_fill', ...
               'xweights', 'x_weights', 'yweights', 'y_weights', 'rowweights', 'row_weights', ...
               'epsilonrule', 'epsilon_rule', 'npermutations', 'n_permutations');
  if isempty(options)
    return
  end
  unset = false(1, size(options, 2));
  for k = find(isfield(own, options(1, :)))
    unset(k) = is_unset(options{2, k});
    if strcmp(options{1, k}, 'display') && ~unset(k)
      options{2, k} = shows_iterations(caller, options{2, k});
    end
    options{1, k} = own.(options{1, k});
  end
  options(:, unset) = [];
end

function verbose = shows_iterations(caller, level)
  levels = {'off', 'none', 'notify', 'final', 'iter'};
  if ~ischar(level) || ~any(strcmp(level, levels))
    refuse(caller, 'option', '`Display` must be one of ''%s''', strjoin(levels, ''', '''));
  end
  verbose = strcmp(level, 'iter');
end
