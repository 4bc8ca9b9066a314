/* Two samples and their filling pairs, in one frame. The context owns the memory. */
#ifndef KOT_ASSEMBLY_SETUP_H
#define KOT_ASSEMBLY_SETUP_H

#include "estimators/model/estimate.h"
#include "samples/frame/frame.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_frame frame;
  double affine_cost;
  kot_cloud clouds[2];  /* standardised */
  kot_mat fill[2];      /* standardised */
  kot_mat data_fill[2]; /* in the data's units */
} kot_setup;

/* With the pairs that the settings give or ask of Sobol's sequence. Automatic pairs are left to the
 * estimator. */
kot_code kot_set_up(kot_ctx *ctx, const kot_cloud clouds[2], const kot_frame *frame,
                    const kot_options *settings, kot_setup *setup);
/* Sets the pairs, from pairs in any frame. */
kot_code kot_place_fill(kot_ctx *ctx, const kot_frame *frame, const kot_mat chosen[2],
                        kot_setup *setup);
/* Writes the frame and the pairs to a model, which borrows them. */
kot_code kot_keep_setup(kot_ctx *ctx, const kot_setup *setup, kot_model *model);

#endif
