#include "kernels/convex/limits.h"

#include "kernels/convex/evaluate.h"

#include <math.h>

enum { LIMITING_STEPS = 300 };
/* On the images' products with the normals. */
static const double LIMITING_TOLERANCE = 1e-11;

static double field_of(kot_mat limits, size_t k, size_t field) {
  return AT(limits, limits.rows - KOT_LIMIT_FIELDS + field, k);
}

static double past_start(kot_mat limits, size_t k, kot_mat points, size_t i) {
  double product = 0;
  for (size_t c = 0; c < points.cols; c++)
    product += AT(limits, c, k) * AT(points, i, c);
  return product - field_of(limits, k, KOT_LIMIT_START);
}

static double softness(kot_mat limits, size_t k) {
  return field_of(limits, k, KOT_LIMIT_MARGIN) / field_of(limits, k, KOT_LIMIT_STRENGTH);
}

static double within_strength(kot_mat limits, size_t k, double t) {
  return fmin(fmax(t, 0), field_of(limits, k, KOT_LIMIT_STRENGTH));
}

void kot_limit_inverse(kot_mat limits, kot_mat y, double *values, const kot_mat *images) {
  for (size_t i = 0; i < y.rows; i++)
    for (size_t k = 0; k < limits.cols; k++) {
      double past = past_start(limits, k, y, i);
      double t = within_strength(limits, k, past / softness(limits, k));
      if (values)
        values[i] -= t * (past - softness(limits, k) * t / 2);
      for (size_t c = 0; images && c < y.cols; c++)
        AT(*images, i, c) += t * AT(limits, c, k);
    }
}

/* Each point's own projected gradient descent in t, with Barzilai and Borwein's steps. Matrices
 * over the limits have a column a point. */
typedef struct {
  kot_mat limits, x, images;
  double *values, *steps;
  kot_mat t, slopes, trials;
} limiting;

/* Writes the next t, and the point at which f is wanted for it. False once t has settled. */
static bool propose_retreat(const limiting *s, size_t i, kot_mat points, size_t row) {
  double residual = 0;
  for (size_t k = 0; k < s->limits.cols; k++) {
    double t = AT(s->t, k, i);
    AT(s->trials, k, i) = within_strength(s->limits, k, t - s->steps[i] * AT(s->slopes, k, i));
    residual = fmax(residual, fabs(within_strength(s->limits, k, t - AT(s->slopes, k, i)) - t));
  }
  for (size_t c = 0; residual > LIMITING_TOLERANCE && c < points.cols; c++) {
    AT(points, row, c) = AT(s->x, i, c);
    for (size_t k = 0; k < s->limits.cols; k++)
      AT(points, row, c) -= AT(s->trials, k, i) * AT(s->limits, c, k);
  }
  return residual > LIMITING_TOLERANCE;
}

/* `value` and the row of `images` are f's at the trial. */
static void judge_retreat(const limiting *s, size_t i, double value, kot_mat images, size_t row,
                          double *slopes) {
  double length2 = 0;
  double curvature = 0;
  for (size_t k = 0; k < s->limits.cols; k++) {
    double t = AT(s->trials, k, i);
    double move = t - AT(s->t, k, i);
    value += t * (field_of(s->limits, k, KOT_LIMIT_START) + softness(s->limits, k) * t / 2);
    slopes[k] = softness(s->limits, k) * t - past_start(s->limits, k, images, row);
    length2 += move * move;
    curvature += move * (slopes[k] - AT(s->slopes, k, i));
  }
  double secant = curvature > 0 ? length2 / curvature : s->steps[i];
  bool better = value <= s->values[i] + 1e-14 * (fabs(value) + (double)images.cols);
  s->steps[i] = better ? secant : fmin(secant, s->steps[i] / 2);
  if (!better)
    return;
  s->values[i] = value;
  kot_copy_vector(s->limits.cols, kot_column(s->trials, i), kot_column(s->t, i));
  kot_copy_vector(s->limits.cols, slopes, kot_column(s->slopes, i));
  kot_copy(kot_block(images, row, 0, 1, images.cols), kot_block(s->images, i, 0, 1, images.cols));
}

static kot_code limit_forward(kot_ctx *ctx, const kot_convex *f, const limiting *s) {
  size_t count = s->x.rows;
  size_t *open = kot_new_indices(ctx, count);
  double *values = kot_new_vector(ctx, count);
  double *slopes = kot_new_vector(ctx, s->limits.cols);
  kot_mat points = kot_new_matrix(ctx, count, f->d);
  kot_mat images = kot_new_matrix(ctx, count, f->d);
  TRY(ctx->code);
  TRY(kot_convex_at(ctx, f, KOT_DOUBLE, s->x, s->values, &s->images));
  for (size_t i = 0; i < count; i++) {
    open[i] = i;
    s->steps[i] = 1;
    for (size_t k = 0; k < s->limits.cols; k++)
      AT(s->slopes, k, i) = -past_start(s->limits, k, s->images, i);
  }
  for (int step = 0; step < LIMITING_STEPS && count > 0; step++) {
    size_t still = 0;
    for (size_t row = 0; row < count; row++)
      if (propose_retreat(s, open[row], points, still))
        open[still++] = open[row];
    count = points.rows = images.rows = still;
    TRY(kot_convex_at(ctx, f, KOT_DOUBLE, points, values, &images));
    for (size_t row = 0; row < count; row++)
      judge_retreat(s, open[row], values[row], images, row, slopes);
  }
  kot_to_potential(s->x, s->values);
  return KOT_OK;
}

kot_code kot_limited_transport(kot_ctx *ctx, const kot_convex *f, kot_mat limits, kot_side side,
                               kot_mat points, double *values, const kot_mat *images) {
  if (side == KOT_SIDE_Y || limits.cols == 0) {
    TRY(kot_convex_transport(ctx, f, side, points, values, images));
    kot_limit_inverse(limits, points, values, images);
    return KOT_OK;
  }
  kot_arena mark = ctx->scratch;
  size_t n = points.rows;
  limiting s = {limits,
                points,
                images ? *images : kot_new_matrix(ctx, n, f->d),
                values ? values : kot_new_vector(ctx, n),
                kot_new_vector(ctx, n),
                kot_new_matrix(ctx, limits.cols, n),
                kot_new_matrix(ctx, limits.cols, n),
                kot_new_matrix(ctx, limits.cols, n)};
  TRY(limit_forward(ctx, f, &s));
  kot_release(ctx, mark);
  return KOT_OK;
}
