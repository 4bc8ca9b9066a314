/* Mixtures of all the moved cells cut them into patches. Patches and moves are refitted in turn. */
#include "estimators/batches/patches.h"

#include "estimators/batches/freedoms.h"
#include "estimators/batches/moves.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

/* No number of patches is right, so coarse and fine mixtures all have a say. */
static const size_t PATCHES[] = {8, 12, 16, 24};
enum { MIXTURES = sizeof PATCHES / sizeof *PATCHES };
/* A mixture has no more patches than leaves each this many rows. */
enum { ROWS_A_PATCH = 10 };
/* The first patches come from at most so many rows, drawn equally from the batches. */
enum { SEEDING_ROWS = 6000 };
/* Patches would otherwise cut between tied values, and take a gap for a difference of shares. So a
 * column's variance grows by the first if it has a pile, and by the second times its squared grain.
 */
static const double BLUR_OF_PILES = 0.25, BLUR_OF_GRAIN = 1.5;

typedef struct {
  kot_powers moved;
  kot_mat origins; /* a row a cell: what kot_patch_sums sums */
  double *sizes;   /* of the patches, in this batch */
  kot_patch_sums sums;
} patched_batch;

typedef struct {
  kot_moving_batch *batches;
  patched_batch *patched;
  size_t count, reference;
  kot_mixture mixtures[MIXTURES];
  size_t first[MIXTURES + 1]; /* each mixture's first patch, then the number of patches */
  kot_halves others;          /* all batches but the reference */
  kot_mat everyone;           /* the tally of all */
  int round;
} joint_fit;

static kot_mat rows_of_mixture(const joint_fit *job, size_t m, kot_mat patches) {
  return kot_block(patches, job->first[m], 0, job->first[m + 1] - job->first[m], patches.cols);
}

static void follow_moves(const joint_fit *job, size_t b) {
  kot_move_cells(&job->batches[b], &job->batches[job->reference].cells,
                 kot_first_powers(job->patched[b].moved));
  kot_update_powers(job->patched[b].moved);
}

static void write_origins(const kot_moving_batch *batch, kot_mat origins) {
  const kot_cells *cells = &batch->cells;
  size_t d = cells->points.cols;
  for (size_t c = 0; c < d; c++) {
    double low = (AT(batch->pins, c, 0) - cells->centre[c]) / cells->scale[c];
    double high = (AT(batch->pins, c, 1) - cells->centre[c]) / cells->scale[c];
    for (size_t i = 0; i < origins.rows; i++) {
      double u = AT(cells->points, i, c);
      double loose = u > low && u < high;
      double blocks[KOT_ORIGIN_BLOCKS] = {u, u * u, loose * u, loose * u * u, loose};
      for (size_t block = 0; block < KOT_ORIGIN_BLOCKS; block++)
        AT(origins, i, block * d + c) = blocks[block];
    }
  }
  kot_copy(batch->chances,
           kot_block(origins, 0, KOT_ORIGIN_BLOCKS * d, origins.rows, batch->chances.cols));
}

static kot_code open_patched(kot_ctx *ctx, joint_fit *job, size_t b) {
  kot_moving_batch *batch = &job->batches[b];
  patched_batch *patched = &job->patched[b];
  size_t patches = job->first[MIXTURES];
  size_t d = batch->cells.points.cols;
  size_t origins = KOT_ORIGIN_BLOCKS * d + batch->chances.cols;
  patched->origins = kot_new_matrix(ctx, batch->cells.points.rows, origins);
  patched->sizes = kot_new_vector(ctx, patches);
  patched->sums =
      (kot_patch_sums){{kot_new_matrix(ctx, patches, 3 * d), kot_new_matrix(ctx, patches, 3 * d)},
                       kot_new_matrix(ctx, patches, origins)};
  TRY(kot_new_powers(ctx, batch->cells.points, batch->cells.counts, &patched->moved));
  patched->moved.blank = batch->blank;
  write_origins(batch, patched->origins);
  kot_set(kot_view(patched->sizes, patches, 1), 1);
  kot_start_leeway(batch);
  follow_moves(job, b);
  return kot_poll(ctx);
}

static kot_code seed_patches(kot_ctx *ctx, joint_fit *job, int seed) {
  size_t each = kot_max(SEEDING_ROWS / job->count, 1);
  size_t d = job->batches[0].cells.points.cols;
  size_t rows = 0;
  for (size_t b = 0; b < job->count; b++)
    rows += kot_min(job->batches[b].cells.points.rows, each);
  double *counts = kot_new_vector(ctx, rows);
  kot_powers pooled;
  TRY(kot_new_powers(ctx, kot_view(NULL, rows, d), counts, &pooled));
  for (size_t b = 0, at = 0; b < job->count; b++) {
    kot_powers moved = job->patched[b].moved;
    size_t taken = kot_min(moved.powers.rows, each);
    kot_copy(kot_block(moved.powers, 0, 0, taken, 2 * d),
             kot_block(pooled.powers, at, 0, taken, 2 * d));
    kot_copy_vector(taken, moved.counts, counts + at);
    at += taken;
  }
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_FILL);
  for (size_t m = 0; m < MIXTURES; m++)
    TRY(kot_fit_mixture(ctx, pooled, job->first[m + 1] - job->first[m], &rng, &job->mixtures[m]));
  return KOT_OK;
}

/* The rows are in random order, so the halves are the first and the last. */
static kot_code sum_patches(kot_ctx *ctx, void *shared, size_t b) {
  const joint_fit *job = shared;
  kot_arena mark = ctx->scratch;
  patched_batch *patched = &job->patched[b];
  kot_halves moved = patched->sums.moved;
  size_t n = patched->origins.rows;
  kot_mat parts = kot_new_matrix(ctx, n, job->first[MIXTURES]);
  TRY(ctx->code);
  for (size_t m = 0; m < MIXTURES; m++) {
    kot_mixture own = job->mixtures[m];
    own.sizes = patched->sizes + job->first[m];
    TRY(kot_split_cells(ctx, patched->moved, own, 1,
                        kot_block(parts, 0, job->first[m], n, own.means.rows)));
  }
  kot_tally(patched->moved, parts, 0, n / 2, moved.contrast);
  kot_tally(patched->moved, parts, n / 2, n - n / 2, moved.whole);
  kot_add(1, moved.contrast, moved.whole);
  kot_scale(moved.contrast, 2);
  kot_add(-1, moved.whole, moved.contrast);
  for (size_t k = 0; k < parts.cols; k++)
    patched->sizes[k] = kot_sum(n, kot_column(parts, k));
  if (b != job->reference)
    kot_gemm(1, parts, KOT_TRANSPOSED, patched->origins, KOT_PLAIN, 0, patched->sums.origins);
  kot_release(ctx, mark);
  return KOT_OK;
}

static double blur_of(const kot_cells *cells, size_t c) {
  bool piled = isfinite(AT(cells->piles, c, 0)) || isfinite(AT(cells->piles, c, 1));
  return (piled ? BLUR_OF_PILES : 0) + BLUR_OF_GRAIN * kot_square(cells->grain[c]);
}

static void pool_patches(joint_fit *job) {
  kot_set(job->others.whole, 0);
  kot_set(job->others.contrast, 0);
  for (size_t b = 0; b < job->count; b++)
    if (b != job->reference) {
      kot_add(1, job->patched[b].sums.moved.whole, job->others.whole);
      kot_add(1, job->patched[b].sums.moved.contrast, job->others.contrast);
    }
  kot_copy(job->others.whole, job->everyone);
  kot_add(1, job->patched[job->reference].sums.moved.whole, job->everyone);
  const kot_cells *reference = &job->batches[job->reference].cells;
  for (size_t m = 0; m < MIXTURES; m++) {
    kot_mat variances = job->mixtures[m].variances;
    kot_shape_mixture(rows_of_mixture(job, m, job->everyone), job->mixtures[m]);
    for (size_t c = 0; c < variances.cols; c++)
      for (size_t k = 0; k < variances.rows; k++)
        AT(variances, k, c) += blur_of(reference, c);
  }
}

static kot_code improve_batch(kot_ctx *ctx, void *shared, size_t b) {
  const joint_fit *job = shared;
  if (b == job->reference)
    return KOT_OK;
  TRY(kot_improve_moves(ctx, job->patched[b].sums, job->patched[job->reference].sums.moved,
                        job->others, MIXTURES, job->round, &job->batches[b]));
  follow_moves(job, b);
  return KOT_OK;
}

static double overlap_with_reference(const joint_fit *job, size_t b) {
  double overlap = 0;
  for (size_t k = 0; k < job->first[MIXTURES]; k++)
    overlap +=
        fmin(job->patched[b].sizes[k] / job->batches[b].cells.size,
             job->patched[job->reference].sizes[k] / job->batches[job->reference].cells.size);
  return fmin(overlap / MIXTURES, 1);
}

/* Where patches crowd each other, as in few columns, their sizes could explain any gap. So a
 * population has at most half a patch a column in the first mixture, and that much more in each. */
static void count_patches(joint_fit *job) {
  size_t d = job->batches[0].cells.points.cols;
  size_t rows = 0;
  size_t populations = 0;
  for (size_t b = 0; b < job->count; b++) {
    rows += job->batches[b].cells.points.rows;
    populations = kot_max(populations, job->batches[b].chances.cols);
  }
  for (size_t m = 0; m < MIXTURES; m++) {
    size_t room = kot_min(populations * ((m + 1) * d + 1) / 2, rows / ROWS_A_PATCH);
    job->first[m + 1] = job->first[m] + kot_min(PATCHES[m], kot_max(room, 1));
  }
}

kot_code kot_fit_moves(kot_ctx *ctx, kot_moving_batch *batches, size_t count, size_t reference,
                       int seed, double *overlaps) {
  kot_arena mark = ctx->scratch;
  size_t d = batches[0].cells.points.cols;
  joint_fit job = {.batches = batches, .count = count, .reference = reference};
  count_patches(&job);
  size_t patches = job.first[MIXTURES];
  job.patched = kot_alloc(ctx, count, sizeof *job.patched);
  job.others =
      (kot_halves){kot_new_matrix(ctx, patches, 3 * d), kot_new_matrix(ctx, patches, 3 * d)};
  job.everyone = kot_new_matrix(ctx, patches, 3 * d);
  TRY(ctx->code);
  for (size_t b = 0; b < count; b++)
    TRY(open_patched(ctx, &job, b));
  TRY(seed_patches(ctx, &job, seed));
  /* The first pass only finds each batch's sizes of the patches. */
  TRY(kot_parallel_tasks(ctx, count, sum_patches, &job));
  for (job.round = 1; job.round <= KOT_FITTING_ROUNDS; job.round++) {
    TRY(kot_parallel_tasks(ctx, count, sum_patches, &job));
    pool_patches(&job);
    TRY(kot_parallel_tasks(ctx, count, improve_batch, &job));
  }
  for (size_t b = 0; b < count; b++)
    overlaps[b] = overlap_with_reference(&job, b);
  kot_release(ctx, mark);
  return KOT_OK;
}
