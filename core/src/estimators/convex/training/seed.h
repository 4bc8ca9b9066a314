/* A first convex function for a trainer, from two standardised clouds in random order. */
#ifndef KOT_SEED_H
#define KOT_SEED_H

#include "estimators/convex/constants.h"
#include "kernels/convex/convex.h"
#include "samples/cloud.h"
#include "support/random.h"

/* The rows a side that seeding looks at. */
static inline size_t kot_seed_rows(size_t atoms) {
  return kot_max(ROWS_PER_ATOM * atoms, FEWEST_SEED_ROWS);
}

/* The most units that a seeded function has. */
static inline size_t kot_seed_units(kot_part_plan design, size_t d) {
  return design.terms * design.size + d + 1;
}

/* The context owns the function. */
kot_code kot_seed_convex(kot_ctx *ctx, const kot_cloud clouds[2], kot_part_plan design,
                         kot_rng *rng, kot_convex *f);

#endif
