/* The entropic plan between two centred clouds p and q, given a convex potential psi on q:
 *
 *   P_ij = a_i b_j exp((p_i'q_j - phi_i - psi_j) / epsilon), with phi such that row i sums to a_i.
 *
 * A pass forms the rows, a cell at a time, on all threads. Those that fit a bounded cache are kept;
 * the rest are formed again when needed. If all fit, most passes only reweigh their columns. It is
 * fastest for clouds of about unit size whose rows are in kot_spatial_order. The context owns the
 * arrays. */
#ifndef KOT_SOFTPLAN_H
#define KOT_SOFTPLAN_H

#include "solvers/sinkhorn/rows.h"

/* Passes over the plan and the shares that they formed, in double [0] and single [1] precision, and
 * their rough cost in all. */
typedef struct {
  double formed[2];
  int passes[2];
  double flops;
} kot_soft_work;

typedef struct {
  kot_cloud p, q;
  double *phi;
  double *column_sums;
  double *column_squares; /* sum_i P_ij^2 / a_i */
  double correlation;     /* sum_ij P_ij p_i'q_j */
  double reach;           /* a bound on |p'q| */
  kot_soft_work work;

  const double *psi;    /* the caller's, who keeps it as it was set */
  double *measured_psi; /* a copy of that */
  double epsilon, accuracy;
  kot_soft_columns
      columns[2];     /* in double and single; the second has no runs where it cannot pay */
  bool single;        /* of the last pass, and of the cache */
  bool stored;        /* the cache instead holds the whole plan, in single precision */
  double *cached_psi; /* at which it was stored, or else the last */
  kot_soft_cell *cells;
  size_t cell_count;
  kot_mat scratch; /* a column a worker */
  kot_mat partial; /* two columns a slot, and one for a product's factor */
} kot_softplan;

/* The most bytes worth caching. */
#define KOT_SOFTPLAN_CACHE ((size_t)320e6)

/* Refuses a plan that would not fit in memory beside so many other doubles, and lowers the bytes of
 * its cache to what it can have and use. */
kot_code kot_softplan_afford(kot_ctx *ctx, kot_cloud p, kot_cloud q, double others, size_t *cache);
kot_code kot_softplan_open(kot_ctx *ctx, kot_cloud p, kot_cloud q, size_t cache,
                           kot_softplan *plan);
/* One pass. The errors of the column sums add up to about `accuracy` at most, and those of phi are
 * about that times epsilon, unless double precision is too little. */
kot_code kot_softplan_set(kot_ctx *ctx, kot_softplan *plan, const double *psi, double epsilon,
                          double accuracy);
/* Whether a row's mass goes to so few columns that a subsample no longer shows the plan. */
bool kot_softplan_is_sharp(const kot_softplan *plan);
/* log(column sum / b_j), also for columns whose entries were all dropped. */
kot_code kot_softplan_log_ratios(kot_ctx *ctx, kot_softplan *plan, double *out);
/* One pass: out = (diag(c) - P' diag(1 / a) P) v, for column sums c. Unless `precise` it may be in
 * single precision, with shares good to 2e-3, and then plan->single is set. */
kot_code kot_softplan_curvature(kot_ctx *ctx, kot_softplan *plan, const double *v, bool precise,
                                double *out);

#endif
