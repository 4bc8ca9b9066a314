#include "estimators/convex/fit/hull.h"

#include "estimators/convex/constants.h"
#include "kernels/convex/evaluate.h"
#include "kernels/convex/limits.h"
#include "samples/whitening/gaussian.h"
#include "support/random.h"
#include "support/triangular.h"

#include <math.h>

/* The search for faces: so many starts, each with so many steps, which shrink by this factor. */
enum { FACE_STARTS = 16, FACE_STEPS = 50, FACE_ROWS = 1000 };
static const double FACE_DECAY = 0.9;
/* Lines nearer than this are one face. */
static const double SAME_FACE = 0.999;

/* One step down a soft maximum of each normal's products with the points, which has this width. */
static void lower_faces(kot_mat points, double width, kot_mat heights, kot_mat slopes,
                        kot_mat normals) {
  kot_gemm(1 / width, points, KOT_PLAIN, normals, KOT_PLAIN, 0, heights);
  for (size_t k = 0; k < normals.cols; k++) {
    double top = kot_column_range(heights, k).high;
    for (double *h = kot_column(heights, k); h < kot_column(heights, k + 1); h++)
      *h = *h > top - 20 ? exp(*h - top) : 0;
  }
  kot_gemm(1, points, KOT_TRANSPOSED, heights, KOT_PLAIN, 0, slopes);
  for (size_t k = 0; k < normals.cols; k++) {
    double *normal = kot_column(normals, k);
    double *slope = kot_column(slopes, k);
    kot_axpy(normals.rows, -kot_dot(normals.rows, slope, normal), normal, slope);
    kot_axpy(normals.rows, -width / fmax(kot_norm(normals.rows, slope), 1e-12), slope, normal);
    kot_multiply(normals.rows, 1 / kot_norm(normals.rows, normal), normal, normal);
  }
}

/* A hard edge is a direction in which y, at unit covariance, ends soonest. In many dimensions any
 * rows have such directions by chance, so they are sought on half of the rows: the others then lie
 * beyond a false one. */
static kot_code find_faces(kot_ctx *ctx, kot_cloud y, kot_mat normals) {
  size_t d = normals.rows;
  kot_mat root;
  TRY(kot_cloud_head(ctx, y, kot_min((y.points.rows + 1) / 2, FACE_ROWS), &y));
  kot_mat points = kot_new_matrix(ctx, y.points.rows, d);
  kot_mat heights = kot_new_matrix(ctx, y.points.rows, normals.cols);
  kot_mat slopes = kot_new_matrix(ctx, d, normals.cols);
  TRY(kot_covariance(ctx, y, kot_new_vector(ctx, d), &root));
  kot_add_diagonal(root, 1e-6);
  if (!kot_cholesky(root))
    return KOT_OK;
  kot_copy(y.points, points);
  kot_trsm(KOT_RIGHT, root, KOT_TRANSPOSED, points);
  kot_rng rng = kot_rng_stream(1, KOT_STREAM_PURSUIT);
  for (size_t k = 0; k < d * normals.cols; k++)
    normals.data[k] = kot_normal(&rng) / sqrt((double)d);
  for (int step = 0; step < FACE_STEPS; step++) {
    TRY(kot_poll(ctx));
    lower_faces(points, pow(FACE_DECAY, step), heights, slopes, normals);
  }
  kot_trsm(KOT_LEFT, root, KOT_TRANSPOSED, normals);
  return KOT_OK;
}

/* Keeps the TAIL_ROWS + 1 greatest values, in descending order. */
static void tail_of(size_t n, const double *values, double tail[TAIL_ROWS + 1]) {
  kot_set(kot_view(tail, TAIL_ROWS + 1, 1), -INFINITY);
  for (size_t i = 0; i < n; i++)
    for (size_t k = TAIL_ROWS + 1; k-- > 0 && values[i] > tail[k];) {
      if (k < TAIL_ROWS)
        tail[k + 1] = tail[k];
      tail[k] = values[i];
    }
}

typedef struct {
  const kot_convex *f;
  kot_mat x;
  kot_mat lines;           /* of any length */
  kot_mat images, targets; /* the products with them of x's images and of y */
  double *along;           /* room for a column of either */
} hull_search;

/* How far back along the normal the row of x must go for its image to be within the margin. */
static kot_code retreat_of(kot_ctx *ctx, const hull_search *s, size_t row, const double *limit,
                           double *retreat) {
  enum { TRIES = 32 };
  size_t d = s->x.cols;
  kot_arena mark = ctx->scratch;
  kot_mat points = kot_new_matrix(ctx, TRIES, d);
  kot_mat images = kot_new_matrix(ctx, TRIES, d);
  TRY(ctx->code);
  double steps[TRIES];
  double excess[TRIES];
  for (size_t k = 0; k < TRIES; k++) {
    steps[k] = ldexp(sqrt((double)d), (int)k + 3 - TRIES);
    for (size_t c = 0; c < d; c++)
      AT(points, k, c) = AT(s->x, row, c) - (k > 0 ? steps[k] : 0) * limit[c];
  }
  TRY(kot_convex_at(ctx, s->f, KOT_DOUBLE, points, NULL, &images));
  kot_set(kot_view(excess, TRIES, 1), -limit[d + KOT_LIMIT_START] - limit[d + KOT_LIMIT_MARGIN]);
  kot_gemv(1, images, KOT_PLAIN, limit, 1, excess);
  size_t k = 1;
  while (k + 1 < TRIES && excess[k] > 0)
    k++;
  double share =
      excess[k - 1] > fmax(excess[k], 0) ? excess[k - 1] / (excess[k - 1] - fmin(excess[k], 0)) : 0;
  *retreat = LIMIT_RESERVE * (steps[k - 1] + share * (steps[k] - steps[k - 1]));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Writes the next limit, along a line times its sign, and counts it if some image needs it. */
static kot_code consider_limit(kot_ctx *ctx, const hull_search *s, size_t line, double sign,
                               kot_mat *limits) {
  size_t d = s->x.cols;
  double *limit = kot_column(*limits, limits->cols);
  double length = kot_norm(d, kot_column(s->lines, line));
  if (!(length > 0))
    return KOT_OK;
  kot_multiply(d, sign / length, kot_column(s->lines, line), limit);
  for (size_t k = 0; k < limits->cols; k++)
    if (kot_dot(d, limit, kot_column(*limits, k)) > SAME_FACE)
      return KOT_OK;
  double tail[TAIL_ROWS + 1];
  kot_multiply(s->targets.rows, sign / length, kot_column(s->targets, line), s->along);
  tail_of(s->targets.rows, s->along, tail);
  double margin = TAIL_MARGINS * (kot_sum(TAIL_ROWS, tail) / TAIL_ROWS - tail[TAIL_ROWS]);
  if (!(margin > 1e-6)) /* a pile, which is an edge or a rounded value, and the bounds' to judge */
    return KOT_OK;
  double start = fmax(tail[TAIL_ROWS], tail[0] - EDGE_DEPTH);
  limit[d + KOT_LIMIT_START] = start;
  limit[d + KOT_LIMIT_MARGIN] = tail[0] + margin - start;
  kot_multiply(s->x.rows, sign / length, kot_column(s->images, line), s->along);
  size_t worst = 0;
  for (size_t i = 0; i < s->x.rows; i++)
    worst = s->along[i] > s->along[worst] ? i : worst;
  if (s->along[worst] <= tail[0] + margin)
    return KOT_OK;
  limits->cols++;
  return retreat_of(ctx, s, worst, limit, &limit[d + KOT_LIMIT_STRENGTH]);
}

kot_code kot_find_limits(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat y, kot_mat axes,
                         const kot_convex *f, kot_mat *limits) {
  size_t d = f->d;
  kot_mat x = clouds[KOT_SIDE_X].points;
  *limits = kot_new_matrix(ctx, d + KOT_LIMIT_FIELDS, 2 * d + FACE_STARTS);
  limits->cols = 0;
  if (y.rows <= TAIL_ROWS)
    return ctx->code;
  kot_arena mark = ctx->scratch;
  kot_mat lines = kot_new_matrix(ctx, d, d + FACE_STARTS);
  kot_mat images = kot_new_matrix(ctx, x.rows, d);
  hull_search s = {f,
                   x,
                   lines,
                   kot_new_matrix(ctx, x.rows, d),
                   kot_new_matrix(ctx, y.rows, d),
                   kot_new_vector(ctx, kot_max(x.rows, y.rows))};
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_DOUBLE, x, NULL, &images));
  kot_copy(axes, kot_block(lines, 0, 0, d, d));
  TRY(find_faces(ctx, clouds[KOT_SIDE_Y], kot_block(lines, 0, d, d, FACE_STARTS)));
  /* The axes, both ways, and then as many faces at a time. */
  for (size_t first = 0; first < lines.cols; first += d) {
    s.lines = kot_block(lines, 0, first, d, kot_min(d, lines.cols - first));
    s.images.cols = s.targets.cols = s.lines.cols;
    kot_tiled_gemm(ctx, 1, images, KOT_PLAIN, s.lines, KOT_PLAIN, 0, s.images);
    kot_tiled_gemm(ctx, 1, y, KOT_PLAIN, s.lines, KOT_PLAIN, 0, s.targets);
    TRY(ctx->code);
    for (size_t line = 0; line < s.lines.cols; line++) {
      TRY(consider_limit(ctx, &s, line, 1, limits));
      if (first == 0)
        TRY(consider_limit(ctx, &s, line, -1, limits));
      TRY(kot_poll(ctx));
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
