/* Sums of a kernel on a line. Between two centres, a sum of Matern kernels is a cubic times a
 * falling exponential plus a cubic times a rising one. So with a table of those cubics, a point
 * takes two exponentials, however many centres there are. A point's result does not depend on the
 * other points. */
#ifndef KOT_LINE_H
#define KOT_LINE_H

#include "kernels/kernel.h"

/* Function q is the sum over i of coefficients(i, q) k(., centre i). */
typedef struct {
  kot_radial kernel;
  kot_mat centres, coefficients;
} kot_line;

/* Whether a table serves: for a Matern kernel, on one column of centres in rising order. The other
 * functions here are right without one, but slower. */
bool kot_has_table(kot_line line);
/* Adds function q at point i, and its derivative, to entry (q, i). Either output may be NULL. */
kot_code kot_add_line_values(kot_ctx *ctx, kot_line line, kot_mat points, const kot_mat *values,
                             const kot_mat *slopes);
/* Writes each function's sum over the points, under their weights. */
kot_code kot_line_means(kot_ctx *ctx, kot_line line, kot_mat points, const double *weights,
                        double *means);

#endif
