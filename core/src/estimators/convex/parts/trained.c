#include "estimators/convex/parts/trained.h"

#include "estimators/convex/parts/axes.h"
#include "estimators/convex/parts/held.h"
#include "estimators/convex/training/seed.h"
#include "estimators/convex/training/train.h"

#include <math.h>

/* One for the batches, and one for each part. */
enum { STREAMS_A_FOLD = 1 + sizeof TRAINED_PARTS / sizeof *TRAINED_PARTS };

typedef struct {
  kot_held held;
  kot_trainer trainer;
  kot_convex best;
} fold_training;

typedef struct {
  const kot_folds *folds;
  const kot_training_rows *rows;
  size_t plan;
  int seed;
  fold_training *trainings;
  kot_convex *parts;
  size_t steps; /* at which they are next scored */
} part_training;

static kot_code place_rows(kot_ctx *ctx, const kot_training_rows *rows, kot_side side,
                           kot_mat *points) {
  TRY(kot_standardise(ctx, rows->whitening, side, *points, points));
  TRY(kot_along_axes(ctx, rows->axes, points));
  kot_snap(*points);
  return KOT_OK;
}

/* Writes the first rows, for seeding, and all rows as batches. */
static kot_code prepare_side(kot_ctx *ctx, kot_cloud cloud, kot_side side, kot_rng *rng,
                             kot_training_rows *rows) {
  TRY(kot_cloud_head(ctx, cloud, kot_seed_rows(TRAINED_PARTS->size), &rows->heads[side]));
  TRY(place_rows(ctx, rows, side, &rows->heads[side].points));
  kot_arena mark = ctx->scratch;
  TRY(place_rows(ctx, rows, side, &cloud.points));
  TRY(kot_stratify(ctx, cloud, BATCH_ROWS, rng, &cloud));
  kot_arena copies = ctx->scratch;
  TRY(kot_cut_batches(ctx, cloud, BATCH_ROWS, &rows->batches[side]));
  kot_release_between(ctx, mark, copies);
  return KOT_OK;
}

kot_code kot_prepare_training(kot_ctx *ctx, const kot_folds *folds, size_t f,
                              const kot_whitened *whitened, int seed, kot_training_rows *rows) {
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_TRAINING + (unsigned)(f * STREAMS_A_FOLD));
  rows->whitening = &whitened->whitening;
  TRY(kot_trained_axes(ctx, whitened, folds->observations, &rows->axes));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(prepare_side(ctx, folds->list[f].training[side], side, &rng, rows));
  return KOT_OK;
}

static kot_code begin_training(kot_ctx *ctx, void *shared, size_t f) {
  const part_training *job = shared;
  const kot_fold *fold = &job->folds->list[f];
  fold_training *training = &job->trainings[f];
  kot_part_plan plan = TRAINED_PARTS[job->plan];
  kot_rng rng = kot_rng_stream(job->seed, KOT_STREAM_TRAINING +
                                              (unsigned)(f * STREAMS_A_FOLD + 1 + job->plan));
  const kot_training_rows *rows = &job->rows[f];
  kot_convex start;
  TRY(kot_seed_convex(ctx, rows->heads, plan, &rng, &start));
  TRY(kot_sum_convex(ctx, &start, &(double){1}, 1, &training->best));
  kot_held *held = &training->held;
  TRY(kot_open_held(ctx, fold, rows->whitening, held));
  /* What the axes leave out adds the same to every score. */
  for (size_t side = 0; side < 2; side++)
    TRY(kot_along_axes(ctx, rows->axes, &held->points[side]));
  held->preimages.cols = start.d;
  kot_forget_preimages(held);
  return kot_open_trainer(ctx, rows->batches, &start, plan.rates, rng, &training->trainer);
}

static kot_code train_and_score(kot_ctx *ctx, void *shared, size_t f, const kot_mat potentials[2]) {
  const part_training *job = shared;
  fold_training *training = &job->trainings[f];
  TRY(kot_train(ctx, &training->trainer, job->steps));
  return kot_held_potentials(ctx, &training->held, &training->trainer.average, KOT_WARM_STEPS,
                             potentials);
}

/* Counts beyond twenty for each row are the same rows again. */
static size_t most_steps(const kot_folds *folds) {
  const kot_cloud *training = folds->list->training;
  double rows = (double)(training[0].points.rows + training[1].points.rows);
  return (size_t)(BASE_STEPS + fmin(folds->observations, 20 * rows) / ROWS_PER_STEP);
}

static kot_code train_until_worse(kot_ctx *ctx, part_training *job) {
  const kot_folds *folds = job->folds;
  kot_mat potentials = kot_new_potentials(ctx, folds, 1);
  TRY(ctx->code);
  size_t most = most_steps(folds);
  size_t intake = kot_min(kot_intake_steps(&job->trainings->trainer.batches[KOT_SIDE_Y]), most);
  size_t last = most; /* the step at which patience ends */
  double best = -INFINITY;
  for (size_t steps = FIRST_CHECK; job->steps < last && !kot_out_of_time(ctx); steps += steps / 2) {
    if (steps < intake)
      continue;
    /* The last round must not be too short to repay its scores. */
    job->steps = steps + steps / 8 > most ? most : steps;
    TRY(kot_cross_validate(ctx, folds, train_and_score, job, potentials));
    double value = kot_held_out_value(folds, potentials.data, NULL).mean;
    if (!(value > best))
      continue;
    best = value;
    last = kot_min(most, kot_min(PATIENCE * steps, steps + LONGEST_WAIT));
    for (size_t f = 0; f < folds->count; f++)
      kot_copy_convex(&job->trainings[f].trainer.average, &job->trainings[f].best);
  }
  return KOT_OK;
}

static kot_code keep_best(kot_ctx *ctx, void *shared, size_t f) {
  const part_training *job = shared;
  return kot_lift_convex(ctx, job->rows[f].axes, &job->trainings[f].best, &job->parts[f]);
}

kot_code kot_train_part(kot_ctx *ctx, const kot_folds *folds, const kot_training_rows *rows,
                        size_t plan, int seed, kot_convex *parts) {
  size_t d = folds->held->points.cols;
  for (size_t f = 0; f < folds->count; f++) {
    TRY(kot_new_convex(ctx, d, kot_seed_units(TRAINED_PARTS[plan], d), &parts[f]));
    parts[f].curvature = 1;
  }
  if (kot_out_of_time(ctx)) /* which leaves the identity */
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  part_training job = {folds, rows, plan, seed, kot_alloc(ctx, folds->count, sizeof(fold_training)),
                       parts, 0};
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, folds->count, begin_training, &job));
  TRY(train_until_worse(ctx, &job));
  TRY(kot_parallel_tasks(ctx, folds->count, keep_best, &job));
  kot_release(ctx, mark);
  return KOT_OK;
}
