#include "pilot/evidence.h"

#include "support/triangular.h"

#include <math.h>

enum { EVIDENCE_ROUNDS = 8 };
/* Noise counts this much more, so that chance rarely switches a family on. */
static const double NOISE_MARGIN = 1.7;
/* Across a gap between clusters, a chance difference in their sizes moves mass a long way, so a
 * false alarm costs far more than on smooth data. As in a minimax threshold, the margin grows with
 * the log of that cost: the noise for each degree of freedom, over the most that smooth data have.
 */
static const double SMOOTH_NOISE = 0.4, MARGIN_GROWTH = 6;
/* The rates leave out the spread along a slanted direction, so its noise reads higher. */
static const double SMOOTH_SLANTED_NOISE = 0.6;
/* Those margins guard against a false alarm. As the whole fit's signal over its guarded noise goes
 * from the first of these ratios to the second, that risk passes, and the margin falls to this. */
static const double DOUBTFUL_RATIO = 2.4, CLEAR_RATIO = 5.3, CLEAR_MARGIN = 1.1;
/* Standardised columns have a variance near 1; this keeps a constant one from dividing by 0. */
static const double LEAST_VARIANCE = 5e-4;
/* Weights start at, and stay under, these multiples of the sample size. The bound is a
 * displacement as large as the samples' own spread. */
static const double FIRST_WEIGHT = 0.3;
static const double LARGEST_WEIGHT = 3;
/* A family with fewer degrees of freedom than this changes nothing. */
static const double LEAST_FREEDOM = 0.05;
static const double TINY_WEIGHT = 1e-8;
/* With fewer points, no shape beyond mean and covariance can be told from chance. */
static const double FEWEST_SAMPLES = 12;

/* How each point pulls on every coordinate's mean, then on its log spread, times its root weight.
 */
static void frame_pulls(kot_cloud cloud, kot_mat pulls) {
  size_t n = cloud.points.rows;
  size_t d = cloud.points.cols;
  for (size_t c = 0; c < d; c++) {
    for (size_t i = 0; i < n; i++)
      AT(pulls, i, c) = sqrt(cloud.weights[i]) * AT(cloud.points, i, c);
    double variance = kot_dot(n, kot_column(pulls, c), kot_column(pulls, c)) + LEAST_VARIANCE;
    for (size_t i = 0; i < n; i++)
      AT(pulls, i, d + c) = AT(pulls, i, c) * AT(cloud.points, i, c) / (2 * variance);
  }
}

kot_code kot_add_feature_noise(kot_ctx *ctx, const kot_space *space, kot_cloud cloud,
                               double samples, kot_mat rates, kot_mat noise) {
  kot_arena mark = ctx->scratch;
  size_t n = cloud.points.rows;
  kot_mat features;
  TRY(kot_features(ctx, space, cloud.points, &features));
  double *mean = kot_new_vector(ctx, space->features);
  kot_mat pulls = kot_new_matrix(ctx, n, rates.cols);
  kot_mat shared = kot_new_matrix(ctx, rates.rows, rates.cols);
  TRY(ctx->code);
  frame_pulls(cloud, pulls);
  kot_gemv(1, features, KOT_PLAIN, cloud.weights, 0, mean);
  for (size_t i = 0; i < n; i++) {
    kot_axpy(space->features, -1, mean, kot_column(features, i));
    kot_scale(kot_block(features, 0, i, space->features, 1), sqrt(cloud.weights[i]));
  }
  kot_syrk(1 / samples, features, KOT_PLAIN, 1, noise);
  kot_gemm(1, features, KOT_PLAIN, pulls, KOT_PLAIN, 0, shared);
  kot_gemm(-0.5 / samples, shared, KOT_PLAIN, rates, KOT_TRANSPOSED, 1, noise);
  kot_gemm(-0.5 / samples, rates, KOT_PLAIN, shared, KOT_TRANSPOSED, 1, noise);
  kot_mirror_lower(noise);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Sums over each family's features, at given weights. */
typedef struct {
  double signal[KOT_FAMILIES], noise[KOT_FAMILIES], freedom[KOT_FAMILIES];
  double noise_x[KOT_FAMILIES], freedom_x[KOT_FAMILIES]; /* x's parts */
  double explained; /* m' theta, whose mean by chance is the sum of `noise` */
} family_sums;

typedef struct {
  kot_mat inverse, root_inverse;
} evidence_work;

static bool sum_families(const kot_space *space, const kot_evidence *evidence,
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
  if (!kot_cholesky(work.inverse))
    return false;
  kot_set_identity(work.root_inverse, 1);
  kot_stair_solve(work.inverse, work.root_inverse);
  kot_product(kot_stair(work.root_inverse, KOT_TRANSPOSED), kot_stair(work.root_inverse, KOT_PLAIN),
              KOT_LOWER, work.inverse);
  kot_mirror_lower(work.inverse);
  *sums = (family_sums){.signal = {0}};
  for (size_t t = 0; t < space->count; t++) {
    kot_part_basis part = space->parts[t];
    for (size_t f = part.first; f < part.first + part.basis.cols; f++) {
      const double *row = kot_column(work.inverse, f);
      double theta = kot_dot(size, row, evidence->difference);
      sums->explained += theta * evidence->difference[f];
      sums->signal[part.family] += kot_square(theta);
      double noise_x = kot_dot(size, row, kot_column(evidence->noise[KOT_SIDE_X], f));
      sums->noise_x[part.family] += noise_x;
      sums->noise[part.family] +=
          noise_x + kot_dot(size, row, kot_column(evidence->noise[KOT_SIDE_Y], f));
      sums->freedom_x[part.family] += kot_dot(size, row, kot_column(evidence->dirichlet_x, f));
      sums->freedom[part.family] += kot_dot(size, row, kot_column(evidence->dirichlet, f));
    }
  }
  return true;
}

static double noise_margin(const family_sums *sums, size_t family, double samples) {
  /* Samples that differ only by chance both have the gap. One that alone has it was torn. */
  double cost_x = sums->noise_x[family] / fmax(sums->freedom_x[family], 1e-12);
  double cost_y = (sums->noise[family] - sums->noise_x[family]) /
                  fmax(sums->freedom[family] - sums->freedom_x[family], 1e-12);
  bool slanted = family == KOT_FAMILY_DIRECTION || family == KOT_FAMILY_SPAN;
  double cost = samples * fmin(cost_x, cost_y) / (slanted ? SMOOTH_SLANTED_NOISE : SMOOTH_NOISE);
  double guarded = NOISE_MARGIN + MARGIN_GROWTH * log(fmax(cost, 1));
  double ratio = sums->explained / fmax(guarded * kot_sum(KOT_FAMILIES, sums->noise), 1e-12);
  double clear = fmin(1, fmax(0, (ratio - DOUBTFUL_RATIO) / (CLEAR_RATIO - DOUBTFUL_RATIO)));
  return guarded + clear * (CLEAR_MARGIN - guarded);
}

static kot_code settle_weights(kot_ctx *ctx, const kot_space *space, const kot_evidence *evidence,
                               evidence_work work, double weights[KOT_FAMILIES]) {
  family_sums sums = {.signal = {0}};
  for (size_t g = 0; g < KOT_FAMILIES; g++)
    weights[g] = FIRST_WEIGHT * evidence->samples;
  for (int round = 0;
       sum_families(space, evidence, weights, work, &sums) && round < EVIDENCE_ROUNDS; round++) {
    TRY(kot_poll(ctx));
    for (size_t g = 0; g < KOT_FAMILIES; g++) {
      double wiener =
          sums.signal[g] / fmax(noise_margin(&sums, g, evidence->samples) * sums.noise[g], 1e-12);
      weights[g] = fmax(fmin(wiener, LARGEST_WEIGHT * evidence->samples), TINY_WEIGHT);
    }
  }
  for (size_t g = 0; g < KOT_FAMILIES; g++)
    if (!(sums.freedom[g] >= LEAST_FREEDOM))
      weights[g] = 0;
  return KOT_OK;
}

kot_code kot_weigh_families(kot_ctx *ctx, const kot_space *space, const kot_evidence *evidence,
                            double weights[KOT_FAMILIES]) {
  kot_arena mark = ctx->scratch;
  evidence_work work = {kot_new_matrix(ctx, space->features, space->features),
                        kot_new_matrix(ctx, space->features, space->features)};
  TRY(ctx->code);
  kot_set(kot_view(weights, KOT_FAMILIES, 1), 0);
  if (evidence->samples >= FEWEST_SAMPLES)
    TRY(settle_weights(ctx, space, evidence, work, weights));
  if (kot_sum(KOT_FAMILIES, weights) == 0)
    weights[KOT_FAMILY_WHOLE] = TINY_WEIGHT;
  kot_release(ctx, mark);
  return KOT_OK;
}
