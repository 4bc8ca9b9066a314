/* A coarse correction for Newton's equations. Their slow modes, such as mass that moves between
 * clusters, are smooth, so the plan from a few rows, the landmarks, shows them.
 *
 * Let row j of W hold the shares in which column j draws on the landmarks. That plan's Hessian has
 * the inverse diag(1 / b) + W L^-1 W', with L = sum_j b_j (diag(w_j) - w_j w_j'). On slow modes a
 * Hessian is about proportional to epsilon, so one set of landmarks serves every later stage. */
#ifndef KOT_LANDMARKS_H
#define KOT_LANDMARKS_H

#include "samples/cloud.h"

enum { KOT_LANDMARKS = 384 };

/* The context owns the arrays. */
typedef struct {
  kot_cloud rows; /* KOT_LANDMARKS of them, or none */
  double *phi;
  double epsilon;

  size_t columns;
  float (*shares)[KOT_LANDMARKS]; /* W */
  kot_mat laplacian, factor;
  double gain; /* their epsilon over the Hessian's */
} kot_landmarks;

/* Prepares the correction for these columns, which are in spatial order. */
kot_code kot_landmarks_open(kot_ctx *ctx, kot_cloud columns, kot_landmarks *landmarks);
/* For a Hessian at `epsilon` with `damping` times diag(b) added. False if rounding spoils it. */
bool kot_landmarks_factor(kot_landmarks *landmarks, double epsilon, double damping);
/* out += W L^-1 W' residual */
void kot_landmarks_correct(const kot_landmarks *landmarks, const double *residual, double *out);

#endif
