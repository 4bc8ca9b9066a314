#include "estimators/validation/loop.h"

#include <math.h>

/* In standard errors: the gain that chance gives a candidate that was itself chosen on the same
 * held-out rows. In one or two columns a mistake costs many times the affine map's own error, so
 * more is asked for there, and less as that error grows with the columns. */
static const double CHANCE_EVIDENCE = 1.5;
/* A row is far when it is over twice as far from the mean as the row of this rank. */
enum { FAR_RANK = 3 };

typedef struct {
  const kot_folds *folds;
  kot_fold_task task;
  void *shared;
  kot_mat potentials;
} validation;

static kot_code validate_fold(kot_ctx *ctx, void *shared, size_t f) {
  const validation *job = shared;
  const kot_fold *fold = &job->folds->list[f];
  kot_mat own[2];
  for (size_t side = 0; side < 2; side++)
    own[side] = kot_block(job->potentials, fold->first[side], 0, fold->held[side].rows,
                          job->potentials.cols);
  return job->task(ctx, job->shared, f, own);
}

kot_code kot_cross_validate(kot_ctx *ctx, const kot_folds *folds, kot_fold_task task, void *shared,
                            kot_mat potentials) {
  return kot_parallel_tasks(ctx, folds->count, validate_fold,
                            &(validation){folds, task, shared, potentials});
}

/* One side of one fold's share of the value, with its standard error. */
static kot_value side_share(const kot_folds *folds, const kot_fold *fold, size_t side,
                            const double *a, const double *b) {
  size_t first = fold->first[side];
  size_t n = fold->held[side].rows;
  const double *weights = folds->weights + first;
  double counted = folds->held[side].observations;
  double mass = kot_sum(n, weights);
  kot_value share = {kot_dot(n, weights, a + first) - (b ? kot_dot(n, weights, b + first) : 0), 0};
  /* The fold's own mean takes one degree of freedom. */
  double bessel = n > 1 && counted == 0 ? sqrt((double)n / (double)(n - 1)) : 1;
  for (size_t i = 0; i < n; i++) {
    double deviation = a[first + i] - (b ? b[first + i] : 0) - share.mean / mass;
    double lever = counted > 0 ? sqrt(weights[i] / counted) : weights[i];
    share.se = hypot(share.se, bessel * lever * deviation);
  }
  return share;
}

kot_value kot_held_out_value(const kot_folds *folds, const double *a, const double *b) {
  kot_value value = {0, 0};
  double count = (double)folds->count;
  double between = 0; /* the root of the folds' summed squared deviations */
  for (size_t f = 0; f < folds->count; f++) {
    kot_value x = side_share(folds, &folds->list[f], KOT_SIDE_X, a, b);
    kot_value y = side_share(folds, &folds->list[f], KOT_SIDE_Y, a, b);
    if (f > 0)
      between = hypot(between, (x.mean + y.mean - value.mean / (double)f) *
                                   sqrt((double)f / (double)(f + 1)));
    value.mean += x.mean + y.mean;
    value.se = hypot(value.se, hypot(x.se, y.se));
  }
  /* Rows of a unit are alike, which only the differences between folds show. */
  if (folds->by_unit)
    value.se = fmax(value.se, between * sqrt(count / (count - 1)));
  return value;
}

double kot_trust_in(const kot_folds *folds, kot_value gain, double rounding) {
  double n = folds->observations; /* few rows know their own error badly */
  double errors = CHANCE_EVIDENCE + 2.5 / fmax((double)folds->held->points.cols, 2);
  double chance = errors * (gain.se + rounding) * sqrt(n / (n + 1 - KOT_FEWEST_SPLIT));
  double trust = gain.mean > chance ? 1 - pow(chance / gain.mean, 6) : 0;
  return round(128 * trust) / 128; /* so that clear evidence gives exactly 1 */
}

static kot_code discount_side(kot_ctx *ctx, kot_cloud held, double *weights) {
  size_t n = held.points.rows;
  kot_mat mean = kot_new_matrix(ctx, 1, held.points.cols);
  kot_mat squares = kot_new_matrix(ctx, n, 1);
  size_t *order = NULL;
  TRY(ctx->code);
  kot_cloud_mean(held, mean.data);
  for (size_t i = 0; i < n; i++)
    squares.data[i] = kot_row_distance2(held.points, i, mean, 0);
  TRY(kot_sorted_rows(ctx, squares, &order));
  double reach = 4 * squares.data[order[n - kot_min(n, FAR_RANK)]];
  for (size_t i = 0; reach > 0 && i < n; i++)
    weights[i] *= kot_square(reach / fmax(squares.data[i], reach));
  return KOT_OK;
}

kot_code kot_discount_far_rows(kot_ctx *ctx, const kot_folds *folds, kot_folds *discounted) {
  *discounted = *folds;
  if (folds->count == 0)
    return KOT_OK;
  discounted->weights = kot_new_vector(ctx, kot_held_count(folds));
  TRY(ctx->code);
  kot_copy_vector(kot_held_count(folds), folds->weights, discounted->weights);
  for (size_t side = 0; side < 2; side++) {
    TRY(discount_side(ctx, folds->held[side], discounted->weights + folds->list->first[side]));
    for (size_t f = 0; f < folds->count; f++) {
      size_t n = folds->list[f].held[side].rows;
      double *weights = discounted->weights + folds->list[f].first[side];
      kot_multiply(n, 1 / kot_sum(n, weights) / (double)folds->count, weights, weights);
    }
  }
  return KOT_OK;
}

static int report_as_work(const kot_progress *progress, void *user) {
  const kot_callback *callback = user;
  kot_progress work = {.stage = KOT_STAGE_WORK, .seconds = progress->seconds};
  return callback->function ? callback->function(&work, callback->user) : 0;
}

kot_code kot_run_quietly(kot_ctx *ctx, kot_task task, void *shared) {
  kot_callback callback = ctx->callback;
  if (callback.function && ctx->depth == 0) /* within a task, nothing is reported */
    ctx->callback = (kot_callback){report_as_work, &callback};
  kot_code code = task(ctx, shared, 0);
  ctx->callback = callback;
  return code;
}
