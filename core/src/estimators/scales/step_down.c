/* A column is judged against the largest statistic among itself and the columns that were observed
 * to be weaker. So a column that truly differs does not raise the bar for the rest. */
#include "estimators/scales/step_down.h"

#include "samples/cloud.h"

#include <math.h>

/* Groupings that differ only in tied rows have equal statistics, but for the order of a sum. */
static const double TIED_SUMS = 1e-9;

static double share_reaching(size_t n, const double *values, double observed) {
  double bound = observed - TIED_SUMS * fmax(fabs(observed), 1);
  size_t reached = 0;
  for (size_t g = 0; g < n; g++)
    reached += values[g] >= bound;
  return (double)reached / (double)n;
}

kot_code kot_adjust_by_largest(kot_ctx *ctx, kot_mat statistics, double *each, double *adjusted) {
  size_t n = statistics.rows;
  size_t d = statistics.cols;
  double *observed = kot_new_vector(ctx, d);
  double *largest = kot_new_vector(ctx, n);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    observed[c] = AT(statistics, 0, c);
  size_t *weakest_first = NULL;
  TRY(kot_sorted_rows(ctx, kot_view(observed, d, 1), &weakest_first));
  kot_set(kot_view(largest, n, 1), -INFINITY);
  for (size_t k = 0; k < d; k++) {
    size_t c = weakest_first[k];
    for (size_t g = 0; g < n; g++)
      largest[g] = fmax(largest[g], AT(statistics, g, c));
    each[c] = share_reaching(n, kot_column(statistics, c), observed[c]);
    adjusted[c] = share_reaching(n, largest, observed[c]);
    TRY(kot_poll(ctx));
  }
  for (size_t k = d - 1; k-- > 0;)
    adjusted[weakest_first[k]] = fmax(adjusted[weakest_first[k]], adjusted[weakest_first[k + 1]]);
  return KOT_OK;
}
