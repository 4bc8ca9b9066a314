/* The transport programme in the form that the network simplex solves, and the way back.
 *
 * Shifting or scaling either cloud leaves the optimal plan alone, so each is centred and scaled on
 * its own, by medians, which an outlier does not move. The context owns the arrays. */
#ifndef KOT_NETWORK_H
#define KOT_NETWORK_H

#include "samples/cloud.h"

#include <stdint.h>

typedef struct {
  kot_cloud cloud;
  size_t first; /* the node of row 0 */
  double *centre;
  double scale, reach; /* typical and largest distance from the centre */
} kot_network_side;

typedef struct {
  kot_network_side x, y;
  kot_mat points; /* (row - centre) / scale, one node a column */
  int64_t *units; /* each node's mass: positive, and `total` on either side */
  int64_t total;
} kot_network;

/* A plan and its duals. */
typedef struct {
  size_t count; /* entries of positive mass: fewer than the two clouds have rows */
  size_t *from, *to;
  double *mass;
  double *dual_x, *dual_y;
  double cost;
  int iterations;
  kot_status status;
} kot_matching;

kot_code kot_network_open(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_network *network);
/* Adds a flow between two nodes to the matching's entries and cost. */
void kot_network_record(const kot_network *network, size_t source, size_t sink, int64_t flow,
                        kot_matching *matching);
/* Turns the matching's duals for `points` into duals for the clouds, with equal means. */
void kot_network_restore_duals(const kot_network *network, kot_matching *matching);

#endif
