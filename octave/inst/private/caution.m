function caution(caller, kind, template, varargin)
%CAUTION Issue the warning kernelot:KIND in CALLER's name, without a backtrace.
  state = warning('query', 'backtrace');
  restore = onCleanup(@() warning(state.state, 'backtrace'));
  warning('off', 'backtrace');
  warning(['kernelot:' kind], ['%s: ' template], caller, varargin{:});
end
