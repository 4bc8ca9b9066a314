#include "estimators/kernel/tune/training.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/learn/seed.h"

static kot_rng training_stream(const kot_training *training, size_t part) {
  return kot_rng_stream(training->seed,
                        KOT_STREAM_TRAINING + (unsigned)(training->fold * KOT_PARTS + part));
}

static kot_code prepare_side(kot_ctx *ctx, kot_side side, kot_rng *rng, kot_training *training) {
  const kot_frame *frame = &training->trial->frame;
  kot_cloud cloud = training->trial->fold->summary.clouds[side];
  kot_cloud *head = &training->heads[side];
  TRY(kot_cloud_head(ctx, cloud, kot_seed_rows(TRAINED_PARTS->size), head));
  TRY(kot_standardise(ctx, frame, side, head->points, &head->points));
  kot_snap(head->points);
  kot_arena mark = ctx->scratch;
  TRY(kot_standardise(ctx, frame, side, cloud.points, &cloud.points));
  kot_snap(cloud.points);
  TRY(kot_stratify(ctx, cloud, BATCH_ROWS, rng, &cloud));
  kot_arena copies = ctx->scratch;
  TRY(kot_cut_batches(ctx, cloud, BATCH_ROWS, &training->batches[side]));
  kot_release_between(ctx, mark, copies);
  return KOT_OK;
}

kot_code kot_open_training(kot_ctx *ctx, const kot_trial *trial, int seed, size_t fold,
                           kot_training *training) {
  *training = (kot_training){.trial = trial, .seed = seed, .fold = fold};
  kot_rng rng = training_stream(training, KOT_PART_AFFINE);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(prepare_side(ctx, side, &rng, training));
  return KOT_OK;
}

static kot_code begin_part(kot_ctx *ctx, kot_training *training, size_t part) {
  kot_rng rng = training_stream(training, part);
  kot_convex start;
  TRY(kot_seed_convex(ctx, training->heads, TRAINED_PARTS[part - KOT_PART_ATOMS], &rng, &start));
  TRY(kot_new_guesses(ctx, training->trial, &training->guesses[part]));
  return kot_open_trainer(ctx, training->batches, &start, TRAINED_PARTS[part - KOT_PART_ATOMS].pace,
                          rng, &training->trainers[part]);
}

kot_code kot_advance_part(kot_ctx *ctx, kot_training *training, size_t part, size_t steps,
                          double *losses) {
  kot_trainer *trainer = &training->trainers[part];
  if (!trainer->average.terms)
    TRY(begin_part(ctx, training, part));
  TRY(kot_train(ctx, trainer, steps));
  return kot_score_trial(ctx, training->trial, &trainer->average, training->guesses[part],
                         KOT_WARM_STEPS, losses);
}

kot_code kot_new_trained_part(kot_ctx *ctx, size_t part, size_t d, kot_convex *f) {
  return kot_new_convex(ctx, d, kot_seed_units(TRAINED_PARTS[part - KOT_PART_ATOMS], d), f);
}
