function [verbose, options] = take_verbose(caller, options)
%TAKE_VERBOSE Remove the option verbose, and return it as one logical.
  [verbose, options] = take_option(options, 'verbose', false);
  if ischar(verbose) || ~isreal(verbose) || ~isscalar(verbose) || ~(verbose >= 0)
    refuse(caller, 'option', '`verbose` must be true or false');
  end
  verbose = full(verbose > 0);
end
