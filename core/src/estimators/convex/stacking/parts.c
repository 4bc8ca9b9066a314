#include "estimators/convex/stacking/parts.h"

#include "estimators/convex/parts/smooth.h"
#include "estimators/convex/parts/trained.h"

typedef struct {
  kot_parts *parts;
  const kot_options *settings;
  const double *weights;
  kot_training_rows *training; /* one a fold */
} part_fitting;

static double trained_weight(const double weights[KOT_PARTS]) {
  return kot_sum(KOT_PARTS - KOT_PART_ATOMS, weights + KOT_PART_ATOMS);
}

static kot_code prepare_fold(kot_ctx *ctx, void *shared, size_t f) {
  const part_fitting *job = shared;
  return kot_prepare_training(ctx, job->parts->folds, f, &job->parts->rows[f], job->settings->seed,
                              &job->training[f]);
}

/* The first task fits the first fold's smooth part, and the others train a part each. */
static kot_code fit_one_part(kot_ctx *ctx, void *shared, size_t task) {
  const part_fitting *job = shared;
  const kot_parts *all = job->parts;
  size_t part = KOT_PART_SMOOTH + task;
  if (job->weights[part] == 0)
    return KOT_OK;
  if (part == KOT_PART_SMOOTH)
    return kot_smooth_part(ctx, all->rows, job->settings, all->parts[part]);
  return kot_train_part(ctx, all->folds, job->training, part - KOT_PART_ATOMS, job->settings->seed,
                        all->parts[part]);
}

static kot_code smooth_later_fold(kot_ctx *ctx, void *shared, size_t task) {
  const part_fitting *job = shared;
  return kot_smooth_part(ctx, &job->parts->rows[task + 1], job->settings,
                         &job->parts->parts[KOT_PART_SMOOTH][task + 1]);
}

kot_code kot_smooth_other_folds(kot_ctx *ctx, const kot_options *settings, kot_parts *parts) {
  return kot_parallel_tasks(ctx, parts->folds->count - 1, smooth_later_fold,
                            &(part_fitting){.parts = parts, .settings = settings});
}

kot_code kot_fit_parts(kot_ctx *ctx, const kot_folds *folds, const kot_whitened *rows,
                       const kot_options *settings, const double weights[KOT_PARTS],
                       kot_parts *parts) {
  *parts = (kot_parts){folds, rows, .held = kot_alloc(ctx, folds->count, sizeof(kot_held))};
  for (size_t a = 0; a < KOT_PARTS; a++)
    parts->parts[a] = kot_alloc(ctx, folds->count, sizeof(kot_convex));
  part_fitting job = {parts, settings, weights, kot_alloc(ctx, folds->count, sizeof *job.training)};
  if (ctx->code != KOT_OK || folds->count == 0)
    return ctx->code;
  for (size_t f = 0; f < folds->count; f++) {
    TRY(kot_open_held(ctx, &folds->list[f], &rows[f].whitening, &parts->held[f]));
    TRY(kot_affine_part(ctx, folds->held->points.cols, &parts->parts[KOT_PART_AFFINE][f]));
  }
  kot_arena mark = ctx->scratch;
  if (trained_weight(weights) > 0)
    TRY(kot_parallel_tasks(ctx, folds->count, prepare_fold, &job));
  kot_arena batches = ctx->scratch;
  TRY(kot_parallel_tasks(ctx, KOT_PARTS - KOT_PART_SMOOTH, fit_one_part, &job));
  kot_release_between(ctx, mark, batches);
  return KOT_OK;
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
  TRY(kot_held_potentials(ctx, &job->parts->held[f], &sum, job->steps, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_stack_potentials(kot_ctx *ctx, const kot_parts *parts, const double weights[KOT_PARTS],
                              int steps, kot_mat potentials) {
  return kot_cross_validate(ctx, parts->folds, validate_stack,
                            &(stack_scoring){parts, weights, steps}, potentials);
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
    TRY(kot_smooth_part(ctx, whole, settings, &terms[KOT_PART_SMOOTH]));
  double trained = trained_weight(weights);
  for (size_t k = 0; trained > 0 && k < folds; k++) {
    double within[KOT_PARTS] = {0};
    kot_convex sum;
    kot_multiply(KOT_PARTS - KOT_PART_ATOMS, 1 / trained, weights + KOT_PART_ATOMS,
                 within + KOT_PART_ATOMS);
    TRY(kot_fold_stack(ctx, parts, k, within, &sum));
    TRY(kot_rewhiten(ctx, &sum, &parts->rows[k].whitening, &whole->whitening,
                     &terms[KOT_PART_ATOMS + k]));
    shares[KOT_PART_ATOMS + k] = trained / (double)folds;
  }
  kot_convex sum;
  TRY(kot_sum_convex(ctx, terms, shares, KOT_PART_ATOMS + folds, &sum));
  return kot_tidy_convex(ctx, &sum, (kot_mat){0}, f);
}
