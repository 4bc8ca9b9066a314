/* The kernel sum-of-squares problem around a convex base f.
 *
 * Each y is replaced by its preimage z under grad f, and the pair cost by the base's slack,
 * f(x) + f*(y) - x' y. That changes the cost by terms in one point alone, so it keeps the coupling,
 * and what is left to estimate is near the identity. The context owns the memory. */
#ifndef KOT_CORRECT_H
#define KOT_CORRECT_H

#include "estimators/assembly/assemble.h"
#include "estimators/assembly/setup.h"
#include "estimators/pilot/summary.h"
#include "kernels/convex/convex.h"

typedef struct {
  const kot_convex *base;
  kot_cloud clouds[2]; /* standardised, in random order */
  kot_mat preimages;   /* of y's points: under the base, and then under what is kept */
  double semi_dual;    /* of the base */
  kot_space space;
  kot_assembly assembly; /* complete but for kot_regularise */
  /* The factor of the norm; and in that norm's coordinates, the features at x's ends of the pairs
   * and their mean over x. */
  kot_mat norm_root, features;
  double *mean;
  double *mismatch; /* their mean over z, less that */
  kot_mat rates;    /* of kot_slope_moments */
} kot_correction;

/* `guesses` are of the preimages of all the setup's rows of y. Automatic filling pairs are placed
 * along the base's map, and written to `setup`. */
kot_code kot_open_correction(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                             const kot_convex *base, kot_mat guesses, kot_setup *setup,
                             kot_correction *correction);
/* The base less `share` of u, made convex, for gamma in the assembly's order. An automatic share
 * grows from 0 to `trust` as the base's mismatch goes from what chance gives to twice that. It is 0
 * if the step, which keeping f convex can spoil, adds next to nothing to the dual value. */
kot_code kot_apply_correction(kot_ctx *ctx, const kot_correction *correction, const double *gamma,
                              double trust, double *share, kot_convex *f);

#endif
