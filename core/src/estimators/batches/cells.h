/* A batch in the form that alignment works on. The context owns the memory. */
#ifndef KOT_CELLS_H
#define KOT_CELLS_H

#include "samples/cloud.h"

typedef struct {
  kot_mat points; /* in random order, standardised, with wild values pulled in */
  double *counts; /* the observations that each row stands for */
  double size;    /* their sum */
  /* data = centre + scale * standardised. A blank column, in which hardly a cell differs from the
   * rest, has scale 0 and points 0. */
  double *centre, *scale;
  double *grain; /* of each column: the spreads between tied values and the next; 0 if none tie */
  kot_mat range; /* a row a column: the least and greatest value of the whole batch */
  kot_mat piles; /* likewise, but infinite where cells do not pile up at that end */
  double total;  /* what every row of the whole batch sums to; NaN if they differ */
} kot_cells;

/* A column with this grain or more is taken for counts. */
#define KOT_COUNTS_GRAIN 0.25

/* Keeps at most `most` rows. Equal clouds stay equal. */
kot_code kot_prepare_cells(kot_ctx *ctx, kot_cloud cloud, size_t most, int seed, kot_cells *cells);
/* The least and greatest of n values, but for the extreme one in `one_in` at each end. */
kot_code kot_trimmed_range(kot_ctx *ctx, const double *values, size_t n, size_t one_in,
                           kot_interval *range);

/* Up to the rounding of data that were once in single precision. */
bool kot_same_total(double a, double b);

static inline double kot_clamped(double value, kot_interval range) {
  return value < range.low ? range.low : value > range.high ? range.high : value;
}

/* A row of a matrix whose two columns are lower and upper ends. */
static inline kot_interval kot_ends(kot_mat ends, size_t row) {
  return (kot_interval){AT(ends, row, 0), AT(ends, row, 1)};
}

#endif
