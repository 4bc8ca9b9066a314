/* Extends a baseline's duals and images from the samples to new points, one point at a time. */
#include "estimators/baselines/entropic.h"

#include "kernels/tile.h"
#include "support/parallel.h"

#include <float.h>
#include <math.h>

typedef struct {
  kot_mat points;
  const double *centre, *other_centre;
  kot_cloud own;       /* plug-in only */
  kot_cloud other;     /* centred */
  double *other_duals; /* plus epsilon log b */
  kot_tile_loops loops;
  kot_mat own_images;
  double epsilon;  /* on the scale of |x - y|^2 / 2; 0 for the plug-in */
  kot_mat scratch; /* one column a worker */
  double *potentials;
  kot_mat *images;
} extension;

/* out[j] = |point - centre - cloud_j|^2 / 2 */
static void half_distances(const extension *job, size_t row, kot_mat cloud, double *restrict out) {
  kot_set(kot_view(out, cloud.rows, 1), 0);
  for (size_t k = 0; k < cloud.cols; k++) {
    double coordinate = AT(job->points, row, k) - job->centre[k];
    const double *column = kot_column(cloud, k);
    for (size_t j = 0; j < cloud.rows; j++)
      out[j] += kot_square(coordinate - column[j]) / 2;
  }
}

static double least_of(size_t n, const double *values) {
  double least = INFINITY;
  for (size_t j = 0; j < n; j++)
    least = values[j] < least ? values[j] : least;
  return least;
}

/* The image of the nearest row. Rows that tie, such as copies, are averaged by weight. */
static void nearest_image(const extension *job, size_t row, double *distances) {
  size_t n = job->own.points.rows;
  half_distances(job, row, job->own.points, distances);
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

/* The c-transform, or its soft form -epsilon log sum_j b_j exp((v_j - c_j) / epsilon). The soft
 * form leaves each term's share of the sum in `values`. */
static double c_transform(const extension *job, size_t row, double *values) {
  size_t m = job->other.points.rows;
  half_distances(job, row, job->other.points, values);
  kot_axpy(m, -1, job->other_duals, values);
  double least = least_of(m, values);
  if (job->epsilon == 0)
    return least;
  for (size_t j = 0; j < m; j++)
    values[j] = (least - values[j]) / job->epsilon;
  job->loops.exp(m, values);
  double total = kot_sum(m, values);
  kot_scale(kot_view(values, m, 1), 1 / total);
  return least - job->epsilon * log(total);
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
  double *values = kot_column(job->scratch, worker);
  kot_mat other = job->other.points;
  for (size_t row = begin; row < end; row++) {
    double potential = job->potentials || job->epsilon > 0 ? c_transform(job, row, values) : 0;
    if (job->potentials)
      job->potentials[row] = potential + centring_term(job, row);
    if (job->images && job->epsilon == 0)
      nearest_image(job, row, values);
    for (size_t k = 0; job->images && job->epsilon > 0 && k < other.cols; k++)
      AT(*job->images, row, k) =
          job->other_centre[k] + kot_dot(other.rows, values, kot_column(other, k));
  }
}

static kot_code centred_cloud(kot_ctx *ctx, kot_sample sample, const double *centre,
                              kot_cloud *cloud) {
  TRY(kot_cloud_from(ctx, sample, cloud));
  for (size_t k = 0; k < cloud->points.cols; k++)
    for (size_t i = 0; i < cloud->points.rows; i++)
      AT(cloud->points, i, k) -= centre[k];
  return KOT_OK;
}

kot_code kot_extend_duals(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          double *potentials, kot_mat *images) {
  const kot_model *model = &fit->model;
  bool forward = side == KOT_SIDE_X;
  extension job = {.points = points,
                   .centre = (forward ? model->centre_x : model->centre_y).data,
                   .other_centre = (forward ? model->centre_y : model->centre_x).data,
                   .loops = kot_tile_loops_for(ctx->simd),
                   .own_images = kot_borrow(forward ? model->image_x : model->image_y),
                   .images = images};
  job.potentials = potentials;
  kot_arena mark = ctx->scratch;
  TRY(centred_cloud(ctx, forward ? fit->y : fit->x, job.other_centre, &job.other));
  if (fit->estimator == KOT_ESTIMATOR_ENTROPIC)
    job.epsilon = fmax(fit->settings.epsilon / 2, DBL_MIN);
  else if (images)
    TRY(centred_cloud(ctx, forward ? fit->x : fit->y, job.centre, &job.own));
  size_t rows = kot_max(job.own.points.rows, job.other.points.rows);
  job.scratch = kot_new_matrix(ctx, rows, ctx->threads);
  job.other_duals = kot_new_vector(ctx, job.other.points.rows);
  TRY(ctx->code);
  const double *duals = (forward ? model->dual_y : model->dual_x).data;
  for (size_t j = 0; j < job.other.points.rows; j++)
    job.other_duals[j] = duals[j] + job.epsilon * log(job.other.weights[j]);
  TRY(kot_parallel_for(ctx, points.rows, (double)rows * (double)(8 * points.cols + 40), extend_rows,
                       &job));
  kot_release(ctx, mark);
  return KOT_OK;
}
