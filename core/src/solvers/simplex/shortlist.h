/* Pricing for the network simplex without a cost matrix: each node's few cheapest arcs.
 *
 * Potentials are carried in twice the working precision, so that an outlier's large costs do not
 * drown the small ones. The context owns the arrays. */
#ifndef KOT_SHORTLIST_H
#define KOT_SHORTLIST_H

#include "solvers/simplex/basis.h"

typedef struct {
  kot_mat points;     /* one node a column */
  double *high, *low; /* each node's potential is their sum */
  kot_arc *arcs;      /* with reduced costs for costs */
  size_t count;
  double noise; /* reduced costs smaller than this are rounding error */
  bool optimal; /* no arc at all is worth a pivot */

  bool filled;
  const double *guess; /* the costs of the root's arcs */
  double penalty;      /* added on the way to a sink, so that no optimal flow passes the root */
  double *half_norms, *screen;
  kot_mat products;
} kot_shortlist;

/* The doubles that kot_shortlist_open allocates. */
double kot_shortlist_doubles(size_t sources, size_t sinks);
/* Borrows `guess`, one dual a node: any will do, and a good one saves rounds. */
kot_code kot_shortlist_open(kot_ctx *ctx, kot_mat points, size_t sources, const double *guess,
                            kot_shortlist *list);
/* Sets `high` and `low` from the tree, and zeroes the basis's own potentials: from here on they are
 * corrections, to go with the reduced costs in `arcs`. */
void kot_shortlist_rebase(kot_shortlist *list, kot_basis *basis);
/* Prices every arc. With `timed` it gives up at ctx->max_time, leaving `optimal` false. */
kot_code kot_shortlist_fill(kot_ctx *ctx, kot_shortlist *list, size_t sources, bool timed);

#endif
