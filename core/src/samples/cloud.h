/* Checks samples, and turns them into the form that the rest of the core works on. */
#ifndef KOT_CLOUD_H
#define KOT_CLOUD_H

#include "support/context.h"

/* At least one finite point; positive weights that sum to 1. The context owns the memory. */
typedef struct {
  kot_mat points;
  double *weights;
  /* Row i stands for observations * weights[i] independent observations. 0: each row is one. */
  double observations;
} kot_cloud;

/* A column is constant, but for rounding error, when its spread is under this share of its size. */
#define KOT_CONSTANT_SPREAD 1e-13

/* Refuses, with `code` and under `name`, entries that are not finite or are too large. */
kot_code kot_check_finite(kot_ctx *ctx, kot_matrix points, const char *name, kot_code code);
kot_code kot_check_sample(kot_ctx *ctx, kot_sample sample, const char *name, kot_code code);
/* Every check on a pair of samples that go by these names. */
kot_code kot_check_named_pair(kot_ctx *ctx, kot_sample x, const char *x_name, kot_sample y,
                              const char *y_name, kot_code code);
/* Checks points at which to evaluate a result of this dimension, and that there is an output. */
kot_code kot_check_new_points(kot_ctx *ctx, kot_matrix points, size_t dimension, const char *name,
                              const double *output);
/* Every check on `x` and `y`. `stored` words them for the samples inside a fit. */
kot_code kot_check_samples(kot_ctx *ctx, kot_sample x, kot_sample y, bool stored);

/* Writes a checked sample's weights, one a row, scaled to sum to 1. */
void kot_normalised_weights(kot_sample sample, double *weights);
/* A new list of the rows whose weight is positive. */
kot_code kot_positive_rows(kot_ctx *ctx, size_t n, const double *weights, size_t **rows,
                           size_t *count);
/* A copy of a checked sample without its rows of weight 0. */
kot_code kot_cloud_from(kot_ctx *ctx, kot_sample sample, kot_cloud *cloud);
/* The same for a cloud that has lost some of its weight, but not all. */
kot_code kot_weighty_rows(kot_ctx *ctx, kot_cloud from, kot_cloud *cloud);
/* A copy of some rows, reweighted, with the observations that they stand for. */
kot_code kot_cloud_rows(kot_ctx *ctx, kot_cloud from, const size_t *rows, size_t count,
                        kot_cloud *cloud);
/* The first rows, at most `most`, reweighted. It borrows the points. */
kot_code kot_cloud_head(kot_ctx *ctx, kot_cloud from, size_t most, kot_cloud *cloud);
/* The rows' indices in lexicographic order of their entries. */
kot_code kot_sorted_rows(kot_ctx *ctx, kot_mat points, size_t **rows);
/* A copy in which equal rows are one, where the first of them stood. If not NULL, ties[i] is set to
 * the number of rows behind row i. */
kot_code kot_merge_rows(kot_ctx *ctx, kot_cloud from, size_t *ties, kot_cloud *merged);
/* The same, and a new list of the row that each was. */
kot_code kot_merge_traced(kot_ctx *ctx, kot_cloud from, size_t *ties, kot_cloud *merged,
                          size_t **origins);
/* Rows of two matrices in lexicographic order: negative, zero or positive. */
int kot_row_order(kot_mat a, size_t i, kot_mat b, size_t j);
void kot_cloud_mean(kot_cloud cloud, double *mean);
/* The mean and standard deviation of one column. */
void kot_column_moments(kot_cloud cloud, size_t column, double *mean, double *spread);
/* The number of observations; where each row is one, 1 / sum of squared weights. */
double kot_effective_size(kot_cloud cloud);
/* The lesser of two clouds' effective sizes. */
double kot_smaller_size(const kot_cloud clouds[2]);

#endif
