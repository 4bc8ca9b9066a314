/* Fits a batch's coefficients to its differences, as far as held-out cells support. */
#ifndef KOT_FREEDOMS_H
#define KOT_FREEDOMS_H

#include "estimators/batches/differences.h"

/* The cells of one batch in each patch. All have a row a patch. */
typedef struct {
  kot_halves moved;
  kot_mat origins; /* the sums of u, u^2, being off a pin, and each population's chance */
} kot_patch_sums;

/* For a batch that was just paired. */
void kot_start_leeway(kot_moving_batch *batch);
/* One step of Gauss and Newton, times `pace`. Each cell is in the patches of so many `mixtures`. */
kot_code kot_improve_moves(kot_ctx *ctx, kot_patch_sums own, kot_halves reference,
                           kot_halves others, size_t mixtures, double pace,
                           kot_moving_batch *batch);

#endif
