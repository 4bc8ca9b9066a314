/* The private side of a fit's named fields. */
#ifndef KOT_STORED_FIELDS_H
#define KOT_STORED_FIELDS_H

#include "support/context.h"

/* Replaces every array that the fit borrows by a copy of its own. */
kot_code kot_own_arrays(kot_ctx *ctx, kot_fit *fit);
/* The same for a tuning and a barycentre's start, into `arena`. */
kot_code kot_own_tuning(kot_ctx *ctx, kot_arena *arena, kot_tuning *tuning);
kot_code kot_own_start(kot_ctx *ctx, kot_arena *arena, kot_start *start);

#endif
