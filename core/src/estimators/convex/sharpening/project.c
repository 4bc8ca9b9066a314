#include "estimators/convex/sharpening/project.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/training/cluster.h"
#include "kernels/convex/evaluate.h"
#include "support/triangular.h"

#include <math.h>

/* A median needs neither many slacks nor exact ones. */
enum { MEDIAN_ROWS = 256 };
static const kot_effort MEDIAN_EFFORT = {50, 1e-4};

/* The dense rows of y, which can stand in for an image off the support. */
typedef struct {
  kot_support support;
  kot_mat points;     /* one a column */
  double *conjugates; /* f* there */
  kot_mat projector;
} stand_ins;

static kot_code open_stand_ins(kot_ctx *ctx, kot_cloud y, kot_mat guesses, const kot_support *whole,
                               const kot_convex *f, stand_ins *s) {
  size_t *rows = kot_new_indices(ctx, y.points.rows);
  TRY(ctx->code);
  TRY(kot_core_support(ctx, y, whole, SPARSE_SHARE, &s->support, rows));
  size_t m = s->support.places.cols;
  kot_cloud dense;
  kot_mat z = kot_new_matrix(ctx, m, f->d);
  s->points = kot_new_matrix(ctx, f->d, m);
  s->conjugates = kot_new_vector(ctx, m);
  TRY(kot_cloud_rows(ctx, y, rows, m, &dense));
  for (size_t j = 0; j < m; j++)
    for (size_t c = 0; c < f->d; c++)
      AT(s->points, c, j) = AT(dense.points, j, c);
  kot_gather_rows(guesses, rows, z);
  return kot_convex_conjugate(ctx, f, KOT_SINGLE, dense.points, KOT_NEARLY, z, NULL, s->conjugates);
}

/* The rows of some points whose images are off the support, with the move of each towards its best
 * stand-in. */
typedef struct {
  size_t count, *rows;
  kot_mat moves; /* of the images, a row each */
} projection_list;

/* Writes all the images. */
static kot_code list_projections(kot_ctx *ctx, const stand_ins *s, const kot_convex *f, kot_mat x,
                                 kot_mat images, projection_list *off) {
  *off = (projection_list){.rows = kot_new_indices(ctx, x.rows)};
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x, NULL, &images));
  TRY(kot_find_off_support(ctx, &s->support, images, off->rows, &off->count));
  size_t n = off->count;
  size_t *partners = kot_new_indices(ctx, n);
  kot_mat sources = kot_new_matrix(ctx, n, x.cols);
  kot_mat targets = kot_new_matrix(ctx, n, x.cols);
  off->moves = kot_new_matrix(ctx, n, x.cols);
  if (ctx->code != KOT_OK || n == 0)
    return ctx->code;
  kot_gather_rows(x, off->rows, sources);
  TRY(kot_best_centres(ctx, sources, s->points, s->conjugates, false, partners));
  for (size_t c = 0; c < x.cols; c++)
    for (size_t k = 0; k < n; k++)
      AT(targets, k, c) = AT(s->points, c, partners[k]) - AT(images, off->rows[k], c);
  kot_tiled_gemm(ctx, 1, targets, KOT_PLAIN, s->projector, KOT_PLAIN, 0, off->moves);
  return ctx->code;
}

/* Of the first of them, once they are moved. */
static kot_code median_slack(kot_ctx *ctx, const kot_convex *f, kot_mat x, kot_mat images,
                             const projection_list *off, double *median) {
  size_t n = kot_min(off->count, MEDIAN_ROWS);
  kot_mat sources = kot_new_matrix(ctx, n, x.cols);
  kot_mat targets = kot_new_matrix(ctx, n, x.cols);
  kot_mat slacks = kot_new_matrix(ctx, n, 2);
  TRY(ctx->code);
  kot_gather_rows(x, off->rows, sources);
  kot_gather_rows(images, off->rows, targets);
  kot_add(1, kot_block(off->moves, 0, 0, n, x.cols), targets);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, sources, slacks.data, NULL));
  for (size_t c = 0; c < x.cols; c++)
    for (size_t k = 0; k < n; k++)
      slacks.data[k] -= AT(sources, k, c) * AT(targets, k, c);
  TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, targets, MEDIAN_EFFORT, sources, NULL,
                           kot_column(slacks, 1)));
  kot_axpy(n, 1, kot_column(slacks, 1), slacks.data);
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, slacks, &order));
  *median = slacks.data[order[n / 2]];
  return KOT_OK;
}

/* With variance 1. It is as good a jitter as a normal draw, and far quicker. */
static double triangular_draw(kot_rng *rng) {
  double first = kot_uniform(rng);
  return sqrt(6) * (first - kot_uniform(rng));
}

kot_code kot_projected_pairs(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat guesses,
                             const kot_support *support, kot_mat projector, double share,
                             double step, const kot_convex *f, kot_rng *rng, kot_cloud pairs[2]) {
  kot_cloud x = clouds[KOT_SIDE_X];
  size_t n = x.points.rows;
  size_t period = 1 + ADDED_PER_ROW;
  double *weights = kot_new_vector(ctx, period * n);
  kot_mat points = kot_new_matrix(ctx, period * n, f->d);
  kot_mat images = kot_new_matrix(ctx, period * n, f->d);
  TRY(ctx->code);
  stand_ins s = {.projector = projector};
  projection_list off;
  double slack = 0;
  pairs[KOT_SIDE_X] = pairs[KOT_SIDE_Y] = (kot_cloud){0};
  TRY(open_stand_ins(ctx, clouds[KOT_SIDE_Y], guesses, support, f, &s));
  TRY(list_projections(ctx, &s, f, x.points, kot_block(images, 0, 0, n, f->d), &off));
  if (off.count == 0)
    return KOT_OK;
  TRY(median_slack(ctx, f, x.points, images, &off, &slack));
  double moved = 0;
  for (size_t k = 0; k < off.count; k++)
    moved += x.weights[off.rows[k]];
  step *= fmin(2 - moved * slack / (share * (double)f->d * SLACK_PER_STRAY), 1);
  if (!(step > 0))
    return KOT_OK;
  double spread = JUMP_REACH / sqrt((double)f->d);
  for (size_t i = 0; i < points.rows; i++) {
    size_t row = i % period ? off.rows[kot_below(rng, off.count)] : i / period;
    for (size_t c = 0; c < f->d; c++)
      AT(points, i, c) = AT(x.points, row, c) + (i % period ? spread * triangular_draw(rng) : 0);
    weights[i] = x.weights[row];
  }
  TRY(list_projections(ctx, &s, f, points, images, &off));
  for (size_t c = 0; c < f->d; c++)
    for (size_t k = 0; k < off.count; k++)
      AT(images, off.rows[k], c) += step * AT(off.moves, k, c);
  pairs[KOT_SIDE_X] = (kot_cloud){points, weights, 0};
  pairs[KOT_SIDE_Y] = (kot_cloud){images, weights, 0};
  return KOT_OK;
}
