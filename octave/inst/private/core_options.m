function options = core_options(caller, options, dimension)
%CORE_OPTIONS Convert the result of PARSE_OPTIONS to values that the gateway takes.
  if any(strcmp(options(1, :), 'control'))
    refuse(caller, 'option', '`control` must be one struct, such as fit.settings.control');
  end
  if any(strcmp(options(1, :), 'given'))
    refuse(caller, 'option', ['this function cannot take the covariates in `given`; ' ...
                              'kot_solve, kot_gaussian, kot_test and kot_dist can']);
  end
  ready = cellfun('isclass', options(2, :), 'char') | cellfun('islogical', options(2, :)) | ...
          (cellfun('isclass', options(2, :), 'double') & cellfun('prodofsize', options(2, :)) == 1);
  for k = find(~ready | cellfun(@issparse, options(2, :)))
    options{2, k} = as_option(caller, options{1, k}, options{2, k}, dimension);
  end
end

function value = as_option(caller, name, value, dimension)
% Only types and shapes change here. The core judges names and values.
  if strcmp(name, 'start')
    value = as_vector(caller, 'option', name, starting_gamma(caller, value));
  elseif strcmp(name, 'fill')
    refuse(caller, 'option', '`fill` must be ''auto'', ''sobol'' or a struct with fields x and y');
  elseif any(strcmp(name, {'fill.x', 'fill.y'}))
    value = as_points(caller, 'option', name, value, dimension);
  elseif isnumeric(value) || islogical(value)
    value = full(double(value));
  else
    value = {};  % has no form in the core, which then says what the option accepts
  end
end

function start = starting_gamma(caller, start)
  if isstruct(start)
    if ~isscalar(start) || ~isfield(start, 'gamma') || isempty(start.gamma)
      refuse(caller, 'option', '`start` must be a fit from kot_solve, or its gamma');
    end
    start = start.gamma;
  end
end
