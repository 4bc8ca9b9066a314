% The reference problems, whose answers come from an independent solver.

%!function check_case(name, varargin)
%!  here = fileparts(which('test_cases'));
%!  folder = fullfile(here, 'cases');  # in a release archive
%!  if ~isfolder(folder)
%!    folder = fullfile(here, '..', '..', '..', 'tests', 'cases');
%!  end
%!  row = regexp(fileread(fullfile(folder, 'cases.csv')), [name ',[^\r\n]*'], 'match', 'once');
%!  row = strsplit(row, ',');
%!  [bandwidth, lambda1, lambda2, cost, cost_rtol, map_atol] = num2cell(str2double(row(3:8))){:};
%!  given = struct('x_weights', [], 'y_weights', []);
%!  for file = dir(fullfile(folder, name, '*.csv'))'
%!    given.(file.name(1:end - 4)) = csvread(fullfile(folder, name, file.name));
%!  end
%!  fit = with_warnings(@() kot_solve(given.x, given.y, given.x_weights, given.y_weights, ...
%!    'kernel', row{2}, 'bandwidth', bandwidth, 'lambda1', lambda1, 'lambda2', lambda2, ...
%!    'fill', struct('x', given.fill_x, 'y', given.fill_y), 'precondition', 'none', varargin{:}));
%!  [mapped, ~] = kot_map(fit, given.query);
%!  assert(fit.converged);
%!  assert(fit.cost, cost, -cost_rtol);
%!  assert(mapped, given.map, map_atol);
%!  assert(kot_potential(fit, given.query), given.potential, map_atol);
%!endfunction

%!test check_case('narrow-1d')
%!test check_case('narrow-2d')
%!test check_case('narrow-10d')
%!test check_case('wide-2d')
%!test check_case('wide-5d')
%!test check_case('singular-1d')
%!test check_case('weighted-matern-3d')
%!test check_case('repeated-fill-2d')
%!test check_case('weighted-matern-3d', 'method', 'ssn')
%!test check_case('weighted-matern-3d', 'method', 'ssipm')
