#include "estimators/kernel/tune/stop.h"

#include "estimators/kernel/learn/seed.h"
#include "estimators/kernel/learn/train.h"

#include <math.h>

/* One large soft maximum is an entropic map whose atoms can move, and serves in few dimensions. A
 * few small ones split populations. Many single hinges bend along many directions. */
static const struct {
  kot_seed_plan design;
  kot_pace pace;
} TRAINED_PARTS[] = {
    {{1, 256, 0.04}, {0.05, 0.025}}, {{16, 12, 0.15}, {0.16, 0.08}}, {{128, 1, 1.5}, {0.08, 0.04}}};

/* The held-out score is taken after this many steps, and then after half as many again each time.
 * Training stops when it has not improved in so many scores. */
enum { FIRST_CHECK = 12, PATIENCE = 3 };
/* Until the preimages have had this many passes they mislead the steps, and the score can rise. */
enum { SETTLING_PASSES = 4 };

/* Larger samples repay more steps. Counts beyond these for each row are the same rows again. */
static size_t most_steps(const kot_folds *folds) {
  return 200 + (size_t)fmin(folds->observations, 20 * (double)kot_loss_count(folds)) / 4;
}

static kot_code open_part(kot_ctx *ctx, const kot_trial *trial, size_t index, kot_rng rng,
                          kot_trainer *trainer) {
  kot_cloud clouds[2];
  kot_convex start;
  double unused = 0;
  TRY(kot_standardise_clouds(ctx, &trial->frame, trial->fold->survey.clouds, clouds, &unused));
  for (size_t side = 0; side < 2; side++)
    kot_snap(clouds[side].points);
  TRY(kot_seed_convex(ctx, clouds, TRAINED_PARTS[index].design, &rng, &start));
  return kot_open_trainer(ctx, clouds, false, &start, TRAINED_PARTS[index].pace, rng, trainer);
}

kot_code kot_train_part(kot_ctx *ctx, const kot_folds *folds, kot_blend_part part, int seed,
                        kot_trial *trials) {
  size_t index = part - KOT_PART_ATOMS;
  size_t d = trials->preimages.cols;
  for (size_t f = 0; f < folds->count; f++)
    TRY(kot_new_convex(ctx, d, kot_seed_units(TRAINED_PARTS[index].design, d),
                       &trials[f].parts[part]));
  kot_arena mark = ctx->scratch;
  kot_trainer *trainers = kot_alloc(ctx, folds->count, sizeof *trainers);
  double *losses = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  for (size_t f = 0; f < folds->count; f++) {
    unsigned stream = KOT_STREAM_TRAINING + (unsigned)f * KOT_PARTS + part;
    TRY(open_part(ctx, &trials[f], index, kot_rng_stream(seed, stream), &trainers[f]));
    kot_restart_trial(&trials[f]);
  }
  size_t most = most_steps(folds);
  double best = INFINITY;
  for (size_t steps = FIRST_CHECK, waited = 0; waited < PATIENCE; steps += steps / 2) {
    TRY(kot_train(ctx, trainers, folds->count, kot_min(steps, most)));
    for (size_t f = 0; f < folds->count; f++)
      TRY(kot_score_trial(ctx, &trials[f], &trainers[f].average, losses));
    double score = kot_mean_loss(folds, losses, NULL).mean;
    bool better = score < best || steps == FIRST_CHECK;
    waited =
        better || steps < SETTLING_PASSES * trainers->batches[KOT_SIDE_Y].count ? 0 : waited + 1;
    best = fmin(best, score);
    for (size_t f = 0; better && f < folds->count; f++)
      kot_copy_convex(&trainers[f].average, &trials[f].parts[part]);
    if (steps >= most || kot_out_of_time(ctx))
      break;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
