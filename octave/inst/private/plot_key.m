function plot_key(ax, labels, colours, corner)
%PLOT_KEY Write each label in its colour, down the CORNER 'left' or 'right' at the top of the axes.
%   A legend would cover most of a small panel under Octave's gnuplot toolkit.
  across = struct('left', 0.04, 'right', 0.96);
  step = min(0.1, 0.95 / numel(labels));
  for k = 1:numel(labels)
    text('Parent', ax, 'Units', 'normalized', ...
         'Position', [across.(corner), 0.92 - step * (k - 1), 0], ...
         'String', labels{k}, 'Color', colours{k}, 'FontWeight', 'bold', ...
         'HorizontalAlignment', corner, 'Interpreter', 'none');
  end
end
