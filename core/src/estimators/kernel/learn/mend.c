#include "estimators/kernel/learn/mend.h"

#include "estimators/kernel/learn/cluster.h"
#include "kernels/convex/evaluate.h"

#include <math.h>

/* The sparsest rows of y do not stand in: the few that lie in a gap would draw all its strays. */
static const double SPARSE_SHARE = 0.1;
/* In standardised units: half the width of a blurred jump, and how far from one points are added.
 */
static const double JUMP_STEP = 0.2, JUMP_REACH = 0.9;
/* The semi-dual hardly feels a mended pair, so it counts this many times. */
static const double MENDED_WEIGHT = 6;

/* The dense rows of y, which can stand in for a stray image. */
typedef struct {
  kot_support support;
  kot_mat points;     /* one a column */
  double *conjugates; /* f* there */
} stand_ins;

static kot_code open_stand_ins(kot_ctx *ctx, kot_cloud y, const kot_support *whole,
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
      AT(z, j, c) = AT(s->points, c, j) = AT(dense.points, j, c);
  return kot_convex_conjugate(ctx, f, KOT_SINGLE, dense.points, KOT_NEARLY, z, NULL, s->conjugates);
}

/* Moves row i of `points` by at most `most`, along the way from row j of `from` to `target`. */
static void move_towards(kot_mat from, size_t j, const double *target, double most, kot_mat points,
                         size_t i) {
  double length2 = 0;
  for (size_t c = 0; c < points.cols; c++)
    length2 += kot_square(target[c] - AT(from, j, c));
  double share = sqrt(length2) > most ? most / sqrt(length2) : 1;
  for (size_t c = 0; c < points.cols; c++)
    AT(points, i, c) += share * (target[c] - AT(from, j, c));
}

/* Writes the images of x, and lists the rows whose images it mends. */
static kot_code mend_images(kot_ctx *ctx, const stand_ins *s, const kot_convex *f, double pull,
                            kot_mat x, kot_mat images, size_t *mended, size_t *count) {
  kot_arena mark = ctx->scratch;
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, x, NULL, &images));
  TRY(kot_find_strays(ctx, &s->support, images, mended, count));
  size_t *partners = kot_new_indices(ctx, *count);
  kot_mat sources = kot_new_matrix(ctx, *count, x.cols);
  kot_mat moved = kot_new_matrix(ctx, *count, x.cols);
  TRY(ctx->code);
  kot_gather_rows(x, mended, sources);
  TRY(kot_best_centres(ctx, sources, s->points, s->conjugates, false, partners));
  for (size_t k = 0; k < *count; k++)
    move_towards(images, mended[k], kot_column(s->points, partners[k]), JUMP_STEP, sources, k);
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, sources, NULL, &moved));
  for (size_t k = 0; k < *count; k++) {
    move_towards(moved, k, kot_column(s->points, partners[k]), pull, moved, k);
    kot_copy(kot_block(moved, k, 0, 1, x.cols), kot_block(images, mended[k], 0, 1, x.cols));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_mended_pairs(kot_ctx *ctx, const kot_cloud clouds[2], const kot_support *support,
                          const kot_convex *f, double pull, kot_rng *rng, kot_cloud pairs[2]) {
  kot_cloud x = clouds[KOT_SIDE_X];
  size_t n = x.points.rows;
  double *weights = kot_new_vector(ctx, 2 * n);
  size_t *mended = kot_new_indices(ctx, 2 * n);
  kot_mat points = kot_new_matrix(ctx, 2 * n, f->d);
  kot_mat images = kot_new_matrix(ctx, 2 * n, f->d);
  TRY(ctx->code);
  stand_ins s;
  size_t count = 0;
  TRY(open_stand_ins(ctx, clouds[KOT_SIDE_Y], support, f, &s));
  TRY(mend_images(ctx, &s, f, 0, x.points, kot_block(images, 0, 0, n, f->d), mended, &count));
  points.rows = images.rows = count > 0 ? 2 * n : 0;
  double spread = JUMP_REACH / sqrt((double)f->d);
  for (size_t i = 0; i < points.rows; i++) {
    size_t row = i % 2 ? mended[kot_below(rng, count)] : i / 2;
    for (size_t c = 0; c < f->d; c++)
      AT(points, i, c) = AT(x.points, row, c) + (i % 2 ? spread * kot_normal(rng) : 0);
    weights[i] = x.weights[row];
  }
  TRY(mend_images(ctx, &s, f, pull, points, images, mended, &count));
  for (size_t k = 0; k < count; k++)
    weights[mended[k]] *= MENDED_WEIGHT;
  pairs[KOT_SIDE_X] = (kot_cloud){points, weights, 0};
  pairs[KOT_SIDE_Y] = (kot_cloud){images, weights, 0};
  return KOT_OK;
}
