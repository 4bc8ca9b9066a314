/* The whole core as one translation unit, for the R, Octave and MATLAB builds. Compile it with
 * core/include and core/src on the include path. platform.c comes first: it picks libc's features.
 */
/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "support/platform.c"

#include "support/blas.c"
#include "support/context.c"
#include "support/matrix.c"
#include "support/parallel.c"
#include "support/random.c"
#include "support/triangular.c"

#include "solver/solver_unit.inc"

#include "baseline/baseline_unit.inc"
/* NOLINTEND(bugprone-suspicious-include) */
