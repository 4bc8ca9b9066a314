#include "estimators/permutation/members.h"

#include <string.h>

static kot_mat pool_labels(const kot_pool *pool, size_t first, size_t count) {
  return kot_block(pool->labels, 0, first, pool->labels.rows, count);
}

static kot_code number_members(kot_ctx *ctx, const kot_pool *pool, kot_members *members) {
  if (pool->has_units)
    return kot_number_rows(ctx, pool_labels(pool, KOT_POOL_GROUP, 2), &members->of_row,
                           &members->count);
  if (pool->counted)
    return kot_number_points(ctx, pool, KOT_POOL_BLOCK, &members->of_row, &members->count);
  members->count = pool->points.rows;
  members->of_row = kot_new_indices(ctx, members->count);
  TRY(ctx->code);
  for (size_t i = 0; i < members->count; i++)
    members->of_row[i] = i;
  return KOT_OK;
}

/* A unit in several groups is a stratum of its own. `keys` has a row a member: its block, and then
 * its unit's number from 1 if that is such a unit. */
static kot_code key_paired_units(kot_ctx *ctx, const kot_pool *pool, const kot_members *members,
                                 kot_mat keys) {
  size_t *unit = NULL;
  size_t units = 0;
  TRY(kot_number_rows(ctx, pool_labels(pool, KOT_POOL_UNIT, 1), &unit, &units));
  size_t *first = kot_new_indices(ctx, units);
  TRY(ctx->code);
  for (size_t i = pool->points.rows; i-- > 0;)
    first[unit[i]] = i;
  for (size_t i = 0; i < pool->points.rows; i++) {
    size_t j = first[unit[i]];
    if (AT(pool->labels, i, KOT_POOL_BLOCK) != AT(pool->labels, j, KOT_POOL_BLOCK))
      return kot_fail(ctx, KOT_ERROR_INPUT,
                      "`unit` \"%.15g\" lies in several levels of `block`, but must lie in one",
                      AT(pool->labels, i, KOT_POOL_UNIT));
    if (members->of_row[i] != members->of_row[j])
      AT(keys, members->of_row[i], 1) = AT(keys, members->of_row[j], 1) = (double)unit[i] + 1;
  }
  return KOT_OK;
}

kot_code kot_find_members(kot_ctx *ctx, const kot_pool *pool, kot_members *members) {
  *members = (kot_members){.groups = pool->groups};
  TRY(number_members(ctx, pool, members));
  kot_mat keys = kot_new_matrix(ctx, members->count, 2);
  members->group = kot_new_indices(ctx, members->count);
  members->paired = kot_alloc(ctx, members->count, sizeof(bool));
  TRY(ctx->code);
  for (size_t i = 0; i < pool->points.rows; i++) {
    members->group[members->of_row[i]] = kot_group_in(pool, i);
    AT(keys, members->of_row[i], 0) = AT(pool->labels, i, KOT_POOL_BLOCK);
  }
  if (pool->has_units) {
    size_t *block = NULL;
    TRY(kot_number_rows(ctx, keys, &block, &members->blocks));
    TRY(kot_bucket(ctx, members->count, block, members->blocks, &members->by_block));
    TRY(key_paired_units(ctx, pool, members, keys));
  }
  TRY(kot_number_rows(ctx, keys, &members->stratum, &members->strata));
  for (size_t m = 0; m < members->count; m++)
    members->paired[members->stratum[m]] = AT(keys, m, 1) > 0;
  return kot_bucket(ctx, members->count, members->stratum, members->strata, &members->by_stratum);
}

void kot_shuffle_members(const kot_members *members, kot_rng *rng, size_t *group) {
  kot_buckets strata = members->by_stratum;
  memcpy(group, members->group, members->count * sizeof *group);
  for (size_t s = 0; s < members->strata; s++) {
    const size_t *own = strata.items + strata.starts[s];
    for (size_t k = 1; k < strata.starts[s + 1] - strata.starts[s]; k++) {
      size_t other = own[kot_below(rng, k + 1)];
      size_t held = group[other];
      group[other] = group[own[k]];
      group[own[k]] = held;
    }
  }
}
