/* The warnings that a finished fit earns from its samples, and from what its map does to them. */
#ifndef KOT_REVIEW_H
#define KOT_REVIEW_H

#include "support/context.h"

/* Adds to the fit's warnings. Its `tied_columns` then borrows from the context. */
kot_code kot_review_fit(kot_ctx *ctx, bool with_map, kot_fit *fit);

#endif
