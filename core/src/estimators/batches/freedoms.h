/* Fits a batch's coefficients to its differences, as far as held-out cells support. */
#ifndef KOT_FREEDOMS_H
#define KOT_FREEDOMS_H

#include "estimators/batches/differences.h"

/* Each takes off a share of the gaps that the pairing left. */
enum { KOT_FITTING_ROUNDS = 22 };

/* Blocks with a column for each of the data's: u and u^2, then u, u^2 and 1 for cells off the pins.
 */
enum { KOT_ALL_U, KOT_ALL_SQUARES, KOT_LOOSE_U, KOT_LOOSE_SQUARES, KOT_LOOSE, KOT_ORIGIN_BLOCKS };

/* The cells of one batch in each patch. All have a row a patch. */
typedef struct {
  kot_halves moved;
  kot_mat origins; /* the sums of each block below, then of each population's chance */
} kot_patch_sums;

/* For a batch that was just paired. */
void kot_start_leeway(kot_moving_batch *batch);
/* One step of Gauss and Newton, in the `round` of KOT_FITTING_ROUNDS, from 1. Each cell is in the
 * patches of so many `mixtures`. */
kot_code kot_improve_moves(kot_ctx *ctx, kot_patch_sums own, kot_halves reference,
                           kot_halves others, size_t mixtures, int round, kot_moving_batch *batch);

#endif
