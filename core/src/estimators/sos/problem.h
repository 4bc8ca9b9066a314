/* From summarised samples to the problem for one radial kernel. The settings must be resolved. The
 * context owns the memory. */
#ifndef KOT_SOS_PROBLEM_H
#define KOT_SOS_PROBLEM_H

#include "estimators/assembly/assemble.h"
#include "estimators/assembly/setup.h"
#include "estimators/pilot/summary.h"

/* Chooses the whitening and the filling pairs. */
kot_code kot_discretise(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                        kot_setup *setup);

/* The problem, but for kot_regularise. */
kot_code kot_assemble_isotropic(kot_ctx *ctx, const kot_setup *setup, const kot_options *settings,
                                kot_assembly *assembly);

#endif
