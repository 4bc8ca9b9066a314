/* What every estimator gets from the place where its samples lie: coordinates in the span of wide
 * samples, a shift in directions that the source lacks, and walls and bounds for its images. */
#ifndef KOT_DOMAIN_H
#define KOT_DOMAIN_H

#include "estimators/model/fit.h"

/* Whether these settings let a model work in other coordinates than the data's. */
bool kot_may_reduce(kot_estimator estimator, const kot_options *settings);
/* Fills in the domain of a fit that holds its samples and checked settings, and puts the clouds
 * into the model's coordinates. */
kot_code kot_learn_domain(kot_ctx *ctx, kot_cloud clouds[2], kot_fit *fit);

/* The potential of `side` and the image of each point. Either output may be NULL. */
typedef kot_code (*kot_evaluator)(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                                  double *potentials, kot_mat *images);
/* The same for a checked fit, in the data's coordinates. `model` is called in the model's. */
kot_code kot_evaluate_within(kot_ctx *ctx, const kot_fit *fit, kot_evaluator model, kot_side side,
                             kot_mat points, double *potentials, kot_mat *images);

#endif
