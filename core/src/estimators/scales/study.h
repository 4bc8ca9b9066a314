/* Checks a design, and turns it into the form that the statistics work on. */
#ifndef KOT_STUDY_H
#define KOT_STUDY_H

#include "samples/cloud.h"
#include "samples/labels.h"

/* The context owns the memory. */
typedef struct {
  kot_cloud pool; /* a member's rows weigh its share of all `sizes` */
  size_t members, blocks, groups;
  size_t *member;    /* of each row, from 0 */
  size_t *block;     /* of each member, from 0 */
  double *sizes;     /* how many times each member counts */
  kot_mat groupings; /* as in kot_design */
  /* With units, or else NULL: whether each block is one unit, in several groups. The members are
   * then listed by the `sites` that such blocks were cut from. */
  const bool *paired;
  size_t sites;
  kot_buckets by_site;
  /* Not NULL if `groupings` holds the weights of contrasts, with random signs, instead of counts.
   */
  const double *group_sizes;
} kot_study;

/* Units in several groups are their own controls, and may be far more precise than the rest. The
 * second function weighs the rest by their relative precision, which no grouping changes. It takes
 * features with a column a member, less their block's mean; and what the first made of them before.
 */
double kot_variance_of_units(const kot_study *study, kot_mat features);
void kot_weigh_unpaired(const kot_study *study, double variance, kot_mat centred);

/* `pool` is a copy of the design's checked sample, which the study takes over. */
kot_code kot_take_study(kot_ctx *ctx, const kot_design *design, kot_cloud pool, kot_study *study);

#endif
