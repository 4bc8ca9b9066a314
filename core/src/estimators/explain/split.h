/* Splits a fit's cost by column, and each column's share into location, scale and shape. */
#ifndef KOT_SPLIT_H
#define KOT_SPLIT_H

#include "samples/cloud.h"

/* `clouds` are some of x and where it goes, by kot_side. */
typedef struct {
  kot_cloud clouds[2];
  kot_mat images;  /* of x's rows */
  bool plan_means; /* each image is the mean of the places that a plan sends its row to */
  double share;    /* of all x's mass; with none, the rest is not read */
} kot_transported;

/* Writes the parts as the rows show them, and the shift. `parts` has a row a column, and a column
 * for each kot_explained. */
kot_code kot_measure_change(kot_ctx *ctx, const kot_transported *moved, kot_mat parts);
/* Makes measured parts, of any number of groups, add up to the cost. */
void kot_split_cost(double cost, kot_mat parts);

#endif
