/* One pass over a plan's cells, on all threads, in the precision that the plan has chosen. */
#ifndef KOT_SINKHORN_PASS_H
#define KOT_SINKHORN_PASS_H

#include "solvers/sinkhorn/softplan.h"

/* What reading a share from the cache costs. */
#define KOT_CACHED_FLOPS 12.0

/* The loops of those names in rows.h. */
typedef enum { KOT_PASS_MEASURE, KOT_PASS_CURVATURE, KOT_PASS_SHIFT } kot_pass_kind;

/* Writes the loop's sums over all rows. To measure, `v` is NULL, and the plan's column_squares are
 * written too. */
kot_code kot_run_pass(kot_ctx *ctx, kot_softplan *plan, kot_pass_kind kind, const double *v,
                      double *out);
/* The rows that the cache lacks, and the shares that it holds. */
size_t kot_uncached_rows(const kot_softplan *plan, double *cached_shares);

#endif
