/* Chooses the entropic estimator's epsilon on held-out folds.
 *
 * The score adds two measures of half the map's squared error, each up to a constant: the semi-dual
 * value, with the c-transform taken over the rows of x; and the distance from the images under the
 * exact plan between the whole samples. The first favours too smooth a map, and the second too
 * rough a one. */
#include "estimators/baselines/holdout.h"
#include "estimators/baselines/baseline.h"
#include "estimators/baselines/plan.h"

#include "estimators/domain/span.h"
#include "samples/resample.h"
#include "support/parallel.h"

#include <limits.h>
#include <math.h>

enum { HOLDOUT_FOLDS = 4, HOLDOUT_ROWS = 1000, FEWEST_HELD_OUT = 8 };
/* Candidates halve from the samples' total variance, until two in a row have not been the best. At
 * the last the plan is all but exact. */
enum { EPSILON_CANDIDATES = 15, EPSILON_PATIENCE = 2 };
/* Scores differ far more between candidates than between this tolerance and the final one. */
static const double HOLDOUT_TOL = 1e-2;
/* The weight of the distance from the exact plan. The semi-dual errs less for the plain map than
 * for the debiased one, so it needs less to offset it. Both were set on known maps. */
static const double PLAIN_EXACT_WEIGHT = 0.25, DEBIASED_EXACT_WEIGHT = 1;
/* The best epsilon falls about as this power of the sample size, from 2 to 32 dimensions. */
static const double EPSILON_RATE = 0.25;

/* Arrays are by kot_side. */
typedef struct {
  kot_cloud clouds[2];
  kot_mat shares[2]; /* of each row's weight, by fold */
  kot_mat exact;     /* the images of x under the exact plan */
  kot_options settings;
  double *fold_scores;
} epsilon_search;

static kot_code find_exact_images(kot_ctx *ctx, epsilon_search *s) {
  kot_cloud x = s->clouds[KOT_SIDE_X];
  kot_matching matching;
  s->exact = kot_new_matrix(ctx, x.points.rows, x.points.cols);
  TRY(ctx->code);
  TRY(kot_exact_matching(ctx, x, s->clouds[KOT_SIDE_Y], INT_MAX, true, &matching));
  return kot_mean_images(ctx, &matching, KOT_SIDE_X, s->clouds[KOT_SIDE_Y].points, s->exact);
}

static kot_code open_epsilon_search(kot_ctx *ctx, const kot_cloud clouds[2], epsilon_search *s) {
  const kot_control *control = &s->settings.control;
  kot_rng rng = kot_rng_stream(s->settings.seed, KOT_STREAM_FOLDS);
  for (size_t side = 0; side < 2; side++) {
    TRY(kot_shuffle_cloud(ctx, clouds[side], (size_t)control->search_size, false, &rng,
                          &s->clouds[side]));
    TRY(kot_deal_observations(ctx, s->clouds[side], (size_t)control->folds, &rng,
                              &s->shares[side]));
  }
  s->fold_scores = kot_new_vector(ctx, s->shares[0].cols);
  TRY(ctx->code);
  TRY(kot_narrow_clouds(ctx, s->clouds, 2));
  return find_exact_images(ctx, s);
}

/* -u(x) + weight |T(x) - exact image|^2 / 2 for a row of x, and -u^c(y) for one of y. */
static double held_out_loss(const epsilon_search *s, kot_side side, size_t row, const double *u,
                            kot_mat images) {
  double weight = s->settings.debias ? DEBIASED_EXACT_WEIGHT : PLAIN_EXACT_WEIGHT;
  if (side == KOT_SIDE_X)
    return weight * kot_row_distance2(images, row, s->exact, row) / 2 - u[row];
  kot_mat x = s->clouds[KOT_SIDE_X].points;
  double least = INFINITY;
  for (size_t i = 0; i < x.rows; i++)
    least = fmin(least, kot_row_distance2(x, i, s->clouds[KOT_SIDE_Y].points, row) / 2 - u[i]);
  return -least;
}

static kot_code add_fold_score(kot_ctx *ctx, const epsilon_search *s, size_t fold, double *score) {
  kot_mat x = s->clouds[KOT_SIDE_X].points;
  kot_cloud training[2];
  double held[2];
  for (size_t side = 0; side < 2; side++) {
    held[side] = kot_sum(s->shares[side].rows, kot_column(s->shares[side], fold));
    if (held[side] == 0 || s->shares[side].rows < 2)
      return KOT_OK;
    TRY(kot_fold_cloud(ctx, s->clouds[side], s->shares[side], fold, false, &training[side]));
  }
  double *u = kot_new_vector(ctx, x.rows);
  kot_mat images = kot_new_matrix(ctx, x.rows, x.cols);
  kot_result plan;
  TRY(kot_entropic_plan(ctx, training, &s->settings, &plan));
  if (s->settings.debias)
    TRY(kot_add_self_dual(ctx, training[KOT_SIDE_X], KOT_SIDE_X, &plan));
  const kot_fit view = kot_fit_view(KOT_ESTIMATOR_ENTROPIC, training, &plan);
  TRY(kot_evaluate_baseline(ctx, &view, KOT_SIDE_X, x, u, &images));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    for (size_t i = 0; i < s->shares[side].rows; i++)
      if (AT(s->shares[side], i, fold) > 0)
        *score += AT(s->shares[side], i, fold) / held[side] * held_out_loss(s, side, i, u, images);
  return kot_poll(ctx);
}

static kot_code score_epsilon_fold(kot_ctx *ctx, void *shared, size_t fold) {
  const epsilon_search *s = shared;
  kot_arena mark = ctx->scratch;
  s->fold_scores[fold] = 0;
  TRY(add_fold_score(ctx, s, fold, &s->fold_scores[fold]));
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code add_total_variance(kot_ctx *ctx, kot_cloud cloud, double *variance) {
  kot_mat mean = kot_new_matrix(ctx, 1, cloud.points.cols);
  TRY(ctx->code);
  kot_cloud_mean(cloud, mean.data);
  for (size_t i = 0; i < cloud.points.rows; i++)
    *variance += cloud.weights[i] * kot_row_distance2(cloud.points, i, mean, 0);
  return KOT_OK;
}

/* Writes the best number of halvings: the foot of the parabola through the best three scores. */
static kot_code search_halvings(kot_ctx *ctx, epsilon_search *s, double variance,
                                double *halvings) {
  double scores[EPSILON_CANDIDATES] = {0};
  int best = 0;
  int scored = 0;
  for (; scored < EPSILON_CANDIDATES && !kot_out_of_time(ctx); scored++) {
    if (scored > best + EPSILON_PATIENCE)
      break;
    s->settings.epsilon = ldexp(variance, -scored);
    TRY(kot_parallel_tasks(ctx, s->shares[0].cols, score_epsilon_fold, s));
    scores[scored] = kot_sum(s->shares[0].cols, s->fold_scores);
    best = scores[scored] < scores[best] ? scored : best;
  }
  *halvings = best;
  if (best > 0 && best + 1 < scored) {
    double before = scores[best - 1] - scores[best];
    double after = scores[best + 1] - scores[best];
    *halvings += (before - after) / (before + after) / 2;
  }
  return KOT_OK;
}

/* The folds' iterations are no news to the caller, who may still cancel. */
static int report_as_work(const kot_progress *progress, void *user) {
  const kot_callback *callback = user;
  kot_progress work = {.stage = KOT_STAGE_WORK, .seconds = progress->seconds};
  return callback->function ? callback->function(&work, callback->user) : 0;
}

static double fewer_observations(const kot_cloud clouds[2]) {
  return fmin(kot_effective_size(clouds[0]), kot_effective_size(clouds[1]));
}

static kot_code search_epsilon(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings) {
  epsilon_search s = {.settings = *settings};
  s.settings.tol = HOLDOUT_TOL;
  s.settings.max_iter = KOT_AUTO;
  TRY(open_epsilon_search(ctx, clouds, &s));
  double variance = 0;
  double halvings = 0;
  for (size_t side = 0; side < 2; side++)
    TRY(add_total_variance(ctx, s.clouds[side], &variance));
  if (variance == 0)
    return KOT_OK;
  TRY(search_halvings(ctx, &s, variance, &halvings));
  double trained = (1 - 1 / (double)settings->control.folds) * fewer_observations(s.clouds);
  settings->epsilon =
      variance * exp2(-halvings) * pow(trained / fewer_observations(clouds), EPSILON_RATE);
  return KOT_OK;
}

kot_code kot_hold_out_epsilon(kot_ctx *ctx, const kot_data *data, kot_options *settings) {
  kot_cloud clouds[2] = {data->clouds[0], data->clouds[1]};
  for (size_t side = 0; side < 2; side++)
    if (data->rows[side] == KOT_ROWS_COPIES) /* or they would be both fitted and held out */
      TRY(kot_merge_rows(ctx, clouds[side], NULL, &clouds[side]));
  kot_control *control = &settings->control;
  control->folds = control->folds == KOT_AUTO ? HOLDOUT_FOLDS : control->folds;
  control->search_size = control->search_size == KOT_AUTO ? HOLDOUT_ROWS : control->search_size;
  if (round(fewer_observations(clouds)) < FEWEST_HELD_OUT)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_callback callback = ctx->callback;
  ctx->callback = (kot_callback){report_as_work, &callback};
  kot_code code = search_epsilon(ctx, clouds, settings);
  ctx->callback = callback;
  kot_release(ctx, mark);
  return code;
}
