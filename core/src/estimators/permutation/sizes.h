/* A unit with fewer rows is noisier, so units can change places only if their sizes have nothing to
 * do with their groups. */
#ifndef KOT_PERMUTATION_SIZES_H
#define KOT_PERMUTATION_SIZES_H

#include "estimators/permutation/members.h"

/* If the groups differ more in their units' sizes than most arrangements do, drops observations at
 * random until, in each stratum, all groups have the same quantiles of size. Writes the rows'
 * weights, and the share of observations that is dropped. Every member keeps one. */
kot_code kot_match_sizes(kot_ctx *ctx, const kot_pool *pool, const kot_members *members, int seed,
                         double *weights, double *dropped);

#endif
