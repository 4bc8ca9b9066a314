/* Chooses filling pairs for two standardised clouds. The context owns the memory. */
#ifndef KOT_FILL_H
#define KOT_FILL_H

#include "kernels/function.h"
#include "samples/cloud.h"

/* Sobol points in the product of the two clouds' bounding boxes. */
kot_code kot_sobol_fill(kot_ctx *ctx, const kot_cloud clouds[2], size_t count, kot_mat fill[2]);

/* A map between two clouds in random order: p - grad u(p), and the points that it sends to y's. */
typedef struct {
  kot_cloud clouds[2];
  kot_function u;
  kot_mat preimages;
} kot_graph;

/* Half the pairs join a point of x to its image, and half a point of y to its preimage. The made-up
 * end of each is moved by normal noise of spread `blur`, so that the pairs see the slack on both
 * sides of its valley. */
kot_code kot_coupling_fill(kot_ctx *ctx, const kot_graph *graph, size_t count, double blur,
                           int seed, kot_mat fill[2]);

#endif
