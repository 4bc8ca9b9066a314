/* A map given covariates as a fit holds it. The context owns the memory. */
#ifndef KOT_GIVEN_RECORD_H
#define KOT_GIVEN_RECORD_H

#include "estimators/given/transport.h"

/* The entries of given.numbers. */
enum { KOT_GIVEN_SCALE, KOT_GIVEN_CENTRING, KOT_GIVEN_ROTATED, KOT_GIVEN_SHARE, KOT_GIVEN_NUMBERS };

/* Writes the features and the form. `given` borrows from them. */
kot_code kot_keep_given(kot_ctx *ctx, const kot_given_map *map, kot_given *given);
/* From a checked fit, in its model's coordinates. */
kot_code kot_given_map_from(kot_ctx *ctx, const kot_fit *fit, kot_given_map *map);
/* Sets given.y_weights, from all the rest of a new fit. */
kot_code kot_weigh_like_x(kot_ctx *ctx, kot_fit *fit);

#endif
