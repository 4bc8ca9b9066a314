/* From summarised samples to a frame, a kernel and filling pairs. The settings must be resolved.
 * The context owns the memory. */
#ifndef KOT_DISCRETISE_H
#define KOT_DISCRETISE_H

#include "estimators/kernel/pilot/pilot.h"
#include "estimators/kernel/problem/assemble.h"
#include "estimators/kernel/problem/summary.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_frame frame;
  double affine_cost;
  kot_cloud clouds[2];  /* standardised */
  kot_mat fill[2];      /* standardised */
  kot_mat data_fill[2]; /* in the data's units */
} kot_discretisation;

/* The pilot, not yet fitted, and the Gaussian frame that it works in. */
kot_code kot_prepare_pilot(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                           kot_frame *frame, kot_pilot *pilot);
/* The learned structure places its own automatic pairs, so it gets none here. */
kot_code kot_discretise(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                        kot_discretisation *setup);
/* Sets its pairs in the data's units, from pairs in `frame`. */
kot_code kot_place_fill(kot_ctx *ctx, const kot_frame *frame, const kot_mat chosen[2],
                        kot_discretisation *setup);
/* The isotropic kernel's problem, but for kot_regularise. */
kot_code kot_assemble_isotropic(kot_ctx *ctx, const kot_discretisation *setup,
                                const kot_options *settings, kot_assembly *assembly);

#endif
