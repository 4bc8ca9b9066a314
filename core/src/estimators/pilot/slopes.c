/* Means of the derivatives of a space's features. */
#include "estimators/pilot/space.h"

#include "support/parallel.h"
#include "support/triangular.h"

#include <math.h>

/* What the tasks on a cloud share. Each task has one term, and writes only that term's rows. */
typedef struct {
  const kot_space *space;
  kot_cloud cloud;
  const double *root_weights;
  kot_mat slopes;  /* each feature's derivative in its term's view of a point, by root weight */
  kot_mat means;   /* of the slopes times the points' motions */
  kot_mat outward; /* the radius's gradient at each point */
  size_t first;    /* the first term that is a projection */
  double factor;
  kot_slope_moments moments;
} slope_job;

static kot_code term_slopes(kot_ctx *ctx, void *shared, size_t t) {
  const slope_job *job = shared;
  kot_mat slopes = kot_part_rows(job->slopes, job->space->parts[t]);
  kot_arena mark = ctx->scratch;
  kot_mat seen;
  TRY(kot_term_view(ctx, &job->space->terms[t], job->cloud.points, &seen));
  TRY(kot_add_line_values(ctx, kot_feature_line(job->space, t), seen, NULL, &slopes));
  kot_scale_columns(slopes, job->root_weights, slopes);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* A feature's gradient at a point is its slope times its view's gradient there. That is a term's
 * own direction, or p / r(p) for the radius, which a new matrix gets for each point. */
static kot_code view_gradients(kot_ctx *ctx, const kot_term *term, kot_mat points, kot_mat *out) {
  kot_mat seen;
  *out = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(kot_term_view(ctx, term, points, &seen));
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(*out, i, c) = AT(points, i, c) / seen.data[i];
  return KOT_OK;
}

/* The radius is term 0. Adds its columns of the Dirichlet matrix, in a term's rows. */
static kot_code add_radial_block(kot_ctx *ctx, void *shared, size_t t) {
  const slope_job *job = shared;
  kot_arena mark = ctx->scratch;
  kot_mat outward = job->outward;
  kot_part_basis part = job->space->parts[t];
  kot_mat own = kot_part_rows(job->slopes, job->space->parts[0]);
  kot_mat scaled = kot_new_matrix(ctx, own.rows, outward.rows);
  kot_mat cosines;
  if (t > 0)
    TRY(kot_term_view(ctx, &job->space->terms[t], outward, &cosines));
  else
    cosines = kot_new_matrix(ctx, outward.rows, 1);
  TRY(ctx->code);
  for (size_t c = 0; t == 0 && c < outward.cols; c++)
    for (size_t i = 0; i < outward.rows; i++)
      cosines.data[i] += kot_square(AT(outward, i, c));
  kot_scale_columns(own, cosines.data, scaled);
  kot_gemm(job->factor, kot_part_rows(job->slopes, part), KOT_PLAIN, scaled, KOT_TRANSPOSED, 1,
           kot_block(job->moments.dirichlet, part.first, 0, part.basis.cols, own.rows));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* All those, and its rows of the rates. */
static kot_code add_radial_moments(kot_ctx *ctx, slope_job *job, kot_mat motions) {
  const kot_space *space = job->space;
  size_t n = job->cloud.points.rows;
  size_t d = job->cloud.points.cols;
  kot_mat rates = kot_new_matrix(ctx, n, 2 * d);
  TRY(view_gradients(ctx, space->terms, job->cloud.points, &job->outward));
  TRY(kot_parallel_tasks(ctx, space->count, add_radial_block, job));
  kot_mat outward = job->outward;
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < n; i++) {
      AT(rates, i, c) = AT(outward, i, c) * AT(motions, i, d);
      AT(rates, i, d + c) = AT(outward, i, c) * AT(motions, i, c);
    }
  kot_gemm(job->factor, kot_part_rows(job->slopes, space->parts[0]), KOT_PLAIN, rates, KOT_PLAIN, 1,
           kot_part_rows(job->moments.rates, space->parts[0]));
  return KOT_OK;
}

/* The same for a projection, counted from the last, which has the most partners. Most pairs of
 * them are axes, at right angles. */
static kot_code add_line_moments(kot_ctx *ctx, void *shared, size_t index) {
  const slope_job *job = shared;
  const kot_space *space = job->space;
  size_t d = job->cloud.points.cols;
  size_t t = space->count - 1 - index;
  kot_part_basis part = space->parts[t];
  const double *direction = space->terms[t].directions.data;
  for (size_t c = 0; c < d; c++)
    for (size_t f = part.first; f < part.first + part.basis.cols; f++) {
      AT(job->moments.rates, f, c) += direction[c] * AT(job->means, f, d);
      AT(job->moments.rates, f, d + c) += direction[c] * AT(job->means, f, c);
    }
  for (size_t s = job->first; s <= t; s++) {
    kot_part_basis other = space->parts[s];
    double cosine = kot_dot(d, direction, space->terms[s].directions.data);
    if (cosine != 0)
      kot_gemm(job->factor * cosine, kot_part_rows(job->slopes, part), KOT_PLAIN,
               kot_part_rows(job->slopes, other), KOT_TRANSPOSED, 1,
               kot_block(job->moments.dirichlet, part.first, other.first, part.basis.cols,
                         other.basis.cols));
  }
  return kot_poll(ctx);
}

kot_code kot_add_slope_moments(kot_ctx *ctx, const kot_space *space, kot_cloud cloud, double factor,
                               kot_slope_moments moments) {
  kot_arena mark = ctx->scratch;
  size_t n = cloud.points.rows;
  size_t d = cloud.points.cols;
  bool radial = space->count > 0 && space->terms->view == KOT_VIEW_RADIUS;
  slope_job job = {space, cloud, .first = radial, .factor = factor, .moments = moments};
  job.slopes = kot_new_matrix(ctx, space->features, n);
  job.means = kot_new_matrix(ctx, space->features, d + 1);
  /* How fast a point moves as each coordinate is scaled, and as any is shifted, by root weight. */
  kot_mat motions = kot_new_matrix(ctx, n, d + 1);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    AT(motions, i, d) = sqrt(cloud.weights[i]);
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < n; i++)
      AT(motions, i, c) = AT(motions, i, d) * AT(cloud.points, i, c);
  job.root_weights = kot_column(motions, d);
  TRY(kot_parallel_tasks(ctx, space->count, term_slopes, &job));
  if (radial)
    TRY(add_radial_moments(ctx, &job, motions));
  kot_tiled_gemm(ctx, factor, job.slopes, KOT_PLAIN, motions, KOT_PLAIN, 0, job.means);
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, space->count - job.first, add_line_moments, &job));
  kot_mirror_lower(moments.dirichlet);
  kot_release(ctx, mark);
  return KOT_OK;
}
