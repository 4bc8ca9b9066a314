function numbers = batch_numbers(caller, name, given, batches)
%BATCH_NUMBERS The positions among BATCHES of the names or numbers in the argument NAME.
  if ischar(given)
    given = {given};
  end
  if iscellstr(given)
    [known, numbers] = ismember(lower(given(:)), lower(batches));
  elseif isnumeric(given)
    [known, numbers] = ismember(given(:), 1:numel(batches));
  else
    refuse(caller, 'input', '`%s` must hold names or numbers of batches, not a %s', ...
           name, class(given));
  end
  if ~all(known)
    unknown = given(find(~known, 1));
    if ~iscell(unknown)
      unknown = {sprintf('%g', unknown)};
    end
    refuse(caller, 'input', '`%s` has the unknown batch ''%s''; the batches are ''%s''', ...
           name, unknown{1}, strjoin(batches, ''', '''));
  end
end
