/* Extends a baseline's duals and images from the samples to new points. */
#include "estimators/baselines/baseline.h"

#include "kernels/tile.h"
#include "solvers/sinkhorn/transform.h"
#include "support/parallel.h"

#include <float.h>
#include <math.h>

typedef struct {
  kot_mat points;
  const double *centre, *other_centre;
  kot_cloud own, other; /* centred */
  const double *other_duals;
  kot_mat own_images;
  kot_tile_loops loops;
  kot_mat scratch; /* a column a worker: a point, then distances */
  double *potentials;
  kot_mat *images;
} extension;

static size_t in_whole_tiles(size_t rows) {
  return (rows + KOT_TILE_STEP - 1) / KOT_TILE_STEP * KOT_TILE_STEP;
}

/* out[j] = |point - cloud_j|^2, for a cloud from centred_cloud. */
static void square_distances(const extension *job, const double *point, kot_mat cloud,
                             double *out) {
  cloud.rows = in_whole_tiles(cloud.rows);
  job->loops.distances(cloud, point, out);
}

static double least_of(size_t n, const double *values) {
  double least[4] = {INFINITY, INFINITY, INFINITY, INFINITY}; /* four chains overlap */
  size_t j = 0;
  for (; j + 4 <= n; j += 4)
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++)
      least[k] = values[j + k] < least[k] ? values[j + k] : least[k];
  for (; j < n; j++)
    least[0] = fmin(least[0], values[j]);
  return fmin(fmin(least[0], least[1]), fmin(least[2], least[3]));
}

/* The image of the nearest row. Rows that tie, such as copies, are averaged by weight. */
static void nearest_image(const extension *job, size_t row, const double *point,
                          double *distances) {
  size_t n = job->own.points.rows;
  square_distances(job, point, job->own.points, distances);
  double least = least_of(n, distances);
  double mass = 0;
  kot_mat image = kot_block(*job->images, row, 0, 1, job->points.cols);
  kot_set(image, 0);
  for (size_t i = 0; i < n; i++) {
    if (distances[i] > least)
      continue;
    mass += job->own.weights[i];
    for (size_t k = 0; k < image.cols; k++)
      AT(image, 0, k) += job->own.weights[i] / mass * (AT(job->own_images, i, k) - AT(image, 0, k));
  }
}

static double c_transform(const extension *job, const double *point, double *values) {
  square_distances(job, point, job->other.points, values);
  kot_axpy(job->other.points.rows, -2, job->other_duals, values);
  return least_of(job->other.points.rows, values) / 2;
}

/* What centring took from the potential: e'(t - centre) + |e|^2 / 4, for e = centre - other. */
static double centring_term(const extension *job, size_t row) {
  double sum = 0;
  for (size_t k = 0; k < job->points.cols; k++) {
    double offset = job->centre[k] - job->other_centre[k];
    sum += offset * (AT(job->points, row, k) - job->centre[k] + offset / 4);
  }
  return sum;
}

static void extend_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const extension *job = shared;
  double *point = kot_column(job->scratch, worker);
  double *values = point + in_whole_tiles(job->points.cols);
  for (size_t row = begin; row < end; row++) {
    for (size_t k = 0; k < job->points.cols; k++)
      point[k] = AT(job->points, row, k) - job->centre[k];
    if (job->potentials)
      job->potentials[row] = c_transform(job, point, values);
    if (job->images)
      nearest_image(job, row, point, values);
  }
}

/* Its columns are padded to whole tiles. */
static kot_code centred_cloud(kot_ctx *ctx, kot_sample sample, const double *centre,
                              kot_cloud *cloud) {
  TRY(kot_cloud_from(ctx, sample, cloud));
  kot_mat rows = cloud->points;
  cloud->points = kot_new_matrix(ctx, in_whole_tiles(rows.rows), rows.cols);
  cloud->points.rows = rows.rows;
  TRY(ctx->code);
  for (size_t k = 0; k < rows.cols; k++)
    for (size_t i = 0; i < rows.rows; i++)
      AT(cloud->points, i, k) = AT(rows, i, k) - centre[k];
  return KOT_OK;
}

/* Distances, unlike inner products, keep their digits beside a far outlier. */
static kot_code extend_plugin(kot_ctx *ctx, kot_sample own, extension *job) {
  if (job->images)
    TRY(centred_cloud(ctx, own, job->centre, &job->own));
  size_t rows = kot_max(job->own.points.rows, job->other.points.rows);
  job->scratch =
      kot_new_matrix(ctx, in_whole_tiles(job->points.cols) + in_whole_tiles(rows), ctx->threads);
  job->loops = kot_tile_loops_for(ctx->simd);
  TRY(ctx->code);
  return kot_parallel_for(ctx, job->points.rows, (double)rows * (double)(2 * job->points.cols + 20),
                          extend_rows, job);
}

static kot_code extend_entropic(kot_ctx *ctx, double epsilon, const extension *job) {
  TRY(kot_soft_dual(ctx, job->other, job->other_duals, fmax(epsilon / 2, DBL_MIN), job->points,
                    job->centre, job->potentials, job->images));
  for (size_t k = 0; job->images && k < job->points.cols; k++)
    for (size_t row = 0; row < job->points.rows; row++)
      AT(*job->images, row, k) += job->other_centre[k];
  return KOT_OK;
}

kot_code kot_extend_duals(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          double *potentials, kot_mat *images) {
  const kot_model *model = &fit->model;
  bool forward = side == KOT_SIDE_X;
  extension job = {.points = points,
                   .centre = (forward ? model->centre_x : model->centre_y).data,
                   .other_centre = (forward ? model->centre_y : model->centre_x).data,
                   .other_duals = (forward ? model->dual_y : model->dual_x).data,
                   .own_images = kot_borrow(forward ? model->image_x : model->image_y),
                   .images = images};
  job.potentials = potentials;
  kot_arena mark = ctx->scratch;
  TRY(centred_cloud(ctx, forward ? fit->y : fit->x, job.other_centre, &job.other));
  TRY(fit->estimator == KOT_ESTIMATOR_ENTROPIC
          ? extend_entropic(ctx, fit->settings.epsilon, &job)
          : extend_plugin(ctx, forward ? fit->x : fit->y, &job));
  for (size_t row = 0; potentials && row < points.rows; row++)
    potentials[row] += centring_term(&job, row);
  kot_release(ctx, mark);
  return KOT_OK;
}
