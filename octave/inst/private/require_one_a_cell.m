function require_one_a_cell(caller, name, count, given)
%REQUIRE_ONE_A_CELL Refuse the option NAME unless its COUNT is that of the rows GIVEN as newdata.
  if isempty(given)
    refuse(caller, 'input', '`%s` needs the cells that it belongs to, as `newdata` and `batch`', ...
           name);
  elseif count ~= given
    refuse(caller, 'input', '`%s` is for %d cells, but `newdata` has %d rows', name, count, given);
  end
end
