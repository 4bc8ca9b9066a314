% What KOT_PLOT draws of an alignment.

%!function check_panels()
%!  warning('off', 'kernelot:unpaired', 'local');
%!  noise = seeded_points(500, 4, 1);
%!  cells = noise + [20 0 0 0] .* mod(1:500, 2)' + [0 0 9 0] .* (1:500 > 400)';
%!  batch = 1 + (1:500 > 200)';
%!  alignment = kot_align({cells(1:200, :), cells(201:end, :)}, 1);
%!  panels = kot_plot(alignment);
%!  assert(get(get(panels(2), 'XLabel'), 'String'), 'widest gap left (most in column 3)');
%!  panels = kot_plot(alignment, 'columns', 2);
%!  first = findobj(panels(1), 'Type', 'line')(end);
%!  assert(sortrows([get(first, 'XData')', get(first, 'YData')']), ...
%!         [sort(cells(1:200, 2)), (0.5:200)' / 200], 1e-12);
%!  given = {'newdata', cells, 'batch', batch};
%!  assert(numel(kot_plot(alignment, given{:}, 'label', mod(1:500, 2))), 4);
%!  panels = kot_plot(alignment, given{:}, 'embedding', noise(:, 1:2));
%!  assert(get(get(panels(2), 'Title'), 'String'), 'Mixing');
%!  drawn = get(findobj(panels(1), 'Type', 'line'), 'XData');
%!  assert(sort([drawn{:}]'), sort(noise(:, 1)));
%!  assert_refused(@() kot_plot(alignment, given{:}, 'embedding', noise), 'input', '2 columns');
%!endfunction

%!test with_hidden_figures(@() check_panels())
