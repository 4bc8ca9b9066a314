#include "estimators/permutation/arrange.h"

#include "estimators/permutation/enumerate.h"
#include "samples/resample.h"

#include <math.h>

/* A random table with the observed sums of rows and columns in each stratum. `room` has two numbers
 * a member. */
static void deal_counts(const kot_layout *layout, kot_rng *rng, kot_mat room, kot_mat grouping) {
  kot_buckets strata = layout->members.by_stratum;
  double *left = kot_column(room, 0);
  double *drawn = kot_column(room, 1);
  for (size_t s = 0; s < layout->members.strata; s++) {
    const size_t *own = strata.items + strata.starts[s];
    size_t count = strata.starts[s + 1] - strata.starts[s];
    for (size_t k = 0; k < count; k++)
      left[k] = layout->study.sizes[own[k]];
    for (size_t g = 0; g < grouping.cols; g++) {
      double size = 0;
      for (size_t k = 0; k < count; k++)
        size += AT(layout->observed, own[k], g);
      kot_draw_counts(rng, count, left, size, drawn);
      for (size_t k = 0; k < count; k++)
        left[k] -= AT(grouping, own[k], g) = drawn[k];
    }
  }
}

/* A heavy row draws the mean towards itself, which hides part of its variance. So its flipped part
 * grows by its share of its group, as in the HC3 standard errors of a regression. */
static void flip_signs(const kot_layout *layout, kot_rng *rng, double *signs, kot_mat grouping) {
  for (size_t i = 0; i < grouping.rows; i++)
    signs[i] = (kot_below(rng, 2) ? 1 : -1) / (1 - fmin(layout->pool.weights[i], 0.5));
  kot_scale_rows(layout->observed, signs, grouping);
}

static void mark_groups(const size_t *group, kot_mat grouping) {
  for (size_t m = 0; m < grouping.rows; m++)
    AT(grouping, m, group[m]) = 1;
}

kot_code kot_arrange(kot_ctx *ctx, const kot_layout *layout, size_t first, size_t count,
                     kot_study *study) {
  const kot_members *members = &layout->members;
  *study = layout->study;
  study->groupings = kot_new_matrix(ctx, members->count, count * members->groups);
  kot_mat room = kot_new_matrix(ctx, members->count, 2);
  kot_enumeration listing = {.group = kot_new_indices(ctx, members->count)};
  TRY(ctx->code);
  if (layout->enumerated)
    TRY(kot_begin_enumeration(ctx, members, kot_names_matter(layout), &listing));
  for (size_t r = 1; layout->enumerated && r < first; r++)
    kot_next_arrangement(&listing);
  for (size_t r = first; r < first + count; r++) {
    kot_mat grouping = kot_block(study->groupings, 0, (r - first) * members->groups, members->count,
                                 members->groups);
    kot_rng rng = kot_rng_stream(layout->rules.seed, KOT_STREAM_ARRANGEMENTS + (unsigned)r);
    if (r == 0) {
      kot_copy(layout->observed, grouping);
    } else if (layout->scheme == KOT_DEAL_COUNTS) {
      deal_counts(layout, &rng, room, grouping);
    } else if (layout->scheme == KOT_FLIP_SIGNS) {
      flip_signs(layout, &rng, room.data, grouping);
    } else {
      if (layout->enumerated)
        kot_next_arrangement(&listing);
      else
        kot_shuffle_members(members, &rng, listing.group);
      mark_groups(listing.group, grouping);
    }
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}
