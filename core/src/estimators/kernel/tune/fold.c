#include "estimators/kernel/tune/fold.h"

#include "estimators/kernel/constants.h"
#include "samples/resample.h"
#include "support/parallel.h"

#include <math.h>

/* A cloud in random order, fold after fold, and then any rows that none holds out. */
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
  size_t held =
      kot_min(n, count * kot_max(MOST_HELD_ENTRIES / cloud.points.cols, FEWEST_FOLD_ROWS));
  for (size_t f = 0; f <= count; f++)
    dealt->starts[f] = f * held / count;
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

/* Repeats the rows of all folds but the last, at the end. A fold's training rows are then those
 * that follow its own, and need no copy. */
static kot_code wrap_round(kot_ctx *ctx, size_t count, const dealt_cloud *dealt,
                           kot_cloud *wrapped) {
  kot_mat points = dealt->cloud.points;
  size_t rows = points.rows + dealt->starts[count - 1];
  *wrapped = (kot_cloud){kot_new_matrix(ctx, rows, points.cols), kot_new_vector(ctx, rows),
                         dealt->cloud.observations};
  TRY(ctx->code);
  for (size_t first = 0; first < rows; first += points.rows) {
    size_t size = kot_min(points.rows, rows - first);
    kot_copy(kot_block(points, 0, 0, size, points.cols),
             kot_block(wrapped->points, first, 0, size, points.cols));
    kot_copy_vector(size, dealt->cloud.weights, wrapped->weights + first);
  }
  return KOT_OK;
}

/* Sets this side of every fold, with its training rows where the summary will be. */
static kot_code split_side(kot_ctx *ctx, const dealt_cloud *dealt, size_t side, kot_folds *folds) {
  kot_cloud wrapped;
  TRY(wrap_round(ctx, folds->count, dealt, &wrapped));
  size_t d = wrapped.points.cols;
  for (size_t f = 0; f < folds->count; f++) {
    kot_fold *fold = &folds->list[f];
    size_t begin = dealt->starts[f];
    size_t end = dealt->starts[f + 1];
    size_t rest = dealt->cloud.points.rows - (end - begin);
    kot_cloud after = {kot_block(wrapped.points, end, 0, rest, d), wrapped.weights + end,
                       wrapped.observations};
    TRY(kot_cloud_head(ctx, after, rest, &fold->summary.clouds[side]));
    fold->held[side] = kot_block(wrapped.points, begin, 0, end - begin, d);
    fold->first[side] = side * folds->rows[0] + begin;
    double mass = kot_sum(end - begin, wrapped.weights + begin);
    kot_multiply(end - begin, 1 / mass / (double)folds->count, wrapped.weights + begin,
                 folds->weights + fold->first[side]);
  }
  return KOT_OK;
}

typedef struct {
  kot_fold *list;
  const kot_options *settings;
} fold_summaries;

static kot_code summarise_fold(kot_ctx *ctx, void *shared, size_t index) {
  const fold_summaries *job = shared;
  kot_summary *summary = &job->list[index].summary;
  return kot_summarise(ctx, (kot_cloud[]){summary->clouds[0], summary->clouds[1]}, job->settings,
                       summary);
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
    folds->rows[side] = dealt[side].starts[count];
    folds->counted[side] = shuffled[side].observations;
  }
  folds->count = count;
  folds->list = kot_alloc(ctx, count, sizeof *folds->list);
  folds->weights = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++)
    TRY(split_side(ctx, &dealt[side], side, folds));
  return kot_parallel_tasks(ctx, count, summarise_fold, &(fold_summaries){folds->list, settings});
}

kot_score kot_mean_loss(const kot_folds *folds, const double *a, const double *b) {
  kot_score score = {0, 0};
  for (size_t k = 0; k < 2 * folds->count; k++) {
    size_t side = k % 2;
    size_t first = folds->list[k / 2].first[side];
    size_t n = folds->list[k / 2].held[side].rows;
    const double *weights = folds->weights + first;
    double sum = kot_dot(n, weights, a + first) - (b ? kot_dot(n, weights, b + first) : 0);
    double mass = kot_sum(n, weights);
    /* The fold's own mean takes one degree of freedom. */
    double bessel = n > 1 && folds->counted[side] == 0 ? sqrt((double)n / (double)(n - 1)) : 1;
    for (size_t i = 0; i < n; i++) {
      double deviation = a[first + i] - (b ? b[first + i] : 0) - sum / mass;
      double lever =
          folds->counted[side] > 0 ? sqrt(weights[i] / folds->counted[side]) : weights[i];
      score.se = hypot(score.se, bessel * lever * deviation);
    }
    score.mean += sum;
  }
  return score;
}
