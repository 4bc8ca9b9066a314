function text = name_covariate(text, holder)
%NAME_COVARIATE Put a name to the covariate that the core knows by number, if HOLDER has covariates.
  number = regexp(text, 'covariate (\d+)', 'tokens', 'once');
  if ~isempty(number) && isstruct(holder) && isfield(holder, 'covariates')
    name = covariate_name(holder.covariates.names, str2double(number{1}));
    text = strrep(text, ['covariate ' number{1}], ['covariate ' name]);
  end
end
