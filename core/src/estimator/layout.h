/* From surveyed samples to a frame, a kernel and filling pairs. The settings must be resolved. The
 * context owns the memory. */
#ifndef KOT_LAYOUT_H
#define KOT_LAYOUT_H

#include "estimator/survey.h"
#include "pilot/pilot.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_frame frame;
  double affine_cost;
  kot_cloud clouds[2];  /* standardised */
  kot_mat fill[2];      /* standardised */
  kot_mat data_fill[2]; /* in the data's units */
  bool learned;
  kot_pilot pilots[2]; /* for the learned kernel: fits of u and of v */
} kot_layout;

/* The pilot, not yet fitted, and the Gaussian frame that it works in. */
kot_code kot_lay_out_pilot(kot_ctx *ctx, const kot_survey *survey, const kot_options *settings,
                           kot_frame *frame, kot_pilot *pilot);
kot_code kot_lay_out(kot_ctx *ctx, const kot_survey *survey, const kot_options *settings,
                     kot_layout *layout);

#endif
