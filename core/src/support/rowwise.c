#include "support/rowwise.h"

#include "support/register_product.h"

/* Rows whose sums stay in registers. */
enum { ROWS_TOGETHER = 16 };

static void multiply_some_rows(kot_mat a, kot_mat b, size_t first, kot_mat c) {
  for (size_t j = 0; j < c.cols; j++) {
    double sums[ROWS_TOGETHER] = {0};
    for (size_t k = 0; k < a.cols; k++) {
      const double *column = kot_column(a, k) + first;
#pragma GCC unroll 16
      for (size_t i = 0; i < ROWS_TOGETHER; i++)
        sums[i] += column[i] * AT(b, k, j);
    }
    double out[ROWS_TOGETHER];
#pragma GCC unroll 16
    for (size_t i = 0; i < ROWS_TOGETHER; i++)
      out[i] = sums[i];
    kot_copy_vector(kot_min(ROWS_TOGETHER, c.rows - first), out, &AT(c, first, j));
  }
}

void kot_rowwise_product(kot_simd simd, kot_mat a, kot_mat b, kot_mat c) {
  const stair_product product = {kot_dense(a, KOT_PLAIN), kot_dense(b, KOT_PLAIN), c, KOT_WHOLE,
                                 .alpha = 1};
  if (kot_multiply_in_registers(simd, &product,
                                (product_box){{{0, c.rows}, {0, c.cols}, {0, a.cols}}}))
    return;
  for (size_t first = 0; first < c.rows; first += ROWS_TOGETHER)
    multiply_some_rows(a, b, first, c);
}
