/* The plug-in and entropic estimators.
 *
 * A fitting function gets checked clouds in the data's units, and a fit that already holds the
 * samples (fit->x, fit->y) and the checked options (fit->settings). It resolves the automatic
 * settings it uses, and fills in cost, status, iterations, gap, infeasibility, the plan if it has
 * one, and the model's centre_*, scale, dual_* and image_* members that its evaluation reads. */
#ifndef KOT_BASELINE_H
#define KOT_BASELINE_H

#include "estimators/model/fit.h"
#include "solvers/simplex/simplex.h"

kot_code kot_fit_plugin(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);
kot_code kot_fit_entropic(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit);

/* Writes over zeros the mean of where each row of `side` sends its mass among the `other` rows. */
kot_code kot_mean_images(kot_ctx *ctx, const kot_matching *matching, kot_side side, kot_mat other,
                         kot_mat images);

/* For a checked fit of either estimator: the potential of `side` and the image of each point (the
 * forward map for KOT_SIDE_X). Either output may be NULL. */
kot_code kot_evaluate_baseline(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                               double *potentials, kot_mat *images);

#endif
