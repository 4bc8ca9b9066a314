% Alignments: saved ones, their warnings and their summary.

%!function cells = typed_cells(sizes, seed)
%!  centres = [0 0 0; 4 0 2; 0 4 4];
%!  cells = centres(repelem(1:3, sizes), :) + seeded_points(sum(sizes), 3, seed) / 2;
%!endfunction

%!shared monday, tuesday, alignment
%! monday = typed_cells([100 100 100], 1);
%! tuesday = typed_cells([40 200 60], 2) + 1;
%! alignment = kot_align(struct('mon', monday, 'tue', tuesday), 'mon');

%!test  # alignments saved in format 2 give the same cells
%! saved = load(fullfile(fileparts(which('seeded_points')), 'alignments2.mat'));
%! for k = 1:2
%!   assert(kot_map(saved.alignments{k}, saved.cells, 2), saved.aligned{k}, 1e-12);
%!   assert(ischar(kot_summary(saved.alignments{k})));
%! end

%!warning <batch '2': .*too few cells \(3\).*Likewise '3'>
%! kot_align({monday, monday(1:3, :), monday(4:6, :)}, 1);
%!warning <hardly varies in column 2;> kot_align({monday, tuesday .* [1 0 1]}, 1);
%!warning id=kernelot:unpaired kot_align({monday(1:200, :), tuesday}, 1);
%!warning id=kernelot:extrapolation kot_map(alignment, tuesday + [0 0 20], 2);

%!test  # the summary has a row for each batch and population
%! [text, table] = kot_summary(alignment);
%! assert(nnz(text == "\n"), 8);
%! assert(table.cells', [100 100 100 200 60 40]);
%! assert(table.mixing_before < 0.3 & abs(table.mixing_after - 1) < 0.25);
%! assert(table.neighbours_kept > 0.9);
%! types = {'B'; 'T'; 'NK'}(repelem([1:3, 1:3], [100 100 100 40 200 60]));
%! [~, table] = kot_summary(alignment, 'newdata', [monday; tuesday], ...
%!                          'batch', repelem(1:2, 300), 'label', types);
%! assert(table.population(4:6)', {'B', 'NK', 'T'});
%! assert(table.share(4:6)', [40 60 200] / 300, 1e-12);

%!error <`label` needs the cells> kot_summary(alignment, 'label', ones(600, 1))
%!error <`label` is for 2 cells> kot_summary(alignment, 'newdata', monday, 'batch', 1, 'label', 1:2)
%!error <only an alignment> kot_summary(kot_gaussian(monday, tuesday), 'label', 1)
