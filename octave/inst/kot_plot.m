function handles = kot_plot(varargin)
%KOT_PLOT Draw a fit, or an alignment.
%   KOT_PLOT(FIT) draws the map, and the marginals of the three columns that it
%   moves most. FIT comes from KOT_SOLVE or a baseline. KOT_PLOT(FIT, PANEL)
%   draws one of the panels below, and KOT_PLOT(FIT, 'all') one of each.
%
%     'map'          a curve in one dimension, arrows in two, and arrows on the
%                    first two principal axes above that
%     'marginals'    densities of X, of X mapped, and of Y; alone, it has a
%                    panel for each of the first six columns
%     'slack'        the slack between points of X and of Y, which should be
%                    least along the map and not far below zero
%     'convergence'  gap, infeasibility and residual by iteration
%
%   KOT_PLOT(FIT, 'explain') draws the table of KOT_EXPLAIN. KOT_PLOT(FIT,
%   'effect') draws how far the map moves each quantile of one column, with a
%   band from KOT_CONFINT and a line at no change.
%
%   KOT_PLOT(ALIGNMENT) draws the batches of KOT_ALIGN before and after their
%   correction, along the direction in which they still differ most. With
%   'newdata' and 'batch', as for KOT_MAP, it draws those cells, and then takes
%
%     'label'        a number or text for each row; the cells are drawn again
%                    below, in its colours
%     'embedding'    two columns for each row, such as a UMAP of the aligned
%                    cells, on which the batches and their mixing are drawn; or
%                    a cell array of two such matrices, for before and after
%
%   KOT_PLOT(..., 'columns', C) shows the columns C of the data in place of
%   principal axes. KOT_PLOT(..., 'names', N) labels the columns with the
%   cell or string array N. KOT_PLOT(AX, FIT, ...) draws one panel, by default the
%   map, into the axes AX. H = KOT_PLOT(...) returns the axes.
%
%   Example:
%     fit = kot_solve(kot_iris('versicolor'), kot_iris('virginica'));
%     kot_plot(fit);
%     kot_plot(fit, 'map', 'columns', [3 4], 'names', {'SL', 'SW', 'PL', 'PW'});
%
%   See also kot_solve, kot_summary, kot_map, kot_slack, kot_explain.

  target = [];
  if nargin > 1 && isscalar(varargin{1}) && isgraphics(varargin{1}, 'axes')
    target = varargin{1};
    varargin(1) = [];
  end
  require_arguments('kot_plot', numel(varargin), {'fit'});
  fit = varargin{1};
  if isstruct(fit) && isfield(fit, 'corrections')
    target = draw_alignment(target, fit, varargin(2:end));
  else
    target = draw_fit(target, fit, varargin(2:end));
  end
  if nargout > 0
    handles = target;
  end
end

function target = draw_alignment(target, alignment, args)
  if ~isempty(target)
    refuse('kot_plot', 'option', 'an alignment has several panels, so it takes no axes');
  end
  caller = 'kot_plot';
  options = parse_options(caller, args, {}, struct('all', 'panel'));
  [cells, options] = judged_cells(caller, alignment, options);
  [embedding, options] = take_option(options, 'embedding', []);
  [~, chosen, names] = read_options(options(:)', size(cells.before, 2), {'all'}, ...
                                    'columns, names, newdata, batch, label and embedding');
  panels = alignment_panels(cells, embedding, chosen, names);
  target = new_axes(numel(panels));
  for k = 1:numel(panels)
    plot_groups(target(k), panels(k));
  end
end

function target = draw_fit(target, fit, args)
  dimension = fit_dimension('kot_plot', fit);
  call_core('kot_plot', 'check', fit);
  [panel, chosen, names] = ...
      read_options(args, dimension, ...
                   {'data', 'all', 'map', 'marginals', 'slack', 'convergence', 'explain', ...
                    'effect'}, ...
                   'panel, columns and names');
  if strcmp(panel, 'convergence') && ~has_history(fit)
    refuse('kot_plot', 'fit', 'this %s fit has no history to draw', fit.estimator);
  end

  panels = {panel};
  scenes = plot_scene(fit, chosen, names);
  if any(strcmp(panel, {'data', 'all'})) && ~isempty(target)
    panels = {'map'};
  elseif strcmp(panel, 'data')
    shown = chosen;
    if isempty(shown)
      shown = most_moved(scenes, 3);
    end
    panels = [{'map'}, repmat({'marginals'}, size(shown))];
    scenes = [scenes, arrayfun(@(column) plot_scene(fit, column, names), shown)];
  elseif strcmp(panel, 'all')
    panels = {'map', 'marginals', 'slack', 'convergence'};
    panels = panels(1:3 + has_history(fit));
    scenes = repmat(scenes, size(panels));
  elseif strcmp(panel, 'marginals') && isempty(target)
    if isempty(chosen)
      chosen = 1:min(dimension, 6);
    end
    panels = repmat(panels, size(chosen));
    scenes = arrayfun(@(column) plot_scene(fit, column, names), chosen);
  end

  if isempty(target)
    target = new_axes(numel(panels));
    if strcmp(panel, 'explain')  % with room for the columns' names
      set(target, 'Position', get(target, 'Position') + [0.12 0 -0.12 0]);
    end
  end
  for k = 1:numel(panels)
    draw_panel(target(k), panels{k}, fit, scenes(k), chosen, names);
  end
end

function [panel, chosen, names] = read_options(args, dimension, panels, accepted)
  caller = 'kot_plot';
  words = cell2struct(repmat({'panel'}, size(panels)), panels, 2);
  options = parse_options(caller, args, {}, words);
  [panel, options] = take_choice(caller, options, 'panel', panels);
  [chosen, options] = take_option(options, 'columns', []);
  [names, options] = take_names(caller, options, dimension);
  refuse_other_options(caller, options, accepted);
  if ~isnumeric(chosen) || ~all(ismember(chosen(:), 1:dimension))
    refuse(caller, 'option', '`columns` must be whole numbers from 1 to %d', dimension);
  end
  chosen = double(chosen(:)');
end

function chosen = most_moved(scene, most)
  [~, chosen] = sort(scene.x_mass' * ((scene.mapped - scene.x) ./ scene.scale) .^ 2, 'descend');
  chosen = chosen(1:min(end, most));
end

function present = has_history(fit)
  present = isfield(fit, 'history') && isfield(fit.history, 'iteration') && ...
            ~isempty(fit.history.iteration);
end

function target = new_axes(count)
% subplot leaves too little room between rows for a label and a title.
  clf();
  across = ceil(sqrt(count));
  tile = 1 ./ [across, ceil(count / across)];
  margin = [0.11 0.11];
  for k = count:-1:1
    corner = [mod(k - 1, across) * tile(1), 1 - ceil(k / across) * tile(2)];
    target(k) = axes('Position', [corner + margin, tile - margin - [0.04 0.08]]);
  end
end

function draw_panel(ax, panel, fit, scene, chosen, names)
  was_held = ishold(ax);
  newplot(ax);
  hold(ax, 'on');
  switch panel
    case 'map'
      plot_map(ax, fit, scene);
    case 'marginals'
      plot_marginal(ax, scene);
    case 'slack'
      plot_slack(ax, fit, scene);
    case 'convergence'
      plot_convergence(ax, fit, scene);
    case 'effect'
      plot_effect(ax, fit, scene, chosen, names);
    case 'explain'
      plot_explanation(ax, fit, chosen, names);
  end
  box(ax, 'on');
  if ~was_held
    hold(ax, 'off');
  end
end

%!demo
%! % A map between two species in four dimensions.
%! kot_plot(kot_solve(kot_iris('versicolor'), kot_iris('virginica')));

%!demo
%! % In one dimension, the map is a curve and the slack a surface.
%! x = linspace(-2, 2, 80);
%! kot_plot(kot_solve(x, x + tanh(3 * x)), 'all');

%!shared fit
%! fit = kot_gaussian(kot_iris('setosa'), kot_iris('virginica'));
%!error <`panel` must be one of> kot_plot(fit, 'panel', 'pie')
%!error <`columns` must be whole numbers from 1 to 4> kot_plot(fit, 'columns', [1 5])
%!error <`names` must be a cell of 4> kot_plot(fit, 'names', {'a'})
%!error <no history> kot_plot(fit, 'convergence')
%!error id=kernelot:fit kot_plot(1:3)
