/* The cross-validation loop, which every estimator's held-out choices go through.
 *
 * A fit on a fold's training rows gives each held-out row its potential: u(x), or the c-transform
 * u^c(y). Their means sum to the semi-dual value. That is greatest at the true potential, where it
 * is the cost, and falls short of it by about half the map's squared error (Vacher and Vialard,
 * 2022). */
#ifndef KOT_VALIDATION_LOOP_H
#define KOT_VALIDATION_LOOP_H

#include "estimators/validation/folds.h"
#include "support/parallel.h"

/* Fits on one fold, and writes the potentials of its held-out rows by kot_side, a column for each
 * candidate. It is a task, as parallel.h describes. */
typedef kot_code (*kot_fold_task)(kot_ctx *ctx, void *shared, size_t fold,
                                  const kot_mat potentials[2]);

/* Runs the folds side by side. `potentials` has kot_held_count rows. */
kot_code kot_cross_validate(kot_ctx *ctx, const kot_folds *folds, kot_fold_task task, void *shared,
                            kot_mat potentials);

/* A new matrix for that. On failure ctx->code is set. */
static inline kot_mat kot_new_potentials(kot_ctx *ctx, const kot_folds *folds, size_t candidates) {
  return kot_new_matrix(ctx, kot_held_count(folds), candidates);
}

typedef struct {
  double mean, se;
} kot_value;

/* The semi-dual value of the potentials a, or its gain over that of b, with a standard error. */
kot_value kot_held_out_value(const kot_folds *folds, const double *a, const double *b);

/* How far to trust a gain, from 0 to 1: not at all if chance could give it, and soon after fully.
 * `rounding` is the error of its arithmetic. */
double kot_trust_in(const kot_folds *folds, kot_value gain, double rounding);

/* The same folds for choosing by. A potential grows as the square of the distance, so a row or two
 * far from all the others would decide every choice. Such rows lose most of their weight. */
kot_code kot_discount_far_rows(kot_ctx *ctx, const kot_folds *folds, kot_folds *discounted);

/* Runs one task whose solvers' iterations are no news to the caller, who may still cancel. */
kot_code kot_run_quietly(kot_ctx *ctx, kot_task task, void *shared);

#endif
