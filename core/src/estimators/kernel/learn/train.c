#include "estimators/kernel/learn/train.h"

#include "estimators/kernel/learn/cluster.h"
#include "support/parallel.h"

#include <math.h>

enum { BATCH_ROWS = 256 };
/* Steps from the preimage that was found on the pass before, and the batches in a pass that call
 * for one more: the longer the pass, the further f has moved since. */
enum { PREIMAGE_STEPS = 3, BATCHES_PER_STEP = 20, MOST_PREIMAGE_STEPS = 10 };
/* The average spans about the last 1 / this of the steps. */
static const double AVERAGE_DECAY = 6;
/* Work between chances to cancel: some tens of milliseconds. */
static const double STRETCH_FLOPS = 3e8;

void kot_snap(kot_mat m) {
  const double grain = 0x1p-13;
  for (size_t c = 0; c < m.cols; c++)
    for (size_t i = 0; i < m.rows; i++)
      AT(m, i, c) = grain * rint(AT(m, i, c) / grain);
}

/* Lists a heavy row several times, so that all batches can have about the same mass. */
static kot_code split_heavy_rows(kot_ctx *ctx, kot_cloud *cloud) {
  size_t n = cloud->points.rows;
  size_t *rows = kot_new_indices(ctx, 2 * n);
  double *weights = kot_new_vector(ctx, n);
  TRY(ctx->code);
  size_t count = 0;
  for (size_t i = 0; i < n; i++) {
    size_t copies = 1 + (size_t)(cloud->weights[i] * (double)n / 1.9);
    weights[i] = cloud->weights[i] / (double)copies;
    while (copies-- > 0)
      rows[count++] = i;
  }
  return count == n
             ? KOT_OK
             : kot_cloud_rows(ctx, (kot_cloud){cloud->points, weights, 0}, rows, count, cloud);
}

/* Most of a batch's noise is in how many rows it has of each population, so independent batches are
 * stratified. */
static kot_code open_batches(kot_ctx *ctx, kot_cloud cloud, bool paired, kot_rng *rng,
                             kot_batches *batches) {
  if (!paired && cloud.points.rows > BATCH_ROWS)
    TRY(split_heavy_rows(ctx, &cloud));
  size_t n = cloud.points.rows;
  size_t count = kot_round_up(n, BATCH_ROWS) / BATCH_ROWS;
  if (!paired && count > 1)
    TRY(kot_stratify(ctx, cloud, count, rng, &cloud));
  *batches = (kot_batches){
      {cloud.points, kot_new_vector(ctx, n), 0}, count, count, kot_new_indices(ctx, count)};
  TRY(ctx->code);
  /* Both sides must bring the same mass to a step, or f's constant would seem to matter. */
  for (size_t b = 0; b < count; b++) {
    size_t first = kot_block_start(n, count, b);
    size_t rows = kot_block_start(n, count, b + 1) - first;
    kot_multiply(rows, 1 / kot_sum(rows, cloud.weights + first), cloud.weights + first,
                 batches->cloud.weights + first);
  }
  return KOT_OK;
}

static size_t next_batch(kot_batches *batches, kot_rng *rng) {
  if (batches->next == batches->count) {
    kot_permutation(rng, batches->count, batches->order);
    batches->next = 0;
  }
  return batches->order[batches->next++];
}

/* The batch's rows of `points`, with their weights. */
static kot_cloud batch_of(const kot_batches *batches, size_t index, kot_mat points) {
  size_t first = kot_block_start(points.rows, batches->count, index);
  size_t rows = kot_block_start(points.rows, batches->count, index + 1) - first;
  return (kot_cloud){kot_block(points, first, 0, rows, points.cols), batches->cloud.weights + first,
                     0};
}

kot_code kot_open_trainer(kot_ctx *ctx, const kot_cloud clouds[2], bool paired,
                          const kot_convex *start, kot_pace pace, kot_rng rng,
                          kot_trainer *trainer) {
  *trainer = (kot_trainer){.paired = paired, .rng = rng};
  for (size_t side = 0; side < 2; side++) {
    TRY(open_batches(ctx, clouds[side], paired, &trainer->rng, &trainer->batches[side]));
    TRY(kot_new_moments(ctx, start, &trainer->moments[side]));
  }
  size_t m = trainer->batches[KOT_SIDE_Y].cloud.points.rows;
  trainer->preimages = kot_new_matrix(ctx, m, start->d);
  trainer->scales = kot_new_vector(ctx, m);
  TRY(kot_open_optimiser(ctx, start, pace, &trainer->optimiser));
  TRY(kot_sum_convex(ctx, start, &(double){1}, 1, &trainer->f));
  TRY(kot_sum_convex(ctx, start, &(double){1}, 1, &trainer->average));
  kot_copy(trainer->batches[paired ? KOT_SIDE_X : KOT_SIDE_Y].cloud.points, trainer->preimages);
  kot_set(kot_view(trainer->scales, m, 1), 1);
  return kot_new_block_work(ctx, &trainer->f, KOT_SINGLE, &trainer->work);
}

static void move_average(const kot_convex *f, double share, kot_convex *average) {
  kot_scale(average->units, 1 - share);
  kot_add(share, f->units, average->units);
  average->curvature += share * (f->curvature - average->curvature);
  for (size_t t = 0; t < f->count; t++)
    if (f->terms[t].weight != average->terms[t].weight)
      average->terms[t].weight *= pow(f->terms[t].weight / average->terms[t].weight, share);
}

static kot_effort training_effort(const kot_trainer *trainer) {
  size_t more = trainer->paired ? 0 : trainer->batches[KOT_SIDE_Y].count / BATCHES_PER_STEP;
  return (kot_effort){.steps = (int)kot_min(PREIMAGE_STEPS + more, MOST_PREIMAGE_STEPS)};
}

static void take_training_step(kot_trainer *trainer) {
  kot_block_work *work = &trainer->work;
  kot_batches *x = &trainer->batches[KOT_SIDE_X];
  kot_batches *y = &trainer->batches[KOT_SIDE_Y];
  size_t index = next_batch(x, &trainer->rng);
  work->loops.load(work, &trainer->f);
  work->loops.moments(work, batch_of(x, index, x->cloud.points), &trainer->moments[KOT_SIDE_X]);
  if (!trainer->paired)
    index = next_batch(y, &trainer->rng);
  kot_cloud z = batch_of(y, index, trainer->preimages);
  double *scales = trainer->scales + kot_block_start(trainer->preimages.rows, y->count, index);
  work->loops.conjugate(work, batch_of(y, index, y->cloud.points).points, training_effort(trainer),
                        z.points, scales, NULL);
  work->loops.moments(work, z, &trainer->moments[KOT_SIDE_Y]);
  kot_update(&trainer->optimiser, trainer->moments, &trainer->f);
  move_average(&trainer->f, AVERAGE_DECAY / (AVERAGE_DECAY + (double)trainer->optimiser.steps),
               &trainer->average);
}

typedef struct {
  kot_trainer *trainers;
  size_t steps;
} training_job;

static void run_trainers(void *shared, size_t begin, size_t end, size_t worker) {
  const training_job *job = shared;
  (void)worker;
  for (size_t k = begin; k < end; k++)
    for (size_t step = 0; step < job->steps; step++)
      take_training_step(&job->trainers[k]);
}

kot_code kot_train(kot_ctx *ctx, kot_trainer *trainers, size_t count, size_t steps) {
  double flops =
      (training_effort(trainers).steps + 3) * BATCH_ROWS * kot_convex_flops(&trainers->f);
  while (trainers->optimiser.steps < steps && !kot_out_of_time(ctx)) {
    training_job job = {
        trainers, kot_min(steps - trainers->optimiser.steps, (size_t)ceil(STRETCH_FLOPS / flops))};
    TRY(kot_parallel_for(ctx, count, flops * (double)job.steps, run_trainers, &job));
  }
  return KOT_OK;
}
