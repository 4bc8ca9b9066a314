function codes = own_given(fit)
%OWN_GIVEN The coded covariates of a checked fit's source, or [].
  codes = [];
  if isfield(fit.data, 'given')
    codes = fit.data.given.x;
  end
end
