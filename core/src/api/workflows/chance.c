/* The samples are centred, pooled and regrouped at their own sizes. The cost between such groups is
 * what two samples of one law would give. */
#include "api/workflows/chance.h"

#include "api/workflows/observed.h"
#include "estimators/model/fit.h"
#include "samples/scale.h"

#include <math.h>

/* Regroupings are averaged until they have held this many observations of the smaller sample, which
 * leaves less noise in the correction than in a small sample's cost; but no more than so many. */
enum { REGROUPED_OBSERVATIONS = 100, MOST_REGROUPINGS = 4 };

/* An unbalanced fit's cost is between the reweighted samples, whose weights are no counts. */
static kot_code observe_moved(kot_ctx *ctx, const kot_fit *fit, kot_side side,
                              kot_observed *observed) {
  kot_rows rows = kot_rows_of(fit, side);
  kot_sample sample = kot_moved_sample(fit, side);
  if (fit->settings.balance == 1)
    TRY(kot_given_sample(ctx, fit, side, &sample));
  else if (rows == KOT_ROWS_COUNTS)
    rows = KOT_ROWS_DRAWS;
  return kot_observe(ctx, sample, rows, NULL, observed);
}

/* Writes the centred sample into the pool, with weights that sum to its observations. Writes its
 * mean, and takes that mean's variance off *shift. */
static kot_code centre_into_pool(kot_ctx *ctx, kot_observed sample, kot_vector scale,
                                 kot_mat points, double *weights, double *mean, double *shift) {
  size_t n = points.rows;
  kot_cloud cloud = {sample.points, kot_new_vector(ctx, n), 0};
  TRY(ctx->code);
  kot_multiply(n, 1 / kot_sum(n, sample.weights), sample.weights, cloud.weights);
  kot_cloud_mean(cloud, mean);
  double size = sample.counted ? kot_observations(sample) : kot_effective_size(cloud);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < n; i++) {
      AT(points, i, c) = AT(sample.points, i, c) - mean[c];
      *shift -= cloud.weights[i] * kot_square(AT(points, i, c) / kot_scale_in(scale, c)) /
                fmax(size - 1, 1);
    }
  for (size_t i = 0; i < n; i++)
    weights[i] = sample.counted ? sample.weights[i] : cloud.weights[i] * (double)n;
  return KOT_OK;
}

/* *shift is the unbiased squared distance between the means. */
static kot_code pool_centred(kot_ctx *ctx, const kot_observed sides[2], kot_vector scale,
                             kot_observed *pool, double *shift) {
  size_t d = sides[0].points.cols;
  size_t n = sides[0].points.rows + sides[1].points.rows;
  *pool = (kot_observed){kot_new_matrix(ctx, n, d), kot_new_vector(ctx, n), NULL, sides[0].counted};
  kot_mat means = kot_new_matrix(ctx, d, 2);
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    size_t first = side * sides[0].points.rows;
    TRY(centre_into_pool(ctx, sides[side], scale,
                         kot_block(pool->points, first, 0, sides[side].points.rows, d),
                         pool->weights + first, kot_column(means, side), shift));
  }
  for (size_t c = 0; c < d; c++)
    *shift += kot_square((AT(means, c, 0) - AT(means, c, 1)) / kot_scale_in(scale, c));
  return KOT_OK;
}

kot_code kot_cost_beyond_chance(kot_ctx *ctx, const kot_fit *fit, kot_options options,
                                double *cost) {
  *cost = fit->cost;
  if (fit->sampling.x_rows == KOT_ROWS_HISTOGRAM)
    return KOT_OK;
  kot_observed sides[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(observe_moved(ctx, fit, side, &sides[side]));
  double smaller = fmin(kot_observations(sides[0]), kot_observations(sides[1]));
  if (smaller < 3)
    return KOT_OK;
  kot_observed pool;
  double shift = 0;
  TRY(pool_centred(ctx, sides, fit->settings.scale, &pool, &shift));
  options.balance = 1;
  options.lower = options.upper = (kot_vector){0};
  unsigned count = (unsigned)fmin(ceil(REGROUPED_OBSERVATIONS / smaller), MOST_REGROUPINGS);
  for (unsigned k = 0; k < count; k++) {
    kot_arena mark = ctx->scratch;
    kot_rng rng = kot_rng_stream(options.seed, k);
    kot_observed groups[2];
    double chance = 0;
    TRY(kot_split_observed(ctx, pool, kot_observations(sides[0]), &rng, groups));
    TRY(kot_observed_cost(ctx, fit->estimator, groups, options, &chance, &(int){0}));
    *cost -= chance / count;
    kot_release(ctx, mark);
  }
  *cost = fmax(*cost, shift / 2);
  return KOT_OK;
}
