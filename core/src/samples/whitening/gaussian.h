/* The whitening of the optimal map between two Gaussians. The context owns the memory. */
#ifndef KOT_GAUSSIAN_H
#define KOT_GAUSSIAN_H

#include "samples/whitening/whitening.h"

/* Arrays are by kot_side. Covariances are weighted, divide by the total weight, and fill both
 * triangles. */
typedef struct {
  const double *mean[2];
  kot_mat covariance[2];
} kot_moments;

/* The trace of the covariance. */
double kot_total_variance(kot_cloud cloud);
kot_code kot_covariance(kot_ctx *ctx, kot_cloud cloud, const double *mean, kot_mat *covariance);
kot_code kot_measure_moments(kot_ctx *ctx, const kot_cloud clouds[2], kot_moments *moments);
/* The whitening's scale gives the standardised Gaussians a mean variance of 1 in each column. */
kot_code kot_gaussian_whitening(kot_ctx *ctx, const kot_moments *moments, kot_whitening *whitening);

#endif
