/* Weighs the families of a space by how far their signal exceeds its sampling noise.
 *
 * To first order the potential theta' psi solves (D + W^-1) theta = m, with D the Dirichlet matrix,
 * W the weights and m the difference of the samples' mean features, whose noise is C. The
 * weights are the fixed point of W_g = |theta_g|^2 / tr_g((D + W^-1)^-1 C), which for a single
 * feature is Wiener's filter. */
#ifndef KOT_EVIDENCE_H
#define KOT_EVIDENCE_H

#include "estimators/pilot/space.h"

typedef struct {
  kot_mat dirichlet, noise; /* D and C, in both triangles */
  const double *difference; /* m */
  double samples;           /* the smaller effective sample size */
  int rounds;               /* the most, towards the fixed point */
} kot_evidence;

/* Adds to `noise` the share of C that comes from `samples` points drawn like `cloud`. The whitening
 * has matched the samples' means and spreads, which moved their mean features at the given `rates`.
 * So the noise that counts is the covariance of what is left with the unmoved mean features. */
kot_code kot_add_feature_noise(kot_ctx *ctx, const kot_space *space, kot_cloud cloud,
                               double samples, kot_mat rates, kot_mat noise);
/* A family that explains nothing gets weight 0. */
kot_code kot_weigh_families(kot_ctx *ctx, const kot_space *space, const kot_evidence *evidence,
                            double weights[KOT_FAMILIES]);

#endif
