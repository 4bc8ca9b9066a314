/* Where a batch's coefficients take its cells. */
#ifndef KOT_MOVES_H
#define KOT_MOVES_H

#include "estimators/batches/batch.h"

/* Curves are straight between so many even knots, which follow the bends closely. */
enum { KOT_KNOTS = 21 };

/* Writes the freedoms before KOT_FIRST_POPULATION at u. Beyond the supported range they are level,
 * so that cells there are only shifted. */
void kot_curve_freedoms(const kot_moving_batch *batch, size_t column, double u, double *freedoms);
/* Writes what those freedoms add at the knots of the supported range. The whole curve rises. */
void kot_curve_moves(const kot_moving_batch *batch, size_t column, double moves[KOT_KNOTS]);
/* Writes the images of its cells, in the common units of `reference`; 0 in blank columns. */
void kot_move_cells(const kot_moving_batch *batch, const kot_cells *reference, kot_mat images);
/* The nearest value to `image` that the column's bounds and pins allow a cell that was at `value`.
 */
double kot_kept_in_bounds(double value, double image, kot_interval bounds, kot_interval pins);

#endif
