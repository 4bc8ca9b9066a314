/* An interval for a cost from its estimates on random halves. */
#ifndef KOT_RESAMPLING_MARGINS_H
#define KOT_RESAMPLING_MARGINS_H

#include "support/matrix.h"

typedef struct {
  double cost;
  kot_mat halves; /* a row a split, and a column for each of its two disjoint halves */
  double rate;    /* the bias is taken to fall as n^-rate */
} kot_halved_cost;

/* How far the limits lie from the centre, for a variance in proportion to the mean. */
kot_interval kot_score_margins(double cost, double error, double quantile);
/* With `stretch` the interval spans the cost both with and without its bias. */
kot_interval kot_halved_limits(kot_halved_cost estimate, double quantile, bool stretch);

#endif
