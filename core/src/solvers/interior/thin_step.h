/* One predictor-corrector step of the interior-point method from a spiked multiplier, in the
 * coordinates where S = I (problem/scaled.h):
 *
 *   (H + (B' X~ B) o (B' B)) d gamma = c - H gamma + diag(B' T B),    dS~ = B diag(d gamma) B'
 *   X~ + dX~ = T - sym(X~ dS~),   with T = 0, and then nearly target I - sym(dX~ dS~) of that step
 */
#ifndef KOT_THIN_STEP_H
#define KOT_THIN_STEP_H

#include "solvers/interior/spiked.h"
#include "solvers/linear/step_length.h"
#include "solvers/problem/problem.h"

/* The context owns the memory. */
typedef struct {
  kot_ctx *ctx;
  const kot_problem *problem;

  /* The iterate, which the caller sets. */
  kot_mat b;
  kot_spiked x;
  double *gradient; /* H gamma - c */

  /* The direction. */
  double *direction; /* d gamma */
  kot_mat ds;        /* room for dS~, in the memory of `factor` */
  kot_implicit next; /* X~ + dX~ */
  double *phi_x, *phi_next, next_trace;

  /* n x n, and free once the direction is known. `factor` holds B' B at first. */
  kot_mat curvature, factor;
  double *gram_diagonal;
  /* n x spikes: B' U, B' dS~ U, and scratch. */
  kot_mat bu, by, panel;
  /* Of the low-rank W W' that stands in for the predictor's dS~^2: B' W, and scratch. */
  kot_mat bw, krylov_gram;
  kot_mat lanczos, operator_scratch;
  double *work, ridge;
} kot_thin_step;

kot_code kot_thin_step_open(kot_ctx *ctx, const kot_problem *problem, size_t spikes,
                            kot_thin_step *s);
/* Factors the Schur matrix. False if it is not positive definite. */
bool kot_thin_factor(kot_thin_step *s);
/* After that, the direction and its step lengths. Its target is at least `least_share` of the
 * present <X, S> / r. */
kot_steps kot_thin_direction(kot_thin_step *s, double least_share);
/* <X, S> after these steps. Leaves Phi(X) there in `work`. */
double kot_thin_complementarity(kot_thin_step *s, kot_steps steps);
/* Makes `next` the multiplier after a step of this length. */
void kot_thin_shorten(kot_thin_step *s, double dual_step);

#endif
