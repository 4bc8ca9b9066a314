/* One side's potential, ready to evaluate: the whitening's affine part, plus scale^2 u'(t'). */
#ifndef KOT_SURFACE_H
#define KOT_SURFACE_H

#include "kernels/convex/convex.h"
#include "kernels/function.h"
#include "samples/whitening/whitening.h"

/* The context owns the memory. */
typedef struct {
  kot_whitening whitening;
  kot_side side;
  kot_function residual; /* u'; no terms for the Gaussian estimator */
  kot_convex convex;     /* or, if d > 0, f: u' is |p|^2 / 2 - f, and v' the same with f* */
  kot_mat limits;        /* on that function's images */
  /* As in kot_model. With components, all the above are in their coordinates. */
  kot_mat components, means;
  double rest_slope;
} kot_surface;

/* (sum_i a_i k(., x_i) - sum_k gamma_k k(., x~_k)) / (2 lambda2), for standardised points. */
kot_code kot_isotropic_potential(kot_ctx *ctx, kot_radial kernel, kot_cloud cloud, kot_mat fill,
                                 const double *gamma, double lambda2, kot_function *potential);
/* Writes a whitening of so many columns to a model, which borrows from it. */
kot_code kot_keep_whitening(kot_ctx *ctx, const kot_whitening *whitening, size_t d,
                            kot_model *model);

/* From a checked kernel or Gaussian fit. */
kot_code kot_surface_from(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_surface *surface);
/* The potential and the image of points in the data's units. Either output may be NULL. */
kot_code kot_surface_at(kot_ctx *ctx, const kot_surface *surface, kot_mat points,
                        double *potentials, const kot_mat *images);

#endif
