function assert_refused(call, kind, pattern)
%ASSERT_REFUSED Assert that CALL raises kernelot:KIND, with a message that matches PATTERN.
  try
    [~] = call();
  catch failure
    assert(strcmp(failure.identifier, ['kernelot:' kind]) && ...
           ~isempty(regexp(failure.message, pattern, 'once')), ...
           'expected kernelot:%s matching <%s>, got %s: %s', ...
           kind, pattern, failure.identifier, failure.message);
    return
  end
  error('expected kernelot:%s matching <%s> from %s, got no error', kind, pattern, func2str(call));
end
