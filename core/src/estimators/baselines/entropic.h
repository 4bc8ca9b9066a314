/* The steps of the entropic estimator. They work on a draft: a fit outside any arena, whose arrays
 * the context owns, and which kot_evaluate_baseline can read. */
#ifndef KOT_ENTROPIC_H
#define KOT_ENTROPIC_H

#include "estimators/baselines/baseline.h"

/* OTT's share of mean(C) or sd(C). */
#define KOT_EPSILON_SHARE 0.05

/* The plan between clouds that are contiguous in memory. An automatic epsilon follows the rule
 * "sd" if the settings ask for it, and otherwise "mean". The draft's samples are the clouds. */
kot_code kot_draft_entropic(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                            kot_fit *draft);
/* Sets an automatic fit->settings.epsilon by its rule, as kot_fit_entropic would. */
kot_code kot_choose_epsilon(kot_ctx *ctx, const kot_cloud clouds[2], kot_fit *fit);
/* The duals' own potential and map, without debiasing. Either output may be NULL. */
kot_code kot_extend_duals(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          double *potentials, kot_mat *images);
/* Adds the dual from one side's sample to itself, and takes its mean off the cost. */
kot_code kot_add_self_dual(kot_ctx *ctx, kot_side side, kot_fit *draft);
/* Sets settings->epsilon to the best on held-out observations, unless there are too few. */
kot_code kot_hold_out_epsilon(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings);

#endif
