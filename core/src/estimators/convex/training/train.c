#include "estimators/convex/training/train.h"

#include "estimators/convex/constants.h"

#include <string.h>

kot_code kot_open_trainer(kot_ctx *ctx, const kot_batches batches[2], const kot_convex *start,
                          kot_learning_rates rates, kot_rng rng, kot_trainer *trainer) {
  const kot_batches *y = &batches[KOT_SIDE_Y];
  *trainer =
      (kot_trainer){.batches = {batches[0], batches[1]},
                    .preimages = kot_alloc(ctx, y->count, sizeof(float *)),
                    .room = kot_alloc(ctx, y->count * y->list->ld * (start->d + 1), sizeof(float)),
                    .rng = rng};
  for (size_t side = 0; side < 2; side++) {
    trainer->passes[side].order = kot_new_indices(ctx, batches[side].count);
    TRY(kot_new_moments(ctx, start, &trainer->moments[side]));
  }
  TRY(kot_sum_convex(ctx, start, &(double){1}, 1, &trainer->average));
  TRY(kot_new_block_work(ctx, start, KOT_SINGLE, &trainer->work));
  TRY(kot_open_optimiser(ctx, start, trainer->work.units, rates, &trainer->optimiser));
  /* The curvature would rise fastest of all, to what most directions want, and the squares could
   * not take it back in the others. */
  trainer->optimiser.most_curvature = start->curvature;
  trainer->work.f = &trainer->optimiser.f;
  return KOT_OK;
}

/* The whitening has left the map near the identity. */
static void guess_preimages(kot_trainer *trainer, size_t index) {
  const kot_batch *y = &trainer->batches[KOT_SIDE_Y].list[index];
  size_t d = trainer->average.d;
  float *z = trainer->room + index * trainer->batches[KOT_SIDE_Y].list->ld * (d + 1);
  memcpy(z, y->points, d * y->ld * sizeof(float));
  for (size_t i = 0; i < y->ld; i++)
    z[d * y->ld + i] = 1;
  trainer->preimages[index] = z;
}

static kot_code take_training_step(kot_ctx *ctx, kot_trainer *trainer) {
  const kot_block_work *work = &trainer->work;
  const kot_batches *x = &trainer->batches[KOT_SIDE_X];
  const kot_batches *y = &trainer->batches[KOT_SIDE_Y];
  size_t index = kot_next_batch(&trainer->passes[KOT_SIDE_X], x->count, &trainer->rng);
  work->loops.moments(work, x->list[index], &trainer->moments[KOT_SIDE_X]);
  size_t taken = kot_min(y->count, FIRST_BATCHES + trainer->optimiser.steps / STEPS_PER_BATCH);
  index = kot_next_batch(&trainer->passes[KOT_SIDE_Y], taken, &trainer->rng);
  kot_chase chase = {trainer->preimages[index] ? PREIMAGE_STEPS : MOST_PREIMAGE_STEPS,
                     MOST_PREIMAGE_STEPS, PREIMAGE_LAG};
  if (!trainer->preimages[index])
    guess_preimages(trainer, index);
  work->loops.preimage_moments(work, y->list[index], chase, trainer->preimages[index],
                               &trainer->moments[KOT_SIDE_Y]);
  kot_update(&trainer->optimiser, trainer->moments);
  return kot_poll(ctx);
}

kot_code kot_train(kot_ctx *ctx, kot_trainer *trainer, size_t steps) {
  while (trainer->optimiser.steps < steps && !kot_out_of_time(ctx))
    TRY(take_training_step(ctx, trainer));
  kot_write_average(&trainer->optimiser, &trainer->average);
  return KOT_OK;
}

size_t kot_intake_steps(const kot_batches *y) {
  return STEPS_PER_BATCH * (y->count - kot_min(y->count, FIRST_BATCHES));
}
