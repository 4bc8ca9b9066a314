/* Splits a fit's cost by column, and each column's share into location, scale and shape. */
#ifndef KOT_SPLIT_H
#define KOT_SPLIT_H

#include "samples/cloud.h"

/* `clouds` are the samples that the cost is between, by kot_side. */
typedef struct {
  kot_cloud clouds[2];
  kot_mat images;  /* of x's rows */
  bool plan_means; /* each image is the mean of the places that a plan sends its row to */
  double cost;
} kot_transported;

/* `parts` has a row a column, and a column for each kot_explained. */
kot_code kot_split_cost(kot_ctx *ctx, const kot_transported *moved, kot_mat parts);

#endif
