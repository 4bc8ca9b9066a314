#include "estimators/kernel/pilot/contrast.h"

#include "support/blas.h"

#include <math.h>

/* Bumps of this width are spread evenly over [-BUMP_REACH, BUMP_REACH]. */
static const double BUMP_WIDTH = 0.55;
static const double BUMP_REACH = 2;
/* Damps the combinations of bumps that hardly vary, as a share of the largest variance. */
static const double METRIC_RIDGE = 0.05;
/* Every bump is 0 to rounding beyond this position. */
static const double FARTHEST_POSITION = 7;
enum { QUADRATURE_POINTS = 81 };

static double bump_centre(size_t k) {
  return BUMP_REACH * (2 * (double)k / (KOT_BUMPS - 1) - 1);
}

/* Successive bumps have a ratio that is itself geometric, so two exponentials give them all. */
static void bumps_at(double position, double decay, double *bumps) {
  double offset =
      (fmax(-FARTHEST_POSITION, fmin(position, FARTHEST_POSITION)) + BUMP_REACH) / BUMP_WIDTH;
  double step = (bump_centre(1) - bump_centre(0)) / BUMP_WIDTH;
  double ratio = exp(step * (offset - step / 2));
  bumps[0] = exp(-offset * offset / 2);
  for (size_t k = 1; k < KOT_BUMPS; k++) {
    bumps[k] = bumps[k - 1] * ratio;
    ratio *= decay;
  }
}

static double bump_decay(void) {
  return exp(-kot_square((bump_centre(1) - bump_centre(0)) / BUMP_WIDTH));
}

/* The bumps' covariance under N(0, 1), less their parts along 1, t and t^2, which the Gaussian
 * frame has already matched. */
static void null_covariance(kot_mat covariance) {
  double along[3][KOT_BUMPS] = {{0}};
  kot_set(covariance, 0);
  for (size_t i = 0; i < QUADRATURE_POINTS; i++) {
    const double spacing = 0.125;
    double t = spacing * ((double)i - (QUADRATURE_POINTS - 1) / 2.0);
    double mass = spacing * exp(-t * t / 2) * 0.3989422804014327; /* 1 / sqrt(2 pi) */
    const double hermite[3] = {1, t, (t * t - 1) / sqrt(2)};
    double bumps[KOT_BUMPS];
    bumps_at(t, bump_decay(), bumps);
    for (size_t k = 0; k < KOT_BUMPS; k++)
      kot_axpy(KOT_BUMPS, mass * bumps[k], bumps, kot_column(covariance, k));
    for (size_t h = 0; h < 3; h++)
      kot_axpy(KOT_BUMPS, mass * hermite[h], bumps, along[h]);
  }
  for (size_t h = 0; h < 3; h++)
    for (size_t k = 0; k < KOT_BUMPS; k++)
      kot_axpy(KOT_BUMPS, -along[h][k], along[h], kot_column(covariance, k));
}

kot_code kot_contrast_open(kot_ctx *ctx, const kot_cloud clouds[2], kot_contrast *contrast) {
  double noise = 0;
  for (size_t side = 0; side < 2; side++) {
    contrast->weights[side] = clouds[side].weights;
    contrast->lines[side] = kot_new_matrix(ctx, clouds[side].points.rows, 1);
    contrast->bumps[side] = kot_new_matrix(ctx, KOT_BUMPS, clouds[side].points.rows);
    noise += 1 / kot_effective_size(clouds[side]);
  }
  kot_mat vectors = kot_new_matrix(ctx, KOT_BUMPS, KOT_BUMPS);
  TRY(ctx->code);
  double values[KOT_BUMPS];
  null_covariance(vectors);
  TRY(kot_eigen_once(ctx, vectors, values));
  double ridge = METRIC_RIDGE * values[KOT_BUMPS - 1];
  for (size_t k = 0; k < KOT_BUMPS; k++)
    values[k] = 1 / sqrt(noise * (values[k] + ridge));
  kot_scale_columns(vectors, values, vectors);
  kot_gemm(1, vectors, KOT_PLAIN, vectors, KOT_TRANSPOSED, 0,
           kot_view(contrast->metric, KOT_BUMPS, KOT_BUMPS));
  return KOT_OK;
}

double kot_contrast_of(const kot_contrast *contrast, bool rates) {
  static const double SIGNS[2] = {1, -1};
  double decay = bump_decay();
  double difference[KOT_BUMPS] = {0};
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < contrast->lines[side].rows; i++) {
      double *bumps = kot_column(contrast->bumps[side], i);
      bumps_at(contrast->lines[side].data[i], decay, bumps);
      for (size_t k = 0; k < KOT_BUMPS; k++)
        difference[k] += SIGNS[side] * contrast->weights[side][i] * bumps[k];
    }
  double pull[KOT_BUMPS];
  double centres[KOT_BUMPS];
  for (size_t k = 0; k < KOT_BUMPS; k++) {
    pull[k] = kot_dot(KOT_BUMPS, contrast->metric + k * KOT_BUMPS, difference);
    centres[k] = bump_centre(k);
  }
  for (size_t side = 0; rates && side < 2; side++)
    for (size_t i = 0; i < contrast->lines[side].rows; i++) {
      double *position = &contrast->lines[side].data[i];
      double rate = 0;
      for (size_t k = 0; k < KOT_BUMPS; k++)
        rate += pull[k] * AT(contrast->bumps[side], k, i) * (centres[k] - *position);
      *position = 2 * SIGNS[side] * contrast->weights[side][i] * rate / kot_square(BUMP_WIDTH);
    }
  return kot_dot(KOT_BUMPS, pull, difference);
}

double kot_scaled_contrast_of(const kot_contrast *contrast) {
  double mean = 0;
  double variance = 0;
  for (size_t side = 0; side < 2; side++)
    mean +=
        kot_dot(contrast->lines[side].rows, contrast->lines[side].data, contrast->weights[side]) /
        2;
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < contrast->lines[side].rows; i++) {
      contrast->lines[side].data[i] -= mean;
      variance += contrast->weights[side][i] * kot_square(contrast->lines[side].data[i]) / 2;
    }
  if (variance < 1e-12)
    return 0;
  for (size_t side = 0; side < 2; side++)
    kot_scale(contrast->lines[side], 1 / sqrt(variance));
  return kot_contrast_of(contrast, false);
}
