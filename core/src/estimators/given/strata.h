/* Readies groups for a permutation test given covariates. The context owns the memory.
 *
 * Members, which are rows or units, that agree in every covariate are exchangeable under the
 * hypothesis. For factors those sets are the strata, and the test is exact. Otherwise a stratum
 * holds members with like chances of each group, and what the covariates explain of the pooled
 * outcomes is taken out, so that the test is nearly right if either of the two is. */
#ifndef KOT_GIVEN_STRATA_H
#define KOT_GIVEN_STRATA_H

#include "support/context.h"

/* Everything is checked. Arrays are over the samples' rows in turn. */
typedef struct {
  const kot_sample *samples;
  size_t count;
  kot_mat covariates;
  const double *levels;
  kot_vector units, blocks; /* either may be empty */
  bool counted;             /* the weights are numbers of observations */
} kot_given_groups;

typedef struct {
  kot_sample *samples; /* less what the covariates explain */
  kot_vector blocks;   /* which part the given ones further */
  bool exact;
} kot_strata;

kot_code kot_find_strata(kot_ctx *ctx, const kot_given_groups *groups, kot_strata *strata);

#endif
