/* A layout's convex problem, and the potentials that its solution stands for. The context owns the
 * memory. */
#ifndef KOT_STAGE_H
#define KOT_STAGE_H

#include "estimator/layout.h"
#include "problem/assemble.h"

/* Arrays are by kot_side. */
typedef struct {
  const kot_layout *layout;
  kot_radial kernel;
  kot_assembly assembly;
  /* For the learned kernel: the factor of its norm, and in that norm's coordinates the features
   * at the filling pairs and the linear terms. `means` are the samples' plain mean features. */
  kot_mat norm_root;
  kot_mat features[2];
  double *linear[2], *means[2];
} kot_staged;

/* Everything but kot_regularise. The learned kernel then takes only the settings' lambda2. */
kot_code kot_stage_problem(kot_ctx *ctx, const kot_layout *layout, const kot_options *settings,
                           kot_staged *staged);
/* E u + E v, and u or v, in standardised coordinates, for gamma in the assembly's order. */
kot_code kot_staged_cost(kot_ctx *ctx, const kot_staged *staged, const double *gamma, double *cost);
kot_code kot_staged_potential(kot_ctx *ctx, const kot_staged *staged, const double *gamma,
                              kot_side side, kot_function *potential);

#endif
