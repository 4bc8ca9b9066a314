/* What every estimator gets from the place where its samples lie: scaled columns, coordinates in
 * the span of wide samples, a shift in directions that the source lacks, and walls and bounds for
 * its images. The context owns the memory. */
#ifndef KOT_DOMAIN_H
#define KOT_DOMAIN_H

#include "estimators/model/fit.h"

/* Whether these settings let a model work in other coordinates than the scaled columns. */
bool kot_may_reduce(kot_estimator estimator, const kot_options *settings);
/* For checked settings with a resolved scale, and two samples with their clouds, all in the data's
 * units. The clouds are put into the model's coordinates. */
kot_code kot_learn_domain(kot_ctx *ctx, kot_estimator estimator, const kot_options *settings,
                          const kot_sample samples[2], kot_cloud clouds[2], kot_domain *domain);

/* A checked fit as if its data had come scaled. It borrows, and can only be read. */
kot_code kot_scaled_fit(kot_ctx *ctx, const kot_fit *fit, kot_fit *scaled);

/* Finds the potential of `side` and the image of each point. Either output may be NULL. */
typedef struct {
  kot_code (*at)(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                 kot_mat covariates, double *potentials, kot_mat *images);
  kot_mat covariates; /* of the points */
} kot_evaluator;
/* The same for a checked fit, with points and images in the data's units. `model` is called in the
 * model's coordinates. */
kot_code kot_evaluate_within(kot_ctx *ctx, const kot_fit *fit, kot_evaluator model, kot_side side,
                             kot_mat points, double *potentials, kot_mat *images);

#endif
