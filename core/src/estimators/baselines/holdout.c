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
#include "estimators/validation/loop.h"
#include "samples/whitening/gaussian.h"

#include <limits.h>
#include <math.h>

enum { HOLDOUT_ROWS = 1000 };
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

typedef struct {
  kot_data data;
  kot_folds folds;
  kot_mat exact; /* the images of the held-out x under the exact plan */
  kot_options settings;
  double epsilon; /* the choice; automatic if there is none */
} epsilon_search;

static kot_code find_exact_images(kot_ctx *ctx, epsilon_search *s) {
  const kot_cloud *held = s->folds.held;
  kot_matching matching;
  s->exact = kot_new_matrix(ctx, held->points.rows, held->points.cols);
  TRY(ctx->code);
  TRY(kot_exact_matching(ctx, held[KOT_SIDE_X], held[KOT_SIDE_Y], INT_MAX, true, &matching));
  return kot_mean_images(ctx, &matching, KOT_SIDE_X, held[KOT_SIDE_Y].points, s->exact);
}

/* The potentials of x are charged their distance from the exact images. */
static kot_code validate_epsilon(kot_ctx *ctx, void *shared, size_t f,
                                 const kot_mat potentials[2]) {
  const epsilon_search *s = shared;
  const kot_fold *fold = &s->folds.list[f];
  kot_arena mark = ctx->scratch;
  kot_mat x = s->folds.held[KOT_SIDE_X].points;
  kot_cloud training[2];
  kot_result plan;
  double *u = kot_new_vector(ctx, x.rows);
  kot_mat images = kot_new_matrix(ctx, x.rows, x.cols);
  for (size_t side = 0; side < 2; side++)
    TRY(kot_weighty_rows(ctx, fold->training[side], &training[side]));
  TRY(kot_entropic_plan(ctx, training, &s->settings, &plan));
  if (s->settings.debias)
    TRY(kot_add_self_dual(ctx, training[KOT_SIDE_X], KOT_SIDE_X, &plan));
  const kot_fit view = kot_fit_view(KOT_ESTIMATOR_ENTROPIC, training, &plan);
  TRY(kot_evaluate_baseline(ctx, &view, KOT_SIDE_X, x, u, &images));
  double weight = s->settings.debias ? DEBIASED_EXACT_WEIGHT : PLAIN_EXACT_WEIGHT;
  for (size_t k = 0, i = fold->first[KOT_SIDE_X]; k < potentials->rows; k++, i++)
    potentials->data[k] = u[i] - weight * kot_row_distance2(images, i, s->exact, i) / 2;
  for (size_t j = 0; j < potentials[KOT_SIDE_Y].rows; j++) {
    double least = INFINITY;
    for (size_t i = 0; i < x.rows; i++)
      least = fmin(least, kot_row_distance2(x, i, fold->held[KOT_SIDE_Y], j) / 2 - u[i]);
    potentials[KOT_SIDE_Y].data[j] = least;
  }
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* Writes the best number of halvings: the foot of the parabola through the best three scores. */
static kot_code search_halvings(kot_ctx *ctx, epsilon_search *s, double variance,
                                double *halvings) {
  double scores[EPSILON_CANDIDATES] = {0};
  kot_mat potentials = kot_new_potentials(ctx, &s->folds, 1);
  TRY(ctx->code);
  int best = 0;
  int scored = 0;
  for (; scored < EPSILON_CANDIDATES && !kot_out_of_time(ctx); scored++) {
    if (scored > best + EPSILON_PATIENCE)
      break;
    s->settings.epsilon = ldexp(variance, -scored);
    TRY(kot_cross_validate(ctx, &s->folds, validate_epsilon, s, potentials));
    scores[scored] = -kot_held_out_value(&s->folds, potentials.data, NULL).mean;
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

/* The whole samples' size, with copies counted once. */
static kot_code observed_size(kot_ctx *ctx, kot_data data, double *size) {
  for (size_t side = 0; side < 2; side++)
    if (data.rows[side] == KOT_ROWS_COPIES)
      TRY(kot_merge_rows(ctx, data.clouds[side], NULL, &data.clouds[side]));
  *size = kot_smaller_size(data.clouds);
  return KOT_OK;
}

static kot_code search_epsilon(kot_ctx *ctx, void *shared, size_t unused) {
  epsilon_search *s = shared;
  kot_cloud *clouds = s->data.clouds;
  double size = 0;
  (void)unused;
  TRY(observed_size(ctx, s->data, &size));
  if (clouds[0].points.rows + clouds[1].points.rows <= 2 * (size_t)s->settings.control.search_size)
    TRY(kot_narrow_clouds(ctx, clouds, 2));
  TRY(kot_open_folds(ctx, &s->data, s->settings.seed, &s->settings.control, &s->folds));
  double variance = kot_total_variance(clouds[0]) + kot_total_variance(clouds[1]);
  if (s->folds.count == 0 || variance == 0)
    return KOT_OK;
  double halvings = 0;
  TRY(find_exact_images(ctx, s));
  TRY(search_halvings(ctx, s, variance, &halvings));
  double trained = kot_smaller_size(s->folds.list->training);
  s->epsilon = variance * exp2(-halvings) * pow(trained / size, EPSILON_RATE);
  return KOT_OK;
}

kot_code kot_hold_out_epsilon(kot_ctx *ctx, const kot_data *data, kot_options *settings) {
  kot_resolve_folds(HOLDOUT_ROWS, &settings->control);
  kot_arena mark = ctx->scratch;
  epsilon_search s = {.data = *data, .settings = *settings, .epsilon = KOT_AUTO};
  s.settings.tol = HOLDOUT_TOL;
  s.settings.max_iter = KOT_AUTO;
  TRY(kot_run_quietly(ctx, search_epsilon, &s));
  settings->epsilon = s.epsilon;
  kot_release(ctx, mark);
  return KOT_OK;
}
