#include "solvers/sinkhorn/landmarks.h"

#include "kernels/tile.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

/* L is summed over so many groups of neighbouring columns, each at the shares of one of them. */
enum { LAPLACIAN_COLUMNS = 8 * KOT_LANDMARKS };
/* Partial sums of a row of W, which compilers turn into vectors. */
enum { LANDMARK_LANES = 16 };
/* W is in single precision, so L cannot tell a flatter mode from a constant. */
static const double FLATTEST_MODE = 1e-6;

typedef struct {
  kot_landmarks *landmarks;
  kot_mat columns;
  kot_tile_loops loops;
  kot_mat scratch; /* a point for each worker, a cache line apart */
  double offsets[KOT_LANDMARKS];
} landmark_job;

static void share_among_landmarks(void *shared, size_t begin, size_t end, size_t worker) {
  const landmark_job *job = shared;
  const kot_landmarks *landmarks = job->landmarks;
  double *point = kot_column(job->scratch, worker);
  double rate = 0.5 / landmarks->epsilon;
  for (size_t j = begin; j < end; j++) {
    double shares[KOT_LANDMARKS];
    for (size_t c = 0; c < job->columns.cols; c++)
      point[c] = AT(job->columns, j, c);
    job->loops.distances(landmarks->rows.points, point, shares);
    for (size_t l = 0; l < KOT_LANDMARKS; l++)
      shares[l] = job->offsets[l] - rate * shares[l];
    kot_exp_from_top(job->loops, KOT_LANDMARKS, shares);
    double scale = 1 / kot_sum(KOT_LANDMARKS, shares);
    for (size_t l = 0; l < KOT_LANDMARKS; l++) /* small shares would make slow subnormals */
      landmarks->shares[j][l] = (float)(scale * (shares[l] + 1e-20));
  }
}

static kot_code sum_laplacian(kot_ctx *ctx, kot_cloud columns, kot_landmarks *landmarks) {
  kot_arena mark = ctx->scratch;
  size_t m = columns.points.rows;
  size_t size = (m + LAPLACIAN_COLUMNS - 1) / LAPLACIAN_COLUMNS;
  kot_mat roots = kot_new_matrix(ctx, KOT_LANDMARKS, (m + size - 1) / size);
  TRY(ctx->code);
  for (size_t k = 0; k < roots.cols; k++) {
    size_t count = kot_min(size, m - k * size);
    double root = sqrt(kot_sum(count, columns.weights + k * size));
    for (size_t l = 0; l < KOT_LANDMARKS; l++)
      AT(roots, l, k) = root * landmarks->shares[k * size + k % count][l];
  }
  kot_mat laplacian = landmarks->laplacian;
  kot_syrk(-1, roots, KOT_PLAIN, 0, laplacian);
  kot_mirror_lower(laplacian);
  for (size_t l = 0; l < KOT_LANDMARKS; l++)
    AT(laplacian, l, l) -= kot_sum(KOT_LANDMARKS, kot_column(laplacian, l));
  /* A constant changes no plan. This keeps rounding errors from growing into one. */
  const double *weights = landmarks->rows.weights;
  for (size_t l = 0; l < KOT_LANDMARKS; l++)
    kot_axpy(KOT_LANDMARKS, weights[l], weights, kot_column(laplacian, l));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_landmarks_open(kot_ctx *ctx, kot_cloud columns, kot_landmarks *landmarks) {
  size_t m = landmarks->columns = columns.points.rows;
  landmarks->shares = kot_alloc(ctx, m, sizeof *landmarks->shares);
  landmarks->laplacian = kot_new_matrix(ctx, KOT_LANDMARKS, KOT_LANDMARKS);
  landmarks->factor = kot_new_matrix(ctx, KOT_LANDMARKS, KOT_LANDMARKS);
  landmark_job job = {landmarks,
                      columns.points,
                      kot_tile_loops_for(ctx->simd),
                      kot_new_matrix(ctx, columns.points.cols + 8, ctx->threads),
                      {0}};
  TRY(ctx->code);
  for (size_t l = 0; l < KOT_LANDMARKS; l++) {
    kot_mat row = kot_block(landmarks->rows.points, l, 0, 1, columns.points.cols);
    job.offsets[l] = log(landmarks->rows.weights[l]) +
                     (kot_inner(row, row) / 2 - landmarks->phi[l]) / landmarks->epsilon;
  }
  TRY(kot_parallel_for(ctx, m, KOT_LANDMARKS * (2 * (double)columns.points.cols + 40),
                       share_among_landmarks, &job));
  return sum_laplacian(ctx, columns, landmarks);
}

bool kot_landmarks_factor(kot_landmarks *landmarks, double epsilon, double damping) {
  double gain = landmarks->gain = landmarks->epsilon / epsilon;
  kot_copy(landmarks->laplacian, landmarks->factor);
  for (size_t l = 0; l < KOT_LANDMARKS; l++)
    AT(landmarks->factor, l, l) += (gain * damping + FLATTEST_MODE) * landmarks->rows.weights[l];
  return kot_cholesky(landmarks->factor);
}

void kot_landmarks_correct(const kot_landmarks *landmarks, const double *residual, double *out) {
  double sums[KOT_LANDMARKS] = {0};
  for (size_t j = 0; j < landmarks->columns; j++)
    for (size_t l = 0; l < KOT_LANDMARKS; l++)
      sums[l] += residual[j] * landmarks->shares[j][l];
  kot_cholesky_solve(landmarks->factor, sums);
  for (size_t j = 0; j < landmarks->columns; j++) {
    double lanes[LANDMARK_LANES] = {0};
    for (size_t l = 0; l < KOT_LANDMARKS; l += LANDMARK_LANES)
#pragma GCC unroll 16
      for (size_t lane = 0; lane < LANDMARK_LANES; lane++)
        lanes[lane] += sums[l + lane] * landmarks->shares[j][l + lane];
    out[j] += landmarks->gain * kot_sum(LANDMARK_LANES, lanes);
  }
}
