#include "estimators/domain/bounds.h"

#include "samples/options.h"
#include "support/parallel.h"

#include <float.h>
#include <math.h>

/* A pile is this many observations at a column's least or greatest value. In a small sample a fifth
 * of the rows will do, if they are three. */
static const double PILE = 10, PILE_SHARE = 0.2, SMALLEST_PILE = 3;
/* Rounding ties the end of a tail too. But that holds a small share of the sample, and less than
 * the next value does: half as much where the density is flat, and less where it falls. */
static const double TAIL_SHARE = 0.05, TAIL_FALL = 0.75;
/* So few values, as from 0 to 10, are a scale of ratings, whose ends are real however rare. */
enum { MOST_RATINGS = 11 };
/* Each round takes off the error at least the share of the columns that are not at a bound. */
enum { CONFINING_ROUNDS = 5000 };

static double observations_at(kot_cloud cloud, size_t column, double value) {
  double there = 0;
  for (size_t i = 0; i < cloud.points.rows; i++)
    if (AT(cloud.points, i, column) == value)
      there += cloud.observations > 0 ? cloud.observations * cloud.weights[i] : 1;
  return there;
}

/* The nearest other value of the column; `value` itself if there is none. */
static double next_value(kot_mat points, size_t column, double value) {
  double next = value;
  for (size_t i = 0; i < points.rows; i++) {
    double other = AT(points, i, column);
    if (other != value && (next == value || fabs(other - value) < fabs(next - value)))
      next = other;
  }
  return next;
}

static bool holds_ratings(kot_mat points, size_t column) {
  double seen[MOST_RATINGS + 1];
  size_t count = 0;
  for (size_t i = 0; i < points.rows && count <= MOST_RATINGS; i++) {
    size_t k = 0;
    while (k < count && seen[k] != AT(points, i, column))
      k++;
    if (k == count)
      seen[count++] = AT(points, i, column);
  }
  return count <= MOST_RATINGS;
}

/* Counts thin out towards 0 as a rounded tail does, and still cannot pass it. */
static bool piles_up(kot_cloud cloud, size_t column, double edge) {
  double all = cloud.observations > 0 ? cloud.observations : (double)cloud.points.rows;
  double there = observations_at(cloud, column, edge);
  if (round(there) < fmax(fmin(PILE, PILE_SHARE * all), SMALLEST_PILE))
    return false;
  return edge == 0 || there >= TAIL_SHARE * all || holds_ratings(cloud.points, column) ||
         there >=
             TAIL_FALL * observations_at(cloud, column, next_value(cloud.points, column, edge));
}

void kot_find_bounds(kot_cloud cloud, kot_side side, const kot_options *settings, bool piles,
                     kot_mat box) {
  for (size_t c = 0; c < cloud.points.cols; c++) {
    kot_interval range = kot_column_range(cloud.points, c);
    double lower = kot_bound_in(settings->lower, c, -INFINITY);
    double upper = kot_bound_in(settings->upper, c, INFINITY);
    /* The bounds are y's. A source that breaks them is in other units. */
    if (side == KOT_SIDE_X && (range.low < lower || range.high > upper)) {
      lower = -INFINITY;
      upper = INFINITY;
    }
    if (piles && settings->lower.length == 0 && piles_up(cloud, c, range.low))
      lower = fmin(range.low, upper);
    if (piles && settings->upper.length == 0 && piles_up(cloud, c, range.high))
      upper = fmax(range.high, lower);
    AT(box, c, 0) = lower;
    AT(box, c, 1) = upper;
  }
}

typedef struct {
  kot_mat box, walls, images;
  const double *anchor;
  kot_mat scratch; /* two columns a worker */
} confinement;

/* Unlike fmin and fmax, this lets a NaN show. */
static double clamped(const confinement *job, size_t column, double value) {
  value = value < AT(job->box, column, 0) ? AT(job->box, column, 0) : value;
  return value > AT(job->box, column, 1) ? AT(job->box, column, 1) : value;
}

/* The nearest point is clamp(image - walls multipliers), for the multipliers that make it meet the
 * walls. They are found by gradient ascent, for which orthonormal walls allow a step of 1. */
static void meet_walls(const confinement *job, double *point, double *offset) {
  size_t d = job->walls.rows;
  for (int round = 0; round < CONFINING_ROUNDS; round++) {
    for (size_t c = 0; c < d; c++)
      offset[c] = clamped(job, c, point[c]) - job->anchor[c];
    double error = 0;
    for (size_t k = 0; k < job->walls.cols; k++) {
      double excess = kot_dot(d, offset, kot_column(job->walls, k));
      kot_axpy(d, -excess, kot_column(job->walls, k), point);
      error = hypot(error, excess);
    }
    if (error <= (double)d * DBL_EPSILON * (kot_norm(d, point) + kot_norm(d, job->anchor)))
      return;
  }
}

static void confine_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const confinement *job = shared;
  double *point = kot_column(job->scratch, 2 * worker);
  for (size_t i = begin; i < end; i++) {
    for (size_t c = 0; c < job->images.cols; c++)
      point[c] = AT(job->images, i, c);
    if (job->walls.cols > 0)
      meet_walls(job, point, kot_column(job->scratch, 2 * worker + 1));
    for (size_t c = 0; c < job->images.cols; c++)
      AT(job->images, i, c) = clamped(job, c, point[c]);
  }
}

kot_code kot_confine(kot_ctx *ctx, kot_mat box, kot_mat walls, const double *anchor,
                     kot_mat images) {
  confinement job = {box, walls, images, anchor, kot_new_matrix(ctx, box.rows, 2 * ctx->threads)};
  TRY(ctx->code);
  double flops = 10 * (double)images.cols * (double)(1 + 20 * walls.cols);
  return kot_parallel_for(ctx, images.rows, flops, confine_rows, &job);
}
