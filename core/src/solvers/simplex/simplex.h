/* Exact optimal transport between two clouds, for the cost |x - y|^2 / 2. */
#ifndef KOT_SIMPLEX_H
#define KOT_SIMPLEX_H

#include "samples/cloud.h"

/* The context owns the arrays. */
typedef struct {
  size_t count; /* entries of positive mass: fewer than the two clouds have rows */
  size_t *from, *to;
  double *mass;
  double *dual_x, *dual_y;
  double cost;
  int iterations;
  kot_status status;
} kot_matching;

/* Stops short, with a feasible plan, after `max_iter` pivots, or with `timed` at ctx->max_time. */
kot_code kot_exact_matching(kot_ctx *ctx, kot_cloud x, kot_cloud y, int max_iter, bool timed,
                            kot_matching *matching);

#endif
