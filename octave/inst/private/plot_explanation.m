function plot_explanation(ax, fit, chosen, names)
%PLOT_EXPLANATION Stack the parts of the columns CHOSEN, or of those with the largest shares.
  most = 20;
  explanation = kot_explain(fit);
  if isempty(chosen)
    [~, chosen] = sort(abs(explanation.cost'), 'descend');
    chosen = chosen(1:min(end, most));
  end
  parts = {'location', 'scale', 'shape'};
  colours = {[0 0.45 0.7], [0.9 0.62 0], [0 0.62 0.45]};
  count = numel(chosen);
  starts = zeros(1, count);
  for k = 1:numel(parts)
    ends = starts + explanation.(parts{k})(chosen)';
    patch('Parent', ax, 'XData', [starts; ends; ends; starts], ...
          'YData', (count:-1:1) + 0.35 * [-1; -1; 1; 1], 'FaceColor', colours{k}, ...
          'EdgeColor', 'none');
    starts = ends;
  end
  reach = [min([0, ends]), max([0, ends])];
  width = diff(reach) + (diff(reach) == 0);
  % The room on the right is for the key.
  set(ax, 'XLim', reach(1) + [0, 1.25 * width], 'YLim', [0.4, count + 0.6], 'YTick', []);
  % Not as tick labels, which Octave's gnuplot toolkit always reads as TeX.
  for k = 1:count
    text('Parent', ax, 'Position', [reach(1) - 0.02 * width, count + 1 - k, 0], ...
         'String', names{chosen(k)}, 'HorizontalAlignment', 'right', 'Interpreter', 'none');
  end
  plot_key(ax, parts, colours, 'right');
  xlabel(ax, 'contribution to the cost');
  title(ax, sprintf('Columns (%s), cost = %.4g', fit.estimator, fit.cost));
end
