#include "kernels/kernel.h"

#include "kernels/tile.h"
#include "support/parallel.h"

/* A tile of this many doubles stays in the first-level cache while many points pass over it. */
enum { TILE_DOUBLES = 2560, MAX_TILE_ROWS = 512 };
/* Points that pass over one tile before the next is loaded. */
enum { POINT_GROUP = 64 };
/* The norm takes the diagonal blocks of K whole, and the rest once for both triangles. */
enum { NORM_BLOCK = 2048 };
/* With no more centres than this, vectors run across the points instead. */
enum { FEW_CENTRES = 48 };
/* What one kernel value costs beside its distance, for kot_parallel_for. */
enum { PROFILE_FLOPS = 30 };

typedef struct {
  kot_radial k;
  kot_tile_loops loops;
  size_t count, tile_rows;
  kot_mat tiles;        /* the centres over the bandwidth: tile after tile, side by side */
  double *coefficients; /* 0 in the last tile's padding */
  kot_mat points;
  double *values;
  const kot_mat *gradients;
  kot_mat out;
  bool out_slopes;
  kot_mat scratch; /* a column a worker: values, slopes, point, gradient */
} kernel_job;

/* Clamped where squared distances would overflow. Every kernel is 0 long before. */
static double in_bandwidths(double coordinate, kot_radial k) {
  const double farthest = 1e140;
  double scaled = coordinate / k.bandwidth;
  return scaled > farthest ? farthest : scaled < -farthest ? -farthest : scaled;
}

static size_t padded_rows(size_t rows) {
  return (rows + KOT_TILE_STEP - 1) / KOT_TILE_STEP * KOT_TILE_STEP;
}

static kot_mat tile_from(const kernel_job *job, size_t first) {
  size_t d = job->points.cols;
  return kot_block(job->tiles, 0, first / job->tile_rows * d,
                   kot_min(job->tile_rows, padded_rows(job->count - first)), d);
}

static void emit_point(const kernel_job *job, size_t first, size_t p, double *scratch) {
  kot_mat tile = tile_from(job, first);
  double *values = scratch;
  double *slopes = values + job->tile_rows;
  double *point = slopes + job->tile_rows;
  double *gradient = point + tile.cols;
  for (size_t c = 0; c < tile.cols; c++) {
    point[c] = in_bandwidths(AT(job->points, p, c), job->k);
    gradient[c] = 0;
  }
  job->loops.profile(job->k.profile, tile, point, values, slopes);
  if (job->out.data)
    kot_axpy(kot_min(tile.rows, job->count - first),
             job->k.weight / (job->out_slopes ? kot_square(job->k.bandwidth) : 1),
             job->out_slopes ? slopes : values, &AT(job->out, first, p));
  if (job->values)
    job->values[p] += job->k.weight * job->loops.dot(tile.rows, values, job->coefficients + first);
  if (job->gradients) {
    job->loops.gradient(tile, point, job->coefficients + first, slopes, gradient);
    for (size_t c = 0; c < tile.cols; c++)
      AT(*job->gradients, p, c) += job->k.weight / job->k.bandwidth * gradient[c];
  }
}

static void emit_points(void *shared, size_t begin, size_t end, size_t worker) {
  const kernel_job *job = shared;
  for (size_t group = begin; group < end; group += POINT_GROUP)
    for (size_t first = 0; first < job->count; first += job->tile_rows)
      for (size_t p = group; p < kot_min(group + POINT_GROUP, end); p++)
        emit_point(job, first, p, kot_column(job->scratch, worker));
}

static double point_flops(const kernel_job *job) {
  return (double)job->count * (double)((job->gradients ? 6 : 3) * job->points.cols + PROFILE_FLOPS);
}

static size_t tile_rows_for(size_t count, size_t d) {
  size_t rows = kot_min(kot_min(MAX_TILE_ROWS, TILE_DOUBLES / kot_max(d, 1)), count);
  return padded_rows(kot_max(rows, 1));
}

static kot_code run_kernel_job(kot_ctx *ctx, kernel_job *job, kot_expansion f) {
  kot_arena mark = ctx->scratch;
  size_t d = f.centres.cols;
  job->loops = kot_tile_loops_for(ctx->simd);
  job->count = f.centres.rows;
  job->tile_rows = tile_rows_for(job->count, d);
  size_t tile_count = (job->count + job->tile_rows - 1) / job->tile_rows;
  job->tiles = kot_new_matrix(ctx, job->tile_rows, tile_count * d);
  job->coefficients = kot_new_vector(ctx, tile_count * job->tile_rows);
  job->scratch = kot_new_matrix(ctx, padded_rows(2 * (job->tile_rows + d)), ctx->threads);
  TRY(ctx->code);
  if (f.coefficients)
    kot_copy_vector(job->count, f.coefficients, job->coefficients);
  for (size_t first = 0; first < job->count; first += job->tile_rows) {
    kot_mat tile = tile_from(job, first);
    size_t rows = kot_min(tile.rows, job->count - first);
    for (size_t c = 0; c < d; c++)
      for (size_t i = 0; i < rows; i++)
        AT(tile, i, c) = in_bandwidths(AT(f.centres, first + i, c), job->k);
  }
  TRY(kot_parallel_for(ctx, job->points.rows, point_flops(job), emit_points, job));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The same sums with the roles swapped: the points form the tiles, and `tiles` has a centre in each
 * column. A worker's scratch holds a tile, the values and slopes, and the sums. */
static void spread_centres(void *shared, size_t begin, size_t end, size_t worker) {
  const kernel_job *job = shared;
  size_t d = job->points.cols;
  kot_mat work = kot_view(kot_column(job->scratch, worker), job->tile_rows, 2 * d + 3);
  for (size_t first = begin; first < end; first += job->tile_rows) {
    size_t rows = kot_min(job->tile_rows, end - first);
    kot_mat tile = kot_block(work, 0, 2, padded_rows(rows), d);
    kot_mat sums = kot_block(work, 0, d + 2, tile.rows, job->gradients ? d + 1 : 1);
    for (size_t c = 0; c < d; c++)
      for (size_t i = 0; i < rows; i++)
        AT(tile, i, c) = in_bandwidths(AT(job->points, first + i, c), job->k);
    kot_set(sums, 0);
    for (size_t j = 0; j < job->count; j++) {
      const double *centre = kot_column(job->tiles, j);
      job->loops.profile(job->k.profile, tile, centre, work.data, kot_column(work, 1));
      job->loops.spread(tile, centre, job->coefficients[j], work.data, kot_column(work, 1), sums);
    }
    if (job->values)
      kot_axpy(rows, job->k.weight, sums.data, job->values + first);
    if (job->gradients)
      kot_add(job->k.weight / job->k.bandwidth, kot_block(sums, 0, 1, rows, d),
              kot_block(*job->gradients, first, 0, rows, d));
  }
}

static kot_code run_spread_job(kot_ctx *ctx, kernel_job *job, kot_expansion f) {
  kot_arena mark = ctx->scratch;
  size_t d = f.centres.cols;
  job->loops = kot_tile_loops_for(ctx->simd);
  job->count = f.centres.rows;
  job->tile_rows = tile_rows_for(kot_min(job->points.rows, 2 * (size_t)POINT_GROUP), d);
  job->tiles = kot_new_matrix(ctx, d, job->count);
  job->coefficients = (double *)f.coefficients;
  job->scratch = kot_new_matrix(ctx, job->tile_rows * (2 * d + 3), ctx->threads);
  TRY(ctx->code);
  for (size_t j = 0; j < job->count; j++)
    for (size_t c = 0; c < d; c++)
      AT(job->tiles, c, j) = in_bandwidths(AT(f.centres, j, c), job->k);
  TRY(kot_parallel_for(ctx, job->points.rows, point_flops(job), spread_centres, job));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_add_kernel_matrix(kot_ctx *ctx, kot_radial k, kot_mat centres, kot_mat points,
                               kot_mat out) {
  return run_kernel_job(ctx, &(kernel_job){.k = k, .points = points, .out = out},
                        (kot_expansion){centres, NULL});
}

kot_code kot_add_slope_matrix(kot_ctx *ctx, kot_radial k, kot_mat centres, kot_mat points,
                              kot_mat out) {
  return run_kernel_job(ctx,
                        &(kernel_job){.k = k, .points = points, .out = out, .out_slopes = true},
                        (kot_expansion){centres, NULL});
}

kot_code kot_add_kernel_sums(kot_ctx *ctx, kot_radial k, kot_expansion f, kot_mat points,
                             double *values, const kot_mat *gradients) {
  kernel_job job = {.k = k, .points = points, .gradients = gradients};
  job.values = values;
  return f.centres.rows <= FEW_CENTRES ? run_spread_job(ctx, &job, f)
                                       : run_kernel_job(ctx, &job, f);
}

kot_code kot_add_kernel_norm2(kot_ctx *ctx, kot_radial k, kot_expansion f, double *total) {
  kot_arena mark = ctx->scratch;
  size_t n = f.centres.rows;
  size_t d = f.centres.cols;
  double *values = kot_new_vector(ctx, n);
  double *factors = kot_new_vector(ctx, n);
  TRY(ctx->code);
  for (size_t first = 0; first < n; first += NORM_BLOCK) {
    size_t rows = kot_min(NORM_BLOCK, n - first);
    kot_axpy(rows, 1, f.coefficients + first, factors + first);
    kot_expansion so_far = {kot_block(f.centres, 0, 0, first + rows, d), factors};
    TRY(kot_add_kernel_sums(ctx, k, so_far, kot_block(f.centres, first, 0, rows, d), values + first,
                            NULL));
    kot_axpy(rows, 1, f.coefficients + first, factors + first); /* twice, for later blocks */
  }
  *total += kot_dot(n, values, f.coefficients);
  kot_release(ctx, mark);
  return KOT_OK;
}
