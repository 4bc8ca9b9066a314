% What kot_plot draws. These need a graphics toolkit, so "pkg test" leaves them out.

%!function points = line_with(ax, varargin)
%!  line = findobj(ax, 'Type', 'line', varargin{:});
%!  points = [get(line, 'XData')(:), get(line, 'YData')(:)];
%!endfunction

%!function check_overviews()
%!  estimators = every_estimator(fixed_parameters());
%!  for d = 1:3
%!    for k = unique([1, d + 1])
%!      fit = estimators{k}(seeded_points(30, d, 1), seeded_points(20, d, 2) + 1);
%!      titles = arrayfun(@(ax) strtok(get(get(ax, 'Title'), 'String'), ' :'), ...
%!                        kot_plot(fit, 'all'), 'UniformOutput', false);
%!      assert(titles(1:3), {'Map', 'Marginals', 'Slack'});
%!      assert(k ~= 1 || strcmp(titles{4}, 'Solver'));
%!    end
%!  end
%!endfunction

%!function check_default_page()
%!  x = kot_iris('setosa');
%!  panels = kot_plot(kot_solve(x, x + [1 0 3 2], fixed_parameters()));
%!  assert(arrayfun(@(ax) get(get(ax, 'XLabel'), 'String'), panels, 'UniformOutput', false), ...
%!         {'principal axis 1', 'column 3', 'column 4', 'column 1'});
%!endfunction

%!function check_effect()
%!  x = seeded_points(40, 1, 1);
%!  curve = line_with(kot_plot(kot_gaussian(x, x + 1), 'effect'), 'LineWidth', 2);
%!  assert(curve(:, 2), ones(49, 1), 1e-8);
%!  assert(numel(kot_plot(kot_gaussian(x, x + 1, 'given', {1:40, 1:40}), 'all')), 3);
%!endfunction

%!function check_map()
%!  fit = kot_gaussian(1:9, 2 * (1:9) + 3, 'shrinkage', 0);
%!  curve = line_with(kot_plot(fit, 'Map'), 'LineWidth', 2);
%!  assert(curve(:, 2), 2 * curve(:, 1) + 3, 1e-8);
%!  x = kot_iris('setosa');
%!  fit = kot_gaussian([x; 1e6 * ones(1, 4)], x + 1, [ones(50, 1); 0]);
%!  ax = kot_plot(fit, 'map', 'columns', [4 2], 'names', {'a', 'B', 'c', 'D'});
%!  assert(line_with(ax, 'Marker', 'o'), x(:, [4 2]));
%!  assert(line_with(ax, 'Marker', '.'), x(:, [4 2]) + 1, 1e-8);
%!  assert(get(get(ax, 'XLabel'), 'String'), 'D');
%!  assert(line_with(kot_plot(fit, 'map', 'columns', 3), 'Marker', 'o'), x(:, 3) + [0 1], 1e-8);
%!endfunction

%!function check_marginals()
%!  x = kot_iris('setosa');
%!  panels = kot_plot(kot_gaussian(x, x + 1), 'marginals');
%!  assert(numel(panels), 4);
%!  curve = line_with(panels(3), 'LineWidth', 2.5);
%!  assert(trapz(curve(:, 1), curve(:, 2) .* [ones(200, 1), curve(:, 1)]), [1, 2.462], 1e-3);
%!endfunction

%!function check_given_axes()
%!  other = subplot(1, 2, 1);
%!  plot(other, 1:3);
%!  ax = subplot(1, 2, 2);
%!  fit = kot_solve(seeded_points(30, 2, 1), seeded_points(20, 2, 2), fixed_parameters());
%!  assert(kot_plot(ax, fit, 'convergence'), ax);
%!  assert({get(ax, 'YScale'), ishold(ax)}, {'log', false});
%!  kot_plot(ax, fit);
%!  assert(get(ax, 'YScale'), 'linear');
%!  assert(line_with(other), [1:3; 1:3]');
%!endfunction

%!function check_flat_samples()
%!  for x = {0, zeros(1, 3), [(1:9)', ones(9, 1)]}
%!    weights = ones(rows(x{1}), 1);
%!    assert(numel(kot_plot(kot_gaussian(x{1}, x{1} + 1, weights, weights), 'all')), 3);
%!  end
%!endfunction

%!function check_explanation()
%!  x = [-1 -1; -1 1; 1 -1; 1 1];
%!  ax = kot_plot(kot_gaussian(x, x .* [1 3] + 1), 'explain', 'names', {'a', 'b'});
%!  assert(get(findobj(ax, 'String', 'b'), 'Position')(2), 2);
%!  ends = cellfun(@(edges) edges(2, :), get(findobj(ax, 'Type', 'patch'), 'XData'), ...
%!                 'UniformOutput', false);
%!  assert(sortrows(cat(1, ends{:})), [0.5 0.5; 2.5 0.5; 2.5 0.5], 1e-9);
%!  assert(get(kot_plot(kot_plugin(1:3, 1:3), 'explain'), 'XLim'), [0 1.25]);
%!endfunction

%!function check_alignment()
%!  x = kot_iris('setosa');
%!  alignment = kot_align({x, [x + 5; 99 * x(1, :)]}, 1, 'row_weights', {[], [ones(50, 1); 0]});
%!  panels = kot_plot(alignment, 'columns', [2 1]);
%!  assert(line_with(panels(1), 'Color', [0 0.8 0.8]), x(:, [2 1]) + 5);
%!  assert(line_with(panels(2), 'Color', [0 0.8 0.8]), x(:, [2 1]), 0.1);
%!  assert(get(panels(1), 'XLim'), get(panels(2), 'XLim'));
%!  assert(get(get(kot_plot(alignment, 'columns', 3)(1), 'YLabel'), 'String'), ...
%!         'share of the batch below');
%!  assert_refused(@() kot_plot(rmfield(alignment, 'cells')), 'fit', 'cells');
%!endfunction

%!test with_hidden_figures(@() check_explanation())
%!test with_hidden_figures(@() check_alignment())
%!test with_hidden_figures(@() check_overviews())
%!test with_hidden_figures(@() check_default_page())
%!test with_hidden_figures(@() check_map())
%!test with_hidden_figures(@() check_effect())
%!test with_hidden_figures(@() check_marginals())
%!test with_hidden_figures(@() check_given_axes())
%!test with_hidden_figures(@() check_flat_samples())
