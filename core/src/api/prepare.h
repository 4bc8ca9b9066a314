/* From a call's arguments to an estimator's data: check, read, scale, reweigh, and enter the span.
 * The result borrows from the caller and the context. */
#ifndef KOT_PREPARE_H
#define KOT_PREPARE_H

#include "estimators/model/estimate.h"

typedef struct {
  /* For the estimator, in the model's coordinates. */
  kot_data data;
  kot_options settings;
  /* For the fit. */
  kot_options given;     /* checked, with the scale resolved */
  kot_sample samples[2]; /* with weights that sum to 1 */
  kot_sampling sampling;
  kot_domain domain;
  kot_reweighting reweighting;
  kot_status reweighed; /* how the search for unbalanced weights ended */
} kot_prepared;

kot_code kot_prepare(kot_ctx *ctx, kot_estimator estimator, kot_sample x, kot_sample y,
                     const kot_options *options, kot_prepared *prepared);

/* The settings that an estimator used, as a caller would give them to repeat the fit. */
kot_options kot_reported_settings(const kot_prepared *prepared, kot_options used);

#endif
