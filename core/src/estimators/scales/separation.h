/* How well some features of the members tell the groups apart. */
#ifndef KOT_SEPARATION_H
#define KOT_SEPARATION_H

#include "estimators/scales/study.h"

/* Writes, for each grouping, the sum over its groups of n m' (C + ridge tr(C) I)^-1 m. A group has
 * size n and mean m, and C is the covariance of all members, both about the blocks' means. With
 * no ridge this is Pillai's trace times the total size. `features` has a column a member, with
 * entries of at most 1, and is spoilt. */
kot_code kot_separation(kot_ctx *ctx, const kot_study *study, kot_mat features, double ridge,
                        double *statistics);

#endif
