#include "estimators/convex/fit/correct.h"

#include "estimators/assembly/fill.h"
#include "estimators/convex/constants.h"
#include "estimators/convex/parts/profile.h"
#include "estimators/convex/training/budget.h"
#include "estimators/pilot/constants.h"
#include "kernels/convex/evaluate.h"
#include "support/cholesky.h"
#include "support/triangular.h"

#include <math.h>

/* Writes the pairs as (x, z). */
static kot_code place_pairs(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                            const kot_convex *base, kot_setup *setup, kot_mat pairs[2]) {
  if (settings->fill != KOT_FILL_AUTO) {
    pairs[KOT_SIDE_X] = setup->fill[KOT_SIDE_X];
    return kot_preimages(ctx, base, setup->fill[KOT_SIDE_Y], &pairs[KOT_SIDE_Y]);
  }
  const kot_graph identity = {{clouds[0], clouds[1]}, .preimages = clouds[KOT_SIDE_Y].points};
  TRY(kot_coupling_fill(ctx, &identity, (size_t)settings->n_fill, JITTER, settings->seed, pairs));
  const kot_mat chosen[2] = {pairs[0], kot_new_matrix(ctx, pairs[0].rows, pairs[0].cols)};
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, base, KOT_DOUBLE, pairs[KOT_SIDE_Y], NULL, &chosen[KOT_SIDE_Y]));
  return kot_place_fill(ctx, &setup->whitening, chosen, setup);
}

/* f(x) - f(z) - (x - z)' grad f(z) */
static kot_code set_pair_costs(kot_ctx *ctx, const kot_convex *f, kot_assembly *assembly) {
  kot_mat x = assembly->fill[KOT_SIDE_X];
  kot_mat z = assembly->fill[KOT_SIDE_Y];
  double *at_z = kot_new_vector(ctx, z.rows);
  kot_mat y = kot_new_matrix(ctx, z.rows, z.cols);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_DOUBLE, x, assembly->pair_costs, NULL));
  TRY(kot_convex_at(ctx, f, KOT_DOUBLE, z, at_z, &y));
  kot_axpy(z.rows, -1, at_z, assembly->pair_costs);
  for (size_t c = 0; c < z.cols; c++)
    for (size_t k = 0; k < z.rows; k++)
      assembly->pair_costs[k] -= (AT(x, k, c) - AT(z, k, c)) * AT(y, k, c);
  return KOT_OK;
}

/* What chance makes of the squared mismatch. */
static kot_code chance_mismatch(kot_ctx *ctx, const kot_correction *correction, double *chance) {
  kot_arena mark = ctx->scratch;
  kot_mat root = correction->norm_root;
  kot_mat noise = kot_new_matrix(ctx, root.rows, root.rows);
  kot_cloud clouds[2] = {correction->clouds[0], correction->clouds[1]};
  clouds[KOT_SIDE_Y].points = correction->preimages;
  TRY(kot_add_sampling_noise(ctx, &correction->space, clouds, correction->rates, noise));
  kot_tiled_solve(ctx, KOT_LEFT, root, KOT_PLAIN, kot_dense(noise, KOT_PLAIN));
  kot_tiled_solve(ctx, KOT_RIGHT, root, KOT_TRANSPOSED, kot_dense(noise, KOT_PLAIN));
  *chance = kot_trace(noise);
  kot_release(ctx, mark);
  return ctx->code;
}

static kot_code open_norm(kot_ctx *ctx, const kot_cloud clouds[2], kot_findings findings,
                          const kot_options *settings, kot_correction *correction) {
  kot_slope_moments slopes;
  double weights[KOT_FAMILIES];
  TRY(kot_space_between(ctx, clouds, findings, kot_kernel_of(settings), MOST_SEARCHED_COLUMNS,
                        &correction->space, &slopes));
  double samples = kot_smaller_size(clouds);
  kot_set(kot_view(weights, KOT_FAMILIES, 1), CORRECTION_WEIGHT * samples);
  kot_weigh_space(&correction->space, weights, &slopes.dirichlet);
  kot_scale(slopes.rates, sqrt(weights[0]));
  kot_mat root = correction->norm_root = slopes.dirichlet;
  kot_scale(root, ANCHOR / (2 * settings->lambda2));
  kot_add_diagonal(root, 1 + 1e-12 * kot_trace(root));
  if (!kot_tiled_cholesky(ctx, root))
    return kot_fail(ctx, KOT_ERROR_OPTION, "`lambda2` (%g) is too small for double precision",
                    settings->lambda2);
  correction->rates = slopes.rates;
  return ctx->code;
}

static kot_code assemble_side(kot_ctx *ctx, kot_cloud cloud, kot_side side, kot_correction *c) {
  c->mean = kot_new_vector(ctx, c->space.features);
  TRY(kot_features(ctx, &c->space, c->assembly.fill[side], &c->features));
  TRY(kot_mean_features(ctx, &c->space, cloud, c->mean));
  kot_trsv(c->norm_root, KOT_PLAIN, c->mean);
  kot_trsm(KOT_LEFT, c->norm_root, KOT_PLAIN, c->features);
  kot_assemble_features(ctx, c->features, c->mean, &c->assembly);
  return ctx->code;
}

kot_code kot_open_correction(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                             const kot_convex *base, kot_mat guesses, kot_setup *setup,
                             kot_correction *correction) {
  *correction = (kot_correction){.base = base};
  kot_findings findings;
  kot_mat pairs[2];
  for (size_t side = 0; side < 2; side++) {
    kot_cloud *cloud = &correction->clouds[side];
    *cloud = summary->shuffled[side];
    cloud->points = kot_new_matrix(ctx, cloud->points.rows, base->d);
    TRY(ctx->code);
    kot_gather_rows(setup->clouds[side].points, summary->origins[side], cloud->points);
  }
  correction->preimages = kot_new_matrix(ctx, correction->clouds[KOT_SIDE_Y].points.rows, base->d);
  TRY(ctx->code);
  kot_gather_rows(guesses, summary->origins[KOT_SIDE_Y], correction->preimages);
  TRY(kot_semi_dual(ctx, base, correction->clouds, INFINITY, correction->preimages,
                    &correction->semi_dual));
  kot_cloud clouds[2] = {correction->clouds[0], correction->clouds[1]};
  clouds[KOT_SIDE_Y].points = correction->preimages;
  TRY(kot_findings_in(ctx, summary, &setup->whitening, &findings));
  TRY(open_norm(ctx, clouds, findings, settings, correction));
  TRY(place_pairs(ctx, clouds, settings, base, setup, pairs));
  /* A wide kernel suits the potentials but could not represent the slack, which has a narrow
   * valley along the map. So the pairs' kernel is no wider than the samples. */
  kot_radial pair_kernel = kot_kernel_of(settings);
  pair_kernel.bandwidth = fmin(pair_kernel.bandwidth, sqrt((double)base->d));
  TRY(kot_assemble_constraint(ctx, pair_kernel, pairs, true, &correction->assembly));
  TRY(set_pair_costs(ctx, base, &correction->assembly));
  TRY(assemble_side(ctx, clouds[KOT_SIDE_Y], KOT_SIDE_Y, correction));
  correction->mismatch = correction->mean;
  TRY(assemble_side(ctx, clouds[KOT_SIDE_X], KOT_SIDE_X, correction));
  kot_axpy(correction->space.features, -1, correction->mean, correction->mismatch);
  return KOT_OK;
}

/* `theta` is the solution's u, in the norm's coordinates. */
static kot_code corrected_by(kot_ctx *ctx, const kot_correction *correction, double *theta,
                             double share, kot_convex *f) {
  kot_function u;
  TRY(kot_new_function(ctx, &correction->space, &u));
  kot_multiply(correction->space.features, share, theta, theta);
  kot_trsv(correction->norm_root, KOT_TRANSPOSED, theta);
  kot_set_function(&correction->space, theta, u);
  return kot_subtract_profiles(ctx, correction->base, u, f);
}

kot_code kot_apply_correction(kot_ctx *ctx, const kot_correction *correction, const double *gamma,
                              double trust, double *share, kot_convex *f) {
  size_t size = correction->space.features;
  double factor = 1 / (2 * correction->assembly.lambda2);
  double *theta = kot_new_vector(ctx, size);
  TRY(ctx->code);
  kot_copy_vector(size, correction->mean, theta);
  kot_gemv(-factor, correction->features, KOT_PLAIN, gamma, factor, theta);
  *f = *correction->base;
  if (*share != KOT_AUTO)
    return *share > 0 ? corrected_by(ctx, correction, theta, *share, f) : KOT_OK;
  *share = 0;
  /* The value is concave, so a step gains no more than its first-order term. */
  double least =
      KOT_NEARLY.tolerance + kot_negligible_gain(kot_smaller_size(correction->clouds), f->d);
  if (kot_out_of_time(ctx) || !(-trust * kot_dot(size, theta, correction->mismatch) > least))
    return KOT_OK;
  double chance = 0;
  TRY(chance_mismatch(ctx, correction, &chance));
  double mismatch = kot_dot(size, correction->mismatch, correction->mismatch);
  double step = trust * fmin(2 * (1 - chance / mismatch), 1);
  if (!(step > 0))
    return KOT_OK;
  double bar = correction->semi_dual - least;
  double after = 0;
  kot_convex corrected;
  kot_mat preimages = kot_new_matrix(ctx, correction->preimages.rows, f->d);
  TRY(corrected_by(ctx, correction, theta, step, &corrected));
  kot_copy(correction->preimages, preimages);
  TRY(kot_semi_dual(ctx, &corrected, correction->clouds, bar, preimages, &after));
  if (after < bar) {
    *share = step;
    *f = corrected;
    kot_copy(preimages, correction->preimages);
  }
  return KOT_OK;
}
