#include "estimators/convex/parts/trained.h"

#include "estimators/convex/parts/axes.h"
#include "estimators/convex/parts/held.h"
#include "estimators/convex/training/budget.h"
#include "estimators/convex/training/seed.h"
#include "estimators/convex/training/train.h"

#include <math.h>

/* A stream for the batches, and one for each part. */
enum { STREAMS_A_FOLD = 1 + KOT_TRAINED_PARTS };

/* A fold's training rows in its whitening and along its axes, by kot_side, for all the parts to
 * read. */
typedef struct {
  const kot_whitening *whitening;
  kot_mat axes;
  kot_cloud heads[2]; /* the first rows, for seeding */
  kot_batches batches[2];
  kot_held held;
} fold_rows;

typedef struct {
  kot_held held;
  kot_trainer trainer;
  kot_convex best;
} fold_training;

typedef struct {
  size_t plan;          /* in TRAINED_PARTS */
  kot_part_plan design; /* that, sized for these samples */
  fold_training *folds;
  kot_mat potentials;
  double value, gain; /* the best held-out value, and how much of it the last round added */
  bool stopped;
} part_training;

typedef struct {
  const kot_folds *folds;
  const kot_whitened *whitened;
  const kot_mat *axes;
  int seed;
  fold_rows *rows;
  part_training parts[KOT_TRAINED_PARTS];
  size_t count;
  size_t steps; /* at which they are next scored */
  kot_convex *const *results;
} training_job;

static kot_code place_rows(kot_ctx *ctx, const fold_rows *rows, kot_side side, kot_mat *points) {
  TRY(kot_standardise(ctx, rows->whitening, side, *points, points));
  TRY(kot_along_axes(ctx, rows->axes, points));
  kot_snap(*points);
  return KOT_OK;
}

/* Writes the first rows, for seeding, and all rows as batches. */
static kot_code prepare_side(kot_ctx *ctx, kot_cloud cloud, kot_side side, size_t batch,
                             kot_rng *rng, fold_rows *rows) {
  TRY(kot_cloud_head(ctx, cloud, kot_seed_rows(TRAINED_PARTS->size), &rows->heads[side]));
  TRY(place_rows(ctx, rows, side, &rows->heads[side].points));
  kot_arena mark = ctx->scratch;
  TRY(place_rows(ctx, rows, side, &cloud.points));
  TRY(kot_stratify(ctx, cloud, batch, rng, &cloud));
  kot_arena copies = ctx->scratch;
  TRY(kot_cut_batches(ctx, cloud, batch, &rows->batches[side]));
  kot_release_between(ctx, mark, copies);
  return KOT_OK;
}

static kot_code prepare_fold(kot_ctx *ctx, void *shared, size_t f) {
  const training_job *job = shared;
  const kot_fold *fold = &job->folds->list[f];
  fold_rows *rows = &job->rows[f];
  kot_rng rng = kot_rng_stream(job->seed, KOT_STREAM_TRAINING + (unsigned)(f * STREAMS_A_FOLD));
  rows->whitening = &job->whitened[f].whitening;
  rows->axes = job->axes[f];
  TRY(kot_open_held(ctx, fold, rows->whitening, &rows->held));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    TRY(prepare_side(ctx, fold->training[side], side,
                     kot_batch_rows(job->folds->observations, fold->held->cols), &rng, rows));
    /* What the axes leave out adds the same to every score. */
    TRY(kot_along_axes(ctx, rows->axes, &rows->held.points[side]));
  }
  return KOT_OK;
}

/* A task for each part and fold. */
static kot_code begin_training(kot_ctx *ctx, void *shared, size_t task) {
  const training_job *job = shared;
  size_t f = task % job->folds->count;
  const part_training *part = &job->parts[task / job->folds->count];
  fold_training *training = &part->folds[f];
  kot_rng rng = kot_rng_stream(job->seed, KOT_STREAM_TRAINING +
                                              (unsigned)(f * STREAMS_A_FOLD + 1 + part->plan));
  const fold_rows *rows = &job->rows[f];
  kot_convex start;
  TRY(kot_seed_convex(ctx, rows->heads, part->design, &rng, &start));
  TRY(kot_sum_convex(ctx, &start, &(double){1}, 1, &training->best));
  training->held = rows->held;
  TRY(kot_open_preimages(ctx, &training->held));
  return kot_open_trainer(ctx, rows->batches, &start, part->design.rates, rng, &training->trainer);
}

typedef struct {
  const part_training *part;
  size_t steps;
} part_round;

static kot_code train_and_score(kot_ctx *ctx, void *shared, size_t f, const kot_mat potentials[2]) {
  const part_round *round = shared;
  fold_training *training = &round->part->folds[f];
  TRY(kot_train(ctx, &training->trainer, round->steps));
  return kot_held_potentials(ctx, &training->held, &training->trainer.average, KOT_WARM_STEPS,
                             potentials);
}

static kot_code run_round(kot_ctx *ctx, void *shared, size_t k) {
  training_job *job = shared;
  part_training *part = &job->parts[k];
  if (part->stopped)
    return KOT_OK;
  TRY(kot_cross_validate(ctx, job->folds, train_and_score, &(part_round){part, job->steps},
                         part->potentials));
  double value = kot_held_out_value(job->folds, part->potentials.data, NULL).mean;
  part->gain = fmax(value - part->value, 0);
  if (part->gain == 0)
    return KOT_OK;
  part->value = value;
  for (size_t f = 0; f < job->folds->count; f++)
    kot_copy_convex(&part->folds[f].trainer.average, &part->folds[f].best);
  return KOT_OK;
}

typedef struct {
  const part_training *part, *leader;
} part_pair;

static kot_code score_tangent(kot_ctx *ctx, void *shared, size_t f, const kot_mat potentials[2]) {
  const part_pair *pair = shared;
  return kot_tangent_potentials(ctx, &pair->leader->folds[f].held, &pair->part->folds[f].best,
                                potentials);
}

/* Stops the parts that would add too little to the stack, and tells whether any goes on. */
static kot_code stop_parts(kot_ctx *ctx, training_job *job, bool *any) {
  size_t d = job->rows->heads->points.cols;
  double least = job->rows->held.unit * kot_negligible_gain(job->folds->observations, d);
  const part_training *leader = job->parts;
  for (size_t k = 1; k < job->count; k++)
    leader = job->parts[k].value > leader->value ? &job->parts[k] : leader;
  *any = false;
  for (part_training *part = job->parts; part < job->parts + job->count; part++) {
    double coming = GAINS_TO_COME * part->gain;
    if (!part->stopped && coming > least && part != leader) {
      TRY(kot_cross_validate(ctx, job->folds, score_tangent, &(part_pair){part, leader},
                             part->potentials));
      double tangent = kot_held_out_value(job->folds, part->potentials.data, NULL).mean;
      coming = kot_gain_to_stack(coming, leader->value - part->value, tangent - part->value);
    }
    part->stopped = part->stopped || !(coming > least);
    *any = *any || !part->stopped;
  }
  return KOT_OK;
}

static kot_code train_in_rounds(kot_ctx *ctx, training_job *job) {
  size_t most = kot_most_steps(job->folds);
  size_t intake = kot_min(kot_intake_steps(&job->rows->batches[KOT_SIDE_Y]), most);
  bool any = true;
  for (size_t steps = FIRST_CHECK; any && job->steps < most && !kot_out_of_time(ctx);
       steps += steps / 2) {
    if (steps < intake)
      continue;
    /* The last round must not be too short to repay its scores. */
    job->steps = steps + steps / 8 > most ? most : steps;
    TRY(kot_parallel_tasks(ctx, job->count, run_round, job));
    if (job->steps >= FEWEST_STEPS && job->steps < most)
      TRY(stop_parts(ctx, job, &any));
  }
  return KOT_OK;
}

static kot_code keep_best(kot_ctx *ctx, void *shared, size_t task) {
  const training_job *job = shared;
  size_t f = task % job->folds->count;
  const part_training *part = &job->parts[task / job->folds->count];
  return kot_lift_convex(ctx, job->rows[f].axes, &part->folds[f].best,
                         &job->results[part->plan][f]);
}

kot_code kot_train_parts(kot_ctx *ctx, const kot_folds *folds, const kot_whitened *whitened,
                         const kot_mat *axes, const double weights[KOT_TRAINED_PARTS], int seed,
                         kot_convex *const parts[KOT_TRAINED_PARTS]) {
  size_t d = folds->held->points.cols;
  training_job job = {folds, whitened, axes, seed, .results = parts};
  for (size_t plan = 0; plan < KOT_TRAINED_PARTS; plan++) {
    if (weights[plan] == 0)
      continue;
    kot_part_plan design = kot_sized_part(plan, folds->observations, d);
    job.parts[job.count++] = (part_training){plan, design, .value = -INFINITY};
    for (size_t f = 0; f < folds->count; f++) {
      TRY(kot_new_convex(ctx, d, kot_seed_units(design, d), &parts[plan][f]));
      parts[plan][f].curvature = 1;
    }
  }
  if (job.count == 0 || kot_out_of_time(ctx)) /* which leaves the identity */
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  job.rows = kot_alloc(ctx, folds->count, sizeof *job.rows);
  for (part_training *part = job.parts; part < job.parts + job.count; part++) {
    part->folds = kot_alloc(ctx, folds->count, sizeof *part->folds);
    part->potentials = kot_new_potentials(ctx, folds, 1);
  }
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, folds->count, prepare_fold, &job));
  TRY(kot_parallel_tasks(ctx, job.count * folds->count, begin_training, &job));
  TRY(train_in_rounds(ctx, &job));
  TRY(kot_parallel_tasks(ctx, job.count * folds->count, keep_best, &job));
  kot_release(ctx, mark);
  return KOT_OK;
}
