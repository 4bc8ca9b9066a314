#include "stored/arrays.h"

#include <math.h>

kot_code kot_check_array(kot_ctx *ctx, kot_matrix array, size_t rows, size_t cols,
                         const char *name) {
  if (!array.data || array.rows == 0)
    return kot_fail(ctx, KOT_ERROR_FIT, "`%s` is missing from the fit", name);
  if (array.rows != rows || array.cols != cols)
    return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is %zu x %zu, but should be %zu x %zu",
                    name, array.rows, array.cols, rows, cols);
  for (size_t i = 0; i < rows * cols; i++)
    if (!isfinite(array.data[i]))
      return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is not finite in row %zu, column %zu",
                      name, i % rows + 1, i / rows + 1);
  return KOT_OK;
}

kot_code kot_check_vector(kot_ctx *ctx, kot_vector vector, size_t length, const char *name) {
  return kot_check_array(ctx, (kot_matrix){vector.data, vector.length, 1}, length, 1, name);
}

kot_code kot_check_positive(kot_ctx *ctx, double value, const char *name) {
  if (value > 0 && isfinite(value))
    return KOT_OK;
  return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is missing or not a positive number", name);
}
