#!/bin/sh
# Prints core/src/kernelot.c, which lists every source. `make c-unit` writes it.
set -eu
cd "$(dirname "$0")/src"
cat << 'END'
/* The whole core as one translation unit, for the R, Octave and MATLAB builds. Compile it with
 * core/include and core/src on the include path. platform.c comes first: it picks libc's features.
 * `make c-unit` writes this file. */
/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "support/platform.c"

END
find . -mindepth 2 -name '*.c' ! -path ./support/platform.c | LC_ALL=C sort | sed 's|^\./\(.*\)|#include "\1"|'
echo '/* NOLINTEND(bugprone-suspicious-include) */'
