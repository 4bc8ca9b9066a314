/* A first convex function for a trainer, from two standardised clouds in random order. */
#ifndef KOT_SEED_H
#define KOT_SEED_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"
#include "support/random.h"

/* So many terms of so many units each: hinges if that is 1, and soft maxima otherwise. A unit's
 * slope starts as a point of y, or a difference of two, over `temperature` sqrt(d). */
typedef struct {
  size_t terms, size;
  double temperature;
} kot_seed_plan;

/* The most units that a seeded function has. */
static inline size_t kot_seed_units(kot_seed_plan design, size_t d) {
  return design.terms * design.size + d + 1;
}

/* The context owns the function. */
kot_code kot_seed_convex(kot_ctx *ctx, const kot_cloud clouds[2], kot_seed_plan design,
                         kot_rng *rng, kot_convex *f);

#endif
