function require_arguments(caller, count, names)
%REQUIRE_ARGUMENTS Refuse a call with only COUNT arguments, and name the first one missing.
  if count < numel(names)
    refuse(caller, 'input', '`%s` is missing; call %s(%s)', ...
           names{count + 1}, caller, strjoin(names, ', '));
  end
end
