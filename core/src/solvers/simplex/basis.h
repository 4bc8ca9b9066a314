/* A basis of the transport programme: a spanning tree over the sources, the sinks and an artificial
 * root, and the network simplex pivot on it.
 *
 * Flows are integers and the tree stays strongly feasible (arcs without flow point to the root), so
 * degenerate pivots cannot cycle. Arcs leave sources and enter sinks: a node's arc to its parent
 * points up exactly when the node is a source. The context owns the arrays. */
#ifndef KOT_BASIS_H
#define KOT_BASIS_H

#include "support/context.h"

#include <stdint.h>

/* Sources come first, then sinks, then the root. */
typedef uint32_t kot_node;

typedef struct {
  kot_node source, sink;
  double cost;
} kot_arc;

typedef struct {
  kot_node sources, root;
  kot_node *parent;
  kot_node *next, *previous; /* a ring in depth-first order */
  kot_node *last, *size;     /* of each node's subtree */
  int64_t *flow;             /* on the arc to the parent */
  double *potential;
} kot_basis;

/* Every node hangs from the root. The caller sets each flow to the node's positive mass. */
kot_code kot_basis_open(kot_ctx *ctx, size_t sources, size_t sinks, kot_basis *basis);

static inline double kot_reduced_cost(const kot_basis *basis, kot_arc arc) {
  return arc.cost - basis->potential[arc.source] + basis->potential[arc.sink];
}

/* Brings an arc of negative reduced cost into the tree. */
void kot_basis_pivot(kot_basis *basis, kot_arc arc);

#endif
