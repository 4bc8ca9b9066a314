function refuse(caller, kind, template, varargin)
%REFUSE Raise the error kernelot:KIND in CALLER's name.
  % The final newline keeps Octave from listing the package's private functions.
  error(['kernelot:' kind], ['%s: ' template '\n'], caller, varargin{:});
end
