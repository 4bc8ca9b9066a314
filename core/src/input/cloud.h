/* Checks samples, and turns them into the form that the rest of the core works on. */
#ifndef KOT_CLOUD_H
#define KOT_CLOUD_H

#include "support/context.h"

/* At least one finite point; positive weights that sum to 1. The context owns the memory. */
typedef struct {
  kot_mat points;
  double *weights;
} kot_cloud;

/* Refuses, with `code` and under `name`, entries that are not finite or are too large. */
kot_code kot_check_finite(kot_ctx *ctx, kot_matrix points, const char *name, kot_code code);
kot_code kot_check_sample(kot_ctx *ctx, kot_sample sample, const char *name, kot_code code);
/* Every check on a pair of samples. `stored` words them for the samples inside a fit. */
kot_code kot_check_samples(kot_ctx *ctx, kot_sample x, kot_sample y, bool stored);

/* Writes a checked sample's weights, one a row, scaled to sum to 1. */
void kot_normalised_weights(kot_sample sample, double *weights);
/* A copy of a checked sample without its rows of weight 0. */
kot_code kot_cloud_from(kot_ctx *ctx, kot_sample sample, kot_cloud *cloud);
/* A copy of some rows, reweighted. */
kot_code kot_cloud_rows(kot_ctx *ctx, kot_cloud from, const size_t *rows, size_t count,
                        kot_cloud *cloud);
/* The first rows, at most `most`, reweighted. It borrows the points. */
kot_code kot_cloud_head(kot_ctx *ctx, kot_cloud from, size_t most, kot_cloud *cloud);
/* The rows' indices in lexicographic order of their entries. */
kot_code kot_sorted_rows(kot_ctx *ctx, kot_mat points, size_t **rows);
void kot_cloud_mean(kot_cloud cloud, double *mean);
/* 1 / sum of squared weights */
double kot_effective_size(kot_cloud cloud);

#endif
