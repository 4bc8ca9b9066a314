/* Two samples and their filling pairs, in one whitening. The context owns the memory. */
#ifndef KOT_ASSEMBLY_SETUP_H
#define KOT_ASSEMBLY_SETUP_H

#include "estimators/model/estimate.h"
#include "samples/whitening/whitening.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_whitening whitening;
  double affine_cost;
  kot_cloud clouds[2];  /* standardised */
  kot_mat fill[2];      /* standardised */
  kot_mat data_fill[2]; /* in the data's units */
} kot_setup;

/* With the pairs that the settings give or ask of Sobol's sequence. Automatic pairs are left to the
 * estimator. */
kot_code kot_set_up(kot_ctx *ctx, const kot_cloud clouds[2], const kot_whitening *whitening,
                    const kot_options *settings, kot_setup *setup);
/* Sets the pairs, from pairs in any whitening. */
kot_code kot_place_fill(kot_ctx *ctx, const kot_whitening *whitening, const kot_mat chosen[2],
                        kot_setup *setup);
/* Writes the whitening and the pairs to a model, which borrows them. */
kot_code kot_keep_setup(kot_ctx *ctx, const kot_setup *setup, kot_model *model);

#endif
