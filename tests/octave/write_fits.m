% Writes the saved fits that test_stored_fits.m loads, for the current format. A format's file is a
% promise, so an existing one is never replaced.
%   octave-cli --path octave/inst tests/octave/write_fits.m
from = kot_iris('versicolor')(1:30, 2:4);
to = kot_iris('virginica')(1:25, 2:4);
blend = struct('affine', 0.2, 'smooth', 0.2, 'atoms', 0.2, 'groups', 0.2, 'ridges', 0.2);
fits = {kot_solve(from, to, 1:30, 'n_fill', 32, 'control.folds', 2, 'blend', blend), ...
        kot_plugin(from, to, 1:30), kot_entropic(from, to, 1:30), kot_gaussian(from, to, 1:30)};

% Off the data's 0.1 cm lattice, so that no point has two nearest samples.
x = from(1:8, :) + [0.011 0.023 0.037];
y = to(1:8, :) + [0.011 0.023 0.037];
forward = cellfun(@(fit) kot_map(fit, x), fits, 'UniformOutput', false);
inverse = cellfun(@(fit) kot_map(fit, y, 'inverse'), fits, 'UniformOutput', false);
slack = cellfun(@(fit) kot_slack(fit, x, y), fits, 'UniformOutput', false);
file = fullfile(fileparts(which('kot_solve')), 'tests', ...
                sprintf('format%d.mat', fits{1}.format_version));
assert(~exist(file, 'file'));
save('-v7', file, 'fits', 'x', 'y', 'forward', 'inverse', 'slack');
