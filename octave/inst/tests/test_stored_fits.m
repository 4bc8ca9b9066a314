% Fits that have been saved, loaded or damaged.

%!function paths = leaves(group)
%!  paths = {};
%!  for [value, name] = group
%!    if isstruct(value)
%!      paths = [paths, cellfun(@(path) [{name}, path], leaves(value), 'UniformOutput', false)];
%!    else
%!      paths{end + 1} = {name};
%!    end
%!  end
%!endfunction

%!shared x, fits
%! x = seeded_points(30, 2, 1);
%! fits = cellfun(@(estimator) estimator(x, seeded_points(20, 2, 2) .^ 2), every_estimator(), ...
%!                'UniformOutput', false);

%!test  # saved with -v7 and loaded in a new process, a fit gives the identical map
%! file = [tempname() '.mat'];
%! unwind_protect
%!   save('-v7', file, 'fits', 'x');
%!   code = sprintf(['addpath(''%s''); load(''%s''); maps = cellfun(@(fit) kot_map(fit, x), ' ...
%!                   'fits, ''UniformOutput'', false); save(''-v7'', ''%s'', ''maps'');'], ...
%!                  fileparts(which('kot_map')), file, file);
%!   octave = fullfile(OCTAVE_HOME(), 'bin', 'octave-cli');
%!   assert(system(sprintf('"%s" --norc --no-history --quiet --eval "%s"', octave, code)), 0);
%!   assert(load(file).maps, cellfun(@(fit) kot_map(fit, x), fits, 'UniformOutput', false));
%! unwind_protect_cleanup
%!   delete(file);
%! end_unwind_protect

%!test  # Octave's own formats keep a fit too, and its settings still refit
%! file = tempname();
%! unwind_protect
%!   for format = {'-v6', '-text', '-binary'}
%!     save(format{1}, file, 'fits');
%!     fit = load(file).fits{1};
%!     assert(kot_map(fit, x), kot_map(fits{1}, x), 1e-12);
%!     assert(kot_solve(fit.data.x, fit.data.y, fit.settings).cost, fit.cost, -1e-9);
%!   end
%! unwind_protect_cleanup
%!   delete(file);
%! end_unwind_protect

%!test  # a fit saved in format 1 still gives the maps that it gave then
%! saved = load(fullfile(fileparts(which('test_stored_fits')), 'format1.mat'));
%! assert(cellfun(@(fit) fit.format_version, saved.fits), [1 1 1 1]);
%! for k = 1:4
%!   assert(kot_map(saved.fits{k}, saved.x), saved.forward{k}, 1e-10);
%!   assert(kot_map(saved.fits{k}, saved.y, 'inverse'), saved.inverse{k}, 1e-10);
%!   assert(kot_slack(saved.fits{k}, saved.x, saved.y), saved.slack{k}, 1e-10);
%!   stored = saved.fits{k};
%!   assert(sum(kot_explain(stored).cost), stored.cost, 1e-12);
%!   refit = feval(strrep(['kot_' stored.estimator], 'kot_kernel', 'kot_solve'), ...
%!                 stored.data.x, stored.data.y, stored.settings);
%!   assert(refit.format_version, 3);
%! end

%!test  # so do those of later formats, whose inverse maps are found by iteration
%! for version = 2:3
%!   saved = load(fullfile(fileparts(which('test_stored_fits')), sprintf('format%d.mat', version)));
%!   assert(cellfun(@(fit) fit.format_version, saved.fits), version * [1 1 1 1]);
%!   for k = 1:4
%!     assert(kot_map(saved.fits{k}, saved.x), saved.forward{k}, 1e-10);
%!     assert(kot_map(saved.fits{k}, saved.y, 'inverse'), saved.inverse{k}, 1e-6);
%!     assert(kot_slack(saved.fits{k}, saved.x, saved.y), saved.slack{k}, 1e-10);
%!   end
%! end

%!test  # a missing or truncated field, or a newer format, is refused by name
%! fit = fits{1};
%! assert_refused(@() kot_map(rmfield(fit, 'gamma'), x), 'fit', 'gamma');
%! assert_refused(@() kot_map(setfield(fit, 'gamma', fit.gamma(2:end)), x), 'fit', 'gamma');
%! for fit = fits
%!   for use = {@(fit) kot_map(fit, x), @(fit) kot_potential(fit, x), @(fit) kot_slack(fit, x, x), ...
%!              @kot_map, @kot_summary, @kot_plot}
%!     assert_refused(@() use{1}(rmfield(fit{1}, 'data')), 'fit', 'data');
%!     assert_refused(@() use{1}(setfield(fit{1}, 'data', 'x_weights', 1)), 'fit', 'x_weights');
%!     assert_refused(@() use{1}(setfield(fit{1}, 'format_version', 4)), 'fit', 'format_version');
%!     assert_refused(@() use{1}([fit{1}, fit{1}]), 'fit', '1 x 2 struct');
%!   end
%! end

%!test  # any field replaced by nothing, or by another class, is refused or does not matter
%! for fit = fits
%!   expected = kot_map(fit{1}, x);
%!   for path = leaves(fit{1})
%!     for damage = {{}, int8([1 2 3]), sparse([1 2 3])}
%!       try
%!         mapped = kot_map(setfield(fit{1}, path{1}{:}, damage{1}), x);
%!       catch failure
%!         assert(failure.identifier, 'kernelot:fit');
%!         continue
%!       end
%!       assert(isequal(mapped, expected), 'the map changed with %s', strjoin(path{1}, '.'));
%!     end
%!   end
%! end

%!test  # fields that a user adds are ignored, whatever they hold
%! fit = fits{1};
%! fit.notes = struct('when', {'today', 'yesterday'});
%! fit.transform = @log;
%! fit.lookup = containers.Map();
%! fit.(repmat('a', 1, 63)).deep.deeper = eye(3);
%! assert(kot_map(orderfields(fit), x), kot_map(fits{1}, x));

%!test  # a diagonal matrix in a fit is read as the full one
%! fit = fits{4};
%! [fit.model.transform_x, fit.model.transform_y] = deal(2 * eye(2), eye(2) / 2);
%! dense = fit;
%! [dense.model.transform_x, dense.model.transform_y] = deal([2 0; 0 2], [0.5 0; 0 0.5]);
%! assert(kot_map(fit, x), kot_map(dense, x));
