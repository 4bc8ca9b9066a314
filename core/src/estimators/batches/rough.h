/* A first alignment: a shift and a scale for each column, found by unbalanced transport. */
#ifndef KOT_ROUGH_H
#define KOT_ROUGH_H

#include "estimators/batches/cells.h"

/* Writes two rows, of offsets and of slopes, that take the standardised batch (cells[0]) to the
 * standardised reference (cells[1]). */
kot_code kot_align_roughly(kot_ctx *ctx, const kot_cells cells[2], kot_mat lines);

#endif
