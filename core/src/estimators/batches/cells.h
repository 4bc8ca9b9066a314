/* A sample in the form that alignment works on. The context owns the memory. */
#ifndef KOT_CELLS_H
#define KOT_CELLS_H

#include "samples/cloud.h"
#include "support/random.h"

/* With this many, a population of one in a thousand still has ten cells. */
enum { KOT_MOST_CELLS = 10000 };
/* Enough knots for straight pieces to follow a smooth bend closely. */
enum { KOT_KNOTS = 25 };

typedef struct {
  kot_cloud cloud;        /* in random order, standardised, with wild values pulled in */
  double size;            /* the effective number of observations */
  double *centre, *scale; /* data = centre + scale * standardised; a constant has scale 0 */
  kot_mat knots; /* KOT_KNOTS rising values for each column, from its least to its greatest */
} kot_cells;

kot_code kot_prepare_cells(kot_ctx *ctx, kot_cloud cloud, kot_rng *rng, kot_cells *cells);

#endif
