function options = take_units(caller, options)
%TAKE_UNITS Turn the option unit, among those of PARSE_OPTIONS, into the core's unit.x and unit.y.
  if ~any(strncmp(options(1, :), 'unit', 4))
    return
  end
  names = {'unit.x', 'unit.y'};
  [units, options] = take_option(options, 'unit', cell(1, 2));
  if ~iscell(units) || numel(units) ~= 2
    refuse(caller, 'input', ...
           '`unit` must be a struct with fields x and y, or a cell array of those two');
  end
  for k = 1:2
    [units{k}, options] = take_option(options, names{k}, units{k});
  end
  if ~all(cellfun('isempty', units))
    options = [options, [names; unit_numbers(caller, reshape(units, 1, 2), names)]];
  end
end
