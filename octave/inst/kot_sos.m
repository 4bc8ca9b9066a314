function varargout = kot_sos(x, y, varargin)
%KOT_SOS The kernel sum-of-squares estimator, by a semismooth Newton method.
%   FIT = KOT_SOS(X, Y) fits the estimator of Vacher et al. on its own: one
%   kernel on the whole point, with the constraint imposed at filling pairs as
%   a sum of squares. It is solved by Newton's method on the residual map of
%   Lin, Cuturi and Jordan. The samples are whitened, and bandwidth and lambda2
%   are chosen by held-out score. For the most accurate map, use KOT_SOLVE.
%
%   FIT = KOT_SOS(X, Y, 'paper', true) runs the paper's experiment instead. The
%   samples stay in their own units, and should lie in the unit cube. With N
%   observations in the smaller one, there are N Sobol pairs, a Gaussian kernel
%   of bandwidth 0.05, lambda1 of 1 / n_fill and lambda2 of 1 / sqrt(N). The
%   paper's Algorithm 2 runs until the residual is under control.residual_tol,
%   which is 0.005. Any of these values that you give is kept.
%
%   Other options, and FIT, are those of KOT_SOLVE, but that method is 'ssn' by
%   default. The paper compares it with 'ssipm' and 'eg'. Each row of
%   FIT.history has the paper's residual, and the kind of step in method:
%
%     ipm, ssipm    interior point, and short-step barrier
%     smoothed      Newton on the smoothed map
%     ssn           semismooth Newton: the paper's Algorithm 1
%     eg            extragradient
%
%   Example:
%     x = linspace(0.1, 0.5, 50);
%     fit = kot_sos(x, sqrt(x), 'paper', true, 'bandwidth', 0.2);
%     fit.history.residual(end)
%
%   DEMO KOT_SOS redraws the paper's figures in Octave.
%
%   See also kot_solve, kot_map, kot_slack, kot_plot.

  require_arguments('kot_sos', nargin, {'x', 'y'});
  options = parse_options('kot_sos', varargin, {'x_weights', 'y_weights'}, struct());
  [structure, options] = take_option(options, 'structure', 'auto');
  if ~ischar(structure) || ~any(strcmp(structure, {'auto', 'isotropic'}))
    refuse('kot_sos', 'option', '`structure` must be ''isotropic''; kot_solve fits the others');
  end
  [method, options] = take_option(options, 'method', 'auto');
  if isequal(method, 'auto')
    method = 'ssn';
  end
  own = {'structure', 'isotropic', 'method', method, 'control.record_residual', true};
  varargout = return_or_print(nargout, estimate('solve', x, y, [options(:)', own]));
end

%!demo
%! % The paper's figures: the map and the constraint in one dimension, and convergence in ten.
%! rand('state', 1);
%! randn('state', 1);
%! saved = [warning('off', 'kernelot:uninformative'), warning('off', 'kernelot:not_converged'), ...
%!          warning('off', 'kernelot:extrapolation')];
%! draw = @(n, centres) centres(randi(size(centres, 1), n, 1), :) + 0.07 * randn(n, size(centres, 2));
%! cdf = @(t, centres) mean(erfc((centres' - t) / (0.07 * sqrt(2))), 2) / 2;
%! from = [0.25; 0.45; 0.7];
%! to = [0.2; 0.35; 0.5; 0.7; 0.8];
%! t = (0.15:0.01:0.85)';
%! fine = (0:0.001:1)';
%! truth = interp1(cdf(fine, to), fine, cdf(t, from));  % it matches quantiles
%! [sx, sy] = meshgrid(t);
%! gains = sx .* sy - 0.01 * cumsum(truth)';
%! sizes = [50 100 200];
%! clf;
%! for k = 1:3
%!   n = sizes(k);
%!   x = draw(n, from);
%!   y = draw(n, to);
%!   fit = kot_sos(x, y, 'paper', true);
%!   wider = kot_sos(x, y, 'paper', true, 'bandwidth', 0.2, 'method', 'ipm');
%!   subplot(3, 3, k);
%!   plot(t, truth, 'k--', t, kot_map(fit, t), 'b', t, kot_map(wider, t), 'r');
%!   axis([0.15 0.85 0 1]);
%!   title(sprintf('Map, n = %d', n));
%!   set(gca, 'XTick', 0.2:0.3:0.8, 'YTick', 0:0.5:1);
%!   if k == 3
%!     text(0.18, 0.88, 'as printed', 'Color', 'b');
%!     text(0.6, 0.3, 'wider', 'Color', 'r');
%!     text(0.6, 0.12, 'true');
%!   end
%!
%!   subplot(3, 3, 3 + k);
%!   if k < 3
%!     imagesc(t, t, reshape(kot_slack(fit, sx(:), sy(:)), size(sx)), [-0.3 0.3]);
%!     title(sprintf('Slack, n = %d', n));
%!   else
%!     imagesc(t, t, max(gains, [], 2) - gains, [-0.3 0.3]);
%!     title('True slack');
%!   end
%!   colormap(gca, interp1(-1:1, [0.7 0 0; 1 1 1; 0 0.2 0.6], -1:0.05:1));  % red is negative
%!   line(t, truth, 'Color', 'k', 'LineStyle', '--');
%!   axis([0.15 0.85 0.15 0.85], 'xy');
%!   set(gca, 'XTick', 0.2:0.3:0.8, 'YTick', 0.2:0.3:0.8);
%!
%!   x = draw(n, 0.2 + 0.6 * rand(3, 10));
%!   y = draw(n, 0.2 + 0.6 * rand(5, 10));
%!   longer = {'paper', true, 'max_iter', 60, 'control.residual_tol', 0};
%!   newton = kot_sos(x, y, longer{:});
%!   plain = kot_sos(x, y, longer{:}, 'method', 'eg');
%!   subplot(3, 3, 6 + k);
%!   semilogy(newton.history.residual, 'b', plain.history.residual, 'r');
%!   axis([1 60 1e-8 100]);
%!   set(gca, 'XTick', 20:20:60, 'YTick', [1e-8 1e-4 1]);
%!   title(sprintf('Residual, n = %d', n));
%!   xlabel('iteration');
%! end
%! text(10, 15, 'extragradient', 'Color', 'r');
%! text(21, 1e-5, 'Algorithm 2', 'Color', 'b');
%! warning(saved);

%!shared x, y
%! x = kot_iris('setosa') / 8;
%! y = kot_iris('versicolor') / 8;

%!test  # the paper's settings, which give the same fit when they are passed back
%! warning('off', 'kernelot:uninformative', 'local');
%! fit = kot_sos(x, y, 'paper', true);
%! s = fit.settings;
%! assert([s.bandwidth, s.lambda1, s.lambda2, s.n_fill], [0.05, 1 / 50, 1 / sqrt(50), 50], 1e-15);
%! assert(fit.residual <= 5e-3 && all(ismember(fit.history.method, {'ssn', 'eg'})));
%! assert(isequaln(kot_sos(x, y, s), fit) && isequaln(kot_solve(x, y, s), fit));

%!test  # smoothed steps, then semismooth ones, each with its residual; weights go by position
%! fit = kot_sos(x, y, 1:50, [], 'bandwidth', 1.5, 'lambda2', 0.05, 'n_fill', 60, 'tol', 1e-10, ...
%!               'method', []);
%! assert(fit.history.method([1 end]), {'smoothed'; 'ssn'});
%! assert(all(isfinite(fit.history.residual)));
%! assert(fit.data.x_weights, (1:50)' / 1275, 1e-15);

%!error <kot_sos: `structure` must be 'isotropic'> kot_sos(x, y, 'structure', 'learned')
%!error <`paper` must be> kot_sos(x, y, 'paper', 'yes')
%!error <kot_sos: `y` is missing> kot_sos(1:3)
