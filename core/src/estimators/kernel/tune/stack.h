/* Weighs the parts. A mean of convex functions is convex, and the held-out semi-dual value is
 * convex in the weights, so this is one small convex problem. */
#ifndef KOT_STACK_H
#define KOT_STACK_H

#include "estimators/kernel/tune/trial.h"

/* Weights are known no better than this, and move by multiples of it, which add up exactly. */
#define KOT_WEIGHT_GRAIN (1. / 128)

/* Shares what the given weights leave of 1 among the open parts up to `last`. Given weights that
 * leave nothing, or leave it to no part, are scaled to sum to 1. */
void kot_share_weight(const double given[KOT_PARTS], kot_blend_part last, bool open[KOT_PARTS],
                      double weights[KOT_PARTS]);
/* Moves weight among the `open` parts to lower the held-out score, and writes the losses there. */
kot_code kot_stack_parts(kot_ctx *ctx, const kot_folds *folds, const kot_trial *trials,
                         const bool open[KOT_PARTS], double weights[KOT_PARTS], double *losses);
/* The losses at these weights, found from a cold start: they do not depend on earlier calls. */
kot_code kot_score_weights(kot_ctx *ctx, const kot_folds *folds, const kot_trial *trials,
                           const double weights[KOT_PARTS], double *losses);

#endif
