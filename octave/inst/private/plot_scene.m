function scene = plot_scene(fit, chosen, names)
%PLOT_SCENE The points that KOT_PLOT's panels draw, and the directions they are seen along.
%   x, y and mapped (the image of x) have one point a row, and x_mass and y_mass sum to 1.
%   points * directions are the plotted coordinates, which labels name. scale is the fit's.
%   With covariates, given has those of x, as codes, and y is weighted to have them too.
  [scene.x, scene.x_mass, rows] = thinned(fit.data.x, fit.data.x_weights);
  [scene.given, y_weights] = deal(own_given(fit), fit.data.y_weights);
  if ~isempty(scene.given)
    [scene.given, y_weights] = deal(scene.given(rows, :), fit.given.y_weights);
  end
  [scene.y, scene.y_mass] = thinned(fit.data.y, y_weights);
  scene.mapped = call_core('kot_plot', 'map', fit, scene.x, false, 1, scene.given);

  scene.scale = ones(1, size(scene.x, 2));
  if isfield(fit.settings, 'scale')
    scene.scale = fit.settings.scale(:)';
  end
  [scene.directions, scene.labels] = plot_directions( ...
      [scene.x; scene.y], [scene.x_mass; scene.y_mass] / 2, chosen, names, scene.scale);
  % Okabe and Ito's colours, which colour-blind readers can tell apart, in the order of a key.
  scene.colours = struct('x', [0 0.45 0.7], 'y', [0.84 0.37 0], 'mapped', [0 0.62 0.45], ...
                         'guide', [0.55 0.55 0.55]);
end

function [points, mass, kept] = thinned(points, mass)
% Drops rows of no weight, and keeps evenly spaced rows of a sample too large to draw.
  most = 2000;
  kept = find(mass > 0);
  kept = kept(spaced_rows(numel(kept), most));
  points = points(kept, :);
  mass = mass(kept) / sum(mass(kept));
end
