/* The pilot: a quick one-sided fit in the learned space, which maximises
 *
 *   E u(x) + E u^c(y) - 2 lambda2 |u|^2
 *
 * This is the kernel estimator's objective with its constraint eliminated by the c-transform, and
 * with |u| standing in for |v|. Made convex it is the blend's smooth part, and it places the
 * isotropic kernel's filling pairs. The context owns the memory. */
#ifndef KOT_PILOT_H
#define KOT_PILOT_H

#include "estimators/pilot/constants.h"
#include "estimators/pilot/space.h"

typedef struct {
  kot_cloud clouds[2]; /* standardised, in random order */
  kot_space space;     /* weighed */
  kot_mat dirichlet;
  double *mean_x; /* of the features */
  double *theta;
  kot_function u;    /* theta' psi */
  kot_mat preimages; /* of y's points */
  kot_pilot_effort effort;
} kot_pilot;

/* The space for two clouds in random order, not yet weighed, and its slopes' means over both. */
kot_code kot_space_between(kot_ctx *ctx, const kot_cloud clouds[2], kot_findings findings,
                           kot_radial kernel, size_t columns, kot_space *space,
                           kot_slope_moments *slopes);
/* Adds the covariance that chance gives the difference of the clouds' mean features. */
kot_code kot_add_sampling_noise(kot_ctx *ctx, const kot_space *space, const kot_cloud clouds[2],
                                kot_mat rates, kot_mat noise);
/* Builds and weighs the space. */
kot_code kot_pilot_open(kot_ctx *ctx, const kot_cloud clouds[2], kot_findings findings,
                        kot_radial kernel, kot_pilot_effort effort, kot_pilot *pilot);
/* Fits u, starting from the last fit. */
kot_code kot_pilot_fit(kot_ctx *ctx, kot_pilot *pilot, double lambda2);

#endif
