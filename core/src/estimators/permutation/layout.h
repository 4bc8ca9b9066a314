/* The design of a test: its members, and the arrangements that it compares. Arrangement 0 is the
 * observed one. The context owns the memory. */
#ifndef KOT_PERMUTATION_LAYOUT_H
#define KOT_PERMUTATION_LAYOUT_H

#include "estimators/permutation/members.h"
#include "estimators/scales/study.h"

typedef enum {
  KOT_SHUFFLE_MEMBERS,
  KOT_DEAL_COUNTS,
  /* Rows of unequal weight come from different laws even under the hypothesis, so cannot change
   * places. Each one's part in the contrast of the groups gets a random sign instead. */
  KOT_FLIP_SIGNS
} kot_scheme;

typedef struct {
  size_t permutations;
  int seed;
  bool directed;  /* between two groups of rows, the statistic depends on which is which */
  bool at_random; /* never list the arrangements, however few */
} kot_layout_rules;

typedef struct {
  kot_layout_rules rules;
  kot_pool pool;
  kot_members members;
  kot_scheme scheme;
  kot_study study;  /* without groupings */
  kot_mat observed; /* a row a member and a column a group, as in a study's groupings */
  size_t arrangements;
  bool enumerated;
  double least_p, dropped; /* the second as from kot_match_sizes */
} kot_layout;

kot_code kot_lay_out(kot_ctx *ctx, kot_pool pool, kot_layout_rules rules, kot_layout *layout);
/* The same from a test's groups, refusing those that cannot be tested. */
kot_code kot_lay_out_groups(kot_ctx *ctx, const kot_groups *groups, kot_layout_rules rules,
                            kot_layout *layout);

static inline bool kot_names_matter(const kot_layout *layout) {
  return layout->rules.directed && layout->pool.groups == 2 && !layout->pool.has_units;
}

#endif
