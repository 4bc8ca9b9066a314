/* Solves an assembled problem, and reports on it. */
#ifndef KOT_ASSEMBLY_SOLVE_H
#define KOT_ASSEMBLY_SOLVE_H

#include "estimators/assembly/assemble.h"
#include "estimators/model/estimate.h"

/* Writes the solve's outcome to the result, whose settings are resolved. The result is marked as
 * uninformative if the kernel is too narrow to link anything. `gamma` gets the solution in the
 * assembly's order. */
kot_code kot_solve_assembly(kot_ctx *ctx, kot_assembly *assembly, kot_result *result,
                            double **gamma);

void kot_mark_uninformative(kot_result *result);

#endif
