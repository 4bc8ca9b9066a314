function options = fixed_parameters()
%FIXED_PARAMETERS Options that leave kot_solve nothing to search for.
  options = struct('kernel', 'gaussian', 'bandwidth', 1, 'lambda1', 1e-3, 'lambda2', 0.05, ...
                   'shrinkage', 0, 'n_fill', 24, 'blend', struct('smooth', 1, 'correction', 1));
end
