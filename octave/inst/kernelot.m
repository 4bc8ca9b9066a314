function kernelot()
%KERNELOT Optimal transport between samples: costs, maps for new points, and tests.
%   A sample is a matrix with one point a row. Start with KOT_TUTORIAL.
%
%   Estimators
%     kot_solve            - The default: the cost, and a map for new points
%     kot_sos              - The kernel sum-of-squares estimator on its own
%     kot_plugin           - Exact transport between the samples
%     kot_entropic         - Entropic transport, by Sinkhorn's algorithm
%     kot_gaussian         - Transport between two fitted Gaussians
%     kot_tune             - The held-out search behind the defaults
%
%   Using a fit
%     kot_map              - Images of new points, forward or back
%     kot_potential        - The dual potentials
%     kot_slack            - The slack of pairs of points
%     kot_growth           - The change of mass, in an unbalanced fit
%     kot_explain          - Each column's part of the cost
%     kot_summary          - A fit in a few lines
%     kot_plot             - Figures
%
%   Inference
%     kot_test             - A permutation test of equal distributions
%     kot_confint          - Intervals for the cost and the distance
%     kot_energy_distance  - A score for mapped against held-out points
%
%   Many samples
%     kot_dist             - Distances between all pairs
%     kot_align            - Correct batches
%     kot_barycentre       - An average sample; also kot_barycenter
%
%   Examples
%     kot_tutorial         - A tour, with figures
%     kot_iris             - Anderson's iris measurements
%
%   Example:
%     x = kot_iris('setosa');
%     fit = kot_solve(x, kot_iris('versicolor'));
%     kot_map(fit, x(1:3, :))
%
%   See also kot_solve, kot_tutorial.

  help('kernelot');
end
