#include "estimators/permutation/layout.h"

#include "estimators/permutation/enumerate.h"
#include "estimators/permutation/sizes.h"

#include <math.h>

/* Weights that differ by less are equal but for rounding. */
static const double EQUAL_WEIGHTS = 1e-9;
/* So few counted observations get a row each, since their arrangements may be few enough to list.
 */
enum { LISTED_OBSERVATIONS = 200 };
/* Copies of the rows, and of one grouping, that a test holds at its peak. */
enum { POOL_COPIES = 5, GROUPING_COPIES = 4 };

/* The rows of a group follow each other. */
static bool has_unequal_weights(const kot_pool *pool) {
  for (size_t i = 1; i < pool->points.rows; i++)
    if (kot_group_in(pool, i) == kot_group_in(pool, i - 1) &&
        fabs(pool->weights[i] - pool->weights[i - 1]) > EQUAL_WEIGHTS * pool->weights[i])
      return true;
  return false;
}

static kot_code thin_units(kot_ctx *ctx, kot_layout *layout) {
  size_t *of_row = layout->members.of_row;
  double *weights = kot_new_vector(ctx, layout->pool.points.rows);
  TRY(ctx->code);
  TRY(kot_match_sizes(ctx, &layout->pool, &layout->members, layout->rules.seed, weights,
                      &layout->dropped));
  for (size_t i = 0, kept = 0; i < layout->pool.points.rows; i++)
    if (weights[i] > 0)
      of_row[kept++] = of_row[i];
  return kot_reweigh_pool(ctx, layout->pool, weights, &layout->pool);
}

/* Units are the independent draws, so each weighs the same however many rows it has. */
static kot_code observe_members(kot_ctx *ctx, kot_layout *layout) {
  const kot_members *members = &layout->members;
  kot_study *study = &layout->study;
  double *mass = kot_new_vector(ctx, members->count);
  TRY(ctx->code);
  for (size_t i = 0; i < layout->pool.points.rows; i++)
    mass[members->of_row[i]] += layout->pool.weights[i];
  for (size_t i = 0; i < layout->pool.points.rows; i++)
    study->pool.weights[i] =
        layout->pool.weights[i] / mass[members->of_row[i]] / (double)members->count;
  for (size_t m = 0; m < members->count; m++)
    AT(layout->observed, m, members->group[m]) = study->sizes[m] = 1;
  return KOT_OK;
}

/* The study has a row a member. */
static kot_code observe_counts(kot_ctx *ctx, kot_layout *layout) {
  const kot_pool *pool = &layout->pool;
  kot_study *study = &layout->study;
  size_t *rows = kot_new_indices(ctx, study->members);
  study->member = kot_new_indices(ctx, study->members);
  study->pool.points = kot_new_matrix(ctx, study->members, pool->points.cols);
  TRY(ctx->code);
  for (size_t i = 0; i < pool->points.rows; i++) {
    size_t m = layout->members.of_row[i];
    rows[m] = i;
    study->member[m] = m;
    study->sizes[m] += pool->weights[i];
    AT(layout->observed, m, kot_group_in(pool, i)) += pool->weights[i];
  }
  kot_gather_rows(pool->points, rows, study->pool.points);
  study->pool.observations = kot_sum(study->members, study->sizes);
  kot_multiply(study->members, 1 / study->pool.observations, study->sizes, study->pool.weights);
  return KOT_OK;
}

/* Each group's weights are scaled to sum to its effective size. A row's part in the contrast for a
 * group is its weight, if it is in the group, less the group's share of its stratum times that. */
static kot_code observe_contrasts(kot_ctx *ctx, kot_layout *layout) {
  const kot_members *members = &layout->members;
  const double *weights = layout->pool.weights;
  kot_study *study = &layout->study;
  double *effective = kot_new_vector(ctx, members->groups);
  kot_mat mass = kot_new_matrix(ctx, members->groups, members->strata);
  TRY(ctx->code);
  for (size_t i = 0; i < members->count; i++)
    effective[members->group[i]] += kot_square(weights[i]);
  for (size_t g = 0; g < members->groups; g++)
    effective[g] = 1 / effective[g];
  for (size_t i = 0; i < members->count; i++) {
    study->sizes[i] = weights[i] * effective[members->group[i]];
    AT(mass, members->group[i], members->stratum[i]) += study->sizes[i];
  }
  for (size_t i = 0; i < members->count; i++) {
    const double *own = kot_column(mass, members->stratum[i]);
    double total = kot_sum(members->groups, own);
    for (size_t g = 0; g < members->groups; g++)
      AT(layout->observed, i, g) = study->sizes[i] * ((g == members->group[i]) - own[g] / total);
  }
  kot_multiply(members->count, 1 / kot_sum(members->groups, effective), study->sizes,
               study->pool.weights);
  study->group_sizes = effective;
  return KOT_OK;
}

static kot_code observe(kot_ctx *ctx, kot_layout *layout) {
  const kot_members *members = &layout->members;
  layout->observed = kot_new_matrix(ctx, members->count, members->groups);
  layout->study =
      (kot_study){.pool = {layout->pool.points, kot_new_vector(ctx, layout->pool.points.rows), 0},
                  .members = members->count,
                  .blocks = members->strata,
                  .groups = members->groups,
                  .member = members->of_row,
                  .block = members->stratum,
                  .sizes = kot_new_vector(ctx, members->count),
                  .paired = layout->pool.has_units ? members->paired : NULL,
                  .sites = members->blocks,
                  .by_site = members->by_block};
  TRY(ctx->code);
  if (layout->scheme == KOT_SHUFFLE_MEMBERS)
    return observe_members(ctx, layout);
  return layout->scheme == KOT_DEAL_COUNTS ? observe_counts(ctx, layout)
                                           : observe_contrasts(ctx, layout);
}

static kot_code count_arrangements(kot_ctx *ctx, kot_layout *layout) {
  double possible = INFINITY;
  if (layout->scheme == KOT_SHUFFLE_MEMBERS && !layout->rules.at_random) {
    kot_enumeration listing;
    TRY(kot_begin_enumeration(ctx, &layout->members, kot_names_matter(layout), &listing));
    possible = listing.count;
  }
  layout->enumerated = possible <= (double)layout->rules.permutations + 1;
  layout->arrangements = layout->enumerated ? (size_t)possible : layout->rules.permutations + 1;
  layout->least_p = 1 / (double)layout->arrangements;
  if (layout->scheme == KOT_FLIP_SIGNS) /* flipping every sign changes nothing */
    layout->least_p = fmax(layout->least_p, exp2(1 - (double)layout->members.count));
  return KOT_OK;
}

kot_code kot_lay_out(kot_ctx *ctx, kot_pool pool, kot_layout_rules rules, kot_layout *layout) {
  *layout = (kot_layout){.rules = rules, .pool = pool};
  if (!pool.has_units && !pool.counted && has_unequal_weights(&pool))
    layout->scheme = KOT_FLIP_SIGNS;
  if (!pool.has_units && pool.counted) {
    if (kot_sum(pool.points.rows, pool.weights) <= LISTED_OBSERVATIONS)
      TRY(kot_list_observations(ctx, pool, &layout->pool));
    else
      layout->scheme = KOT_DEAL_COUNTS;
  }
  TRY(kot_find_members(ctx, &layout->pool, &layout->members));
  TRY(kot_require_memory(ctx, GROUPING_COPIES * (double)layout->members.count * (double)pool.groups,
                         "a test of so many groups"));
  if (pool.has_units)
    TRY(thin_units(ctx, layout));
  TRY(observe(ctx, layout));
  return count_arrangements(ctx, layout);
}

static kot_code check_arrangeable(kot_ctx *ctx, const kot_groups *groups,
                                  const kot_layout *layout) {
  const kot_members *members = &layout->members;
  for (size_t g = 0; layout->pool.has_units && g < groups->count; g++)
    if (kot_sum(members->count, kot_column(layout->observed, g)) < 2)
      return kot_refuse_one_unit(ctx, groups->names[g]);
  size_t *seen = kot_new_indices(ctx, members->strata); /* a group in each, from 1 */
  TRY(ctx->code);
  for (size_t i = 0; i < layout->pool.points.rows; i++) {
    size_t *group = &seen[members->stratum[members->of_row[i]]];
    if (*group > 0 && *group != kot_group_in(&layout->pool, i) + 1)
      return KOT_OK;
    *group = kot_group_in(&layout->pool, i) + 1;
  }
  return kot_fail(ctx, KOT_ERROR_INPUT,
                  "no level of `block` holds two groups, so there is nothing to permute");
}

kot_code kot_lay_out_groups(kot_ctx *ctx, const kot_groups *groups, kot_layout_rules rules,
                            kot_layout *layout) {
  size_t rows = 0;
  for (size_t g = 0; g < groups->count; g++) {
    rows += groups->samples[g].points.rows;
    if (groups->rows[g] == KOT_ROWS_HISTOGRAM && groups->units.length == 0)
      return kot_fail(
          ctx, KOT_ERROR_OPTION,
          "`%s` is a histogram of unknown size, which cannot be tested; give numbers of "
          "observations as weights, with `counts = TRUE`, or `rows = \"draws\"` if each "
          "row is one observation",
          groups->names[g]);
  }
  TRY(kot_check_labels(ctx, groups->units, rows, "unit"));
  TRY(kot_check_labels(ctx, groups->blocks, rows, "block"));
  double width = (double)(groups->samples[0].points.cols + KOT_POOL_LABELS);
  TRY(kot_require_memory(ctx, POOL_COPIES * (double)rows * width, "the pooled samples"));
  kot_pool pool;
  TRY(kot_pool_groups(ctx, groups, &pool));
  TRY(kot_lay_out(ctx, pool, rules, layout));
  return check_arrangeable(ctx, groups, layout);
}
