#include "estimator/stage.h"

#include "model/surface.h"
#include "support/blas.h"

#include <math.h>

/* A few hundred pairs cannot pin down every direction of a rich space, and in a loose one the
 * solution would run off. So the learned kernel's problem is a proximal step from the pilots: to
 * lambda2 |u|^2 it adds ANCHOR E|grad u - grad u_pilot|^2 / 2, and the same for v. That is again
 * the standard problem, in the norm of M = I + ANCHOR D / (2 lambda2) and with a shifted mean. */
static const double ANCHOR = 4;

static kot_code factor_norm(kot_ctx *ctx, double lambda2, kot_staged *staged) {
  kot_mat dirichlet = staged->layout->pilots[0].dirichlet;
  kot_mat root = staged->norm_root = kot_new_matrix(ctx, dirichlet.rows, dirichlet.cols);
  TRY(ctx->code);
  kot_add(ANCHOR / (2 * lambda2), dirichlet, root);
  kot_add_diagonal(root, 1 + 1e-12 * kot_trace(root));
  if (!kot_cholesky(root))
    return kot_fail(ctx, KOT_ERROR_OPTION, "`lambda2` (%g) is too small for double precision",
                    lambda2);
  return KOT_OK;
}

static kot_code stage_side(kot_ctx *ctx, kot_side side, kot_staged *staged) {
  const kot_pilot *pilot = &staged->layout->pilots[side];
  size_t size = pilot->space.features;
  double *linear = staged->linear[side] = kot_new_vector(ctx, size);
  staged->means[side] = kot_new_vector(ctx, size);
  TRY(kot_features(ctx, &pilot->space, staged->assembly.fill[side], &staged->features[side]));
  TRY(kot_mean_features(ctx, &pilot->space, staged->layout->clouds[side], staged->means[side]));
  kot_copy_vector(size, staged->means[side], linear);
  kot_symv(ANCHOR, pilot->dirichlet, pilot->theta, 1, linear);
  kot_trsv(staged->norm_root, KOT_PLAIN, linear);
  kot_trsm(KOT_LEFT, staged->norm_root, KOT_PLAIN, staged->features[side]);
  kot_assemble_features(staged->features[side], linear, &staged->assembly);
  return KOT_OK;
}

static kot_code stage_learned(kot_ctx *ctx, double lambda2, kot_staged *staged) {
  const kot_layout *layout = staged->layout;
  /* A wide kernel suits the potentials but could not represent the slack, which has a narrow
   * valley along the map. So the pairs' kernel is no wider than the samples. */
  kot_radial pair_kernel = staged->kernel;
  pair_kernel.bandwidth = fmin(pair_kernel.bandwidth, sqrt((double)layout->fill[0].cols));
  TRY(kot_assemble_constraint(ctx, pair_kernel, layout->fill, true, &staged->assembly));
  TRY(factor_norm(ctx, lambda2, staged));
  TRY(stage_side(ctx, KOT_SIDE_X, staged));
  return stage_side(ctx, KOT_SIDE_Y, staged);
}

kot_code kot_stage_problem(kot_ctx *ctx, const kot_layout *layout, const kot_options *settings,
                           kot_staged *staged) {
  *staged = (kot_staged){.layout = layout, .kernel = kot_kernel_of(settings)};
  if (layout->learned)
    return stage_learned(ctx, settings->lambda2, staged);
  TRY(kot_assemble_constraint(ctx, staged->kernel, layout->fill,
                              settings->precondition == KOT_PRECONDITION_GAUSSIAN,
                              &staged->assembly));
  TRY(kot_assemble_pairs(ctx, staged->kernel, &staged->assembly));
  return kot_assemble_samples(ctx, staged->kernel, layout->clouds, &staged->assembly);
}

/* The coefficients of one side's potential on the plain features. */
static kot_code learned_theta(kot_ctx *ctx, const kot_staged *staged, const double *gamma,
                              kot_side side, double **theta) {
  double factor = 1 / (2 * staged->assembly.lambda2);
  *theta = kot_new_vector(ctx, staged->norm_root.rows);
  TRY(ctx->code);
  kot_copy_vector(staged->norm_root.rows, staged->linear[side], *theta);
  kot_gemv(-factor, staged->features[side], KOT_PLAIN, gamma, factor, *theta);
  kot_trsv(staged->norm_root, KOT_TRANSPOSED, *theta);
  return KOT_OK;
}

kot_code kot_staged_cost(kot_ctx *ctx, const kot_staged *staged, const double *gamma,
                         double *cost) {
  *cost = staged->layout->learned ? 0 : kot_assembled_cost(&staged->assembly, gamma);
  for (kot_side side = KOT_SIDE_X; staged->layout->learned && side <= KOT_SIDE_Y; side++) {
    double *theta = NULL;
    TRY(learned_theta(ctx, staged, gamma, side, &theta));
    *cost += kot_dot(staged->norm_root.rows, theta, staged->means[side]);
  }
  return KOT_OK;
}

kot_code kot_staged_potential(kot_ctx *ctx, const kot_staged *staged, const double *gamma,
                              kot_side side, kot_function *potential) {
  const kot_layout *layout = staged->layout;
  if (!layout->learned)
    return kot_isotropic_potential(ctx, staged->kernel, layout->clouds[side],
                                   staged->assembly.fill[side], gamma, staged->assembly.lambda2,
                                   potential);
  double *theta = NULL;
  TRY(learned_theta(ctx, staged, gamma, side, &theta));
  TRY(kot_new_function(ctx, &layout->pilots[side].space, potential));
  kot_set_function(&layout->pilots[side].space, theta, *potential);
  return KOT_OK;
}
