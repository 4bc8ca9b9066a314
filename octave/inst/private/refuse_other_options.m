function refuse_other_options(caller, options, accepted)
%REFUSE_OTHER_OPTIONS Refuse what is left in OPTIONS once the ACCEPTED ones are taken.
  if ~isempty(options)
    refuse(caller, 'option', 'unknown option `%s`; the options are %s', options{1, 1}, accepted);
  end
end
