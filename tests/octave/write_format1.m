% Writes the saved fits that test_stored_fits.m loads. Once a format is released its file is a
% promise: never rewrite it, and add another for a new format.
%   octave-cli --path octave/inst tests/octave/write_format1.m
from = kot_iris('versicolor')(1:30, 2:4);
to = kot_iris('virginica')(1:25, 2:4);
fits = {kot_solve(from, to, 1:30, 'n_fill', 32, 'lambda2', 0.05), kot_plugin(from, to, 1:30), ...
        kot_entropic(from, to, 1:30), kot_gaussian(from, to, 1:30)};

% Off the data's 0.1 cm lattice, so that no point has two nearest samples.
x = from(1:8, :) + [0.011 0.023 0.037];
y = to(1:8, :) + [0.011 0.023 0.037];
forward = cellfun(@(fit) kot_map(fit, x), fits, 'UniformOutput', false);
inverse = cellfun(@(fit) kot_map(fit, y, 'inverse'), fits, 'UniformOutput', false);
slack = cellfun(@(fit) kot_slack(fit, x, y), fits, 'UniformOutput', false);
save('-v7', fullfile(fileparts(which('kot_solve')), 'tests', 'format1.mat'), ...
     'fits', 'x', 'y', 'forward', 'inverse', 'slack');
