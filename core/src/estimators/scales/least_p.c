/* Every grouping is scored as if it were the observed one, by a rule that treats all rows alike.
 * Under the hypothesis the observed row's rank among the scores is then uniform. */
#include "estimators/scales/least_p.h"

#include <math.h>
#include <stdlib.h>

/* With tied rows, many groupings pose the observed problem in another order. Their statistics
 * differ by a solver's error, and counting them as smaller would reject too often. */
static const double TIED_STATISTICS = 1e-5;

/* A grouping's evidence in one statistic. Each statistic has a grouping that no other reaches, so
 * by counts alone S statistics could not give a p-value under S / groupings. Ties in the count go
 * to the one that stands out farther. */
typedef struct {
  size_t reached;       /* by this many groupings, itself included */
  double excess, doubt; /* over the mean, and the margin of a tie, in standard deviations */
} standing;

static bool stands_higher(standing a, standing b) {
  return a.reached != b.reached ? a.reached < b.reached : a.excess > b.excess;
}

static int ascending_statistics(const void *a, const void *b) {
  double left = *(const double *)a;
  double right = *(const double *)b;
  return (left > right) - (left < right);
}

static size_t count_at_least(size_t n, const double *sorted, double bound) {
  size_t low = 0;
  for (size_t high = n; low < high;) {
    size_t middle = low + (high - low) / 2;
    if (sorted[middle] < bound)
      low = middle + 1;
    else
      high = middle;
  }
  return n - low;
}

/* `sorted` is room for n values. */
static void find_standings(size_t n, const double *values, double *sorted, standing *standings) {
  for (size_t g = 0; g < n; g++)
    sorted[g] = fabs(values[g]);
  qsort(sorted, n, sizeof *sorted, ascending_statistics);
  double typical = sorted[n / 2];
  kot_copy_vector(n, values, sorted);
  qsort(sorted, n, sizeof *sorted, ascending_statistics);
  double mean = kot_sum(n, sorted) / (double)n;
  double spread = 0;
  for (size_t g = 0; g < n; g++)
    spread = hypot(spread, (sorted[g] - mean) / sqrt((double)n));
  for (size_t g = 0; g < n; g++) {
    double margin = TIED_STATISTICS * fmax(fabs(values[g]), typical);
    standings[g] = (standing){count_at_least(n, sorted, values[g] - margin), 0, 0};
    if (spread > margin) {
      standings[g].excess = (values[g] - mean) / spread;
      standings[g].doubt = margin / spread;
    }
  }
}

kot_code kot_calibrate_least_p(kot_ctx *ctx, kot_mat statistics, double *each, size_t *strongest,
                               double *p_value) {
  size_t n = statistics.rows;
  double *sorted = kot_new_vector(ctx, n);
  standing *own = kot_alloc(ctx, n, sizeof *own);
  standing *best = kot_alloc(ctx, n, sizeof *best);
  TRY(ctx->code);
  *strongest = 0;
  for (size_t s = 0; s < statistics.cols; s++) {
    find_standings(n, kot_column(statistics, s), sorted, own);
    each[s] = (double)own[0].reached / (double)n;
    if (s > 0 && stands_higher(own[0], best[0]))
      *strongest = s;
    for (size_t g = 0; g < n; g++)
      if (s == 0 || stands_higher(own[g], best[g]))
        best[g] = own[g];
    TRY(kot_poll(ctx));
  }
  standing observed = best[0];
  observed.excess -= observed.doubt;
  size_t reached = 0;
  for (size_t g = 0; g < n; g++)
    reached += !stands_higher(observed, best[g]);
  *p_value = (double)reached / (double)n;
  return KOT_OK;
}
