#include "estimators/pilot/contrast.h"

#include "estimators/pilot/constants.h"
#include "kernels/lanes.h"
#include "support/blas.h"

#include <string.h>

/* Every bump is negligible beyond this position, and single precision still holds its factors. */
static const double FARTHEST_POSITION = 4.5;
enum { MIDDLE_BUMP = KOT_BUMPS / 2, QUADRATURE_POINTS = 81, SCRATCH_ROWS = 3 };
/* Two sums for each of these keep the multipliers busy, and fit in the registers. */
enum { COLUMNS_AT_ONCE = 5 };

static inline double bump_centre(size_t k) {
  return BUMP_SPACING * ((double)k - MIDDLE_BUMP);
}

static double bump_at(size_t k, double position) {
  return exp(-kot_square((position - bump_centre(k)) / BUMP_WIDTH) / 2);
}

#define LOOPS "estimators/pilot/contrast_loops.inc"
#define SINGLE 1
#define FAMILY(name, width) contrast_##name##width
#include "kernels/each_width.inc"
#undef LOOPS

/* The bumps' covariance under N(0, 1), less their parts along 1, t and t^2, which the Gaussian
 * whitening has already matched. */
static void null_covariance(kot_mat covariance) {
  double along[3][KOT_BUMPS] = {{0}};
  kot_set(covariance, 0);
  for (size_t i = 0; i < QUADRATURE_POINTS; i++) {
    const double spacing = 0.125;
    double t = spacing * ((double)i - (QUADRATURE_POINTS - 1) / 2.0);
    double mass = spacing * exp(-t * t / 2) * 0.3989422804014327; /* 1 / sqrt(2 pi) */
    const double hermite[3] = {1, t, (t * t - 1) / sqrt(2)};
    double bumps[KOT_BUMPS];
    for (size_t k = 0; k < KOT_BUMPS; k++)
      bumps[k] = bump_at(k, t);
    for (size_t k = 0; k < KOT_BUMPS; k++)
      kot_axpy(KOT_BUMPS, mass * bumps[k], bumps, kot_column(covariance, k));
    for (size_t h = 0; h < 3; h++)
      kot_axpy(KOT_BUMPS, mass * hermite[h], bumps, along[h]);
  }
  for (size_t h = 0; h < 3; h++)
    for (size_t k = 0; k < KOT_BUMPS; k++)
      kot_axpy(KOT_BUMPS, -along[h][k], along[h], kot_column(covariance, k));
}

kot_code kot_pool_points(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat points[2],
                         kot_batch *pool) {
  size_t n = points[0].rows + points[1].rows;
  kot_cloud both = {kot_new_matrix(ctx, n, points->cols), kot_new_vector(ctx, n), 0};
  TRY(ctx->code);
  for (size_t side = 0, first = 0; side < 2; first += points[side++].rows) {
    kot_copy(points[side], kot_block(both.points, first, 0, points[side].rows, points->cols));
    kot_multiply(points[side].rows, side ? -1 : 1, contrast->weights[side], both.weights + first);
  }
  return kot_pack_batch(ctx, both, 1, pool);
}

kot_code kot_contrast_open(kot_ctx *ctx, const kot_cloud clouds[2], kot_contrast *contrast) {
  double noise = 0;
  for (size_t side = 0; side < 2; side++) {
    contrast->weights[side] = clouds[side].weights;
    contrast->lines[side] = kot_new_matrix(ctx, clouds[side].points.rows, 1);
    noise += 1 / kot_effective_size(clouds[side]);
  }
  kot_mat vectors = kot_new_matrix(ctx, KOT_BUMPS, KOT_BUMPS);
  TRY(kot_pool_points(ctx, contrast, contrast->lines, &contrast->line));
  contrast->scratch =
      kot_alloc(ctx, SCRATCH_ROWS * contrast->line.ld * ctx->threads, sizeof(float));
  contrast->along = KOT_AT_WIDTH(ctx->simd, contrast_along);
  double values[KOT_BUMPS];
  null_covariance(vectors);
  TRY(kot_eigen_once(ctx, vectors, values));
  double ridge = METRIC_RIDGE * values[KOT_BUMPS - 1];
  for (size_t k = 0; k < KOT_BUMPS; k++)
    values[k] = 1 / sqrt(noise * (values[k] + ridge));
  kot_scale_columns(vectors, values, vectors);
  for (size_t k = 0; k < KOT_BUMPS; k++) /* the loops leave out the bumps' heights */
    kot_scale(kot_block(vectors, k, 0, 1, KOT_BUMPS), bump_at(k, 0));
  kot_gemm(1, vectors, KOT_PLAIN, vectors, KOT_TRANSPOSED, 0,
           kot_view(contrast->metric, KOT_BUMPS, KOT_BUMPS));
  return KOT_OK;
}

double kot_line_contrast(const kot_contrast *contrast) {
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
  float *position = contrast->line.points;
  double factor = 1 / sqrt(variance);
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < contrast->lines[side].rows; i++)
      *position++ = (float)(factor * contrast->lines[side].data[i]);
  return contrast->along(contrast, 0, contrast->line, 1, &(double){1}, INFINITY, NULL);
}
