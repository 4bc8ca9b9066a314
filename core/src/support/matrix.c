#include "support/matrix.h"

#include <math.h>
#include <string.h>

/* Independent partial sums, which the compiler can keep in vector registers. */
enum { DOT_LANES = 8 };

double kot_dot(size_t n, const double *a, const double *b) {
  double lanes[DOT_LANES] = {0};
  size_t i = 0;
  for (; i + DOT_LANES <= n; i += DOT_LANES)
#pragma GCC unroll 8
    for (size_t lane = 0; lane < DOT_LANES; lane++)
      lanes[lane] += a[i + lane] * b[i + lane];
  double total = kot_sum(DOT_LANES, lanes);
  for (; i < n; i++)
    total += a[i] * b[i];
  return total;
}

double kot_norm(size_t n, const double *a) {
  return sqrt(kot_dot(n, a, a));
}

double kot_sum(size_t n, const double *a) {
  double total = 0;
  for (size_t i = 0; i < n; i++)
    total += a[i];
  return total;
}

/* Here and below, a group is read whole before it is written, so that compilers vectorise at -O2
 * without knowing whether the arrays overlap. */
void kot_axpy(size_t n, double factor, const double *from, double *to) {
  size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    double a = to[i] + factor * from[i];
    double b = to[i + 1] + factor * from[i + 1];
    double c = to[i + 2] + factor * from[i + 2];
    double d = to[i + 3] + factor * from[i + 3];
    to[i] = a;
    to[i + 1] = b;
    to[i + 2] = c;
    to[i + 3] = d;
  }
  for (; i < n; i++)
    to[i] += factor * from[i];
}

void kot_multiply(size_t n, double factor, const double *from, double *to) {
  size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    double a = factor * from[i];
    double b = factor * from[i + 1];
    double c = factor * from[i + 2];
    double d = factor * from[i + 3];
    to[i] = a;
    to[i + 1] = b;
    to[i + 2] = c;
    to[i + 3] = d;
  }
  for (; i < n; i++)
    to[i] = factor * from[i];
}

void kot_copy_vector(size_t n, const double *from, double *to) {
  if (n > 0 && from != to)
    memcpy(to, from, n * sizeof(double));
}

void kot_copy(kot_mat from, kot_mat to) {
  for (size_t j = 0; j < from.cols && from.rows > 0; j++)
    kot_copy_vector(from.rows, kot_column(from, j), kot_column(to, j));
}

void kot_set(kot_mat m, double value) {
  for (size_t j = 0; j < m.cols && m.rows > 0; j++) {
    memset(kot_column(m, j), 0, m.rows * sizeof(double));
    for (size_t i = 0; value != 0 && i < m.rows; i++)
      AT(m, i, j) = value;
  }
}

void kot_set_identity(kot_mat m, double diagonal) {
  kot_set(m, 0);
  kot_add_diagonal(m, diagonal);
}

void kot_add_diagonal(kot_mat m, double value) {
  for (size_t i = 0; i < kot_min(m.rows, m.cols); i++)
    AT(m, i, i) += value;
}

void kot_scale(kot_mat m, double factor) {
  for (size_t j = 0; j < m.cols && m.rows > 0; j++)
    kot_multiply(m.rows, factor, kot_column(m, j), kot_column(m, j));
}

void kot_add(double factor, kot_mat from, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    kot_axpy(from.rows, factor, kot_column(from, j), kot_column(to, j));
}

void kot_add_lower(double factor, kot_mat from, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    kot_axpy(from.rows - j, factor, &AT(from, j, j), &AT(to, j, j));
}

void kot_multiply_lower(double factor, kot_mat from, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    kot_multiply(from.rows - j, factor, &AT(from, j, j), &AT(to, j, j));
}

void kot_scale_columns(kot_mat from, const double *factors, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    kot_multiply(from.rows, factors[j], kot_column(from, j), kot_column(to, j));
}

void kot_scale_rows(kot_mat from, const double *factors, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    for (size_t i = 0; i < from.rows; i++)
      AT(to, i, j) = factors[i] * AT(from, i, j);
}

void kot_scale_diagonal(kot_mat m, double factor) {
  for (size_t i = 0; i < m.rows; i++)
    AT(m, i, i) *= factor;
}

void kot_gather_rows(kot_mat from, const size_t *rows, kot_mat to) {
  for (size_t j = 0; j < to.cols; j++)
    for (size_t i = 0; i < to.rows; i++)
      AT(to, i, j) = AT(from, rows[i], j);
}

void kot_scatter_rows(kot_mat from, const size_t *rows, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    for (size_t i = 0; i < from.rows; i++)
      AT(to, rows[i], j) = AT(from, i, j);
}

void kot_mirror_rows(kot_mat m, size_t top) {
  size_t bottom = kot_min(top + KOT_TRANSPOSE_ROWS, m.rows);
  for (size_t j = 0; j < bottom; j++)
    for (size_t i = kot_max(top, j + 1); i < bottom; i++)
      AT(m, j, i) = AT(m, i, j);
}

void kot_mirror_lower(kot_mat m) {
  for (size_t top = 0; top < m.rows; top += KOT_TRANSPOSE_ROWS)
    kot_mirror_rows(m, top);
}

void kot_zero_upper(kot_mat m) {
  for (size_t j = 1; j < m.cols; j++)
    memset(kot_column(m, j), 0, kot_min(j, m.rows) * sizeof(double));
}

void kot_add_transposed_rows(kot_mat m, size_t top, double factor) {
  size_t bottom = kot_min(top + KOT_TRANSPOSE_ROWS, m.rows);
  for (size_t j = 0; j < bottom; j++)
    for (size_t i = kot_max(top, j); i < bottom; i++) {
      double value = factor * (AT(m, i, j) + AT(m, j, i));
      AT(m, i, j) = value;
      AT(m, j, i) = value;
    }
}

void kot_add_transpose(kot_mat m, double factor) {
  for (size_t top = 0; top < m.rows; top += KOT_TRANSPOSE_ROWS)
    kot_add_transposed_rows(m, top, factor);
}

void kot_column_dots(kot_mat a, kot_mat b, double *out) {
  for (size_t k = 0; k < a.cols; k++)
    out[k] = kot_dot(a.rows, kot_column(a, k), kot_column(b, k));
}

bool kot_extend_basis(kot_mat m, size_t kept, size_t candidate) {
  double *column = kot_column(m, kept);
  kot_copy_vector(m.rows, kot_column(m, candidate), column);
  double before = kot_norm(m.rows, column);
  for (size_t k = 0; k < kept; k++)
    kot_axpy(m.rows, -kot_dot(m.rows, kot_column(m, k), column), kot_column(m, k), column);
  double length = kot_norm(m.rows, column);
  bool independent = length > 1e-4 * before;
  if (independent)
    kot_scale(kot_block(m, 0, kept, m.rows, 1), 1 / length);
  return independent;
}

kot_mat kot_orthonormalise(kot_mat m) {
  size_t kept = 0;
  for (size_t j = 0; j < m.cols; j++)
    kept += kot_extend_basis(m, kept, j);
  return kot_block(m, 0, 0, m.rows, kept);
}

double kot_inner(kot_mat a, kot_mat b) {
  double total = 0;
  for (size_t k = 0; k < a.cols; k++)
    total += kot_dot(a.rows, kot_column(a, k), kot_column(b, k));
  return total;
}

double kot_symmetric_inner(kot_mat a, kot_mat b) {
  double total = 0;
  for (size_t j = 0; j < a.cols; j++)
    total +=
        AT(a, j, j) * AT(b, j, j) + 2 * kot_dot(a.rows - j - 1, &AT(a, j, j) + 1, &AT(b, j, j) + 1);
  return total;
}

double kot_trace(kot_mat m) {
  double total = 0;
  for (size_t i = 0; i < m.rows; i++)
    total += AT(m, i, i);
  return total;
}

kot_interval kot_column_range(kot_mat m, size_t col) {
  kot_interval range = {INFINITY, -INFINITY};
  for (size_t i = 0; i < m.rows; i++) {
    range.low = AT(m, i, col) < range.low ? AT(m, i, col) : range.low;
    range.high = AT(m, i, col) > range.high ? AT(m, i, col) : range.high;
  }
  return range;
}

double kot_row_distance2(kot_mat a, size_t i, kot_mat b, size_t j) {
  double total = 0;
  for (size_t c = 0; c < a.cols; c++)
    total += kot_square(AT(a, i, c) - AT(b, j, c));
  return total;
}
