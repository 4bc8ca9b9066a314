% Solves the problems that answers.R wrote, with no options, and compares with R's answers.
% Usage: octave-cli --path octave/inst compare.m FOLDER
folder = argv(){1};
tolerance = 1e-8;
agreed = true;

function agreed = all_agree(topic, answers, from_r, tolerance)
  agreed = true;
  for [value, quantity] = answers
    difference = norm(value - from_r(quantity), Inf);
    printf('%-9s %-13s R and Octave differ by %.1e\n', topic, quantity, difference);
    agreed &= difference <= tolerance;
  end
end

for name = {'iris', 'line', 'weighted'}
  given = struct('x_weights', [], 'y_weights', []);
  for file = dir(fullfile(folder, name{1}, '*.txt'))'
    given.(file.name(1:end - 4)) = load(fullfile(folder, name{1}, file.name));
  end
  for estimator = {'kot_solve', 'kot_plugin', 'kot_entropic', 'kot_gaussian'}
    fit = feval(estimator{1}, given.x, given.y, given.x_weights, given.y_weights);
    parts = struct2cell(kot_explain(fit));
    answers = struct('cost', fit.cost, 'w2', fit.w2, 'parts', [parts{2:end}], ...
                     'forward', kot_map(fit, given.x), ...
                     'inverse', kot_map(fit, given.y, 'inverse', 0.5), ...
                     'u', kot_potential(fit, given.x), ...
                     'v', kot_potential(fit, given.y, 'y'), ...
                     'slack', kot_slack(fit, given.x(1, :), given.y));
    differences = [];
    for [value, quantity] = answers
      from_r = load(fullfile(folder, name{1}, estimator{1}, [quantity '.txt']));
      assert(size(value), size(from_r));
      differences = [differences; abs(value(:) - from_r(:))];
    end
    printf('%-9s %-13s R and Octave differ by %.1e\n', name{1}, estimator{1}, max(differences));
    agreed = agreed && all(differences <= tolerance);
  end
end

from_r = @(name) load(fullfile(folder, 'batches', [name '.txt']));
pair = {from_r('x'), from_r('y')};
joint = kot_align({from_r('day1'), from_r('day2'), from_r('day3')});
[~, mixing] = kot_summary(joint);
mixing = struct2cell(mixing);
answers = struct('joint', kot_map(joint, from_r('day3'), 3), 'mixing', [mixing{3:end}], ...
                 'growth', kot_growth(kot_entropic(pair{:}, 'balance', 0.7)), ...
                 'barycentre', kot_barycentre(pair, 'estimator', 'gaussian').points, ...
                 'curved', kot_barycentre(pair, 'estimator', 'entropic').points, ...
                 'aligned', kot_map(kot_align(pair), pair{2}, 'batch', 2));
agreed &= all_agree('batches', answers, from_r, tolerance);

from_r = @(name) load(fullfile(folder, 'studies', [name '.txt']));
[x, y, unit] = deal(from_r('x'), from_r('y'), from_r('unit'));
small = cellfun(@(name) load(fullfile(folder, 'weighted', name)), {'x.txt', 'y.txt'}, ...
                'UniformOutput', false);
small{3} = small{1} + 1;
figures = @(test) [test.p_value; test.statistic; test.permuted; test.scales.p_value];
tested = @(varargin) figures(kot_test(varargin{:}, 'n_permutations', 29, 'n_fill', 8, 'seed', 7));
limits = @(interval) [interval.cost; interval.w2];
linear = kot_gaussian(x, y);
[distances, errors] = kot_dist(small);
answers = struct('by_unit', tested(x, y, 'unit', unit, 'block', mod(unit, 2)), ...
                 'by_weight', tested(x, y(1:300, :), 'x_weights', from_r('weights')), ...
                 'columns', kot_explain(linear, 'n_permutations', 499, 'seed', 7).p_adjusted, ...
                 'resampled', limits(kot_confint(linear, 'unit', unit, 'seed', 7)), ...
                 'instant', limits(kot_confint(kot_solve(small{1:2}))), ...
                 'distances', [distances, errors], ...
                 'regrouped', kot_dist(small, 'estimator', 'plugin'));
agreed &= all_agree('studies', answers, from_r, tolerance);

from_r = @(name) load(fullfile(folder, 'given', [name '.txt']));
table = from_r('rows');
[x, y, z] = deal(table(1:80, 1), table(81:end, 1), table(1:80, 2:3));
given = {'given', table(:, 2:3), 'factors', 2};
adjusted = kot_solve(x, y, given{:}, 'n_fill', 10);
images = struct2cell(kot_confint(adjusted, 'newdata', x, 'given', z, 'n_resamples', 2, 'seed', 7));
parts = struct2cell(kot_explain(adjusted, 'by', z(:, 2)));
answers = struct('tested', tested(x, y, given{:}), 'images', [images{:}], 'parts', [parts{3:end}]);
agreed &= all_agree('given', answers, from_r, tolerance);
exit(~agreed);
