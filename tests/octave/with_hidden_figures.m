function with_hidden_figures(draw)
% Runs DRAW with no display, and closes its figures afterwards.
  warning('off', 'Octave:gnuplot-graphics', 'local');
  graphics_toolkit('gnuplot');
  set(0, 'DefaultFigureVisible', 'off');
  unwind_protect
    draw();
  unwind_protect_cleanup
    close('all');
  end_unwind_protect
end
