#include "estimators/cost/noise.h"

#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* Members whose terms are multiplied together. */
enum { NOISE_CHUNK = 1024 };

/* Rows are numbered through x and then y. Arrays of two are by kot_side. */
typedef struct {
  const kot_data *data;
  const kot_mat *values;
  kot_mat means; /* a column a side */
  double unit;   /* the values are divided by this */
  kot_mat names; /* each row's unit; or empty */
  size_t *order; /* the rows, unit after unit */
} member_list;

static kot_code list_members(kot_ctx *ctx, member_list *list) {
  const kot_data *data = list->data;
  size_t n = list->values[0].rows;
  list->means = kot_new_matrix(ctx, list->values->cols, 2);
  list->unit = DBL_MIN;
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    kot_mat values = list->values[side];
    kot_cloud_mean((kot_cloud){values, data->clouds[side].weights, 0},
                   kot_column(list->means, side));
    for (size_t c = 0; c < values.cols; c++) {
      kot_interval range = kot_column_range(values, c);
      list->unit = fmax(list->unit, range.high - range.low);
    }
  }
  if (!data->units[0])
    return KOT_OK;
  list->names = kot_new_matrix(ctx, n + list->values[1].rows, 1);
  TRY(ctx->code);
  kot_copy_vector(n, data->units[0], list->names.data);
  kot_copy_vector(list->values[1].rows, data->units[1], list->names.data + n);
  return kot_sorted_rows(ctx, list->names, &list->order);
}

static size_t member_end(const member_list *list, size_t begin) {
  const double *names = list->names.data;
  size_t end = begin + 1;
  while (end < list->names.rows && names[list->order[end]] == names[list->order[begin]])
    end++;
  return end;
}

/* Writes what the rows [begin, end) add to the difference, such that these terms' squares sum to an
 * unbiased V. A counted row stands for several members. Adds to each side's sum of squared shares,
 * and returns the share of the term's fourth power that is bias in V's squared norm. */
static double member_term(const member_list *list, size_t begin, size_t end, double squares[2],
                          double *term) {
  size_t n = list->values[0].rows;
  double shares[2] = {0, 0};
  double copies = 1;
  kot_set(kot_view(term, list->means.rows, 1), 0);
  for (size_t k = begin; k < end; k++) {
    size_t row = list->order ? list->order[k] : k;
    size_t side = row >= n;
    size_t i = row - side * n;
    kot_cloud cloud = list->data->clouds[side];
    if (!list->order && cloud.observations > 0)
      copies = cloud.observations * cloud.weights[i];
    shares[side] += cloud.weights[i] / copies;
    double factor = (side ? -1 : 1) * cloud.weights[i] / sqrt(copies);
    for (size_t c = 0; c < list->means.rows; c++)
      term[c] += factor * ((AT(list->values[side], i, c) - AT(list->means, c, side)) / list->unit);
  }
  for (size_t side = 0; side < 2; side++)
    squares[side] += copies * kot_square(shares[side]);
  /* A member draws the mean towards itself, by its share. */
  double share = fmin(fmax(shares[0], shares[1]), 0.5);
  kot_multiply(list->means.rows, 1 / sqrt(1 - share), term, term);
  return 1 / (copies * (1 - share));
}

kot_code kot_difference_noise(kot_ctx *ctx, const kot_data *data, const kot_mat values[2],
                              bool with_norm, kot_noise *noise) {
  kot_arena mark = ctx->scratch;
  size_t d = values->cols;
  size_t rows = values[0].rows + values[1].rows;
  member_list list = {data, values, .order = NULL};
  kot_mat terms = kot_new_matrix(ctx, d, kot_min(rows, NOISE_CHUNK));
  kot_mat covariance = kot_new_matrix(ctx, with_norm ? d : 0, d);
  TRY(list_members(ctx, &list));
  double trace = 0;
  double own = 0; /* what each member's product with itself adds to the squared norm */
  double squares[2] = {0, 0};
  for (size_t next = 0; next < rows;) {
    size_t count = 0;
    for (; next < rows && count < terms.cols; count++) {
      size_t end = member_end(&list, next);
      double *term = kot_column(terms, count);
      double factor = member_term(&list, next, end, squares, term);
      double length2 = kot_dot(d, term, term);
      trace += length2;
      own += factor * kot_square(length2);
      next = end;
    }
    if (with_norm)
      kot_tiled_syrk(ctx, 1, kot_block(terms, 0, 0, d, count), KOT_PLAIN, 1, covariance);
    TRY(kot_poll(ctx));
  }
  double norm2 = with_norm ? fmax(kot_symmetric_inner(covariance, covariance) - own,
                                  kot_square(trace) / (double)d)
                           : 0;
  *noise = (kot_noise){list.unit * sqrt(trace), list.unit * sqrt(sqrt(norm2)),
                       1 / fmax(squares[0], squares[1])};
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_value_se(kot_ctx *ctx, const kot_data *data, double *const potentials[2], double *se) {
  kot_arena mark = ctx->scratch;
  size_t m = data->clouds[KOT_SIDE_Y].points.rows;
  const kot_mat values[2] = {kot_view(potentials[0], data->clouds->points.rows, 1),
                             kot_new_matrix(ctx, m, 1)};
  kot_noise noise;
  TRY(ctx->code);
  kot_multiply(m, -1, potentials[KOT_SIDE_Y], values[KOT_SIDE_Y].data);
  TRY(kot_difference_noise(ctx, data, values, false, &noise));
  *se = noise.spread;
  kot_release(ctx, mark);
  return KOT_OK;
}
