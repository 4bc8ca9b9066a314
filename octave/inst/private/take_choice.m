function [value, options] = take_choice(caller, options, name, choices)
%TAKE_CHOICE As TAKE_OPTION, for an option that is one of CHOICES. The first is the default.
  [value, options] = take_option(options, name, choices{1});
  if ~ischar(value) || ~isrow(value) || ~any(strcmp(value, choices))
    refuse(caller, 'option', '`%s` must be one of ''%s''', name, strjoin(choices, ''', '''));
  end
end
