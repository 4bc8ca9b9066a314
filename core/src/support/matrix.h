/* A column-major view, and the elementwise work on it that needs no BLAS. A view owns nothing. */
#ifndef KOT_MATRIX_H
#define KOT_MATRIX_H

#include "kernelot.h"

#include <stdbool.h>

typedef struct {
  double *data;
  size_t rows, cols, ld;
} kot_mat;

#define AT(m, i, j) ((m).data[(i) + (j) * (m).ld])

static inline size_t kot_min(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t kot_max(size_t a, size_t b) {
  return a > b ? a : b;
}

static inline double kot_square(double value) {
  return value * value;
}

static inline kot_mat kot_view(double *data, size_t rows, size_t cols) {
  return (kot_mat){data, rows, cols, kot_max(rows, 1)};
}

static inline kot_mat kot_block(kot_mat m, size_t row, size_t col, size_t rows, size_t cols) {
  return (kot_mat){rows && cols ? &AT(m, row, col) : m.data, rows, cols, m.ld};
}

static inline double *kot_column(kot_mat m, size_t col) {
  return m.data + col * m.ld;
}

/* A view of a caller's matrix, which the core only reads. */
static inline kot_mat kot_borrow(kot_matrix m) {
  return kot_view((double *)m.data, m.rows, m.cols);
}

void kot_copy(kot_mat from, kot_mat to);
void kot_set(kot_mat m, double value);
void kot_set_identity(kot_mat m, double diagonal);
void kot_add_diagonal(kot_mat m, double value);
void kot_scale(kot_mat m, double factor);
/* to += factor * from */
void kot_add(double factor, kot_mat from, kot_mat to);
void kot_add_lower(double factor, kot_mat from, kot_mat to);
/* The lower triangle of to = factor * from; the two may be one matrix. */
void kot_multiply_lower(double factor, kot_mat from, kot_mat to);
/* to = from diag(factors); the two may be one matrix. */
void kot_scale_columns(kot_mat from, const double *factors, kot_mat to);
/* to = diag(factors) from, likewise. */
void kot_scale_rows(kot_mat from, const double *factors, kot_mat to);
void kot_scale_diagonal(kot_mat m, double factor);
/* Row i of `to` is row rows[i] of `from`. */
void kot_gather_rows(kot_mat from, const size_t *rows, kot_mat to);
/* Row rows[i] of `to` becomes row i of `from`. */
void kot_scatter_rows(kot_mat from, const size_t *rows, kot_mat to);
/* Copies the lower triangle over the upper. */
void kot_mirror_lower(kot_mat m);
void kot_zero_upper(kot_mat m);
/* m = factor (m + m') */
void kot_add_transpose(kot_mat m, double factor);
/* A strip of either: this many rows from `top`, left of the diagonal, with their mirror image. Two
 * squares of this side stay in the first-level cache while one is read across its rows. */
enum { KOT_TRANSPOSE_ROWS = 32 };
void kot_mirror_rows(kot_mat m, size_t top);
void kot_add_transposed_rows(kot_mat m, size_t top, double factor);
/* out[k] = a(:, k)' b(:, k) */
void kot_column_dots(kot_mat a, kot_mat b, double *out);
/* Gram-Schmidt in place. Returns the leading columns: those that depend on others are dropped. */
kot_mat kot_orthonormalise(kot_mat m);
/* One step of it: column `kept` becomes what `candidate` adds to those before. False if nothing. */
bool kot_extend_basis(kot_mat m, size_t kept, size_t candidate);
/* The Frobenius inner product. */
double kot_inner(kot_mat a, kot_mat b);
/* The same for symmetric matrices, from their lower triangles. */
double kot_symmetric_inner(kot_mat a, kot_mat b);
double kot_trace(kot_mat m);

typedef struct {
  double low, high;
} kot_interval;

kot_interval kot_column_range(kot_mat m, size_t col);
/* |a(i, :) - b(j, :)|^2 */
double kot_row_distance2(kot_mat a, size_t i, kot_mat b, size_t j);

double kot_dot(size_t n, const double *a, const double *b);
double kot_norm(size_t n, const double *a);
double kot_sum(size_t n, const double *a);
/* to += factor * from */
void kot_axpy(size_t n, double factor, const double *from, double *to);
/* to = factor * from */
void kot_multiply(size_t n, double factor, const double *from, double *to);
void kot_copy_vector(size_t n, const double *from, double *to);

#endif
