function [result, printed] = with_warnings(call)
%WITH_WARNINGS Run CALL, and capture its warnings instead of showing them.
  quiet = warning('query', 'quiet');  % as Octave's test runner sets it
  restore = onCleanup(@() warning(quiet.state, 'quiet'));
  warning('off', 'quiet');
  lastwarn('', '');
  result = [];
  printed = evalc('result = call();');
end
