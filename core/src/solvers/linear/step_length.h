/* Mehrotra's rule for how far a predictor and its corrector may go. */
#ifndef KOT_STEP_LENGTH_H
#define KOT_STEP_LENGTH_H

#include "solvers/linear/lanczos.h"
#include "support/context.h"

/* For gamma and S, and for X. */
typedef struct {
  double primal, dual;
} kot_steps;

static inline double kot_shorter_step(kot_steps steps) {
  return steps.primal < steps.dual ? steps.primal : steps.dual;
}

/* Unequal steps add a multiple of H d gamma to the misfit, which never dies out if K is singular.
 */
static inline kot_steps kot_equal_steps(kot_steps steps) {
  return (kot_steps){kot_shorter_step(steps), kot_shorter_step(steps)};
}

/* The changes of S and of X, each relative to its present value. Two threads may apply them at
 * once, so they must share no scratch. */
typedef struct {
  kot_operator primal, dual;
  kot_mat basis; /* from kot_new_step_basis */
} kot_changes;

/* Scratch for operators of r rows. Check ctx->code afterwards. */
kot_mat kot_new_step_basis(kot_ctx *ctx, size_t r);
/* Rough estimates of the steps to the cone's boundary, and at most 1. */
kot_steps kot_predictor_steps(kot_ctx *ctx, kot_changes changes);
/* Most of the way there, and less after a predictor that was blocked early. Lanczos can
 * overestimate a step, so only a Cholesky factorisation proves that it stays inside. */
kot_steps kot_corrector_steps(kot_ctx *ctx, kot_changes changes, kot_steps predictor);

#endif
