/* From samples to standardised samples and filling pairs. The context owns the memory. */
#ifndef KOT_LAYOUT_H
#define KOT_LAYOUT_H

#include "standardise/frame.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_frame frame;
  double affine_cost;
  kot_cloud clouds[2];  /* standardised */
  kot_mat fill[2];      /* standardised */
  kot_mat data_fill[2]; /* in the data's units */
} kot_layout;

/* The settings must be resolved. */
kot_code kot_lay_out(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                     kot_layout *layout);

#endif
