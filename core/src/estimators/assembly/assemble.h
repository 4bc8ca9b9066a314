/* Builds the solver's problem from standardised samples and filling pairs. */
#ifndef KOT_ASSEMBLE_H
#define KOT_ASSEMBLE_H

#include "kernels/kernel.h"
#include "samples/cloud.h"
#include "solvers/problem/problem.h"

/* The pairs are in the order of Phi's columns. The context owns the memory. */
typedef struct {
  kot_problem problem;
  size_t *order;      /* column k stands for pair order[k] */
  kot_mat fill[2];    /* by kot_side */
  double *pair_costs; /* |x~ - y~|^2 / 2 */
  double *w;
  double q2, lambda2;
  double overlap; /* the mean over pairs of the largest correlation with another pair */
} kot_assembly;

/* Phi, with Q, w and q2 still 0. With `linear`, K gains the term
 * (x~_k - y~_k)'(x~_l - y~_l), with which the slack of the identity map has rank d. */
kot_code kot_assemble_constraint(kot_ctx *ctx, kot_radial kernel, const kot_mat fill[2],
                                 bool linear, kot_assembly *assembly);
/* Adds one side's part of Q, w and q2 for a kernel of explicit features: their values at that
 * side of the pairs, one a column, and their mean over its sample. */
void kot_assemble_features(kot_ctx *ctx, kot_mat features, const double *mean,
                           kot_assembly *assembly);
/* Q for a radial kernel. */
kot_code kot_assemble_pairs(kot_ctx *ctx, kot_radial kernel, kot_assembly *assembly);
/* w and q2 for a radial kernel. May be called again for other samples. */
kot_code kot_assemble_samples(kot_ctx *ctx, kot_radial kernel, const kot_cloud clouds[2],
                              kot_assembly *assembly);
/* Completes the problem. May be called again for other values. */
kot_code kot_regularise(kot_ctx *ctx, kot_assembly *assembly, double lambda1, double lambda2);

/* (q2 - gamma' w) / (2 lambda2) */
double kot_assembled_cost(const kot_assembly *assembly, const double *gamma);

#endif
