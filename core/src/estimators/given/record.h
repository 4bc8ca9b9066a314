/* A map given covariates as a fit holds it. The context owns the memory. */
#ifndef KOT_GIVEN_RECORD_H
#define KOT_GIVEN_RECORD_H

#include "estimators/given/transport.h"

/* The entries of given.numbers. */
enum {
  KOT_GIVEN_SCALE,
  KOT_GIVEN_CENTRING,
  KOT_GIVEN_ROTATED,
  KOT_GIVEN_SHARE,
  KOT_GIVEN_PARTS,
  KOT_GIVEN_NUMBERS
};

/* The rows of given.parts. The last three count the part's pieces, units and limits. */
enum {
  KOT_LEVEL_COVARIATE,
  KOT_LEVEL_CODE,
  KOT_LEVEL_SHARE,
  KOT_LEVEL_SCALE,
  KOT_LEVEL_CURVATURE,
  KOT_LEVEL_PIECES,
  KOT_LEVEL_UNITS,
  KOT_LEVEL_LIMITS,
  KOT_LEVEL_FIELDS
};

/* A level's part, without its surface, from a column of given.parts whose counts are sound. Its
 * arrays lie in turn from `values`, and *entries grows by their size. With NULL, they have no data.
 */
kot_shared_part kot_stored_part(const kot_given *given, size_t index, const double *values,
                                size_t *entries);

/* Writes the features, the form and the levels' parts. `given` borrows from them. */
kot_code kot_keep_given(kot_ctx *ctx, const kot_given_map *map, kot_given *given);
/* From a checked fit, in its model's coordinates. */
kot_code kot_given_map_from(kot_ctx *ctx, const kot_fit *fit, kot_given_map *map);
/* Sets given.y_weights, from all the rest of a new fit. */
kot_code kot_weigh_like_x(kot_ctx *ctx, kot_fit *fit);

#endif
