/* An exact solve of Newton's equations among the sharpest columns: those that a few rows fill. In a
 * heavy tail they form small groups that hardly touch the rest. Each group is a slow mode that
 * neither Jacobi's method nor the landmarks see, and each pass to find it costs the whole plan. */
#ifndef KOT_SHARP_H
#define KOT_SHARP_H

#include "solvers/sinkhorn/softplan.h"

enum { KOT_SHARP_COLUMNS = 512 };

/* The context owns the arrays. */
typedef struct {
  size_t *columns;
  kot_mat factor; /* no rows without a block */
} kot_sharp_block;

/* A rough cost of the block, as kot_softplan counts that of a pass. */
double kot_sharp_flops(const kot_softplan *plan);
/* Factors the block of the plan's Hessian, with `added` on its diagonal. */
kot_code kot_sharp_factor(kot_ctx *ctx, const kot_softplan *plan, const double *added,
                          kot_sharp_block *block);
/* Writes the block's inverse times the residual over the block's entries of `out`. */
void kot_sharp_solve(const kot_sharp_block *block, const double *residual, double *out);

#endif
