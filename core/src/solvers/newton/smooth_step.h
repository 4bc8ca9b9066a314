/* One Newton step on the smoothed map of smooth.h. In units of the width, both parts of Z are I and
 * the Jacobian's Omega is 1/2 throughout. With E the misfit, and A and C the changes of the parts:
 *
 *   (H + mu (B' B) o (B' B)) d gamma = c - H gamma + mu diag(B' (T - E) B)
 *   C = E + B diag(d gamma) B',    I + A = T - C,    dZ = A - C
 *
 * The predictor aims at width 0, with T = 0. The corrector has T = width^2 I - A C of that step. */
#ifndef KOT_SMOOTH_STEP_H
#define KOT_SMOOTH_STEP_H

#include "solvers/linear/step_length.h"
#include "solvers/problem/cone.h"
#include "solvers/problem/problem.h"

/* A point w in the basis of smooth.h (problem/scaled.h). */
typedef struct {
  double *gamma;
  kot_mat b;
  kot_mat misfit;   /* T S T' - I, in the lower triangle: the smoothed map's second block */
  double mu;        /* X = mu T' T; at a zero of the smoothed map, X S = mu I */
  double *gradient; /* H gamma - c */
  double ridge;
} kot_smooth;

/* The context owns the memory. */
typedef struct {
  kot_ctx *ctx;
  const kot_problem *problem;
  kot_smooth point;

  /* After a step: both parts of Z to first order, in their lower triangles. */
  kot_mat x, s;
  double *phi_x; /* Phi(X) for X = mu T' x T */
  kot_steps steps;
  double predicted_share; /* of mu, that the predictor would have left */
  double width;           /* as a share of the last one */

  kot_spectrum spectrum;   /* holds x and s */
  kot_mat squares, factor; /* n x n, and free between steps */
  kot_mat wide;            /* r x n, likewise */
  kot_mat lanczos;
  double *direction, *diagonal, *phi_misfit;
} kot_smooth_step;

/* 2 n^2 doubles. Check ctx->code afterwards. */
kot_smooth kot_new_smooth(kot_ctx *ctx, const kot_problem *problem);
/* 6 n^2 doubles. Borrows the point's arrays. */
kot_code kot_smooth_step_open(kot_ctx *ctx, const kot_problem *problem, kot_smooth point,
                              kot_smooth_step *step);
/* Moves gamma, and leaves T S T' itself in the point's misfit. Aims for at least `least_share` of
 * mu. False, with the point unchanged, if there is no step. */
bool kot_smooth_move(kot_smooth_step *step, double least_share);
/* After that, splits the new Z and changes the basis. False, with the point spoilt, on failure. */
bool kot_smooth_project(kot_smooth_step *step);

#endif
