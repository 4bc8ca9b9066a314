#include "estimators/convex/sharpening/anchor.h"

#include "estimators/convex/constants.h"
#include "estimators/model/anchors.h"
#include "samples/resample.h"
#include "samples/whitening/gaussian.h"
#include "support/parallel.h"
#include "support/triangular.h"

#include <math.h>

/* Epsilon is halved so many times on its way down, with at most so many iterations at each. */
enum { ANCHOR_HALVINGS = 4, ANCHOR_ITERATIONS = 200 };

/* Arrays of two are by kot_side. */
typedef struct {
  kot_cloud clouds[2]; /* centred */
  double *duals[2], epsilon;
  kot_mat kernel; /* a column for each row of x */
} anchoring;

static kot_code list_anchors(kot_ctx *ctx, kot_cloud cloud, kot_rng *rng, double *mean,
                             kot_mat *anchors, kot_cloud *centred) {
  size_t d = cloud.points.cols;
  TRY(kot_shuffle_cloud(ctx, cloud, PAIRWISE_ROWS, true, rng, &cloud));
  size_t n = cloud.points.rows;
  *anchors = kot_new_matrix(ctx, n, d + KOT_ANCHOR_FIELDS);
  TRY(ctx->code);
  kot_cloud_mean(cloud, mean);
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < n; i++)
      AT(*anchors, i, c) = AT(cloud.points, i, c) - mean[c];
  *centred =
      (kot_cloud){kot_block(*anchors, 0, 0, n, d), kot_column(*anchors, d + KOT_ANCHOR_WEIGHT), 0};
  kot_copy_vector(n, cloud.weights, centred->weights);
  return KOT_OK;
}

/* Turns the products y_j' x_i into exp((y_j' x_i + y's dual + x's) / epsilon), with x's dual such
 * that the largest is 1. */
static void exponentiate(void *shared, size_t begin, size_t end, size_t worker) {
  const anchoring *job = shared;
  (void)worker;
  for (size_t i = begin; i < end; i++) {
    double *column = kot_column(job->kernel, i);
    kot_axpy(job->kernel.rows, 1, job->duals[KOT_SIDE_Y], column);
    double top = kot_column_range(job->kernel, i).high;
    for (size_t j = 0; j < job->kernel.rows; j++)
      column[j] = exp(fmax((column[j] - top) / job->epsilon, -300));
    job->duals[KOT_SIDE_X][i] = -top;
  }
}

/* Sinkhorn's iterations, until the mass that is misplaced is under `tolerance`. */
static kot_code balance_anchors(kot_ctx *ctx, anchoring *job, double tolerance) {
  kot_arena mark = ctx->scratch;
  kot_cloud x = job->clouds[KOT_SIDE_X];
  kot_cloud y = job->clouds[KOT_SIDE_Y];
  double *scalings[2] = {kot_new_vector(ctx, x.points.rows), kot_new_vector(ctx, y.points.rows)};
  double *arriving = kot_new_vector(ctx, y.points.rows);
  TRY(ctx->code);
  kot_tiled_gemm(ctx, 1, y.points, KOT_PLAIN, x.points, KOT_TRANSPOSED, 0, job->kernel);
  TRY(kot_parallel_for(ctx, x.points.rows, 30 * (double)y.points.rows, exponentiate, job));
  kot_copy_vector(y.points.rows, y.weights, scalings[KOT_SIDE_Y]);
  double misplaced = INFINITY;
  for (int k = 0; k < ANCHOR_ITERATIONS && misplaced > tolerance; k++) {
    TRY(kot_poll(ctx));
    kot_gemv(1, job->kernel, KOT_TRANSPOSED, scalings[KOT_SIDE_Y], 0, scalings[KOT_SIDE_X]);
    for (size_t i = 0; i < x.points.rows; i++)
      scalings[KOT_SIDE_X][i] = x.weights[i] / fmax(scalings[KOT_SIDE_X][i], 1e-150);
    kot_gemv(1, job->kernel, KOT_PLAIN, scalings[KOT_SIDE_X], 0, arriving);
    misplaced = 0;
    for (size_t j = 0; j < y.points.rows; j++) {
      misplaced += fabs(arriving[j] * scalings[KOT_SIDE_Y][j] - y.weights[j]);
      scalings[KOT_SIDE_Y][j] = y.weights[j] / fmax(arriving[j], 1e-150);
    }
  }
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < job->clouds[side].points.rows; i++)
      job->duals[side][i] +=
          job->epsilon * log(fmax(scalings[side][i] / job->clouds[side].weights[i], 1e-300));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Between duals for the cost -x'y and for |x - y|^2 / 2. */
static void add_half_squares(const anchoring *job, size_t side, double sign) {
  kot_mat points = job->clouds[side].points;
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      job->duals[side][i] += sign * kot_square(AT(points, i, c)) / 2;
}

kot_code kot_find_anchors(kot_ctx *ctx, const kot_cloud clouds[2], int seed, kot_model *model) {
  size_t d = clouds->points.cols;
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_SHUFFLE);
  kot_mat means = kot_new_matrix(ctx, d, 2);
  kot_mat anchors[2];
  anchoring job;
  double epsilon = SHARP_EPSILON;
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    TRY(list_anchors(ctx, clouds[side], &rng, kot_column(means, side), &anchors[side],
                     &job.clouds[side]));
    job.duals[side] = kot_column(anchors[side], d + KOT_ANCHOR_DUAL);
    epsilon *= sqrt(kot_total_variance(clouds[side]));
  }
  kot_arena mark = ctx->scratch;
  job.kernel = kot_new_matrix(ctx, anchors[KOT_SIDE_Y].rows, anchors[KOT_SIDE_X].rows);
  TRY(ctx->code);
  add_half_squares(&job, KOT_SIDE_Y, -1);
  /* A finer balance would only carry chance differences in the populations' sizes between them. */
  double chance = 1.5 / sqrt(kot_smaller_size(clouds));
  for (int halvings = ANCHOR_HALVINGS; halvings >= 0; halvings--) {
    job.epsilon = ldexp(DUAL_BLUR * epsilon, halvings);
    TRY(balance_anchors(ctx, &job, chance));
  }
  add_half_squares(&job, KOT_SIDE_X, 1);
  add_half_squares(&job, KOT_SIDE_Y, 1);
  kot_release(ctx, mark);
  model->anchors_x = kot_packed(ctx, anchors[KOT_SIDE_X]);
  model->anchors_y = kot_packed(ctx, anchors[KOT_SIDE_Y]);
  model->anchor_means = kot_packed(ctx, means);
  model->anchor_epsilon = epsilon;
  return ctx->code;
}
