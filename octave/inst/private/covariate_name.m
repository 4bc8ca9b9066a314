function name = covariate_name(names, j)
%COVARIATE_NAME What messages call covariate J: its name if there are any NAMES, or else its number.
  if j > numel(names)
    name = sprintf('%d', j);
  else
    name = ['"' names{j} '"'];
  end
end
