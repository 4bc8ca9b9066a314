#include "estimators/kernel/tune/fold.h"

#include "samples/resample.h"

#include <math.h>

/* With fewer observations on a side, a held-out score says nothing. */
enum { FEWEST_FOLD_ROWS = 8 };

/* A cloud in random order, fold after fold. */
typedef struct {
  kot_cloud cloud;
  size_t *starts; /* of each fold, and the end */
} dealt_cloud;

/* A row that stands for several observations is listed in each fold that gets some of them. */
static kot_code deal_cloud(kot_ctx *ctx, kot_cloud cloud, size_t count, kot_rng *rng,
                           dealt_cloud *dealt) {
  size_t n = cloud.points.rows;
  *dealt = (dealt_cloud){cloud, kot_new_indices(ctx, count + 1)};
  TRY(ctx->code);
  for (size_t f = 0; f <= count; f++)
    dealt->starts[f] = f * n / count;
  if (cloud.observations == 0)
    return KOT_OK;
  kot_mat shares;
  size_t *rows = kot_new_indices(ctx, n * count);
  TRY(kot_deal_observations(ctx, cloud, count, rng, &shares));
  size_t listed = 0;
  for (size_t f = 0; f < count; dealt->starts[++f] = listed)
    for (size_t i = 0; i < n; i++)
      if (AT(shares, i, f) > 0) {
        shares.data[listed] = AT(shares, i, f);
        rows[listed++] = i;
      }
  dealt->cloud.weights = shares.data;
  dealt->cloud.points = kot_new_matrix(ctx, listed, cloud.points.cols);
  TRY(ctx->code);
  kot_gather_rows(cloud.points, rows, dealt->cloud.points);
  return KOT_OK;
}

static kot_code open_fold(kot_ctx *ctx, const dealt_cloud dealt[2], const kot_options *settings,
                          size_t index, kot_fold *fold) {
  kot_cloud training[2];
  for (size_t side = 0; side < 2; side++) {
    kot_mat points = dealt[side].cloud.points;
    size_t begin = dealt[side].starts[index];
    size_t held = dealt[side].starts[index + 1] - begin;
    size_t *rows = kot_new_indices(ctx, points.rows - held);
    TRY(ctx->code);
    for (size_t i = 0; i < points.rows - held; i++)
      rows[i] = i < begin ? i : i + held;
    TRY(kot_cloud_rows(ctx, dealt[side].cloud, rows, points.rows - held, &training[side]));
    fold->held[side] = kot_block(points, begin, 0, held, points.cols);
    fold->first[side] = side * dealt[0].cloud.points.rows + begin;
  }
  return kot_survey_samples(ctx, training, settings, &fold->survey);
}

static double observation_count(kot_cloud cloud) {
  return cloud.observations > 0 ? cloud.observations : (double)cloud.points.rows;
}

kot_code kot_open_folds(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                        size_t most, kot_folds *folds) {
  *folds = (kot_folds){0};
  dealt_cloud dealt[2];
  kot_rng rng = kot_rng_stream(settings->seed, KOT_STREAM_FOLDS);
  kot_cloud shuffled[2];
  for (size_t side = 0; side < 2; side++)
    TRY(kot_shuffle_cloud(ctx, clouds[side], most, false, &rng, &shuffled[side]));
  folds->observations = fmin(observation_count(shuffled[0]), observation_count(shuffled[1]));
  if (folds->observations < FEWEST_FOLD_ROWS)
    return KOT_OK;
  size_t count = (size_t)fmin(settings->control.folds, folds->observations);
  for (size_t side = 0; side < 2; side++) {
    TRY(deal_cloud(ctx, shuffled[side], count, &rng, &dealt[side]));
    for (size_t f = 0; f < count; f++)
      if (dealt[side].starts[f] == dealt[side].starts[f + 1])
        return KOT_OK;
    folds->rows[side] = dealt[side].cloud.points.rows;
    folds->counted[side] = shuffled[side].observations;
  }
  folds->count = count;
  folds->list = kot_alloc(ctx, count, sizeof *folds->list);
  folds->weights = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  for (size_t f = 0; f < count; f++) {
    kot_fold *fold = &folds->list[f];
    TRY(open_fold(ctx, dealt, settings, f, fold));
    for (size_t side = 0; side < 2; side++) {
      const double *weights = dealt[side].cloud.weights + dealt[side].starts[f];
      size_t n = fold->held[side].rows;
      double mass = kot_sum(n, weights);
      for (size_t i = 0; i < n; i++)
        folds->weights[fold->first[side] + i] = weights[i] / mass / (double)count;
    }
  }
  return KOT_OK;
}

kot_score kot_mean_loss(const kot_folds *folds, const double *a, const double *b) {
  kot_score score = {0, 0};
  for (size_t k = 0; k < 2 * folds->count; k++) {
    size_t side = k % 2;
    size_t first = folds->list[k / 2].first[side];
    size_t n = folds->list[k / 2].held[side].rows;
    const double *weights = folds->weights + first;
    double sum = kot_dot(n, weights, a + first) - (b ? kot_dot(n, weights, b + first) : 0);
    /* The fold's own mean takes one degree of freedom. */
    double bessel = n > 1 && folds->counted[side] == 0 ? sqrt((double)n / (double)(n - 1)) : 1;
    for (size_t i = 0; i < n; i++) {
      double deviation = a[first + i] - (b ? b[first + i] : 0) - sum * (double)folds->count;
      double lever =
          folds->counted[side] > 0 ? sqrt(weights[i] / folds->counted[side]) : weights[i];
      score.se = hypot(score.se, bessel * lever * deviation);
    }
    score.mean += sum;
  }
  return score;
}
