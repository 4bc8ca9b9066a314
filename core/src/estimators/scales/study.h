/* Checks a design, and turns it into the form that the statistics work on. */
#ifndef KOT_STUDY_H
#define KOT_STUDY_H

#include "samples/cloud.h"

/* The context owns the memory. */
typedef struct {
  kot_cloud pool; /* a member's rows weigh its share of all `sizes` */
  size_t members, blocks, groups;
  size_t *member;    /* of each row, from 0 */
  size_t *block;     /* of each member, from 0 */
  double *sizes;     /* how many times each member counts */
  kot_mat groupings; /* as in kot_design */
} kot_study;

/* `pool` is a copy of the design's checked sample, which the study takes over. */
kot_code kot_take_study(kot_ctx *ctx, const kot_design *design, kot_cloud pool, kot_study *study);

#endif
