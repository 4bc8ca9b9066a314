/* The entropic plan between two centred clouds p and q, given a convex potential psi on q:
 *
 *   P_ij = a_i b_j exp((p_i'q_j - phi_i - psi_j) / epsilon), with phi such that row i sums to a_i.
 *
 * Rows are formed in the log domain and negligible entries dropped. As many as fit in a bounded
 * cache are kept; the rest are formed again when needed. The context owns the arrays. */
#ifndef KOT_SOFTPLAN_H
#define KOT_SOFTPLAN_H

#include "kernels/tile.h"
#include "samples/cloud.h"

#include <stdint.h>

typedef struct {
  kot_cloud p, q;
  double *phi;
  double *column_sums;
  double *column_squares; /* sum_i P_ij^2 / a_i */
  double correlation;     /* sum_ij P_ij p_i'q_j */

  double epsilon;
  kot_tile_loops loops;
  double *log_weights, *offsets;
  kot_mat products;
  size_t capacity, cached_rows;
  size_t *starts; /* of each cached row in `columns` and `shares` */
  uint32_t *columns;
  double *shares; /* P_ij / a_i */
  double work;    /* since the last poll */
} kot_softplan;

/* The most entries worth caching: 400 MB. */
#define KOT_SOFTPLAN_CACHE ((size_t)1 << 25)

kot_code kot_softplan_open(kot_ctx *ctx, kot_cloud p, kot_cloud q, size_t cache,
                           kot_softplan *plan);
kot_code kot_softplan_set(kot_ctx *ctx, kot_softplan *plan, const double *psi, double epsilon);
/* log(column sum / b_j), also for columns whose entries were all dropped. */
kot_code kot_softplan_log_ratios(kot_ctx *ctx, kot_softplan *plan, double *out);
/* out = P' diag(1 / a) P v */
kot_code kot_softplan_gram(kot_ctx *ctx, kot_softplan *plan, const double *v, double *out);

#endif
