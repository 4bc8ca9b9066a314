function [value, notes] = call_core(caller, command, varargin)
%CALL_CORE Run one command of the gateway, and raise its failure in CALLER's name.
%   A fit or a request among the arguments lends the names of its covariates.
  try
    reply = kernelot_mex(command, varargin{:});
  catch failure
    if ~isfile(fullfile(fileparts(mfilename('fullpath')), ['kernelot_mex.' mexext()]))
      refuse(caller, 'build', 'the gateway is not compiled; run kot_build');
    end
    rethrow(failure);
  end
  if ~strcmp(reply.code, 'ok')
    for holder = varargin
      reply.message = name_covariate(reply.message, holder{1});
    end
    refuse(caller, reply.code, '%s', reply.message);
  end
  value = reply.value;
  notes = reply.notes;
end
