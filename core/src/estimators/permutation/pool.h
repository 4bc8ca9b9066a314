/* The rows of all the groups of a test, as one table. The context owns the memory. */
#ifndef KOT_PERMUTATION_POOL_H
#define KOT_PERMUTATION_POOL_H

#include "samples/cloud.h"

/* Checked samples, with what their rows stand for and checked labels for their rows in turn. */
typedef struct {
  const kot_sample *samples;
  const kot_rows *rows;
  const char *const *names;
  size_t count;
  kot_vector units, blocks;
} kot_groups;

/* The columns of a pool's labels. Whatever else a permutation must keep, such as a stratum of
 * covariates, belongs in KOT_POOL_BLOCK. */
enum { KOT_POOL_GROUP, KOT_POOL_UNIT, KOT_POOL_BLOCK, KOT_POOL_LABELS };

/* Rows of positive weight, with copies merged. */
typedef struct {
  kot_mat points, labels;
  double *weights; /* counts, or else on a scale of each group's own */
  size_t groups;
  bool counted, has_units;
} kot_pool;

static inline size_t kot_group_in(const kot_pool *pool, size_t row) {
  return (size_t)AT(pool->labels, row, KOT_POOL_GROUP);
}

kot_code kot_pool_groups(kot_ctx *ctx, const kot_groups *groups, kot_pool *pool);
/* A copy with these weights, and without the rows where they are 0. */
kot_code kot_reweigh_pool(kot_ctx *ctx, kot_pool pool, const double *weights, kot_pool *kept);
/* A copy of counted rows with a row for each observation. */
kot_code kot_list_observations(kot_ctx *ctx, kot_pool pool, kot_pool *listed);
/* Numbers the rows that differ in their points or in the labels from `first_label` on. */
kot_code kot_number_points(kot_ctx *ctx, const kot_pool *pool, size_t first_label, size_t **numbers,
                           size_t *count);

#endif
