function kot_build()
%KOT_BUILD Compile the kernelot gateway, in Octave or MATLAB.
%   KOT_BUILD compiles the C core and its MEX gateway into inst/private. Add
%   the folder inst to the path afterwards. "pkg install" runs this itself.
%
%   Octave needs mkoctfile. MATLAB needs GCC, Clang or MinGW-w64 set up for mex.

  root = fileparts(mfilename('fullpath'));
  % mkoctfile splits paths at spaces, so every path below is relative to src.
  previous = cd(fullfile(root, 'src'));
  restore = onCleanup(@() cd(previous));

  core = 'core';  % in a release archive
  if ~isfolder(fullfile(root, 'src', core))
    core = fullfile('..', '..', 'core');
  end
  sources = {['-I' fullfile(core, 'include')], ['-I' fullfile(core, 'src')], ...
             'gateway.c', 'fields.c', 'host.c', fullfile(core, 'src', 'kernelot.c')};
  if isunix() && ~isempty(regexpi(computer(), 'linux|glnx', 'once'))
    sources{end + 1} = '-ldl';  % where glibc keeps dlsym before 2.34
  end
  output = fullfile('..', 'inst', 'private', ['kernelot_mex.' mexext()]);

  clear('kernelot_mex');
  if exist('OCTAVE_VERSION', 'builtin')
    build_for_octave(sources, output);
  else
    build_for_matlab(sources, output);
  end
end

function build_for_octave(sources, output)
  libraries = [mkoctfile('-p', 'LAPACK_LIBS') ' ' mkoctfile('-p', 'BLAS_LIBS')];  % Octave only
  flags = strsplit(libraries);
  settings = feval('__octave_config_info__', 'build_environment');  % a name MATLAB cannot parse
  if ~isempty(settings.F77_INTEGER_8_FLAG)
    flags{end + 1} = '-DKOT_BLAS_64';
  end
  % octave_interrupt_state is an int up to Octave 10, which stops linking MEX files
  % against the library that holds it; Linux finds it on loading all the same.
  major = sscanf(version(), '%d', 1);
  if major < 10 || (major == 10 && isunix() && ~ismac())
    flags{end + 1} = '-DKOT_OCTAVE_INTERRUPT';
  end
  flags = flags(~cellfun('isempty', flags));
  mkoctfile('--mex', '-o', output, sources{:}, flags{:});  % Octave only
end

function build_for_matlab(sources, output)
  flags = {'-DKOT_BLAS_64', '-DKOT_MATLAB_INTERRUPT', '-lmwlapack', '-lmwblas', '-lut'};
  if ispc()
    libraries = fullfile(matlabroot(), 'extern', 'lib', 'win64', 'mingw64');
    flags = [flags, {'-DKOT_BLAS_NO_UNDERSCORE', ['-L' libraries]}];
  else
    flags{end + 1} = '-lpthread';
  end
  mex('-largeArrayDims', 'CFLAGS=$CFLAGS -std=c11', '-output', output, sources{:}, flags{:});
end
