function [columns, names] = covariate_columns(caller, name, given)
%COVARIATE_COLUMNS Split one sample's covariates into a cell of columns, of numbers or of text.
%   GIVEN is a matrix, a vector of labels, or a struct or a table of such columns. NAMES is empty
%   unless it has them. A missing label is ''.
  names = {};
  if isa(given, 'table')
    given = table2struct(given, 'ToScalar', true);
  end
  if isstruct(given) && isscalar(given)
    [columns, names] = deal(struct2cell(given)', fieldnames(given)');
  elseif (isnumeric(given) || islogical(given)) && ismatrix(given)
    columns = num2cell(given, 1);
  else
    columns = {given};
  end
  if isempty(columns)
    refuse(caller, 'input', '`%s` has no covariates', name);
  end
  for j = 1:numel(columns)
    value = columns{j};
    if ischar(value) || isa(value, 'string') || isa(value, 'categorical')
      value = strrep(cellstr(value), '<undefined>', '');
    elseif (isnumeric(value) || islogical(value)) && isreal(value)
      value = full(double(value));
    end
    if ~(iscellstr(value) || isa(value, 'double') && isreal(value)) || min(size(value)) > 1
      refuse(caller, 'input', 'covariate %s of `%s` must be a vector of numbers or of labels', ...
             covariate_name(names, j), name);
    end
    columns{j} = value(:);
  end
end
