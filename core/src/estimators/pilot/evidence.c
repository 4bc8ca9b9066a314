#include "estimators/pilot/evidence.h"

#include "estimators/pilot/constants.h"
#include "support/cholesky.h"
#include "support/triangular.h"

#include <math.h>

/* Standardised columns have a variance near 1; this keeps a constant one from dividing by 0. */
static const double LEAST_VARIANCE = 5e-4;
static const double TINY_WEIGHT = 1e-8;

/* Each point's influence on every coordinate's mean, then on its log spread, times its root weight.
 */
static void whitening_influences(kot_cloud cloud, kot_mat influences) {
  size_t n = cloud.points.rows;
  size_t d = cloud.points.cols;
  for (size_t c = 0; c < d; c++) {
    for (size_t i = 0; i < n; i++)
      AT(influences, i, c) = sqrt(cloud.weights[i]) * AT(cloud.points, i, c);
    double variance =
        kot_dot(n, kot_column(influences, c), kot_column(influences, c)) + LEAST_VARIANCE;
    for (size_t i = 0; i < n; i++)
      AT(influences, i, d + c) = AT(influences, i, c) * AT(cloud.points, i, c) / (2 * variance);
  }
}

kot_code kot_add_feature_noise(kot_ctx *ctx, const kot_space *space, kot_cloud cloud,
                               double samples, kot_mat rates, kot_mat noise) {
  kot_arena mark = ctx->scratch;
  size_t n = cloud.points.rows;
  kot_mat features;
  TRY(kot_features(ctx, space, cloud.points, &features));
  double *mean = kot_new_vector(ctx, space->features);
  kot_mat influences = kot_new_matrix(ctx, n, rates.cols);
  kot_mat shared = kot_new_matrix(ctx, rates.rows, rates.cols);
  TRY(ctx->code);
  whitening_influences(cloud, influences);
  kot_gemv(1, features, KOT_PLAIN, cloud.weights, 0, mean);
  for (size_t i = 0; i < n; i++) {
    kot_axpy(space->features, -1, mean, kot_column(features, i));
    kot_scale(kot_block(features, 0, i, space->features, 1), sqrt(cloud.weights[i]));
  }
  kot_tiled_syrk(ctx, 1 / samples, features, KOT_PLAIN, 1, noise);
  kot_tiled_gemm(ctx, 1, features, KOT_PLAIN, influences, KOT_PLAIN, 0, shared);
  for (size_t k = 0; k < 2; k++)
    kot_tiled_update(ctx, -0.5 / samples, kot_dense(k ? rates : shared, KOT_PLAIN),
                     kot_dense(k ? shared : rates, KOT_TRANSPOSED), KOT_LOWER, 1, noise);
  kot_mirror_lower(noise);
  kot_release(ctx, mark);
  return ctx->code;
}

/* Sums over each family's features, at given weights. */
typedef struct {
  double signal[KOT_FAMILIES], noise[KOT_FAMILIES], freedom[KOT_FAMILIES];
} family_sums;

typedef struct {
  kot_mat inverse, root_inverse;
} evidence_work;

static bool sum_families(kot_ctx *ctx, const kot_space *space, const kot_evidence *evidence,
                         const double weights[KOT_FAMILIES], evidence_work work,
                         family_sums *sums) {
  size_t size = space->features;
  kot_copy(evidence->dirichlet, work.inverse);
  for (size_t t = 0; t < space->count; t++) {
    kot_part_basis part = space->parts[t];
    kot_add_diagonal(
        kot_block(work.inverse, part.first, part.first, part.basis.cols, part.basis.cols),
        1 / weights[part.family]);
  }
  if (!kot_tiled_cholesky(ctx, work.inverse))
    return false;
  kot_invert_triangle(ctx, work.inverse, work.root_inverse);
  kot_tiled_product(ctx, kot_stair(work.root_inverse, KOT_TRANSPOSED),
                    kot_stair(work.root_inverse, KOT_PLAIN), KOT_LOWER, work.inverse);
  kot_mirror_lower(work.inverse);
  *sums = (family_sums){.signal = {0}};
  for (size_t t = 0; t < space->count; t++) {
    kot_part_basis part = space->parts[t];
    for (size_t f = part.first; f < part.first + part.basis.cols; f++) {
      const double *row = kot_column(work.inverse, f);
      double theta = kot_dot(size, row, evidence->difference);
      sums->signal[part.family] += kot_square(theta);
      sums->noise[part.family] += kot_dot(size, row, kot_column(evidence->noise, f));
      sums->freedom[part.family] += kot_dot(size, row, kot_column(evidence->dirichlet, f));
    }
  }
  return true;
}

static kot_code settle_weights(kot_ctx *ctx, const kot_space *space, const kot_evidence *evidence,
                               evidence_work work, double weights[KOT_FAMILIES]) {
  family_sums sums = {.signal = {0}};
  for (size_t g = 0; g < KOT_FAMILIES; g++)
    weights[g] = LARGEST_WEIGHT * evidence->samples;
  for (int round = 0;
       sum_families(ctx, space, evidence, weights, work, &sums) && round < evidence->rounds;
       round++) {
    TRY(ctx->code);
    TRY(kot_poll(ctx));
    for (size_t g = 0; g < KOT_FAMILIES; g++) {
      double wiener = sums.signal[g] / fmax(sums.noise[g], 1e-12);
      weights[g] = fmax(fmin(wiener, LARGEST_WEIGHT * evidence->samples), TINY_WEIGHT);
    }
  }
  for (size_t g = 0; g < KOT_FAMILIES; g++)
    if (!(sums.freedom[g] >= LEAST_FREEDOM))
      weights[g] = 0;
  return ctx->code;
}

kot_code kot_weigh_families(kot_ctx *ctx, const kot_space *space, const kot_evidence *evidence,
                            double weights[KOT_FAMILIES]) {
  kot_arena mark = ctx->scratch;
  evidence_work work = {kot_new_matrix(ctx, space->features, space->features),
                        kot_new_matrix(ctx, space->features, space->features)};
  TRY(ctx->code);
  TRY(settle_weights(ctx, space, evidence, work, weights));
  kot_release(ctx, mark);
  return KOT_OK;
}
