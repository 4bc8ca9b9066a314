/* A rising curve for each column: straight between knots, and beyond the outer ones. */
#ifndef KOT_CURVES_H
#define KOT_CURVES_H

#include "estimators/batches/cells.h"

/* `knots` and `values` have a column for each curve, and at least two rows. */
double kot_curve_at(kot_mat knots, kot_mat values, size_t column, double position);
/* Fits values at the batch's knots, so that each cell comes near its target, in least squares with
 * these precisions. The evidence decides how much the curves bend. */
kot_code kot_fit_curves(kot_ctx *ctx, const kot_cells *batch, kot_mat targets, kot_mat precisions,
                        kot_mat values);

#endif
