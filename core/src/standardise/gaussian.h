/* The frame of the optimal map between two Gaussians with the samples' means and covariances. */
#ifndef KOT_GAUSSIAN_H
#define KOT_GAUSSIAN_H

#include "standardise/frame.h"

/* The weighted covariance about `mean`, in both triangles of a new matrix. */
kot_code kot_covariance(kot_ctx *ctx, kot_cloud cloud, const double *mean, kot_mat *covariance);

/* The frame's scale gives the standardised points a mean variance of 1 in each column. */
kot_code kot_gaussian_frame(kot_ctx *ctx, kot_cloud x, kot_cloud y, double shrinkage,
                            kot_frame *frame);

#endif
