/* Matrices, sums and gradients of a radial kernel: blocked, vectorised and threaded. A point's
 * result does not depend on the other points or on the number of threads. */
#ifndef KOT_KERNEL_H
#define KOT_KERNEL_H

#include "support/context.h"

typedef enum {
  KOT_PROFILE_DISTANCE, /* r itself, for the energy distance; it has no gradient here */
  KOT_PROFILE_GAUSSIAN = KOT_KERNEL_GAUSSIAN,
  KOT_PROFILE_MATERN32 = KOT_KERNEL_MATERN32,
  KOT_PROFILE_MATERN52 = KOT_KERNEL_MATERN52,
  KOT_PROFILE_MATERN72 = KOT_KERNEL_MATERN72
} kot_profile;

/* k(s, t) = weight * profile(|s - t| / bandwidth) */
typedef struct {
  kot_profile profile;
  double bandwidth, weight;
} kot_radial;

static inline kot_radial kot_kernel_of(const kot_options *settings) {
  return (kot_radial){(kot_profile)settings->kernel, settings->bandwidth, 1};
}

/* The function sum_i coefficients[i] k(., centre i). */
typedef struct {
  kot_mat centres;
  const double *coefficients;
} kot_expansion;

/* out(i, j) += k(centre i, point j) */
kot_code kot_add_kernel_matrix(kot_ctx *ctx, kot_radial k, kot_mat centres, kot_mat points,
                               kot_mat out);
/* out(i, j) += k'(r) / r between centre i and point j: the gradient is that times their difference.
 */
kot_code kot_add_slope_matrix(kot_ctx *ctx, kot_radial k, kot_mat centres, kot_mat points,
                              kot_mat out);
/* Adds f and its gradient at each point. Either output may be NULL. */
kot_code kot_add_kernel_sums(kot_ctx *ctx, kot_radial k, kot_expansion f, kot_mat points,
                             double *values, const kot_mat *gradients);
/* *total += coefficients' K coefficients, the squared norm of f. */
kot_code kot_add_kernel_norm2(kot_ctx *ctx, kot_radial k, kot_expansion f, double *total);

#endif
