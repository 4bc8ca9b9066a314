/* How much of a sample has covariates that the other lacks. */
#ifndef KOT_GIVEN_OVERLAP_H
#define KOT_GIVEN_OVERLAP_H

#include "estimators/given/panel.h"

/* Adds to `unmatched`, for each covariate, the share of this side's mass that it puts out of the
 * other's reach; or nothing, if all of those together are few or could be chance. Refuses samples
 * with next to nothing in common. */
kot_code kot_measure_overlap(kot_ctx *ctx, const kot_panel *panel, kot_side side,
                             double *unmatched);

/* Marks the rows of `covariates` that are beyond a sample's range, or at a level that it lacks.
 * Writes the first such covariate, from 1, where there is not one yet. */
kot_code kot_mark_unmatched(kot_ctx *ctx, kot_mat sample, const double *weights,
                            const double *levels, kot_mat covariates, size_t *marks);

#endif
