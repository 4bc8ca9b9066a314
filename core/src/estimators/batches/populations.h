/* The populations of one set of cells. The context owns the memory. */
#ifndef KOT_POPULATIONS_H
#define KOT_POPULATIONS_H

#include "estimators/batches/mixture.h"

/* Distances between populations are squared, and in units of the spread within them. Two cuts
 * through one population, or two populations that touch, are up to three spreads apart, and
 * populations are distinct from five. */
#define KOT_TOUCHING 9.0
#define KOT_DISTINCT 25.0
/* Fewer cells than this may not show their populations. */
#define KOT_FEW_CELLS 30.0

/* A mixture with only as many components as stand apart, the largest first. */
kot_code kot_find_populations(kot_ctx *ctx, kot_powers cells, int seed, kot_mixture *populations);

#endif
