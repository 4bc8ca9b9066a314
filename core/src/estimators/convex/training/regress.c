#include "estimators/convex/training/regress.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/training/batches.h"
#include "kernels/convex/evaluate.h"
#include "support/parallel.h"

/* A step takes two batches, so that two threads can share it. */
enum { STEP_BATCHES = 2 };
/* The share of a miss over which the derivative is taken as a difference. */
static const double MISS_REACH = 0.05;

kot_code kot_pair_error(kot_ctx *ctx, const kot_convex *f, const kot_cloud pairs[2],
                        double *error) {
  kot_arena mark = ctx->scratch;
  kot_mat images = kot_new_matrix(ctx, pairs->points.rows, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, pairs[KOT_SIDE_X].points, NULL, &images));
  *error = 0;
  for (size_t i = 0; i < images.rows; i++)
    *error += pairs->weights[i] * kot_row_distance2(images, i, pairs[KOT_SIDE_Y].points, i);
  kot_release(ctx, mark);
  return KOT_OK;
}

typedef struct {
  kot_batches batches[2]; /* by kot_side */
  size_t chosen[STEP_BATCHES];
  kot_block_work works[STEP_BATCHES];
  kot_convex_moments moments[2 * STEP_BATCHES];
} regression;

static void measure_misses(void *shared, size_t begin, size_t end, size_t worker) {
  regression *r = shared;
  (void)worker;
  for (size_t k = begin; k < end; k++)
    r->works[k].loops.miss_moments(&r->works[k], r->batches[KOT_SIDE_X].list[r->chosen[k]],
                                   r->batches[KOT_SIDE_Y].list[r->chosen[k]], MISS_REACH,
                                   &r->moments[2 * k]);
}

static kot_code open_regression(kot_ctx *ctx, const kot_convex *f, const kot_cloud pairs[2],
                                kot_learning_rates rates, regression *r, kot_optimiser *optimiser) {
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cut_batches(ctx, pairs[side], REGRESSION_ROWS, &r->batches[side]));
  for (size_t k = 0; k < STEP_BATCHES; k++) {
    TRY(kot_new_block_work(ctx, f, KOT_SINGLE, &r->works[k]));
    TRY(kot_new_moments(ctx, f, &r->moments[2 * k]));
    TRY(kot_new_moments(ctx, f, &r->moments[2 * k + 1]));
    r->works[k].units = r->works->units;
    r->works[k].f = &optimiser->f;
  }
  return kot_open_optimiser(ctx, f, r->works->units, rates, optimiser);
}

static kot_code train_on_pairs(kot_ctx *ctx, const kot_cloud pairs[2], kot_learning_rates rates,
                               kot_rng rng, kot_convex *f) {
  regression r;
  kot_optimiser optimiser;
  TRY(open_regression(ctx, f, pairs, rates, &r, &optimiser));
  kot_pass pass = {.order = kot_new_indices(ctx, r.batches->count)};
  TRY(ctx->code);
  double flops = 5 * (double)r.batches->list->rows * kot_convex_flops(f);
  size_t steps = kot_max(REGRESSION_STEPS, REGRESSION_PASSES * r.batches->count / STEP_BATCHES);
  while (optimiser.steps < steps && !kot_out_of_time(ctx)) {
    for (size_t k = 0; k < STEP_BATCHES; k++)
      r.chosen[k] = kot_next_batch(&pass, r.batches->count, &rng);
    TRY(kot_parallel_for(ctx, STEP_BATCHES, flops, measure_misses, &r));
    for (size_t k = 2; k < 2 * (size_t)STEP_BATCHES; k++)
      kot_add_moments(f, &r.moments[k], &r.moments[k % 2]);
    kot_update(&optimiser, r.moments);
  }
  kot_write_average(&optimiser, f);
  return KOT_OK;
}

kot_code kot_regress(kot_ctx *ctx, const kot_cloud pairs[2], kot_learning_rates rates, kot_rng rng,
                     kot_convex *f) {
  kot_arena mark = ctx->scratch;
  kot_convex fitted;
  kot_cloud first[2];
  double before = 0;
  double after = 0;
  TRY(kot_sum_convex(ctx, f, &(double){1}, 1, &fitted));
  TRY(train_on_pairs(ctx, pairs, rates, rng, &fitted));
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_head(ctx, pairs[side], PAIRWISE_ROWS, &first[side]));
  TRY(kot_pair_error(ctx, f, first, &before));
  TRY(kot_pair_error(ctx, &fitted, first, &after));
  if (after < before)
    kot_copy_convex(&fitted, f);
  kot_release(ctx, mark);
  return KOT_OK;
}
