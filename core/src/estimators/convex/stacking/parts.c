#include "estimators/convex/stacking/parts.h"

#include "estimators/convex/parts/axes.h"
#include "estimators/convex/parts/smooth.h"
#include "estimators/convex/parts/trained.h"

#include <math.h>

typedef struct {
  kot_parts *parts;
  const kot_options *settings;
  const double *weights;
} part_fitting;

static double trained_weight(const double weights[KOT_PARTS]) {
  return kot_sum(KOT_PARTS - KOT_PART_ATOMS, weights + KOT_PART_ATOMS);
}

static kot_code open_fold(kot_ctx *ctx, void *shared, size_t f) {
  const part_fitting *job = shared;
  const kot_parts *parts = job->parts;
  const kot_folds *folds = parts->folds;
  TRY(kot_open_held(ctx, &folds->list[f], &parts->rows[f].whitening, &parts->held[f]));
  TRY(kot_affine_part(ctx, folds->held->points.cols, &parts->parts[KOT_PART_AFFINE][f]));
  return trained_weight(job->weights) > 0
             ? kot_trained_axes(ctx, &parts->rows[f], folds->observations, &parts->axes[f])
             : KOT_OK;
}

/* The first task trains, and the second drafts the first fold's smooth part. */
static kot_code fit_some_parts(kot_ctx *ctx, void *shared, size_t task) {
  const part_fitting *job = shared;
  const kot_parts *all = job->parts;
  if (task == 0)
    return kot_train_parts(ctx, all->folds, all->rows, all->axes, job->weights + KOT_PART_ATOMS,
                           job->settings->seed, all->parts + KOT_PART_ATOMS);
  return kot_smooth_part(ctx, all->rows, job->settings, true, all->parts[KOT_PART_SMOOTH]);
}

static kot_code smooth_fold(kot_ctx *ctx, void *shared, size_t f) {
  const part_fitting *job = shared;
  return kot_smooth_part(ctx, &job->parts->rows[f], job->settings, false,
                         &job->parts->parts[KOT_PART_SMOOTH][f]);
}

kot_code kot_fit_smooth_parts(kot_ctx *ctx, const kot_options *settings, kot_parts *parts) {
  return kot_parallel_tasks(ctx, parts->folds->count, smooth_fold,
                            &(part_fitting){.parts = parts, .settings = settings});
}

kot_code kot_fit_parts(kot_ctx *ctx, const kot_folds *folds, const kot_whitened *rows,
                       const kot_options *settings, const double weights[KOT_PARTS], bool draft,
                       kot_parts *parts) {
  *parts = (kot_parts){folds, rows, .held = kot_alloc(ctx, folds->count, sizeof(kot_held)),
                       .axes = kot_alloc(ctx, folds->count, sizeof(kot_mat))};
  for (size_t a = 0; a < KOT_PARTS; a++)
    parts->parts[a] = kot_alloc(ctx, folds->count, sizeof(kot_convex));
  if (ctx->code != KOT_OK || folds->count == 0)
    return ctx->code;
  part_fitting job = {parts, settings, weights};
  TRY(kot_parallel_tasks(ctx, folds->count, open_fold, &job));
  return kot_parallel_tasks(ctx, draft ? 2 : 1, fit_some_parts, &job);
}

kot_code kot_fold_stack(kot_ctx *ctx, const kot_parts *parts, size_t fold,
                        const double weights[KOT_PARTS], kot_convex *f) {
  kot_convex own[KOT_PARTS];
  for (size_t a = 0; a < KOT_PARTS; a++)
    own[a] = parts->parts[a][fold];
  return kot_sum_convex(ctx, own, weights, KOT_PARTS, f);
}

typedef struct {
  const kot_parts *parts;
  const double *weights;
  int steps;
} stack_scoring;

static kot_code validate_stack(kot_ctx *ctx, void *shared, size_t f, const kot_mat potentials[2]) {
  const stack_scoring *job = shared;
  kot_arena mark = ctx->scratch;
  kot_convex sum;
  TRY(kot_fold_stack(ctx, job->parts, f, job->weights, &sum));
  kot_mat axes = job->weights[KOT_PART_SMOOTH] > 0 ? (kot_mat){0} : job->parts->axes[f];
  TRY(kot_potentials_along(ctx, axes, &job->parts->held[f], &sum, job->steps, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_stack_potentials(kot_ctx *ctx, const kot_parts *parts, const double weights[KOT_PARTS],
                              int steps, kot_mat potentials) {
  return kot_cross_validate(ctx, parts->folds, validate_stack,
                            &(stack_scoring){parts, weights, steps}, potentials);
}

/* A part's noise counts as the square of its weight, and each fold's fit takes as long to evaluate.
 * So a part under half the heaviest averages fewer folds, in proportion, as in Neyman's allocation.
 * Each starts at a different one. The shares have a mean of 1. */
static double share_of_fold(const double weights[KOT_PARTS], size_t part, size_t fold,
                            size_t folds) {
  double heaviest =
      fmax(weights[KOT_PART_ATOMS], fmax(weights[KOT_PART_GROUPS], weights[KOT_PART_RIDGES]));
  double count = ceil((double)folds * fmin(2 * weights[part] / heaviest, 1));
  return (double)((fold + part) % folds) < count ? (double)folds / count : 0;
}

kot_code kot_whole_stack(kot_ctx *ctx, const kot_parts *parts, const kot_options *settings,
                         const double weights[KOT_PARTS], kot_convex *f) {
  size_t folds = parts->folds->count;
  const kot_whitened *whole = &parts->rows[folds];
  const kot_cloud *clouds = whole->summary.clouds;
  kot_convex *terms = kot_alloc(ctx, KOT_PART_ATOMS + folds, sizeof *terms);
  double *shares = kot_new_vector(ctx, KOT_PART_ATOMS + folds);
  TRY(ctx->code);
  kot_copy_vector(KOT_PART_ATOMS, weights, shares);
  TRY(kot_affine_part(ctx, clouds->points.cols, &terms[KOT_PART_AFFINE]));
  if (weights[KOT_PART_SMOOTH] > 0)
    TRY(kot_smooth_part(ctx, whole, settings, false, &terms[KOT_PART_SMOOTH]));
  double trained = trained_weight(weights);
  for (size_t k = 0; trained > 0 && k < folds; k++) {
    double within[KOT_PARTS] = {0};
    kot_convex sum;
    for (size_t a = KOT_PART_ATOMS; a < KOT_PARTS; a++)
      within[a] = weights[a] / trained * share_of_fold(weights, a, k, folds);
    TRY(kot_fold_stack(ctx, parts, k, within, &sum));
    TRY(kot_rewhiten(ctx, &sum, &parts->rows[k].whitening, &whole->whitening,
                     &terms[KOT_PART_ATOMS + k]));
    shares[KOT_PART_ATOMS + k] = trained / (double)folds;
  }
  kot_convex sum;
  TRY(kot_sum_convex(ctx, terms, shares, KOT_PART_ATOMS + folds, &sum));
  return kot_tidy_convex(ctx, &sum, (kot_mat){0}, f);
}
