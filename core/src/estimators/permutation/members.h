/* What a permutation moves. A member is a row, or all the rows that one unit has in one group.
 * Members change places within their stratum. The context owns the memory. */
#ifndef KOT_PERMUTATION_MEMBERS_H
#define KOT_PERMUTATION_MEMBERS_H

#include "estimators/permutation/pool.h"
#include "samples/labels.h"
#include "support/random.h"

/* The streams of a test's seed. Arrangement r has the stream KOT_STREAM_ARRANGEMENTS + r. */
enum { KOT_STREAM_SIZES, KOT_STREAM_COST_ROWS, KOT_STREAM_ARRANGEMENTS };

typedef struct {
  size_t count, strata, groups;
  size_t *of_row;
  size_t *stratum, *group; /* of each member */
  bool *paired;            /* by stratum: whether it is one unit, in several groups */
  kot_buckets by_stratum;
  size_t blocks; /* with units; otherwise 0, since they are the strata */
  kot_buckets by_block;
} kot_members;

/* Without units, counts of one point in one block are one member, whose `group` means nothing: kept
 * apart, they would show the grouping. Refuses a unit in several blocks. */
kot_code kot_find_members(kot_ctx *ctx, const kot_pool *pool, kot_members *members);
/* Writes each member's group in a random arrangement. */
void kot_shuffle_members(const kot_members *members, kot_rng *rng, size_t *group);

#endif
