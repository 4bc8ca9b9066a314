#include "samples/whitening/shrink.h"

#include "support/decompose.h"
#include "support/triangular.h"

#include <math.h>

/* Rows a side behind the estimate of the covariances' noise. */
enum { NOISE_ROWS = 2000 };

static kot_code blank_like(kot_ctx *ctx, const kot_moments *moments, kot_moments *blank) {
  size_t d = moments->covariance[0].rows;
  *blank = (kot_moments){{moments->mean[0], moments->mean[1]},
                         {kot_new_matrix(ctx, d, d), kot_new_matrix(ctx, d, d)}};
  return ctx->code;
}

/* out = m' inner m, for symmetric `inner`; scratch has the shape of m. */
static void congruence(kot_ctx *ctx, kot_mat m, kot_mat inner, kot_mat scratch, kot_mat out) {
  kot_tiled_gemm(ctx, 1, inner, KOT_PLAIN, m, KOT_PLAIN, 0, scratch);
  kot_tiled_gemm(ctx, 1, m, KOT_TRANSPOSED, scratch, KOT_PLAIN, 0, out);
}

kot_code kot_diagonal_target(kot_ctx *ctx, const kot_moments *moments, kot_target *target) {
  kot_moments diagonal;
  TRY(blank_like(ctx, moments, &diagonal));
  for (size_t side = 0; side < 2; side++)
    for (size_t c = 0; c < diagonal.covariance[side].rows; c++)
      AT(diagonal.covariance[side], c, c) = AT(moments->covariance[side], c, c);
  target->shrinkage = 0;
  return kot_gaussian_whitening(ctx, &diagonal, &target->whitening);
}

/* Keeps each covariance within the orthonormal `span`, and averages it across. An empty span gives
 * one common scale. */
static kot_code span_target(kot_ctx *ctx, const kot_moments *moments, kot_mat span,
                            kot_target *target) {
  size_t d = span.rows;
  size_t k = span.cols;
  kot_moments simple;
  kot_mat within = kot_new_matrix(ctx, k, k);
  kot_mat scratch = kot_new_matrix(ctx, d, k);
  TRY(blank_like(ctx, moments, &simple));
  for (size_t side = 0; side < 2; side++) {
    congruence(ctx, span, moments->covariance[side], scratch, within);
    double across = (kot_trace(moments->covariance[side]) - kot_trace(within)) / (double)(d - k);
    kot_add_diagonal(within, -across);
    kot_tiled_gemm(ctx, 1, span, KOT_PLAIN, within, KOT_PLAIN, 0, scratch);
    kot_tiled_gemm(ctx, 1, scratch, KOT_PLAIN, span, KOT_TRANSPOSED, 0, simple.covariance[side]);
    kot_add_diagonal(simple.covariance[side], across);
  }
  return kot_gaussian_whitening(ctx, &simple, &target->whitening);
}

/* Adds the sampling variance of each entry of the covariance, in the given orthonormal axes. */
static kot_code add_entry_noise(kot_ctx *ctx, kot_cloud cloud, const kot_whitening *whitening,
                                kot_side side, kot_mat axes, kot_mat noise) {
  kot_arena mark = ctx->scratch;
  size_t d = axes.rows;
  kot_cloud subsample;
  TRY(kot_cloud_head(ctx, cloud, NOISE_ROWS, &subsample));
  kot_whitening turned = *whitening;
  kot_mat second = turned.transform[side] = kot_new_matrix(ctx, d, d);
  kot_mat squares = kot_new_matrix(ctx, subsample.points.rows, d);
  kot_mat first;
  TRY(ctx->code);
  kot_tiled_gemm(ctx, 1, whitening->transform[side], KOT_PLAIN, axes, KOT_PLAIN, 0, second);
  TRY(kot_standardise(ctx, &turned, side, subsample.points, &first));
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < first.rows; i++) {
      AT(squares, i, c) = sqrt(subsample.weights[i]) * kot_square(AT(first, i, c));
      AT(first, i, c) *= sqrt(subsample.weights[i]);
    }
  double share = 1 / kot_effective_size(cloud);
  kot_tiled_syrk(ctx, 1, first, KOT_TRANSPOSED, 0, second);
  kot_tiled_syrk(ctx, share, squares, KOT_TRANSPOSED, 1, noise);
  for (size_t j = 0; j < d; j++)
    for (size_t i = j; i < d; i++)
      AT(noise, i, j) -= share * kot_square(AT(second, i, j));
  kot_mirror_lower(noise);
  kot_release(ctx, mark);
  return ctx->code;
}

/* In the target's whitening, and on the axes of the pooled covariance with variances e, the
 * Gaussian map differs from the identity by about R_ij / (e_i + e_j), with R the covariances'
 * difference. Its squared error is then sum R_ij^2 / (e_i + e_j), of which a part is noise. */
static kot_code judge_target(kot_ctx *ctx, const kot_cloud clouds[2], const kot_moments *moments,
                             double freedom, kot_target *target, double *risk) {
  kot_arena mark = ctx->scratch;
  size_t d = moments->covariance[0].rows;
  kot_moments standard;
  kot_mat scratch = kot_new_matrix(ctx, d, d);
  kot_mat noise = kot_new_matrix(ctx, d, d);
  double *variances = kot_new_vector(ctx, d);
  TRY(blank_like(ctx, moments, &standard));
  for (size_t side = 0; side < 2; side++) {
    congruence(ctx, target->whitening.transform[side], moments->covariance[side], scratch,
               standard.covariance[side]);
    kot_scale(standard.covariance[side], 1 / kot_square(target->whitening.scale));
  }
  kot_mat axes = standard.covariance[0];
  kot_mat difference = standard.covariance[1];
  kot_add(-1, axes, difference);
  kot_add(0.5, difference, axes);
  TRY(kot_tiled_eigen(ctx, axes, variances));
  congruence(ctx, axes, difference, scratch, difference);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(add_entry_noise(ctx, clouds[side], &target->whitening, side, axes, noise));
  double error = 0;
  double chance = 0;
  for (size_t j = 0; j < d; j++)
    for (size_t i = 0; i < d; i++) {
      double spread = fmax(variances[i] + variances[j], 1e-9);
      error += kot_square(AT(difference, i, j)) / spread;
      chance += fmax(AT(noise, i, j), 0) / spread;
    }
  double entries = (double)d * (double)(d + 1) / 2;
  double per_entry = chance / entries;
  double rest = fmax(entries - freedom, 0);
  /* James and Stein's rule, which is safe only with two entries to spare. */
  double explained = per_entry * fmax(rest - 2, 0);
  target->shrinkage = explained > 0 ? explained / fmax(error, explained) : 0;
  double kept = target->shrinkage;
  /* Stein's unbiased estimate of the shrunk map's squared error. */
  *risk = kot_square(target->whitening.scale) * (chance - kept * (2 * explained - kept * error));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_choose_target(kot_ctx *ctx, const kot_cloud clouds[2], const kot_moments *moments,
                           kot_mat directions, size_t estimated, kot_target *target) {
  size_t d = moments->covariance[0].rows;
  kot_mat span = kot_new_matrix(ctx, d, directions.cols);
  TRY(ctx->code);
  kot_copy(directions, span);
  span = kot_orthonormalise(span);
  double k = (double)span.cols;
  /* An estimated direction came mostly from higher moments, so it counts half. */
  const double freedoms[3] = {1, (double)d,
                              1 + k * (k + 1) / 2 + 0.5 * (double)estimated * ((double)d - k)};
  double least = INFINITY;
  for (size_t kind = 0; kind < (span.cols > 0 && span.cols < d ? 3 : 2); kind++) {
    kot_target candidate;
    double risk = 0;
    if (kind == 1)
      TRY(kot_diagonal_target(ctx, moments, &candidate));
    else
      TRY(span_target(ctx, moments, kot_block(span, 0, 0, d, kind == 0 ? 0 : span.cols),
                      &candidate));
    TRY(judge_target(ctx, clouds, moments, freedoms[kind], &candidate, &risk));
    if (kind == 0 || risk < least * (1 - 1e-6)) {
      least = risk;
      *target = candidate;
    }
  }
  return KOT_OK;
}

/* Each covariance moves towards the other's image under the target map: halfway at shrinkage 1,
 * where the target map carries one exactly onto the other. */
kot_code kot_shrunk_whitening(kot_ctx *ctx, const kot_moments *moments, const kot_target *target,
                              double shrinkage, kot_whitening *whitening) {
  if (shrinkage == 0)
    return kot_gaussian_whitening(ctx, moments, whitening);
  if (shrinkage == 1) {
    *whitening = target->whitening;
    return KOT_OK;
  }
  size_t d = moments->covariance[0].rows;
  kot_moments shrunk;
  kot_mat scratch = kot_new_matrix(ctx, d, d);
  TRY(blank_like(ctx, moments, &shrunk));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_side other = kot_other_side(side);
    kot_mat image = shrunk.covariance[side];
    congruence(ctx, target->whitening.transform[other], moments->covariance[other], scratch, image);
    congruence(ctx, target->whitening.transform[other], image, scratch, image);
    kot_scale(image, shrinkage / 2);
    kot_add(1 - shrinkage / 2, moments->covariance[side], image);
  }
  return kot_gaussian_whitening(ctx, &shrunk, whitening);
}
