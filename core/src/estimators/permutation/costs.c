#include "estimators/permutation/costs.h"

#include "estimators/domain/domain.h"
#include "estimators/domain/span.h"
#include "estimators/permutation/arrange.h"
#include "estimators/sos/permute.h"
#include "samples/resample.h"
#include "samples/scale.h"

#include <math.h>

/* A cost takes time in the square of the rows. With this many, that is about as long as its solve.
 */
enum { ROWS_FROM_UNITS = 3000 };
/* lambda2 falls as rows grow, but more rows do not average out each unit's own shape, and the cost
 * would swell with it. This value, in standardised units, leaves mostly the Gaussian part. */
static const double LAMBDA2_FOR_UNITS = 1;

kot_code kot_check_pool_settings(kot_ctx *ctx, size_t rows, size_t columns, kot_options *settings) {
  if (settings->structure == KOT_STRUCTURE_LEARNED)
    return kot_fail(
        ctx, KOT_ERROR_OPTION,
        "`structure` must be \"isotropic\" here: a learned kernel depends on the grouping");
  settings->structure = KOT_STRUCTURE_ISOTROPIC;
  return kot_require_span(ctx, (double)rows, columns,
                          kot_may_reduce(KOT_ESTIMATOR_KERNEL, settings), "`pooled`");
}

kot_code kot_pool_costs(kot_ctx *ctx, kot_cloud pool, kot_mat shares, kot_options settings,
                        double *costs, int *converged) {
  TRY(kot_scale_points(ctx, settings.scale, "pooled", &pool.points));
  TRY(kot_scale_options(ctx, &settings));
  if (kot_may_reduce(KOT_ESTIMATOR_KERNEL, &settings))
    TRY(kot_narrow_clouds(ctx, &pool, 1));
  return kot_regroup(ctx, pool, shares, &settings, costs, converged);
}

static size_t quota_of_units(const kot_layout *layout) {
  return 1 + (ROWS_FROM_UNITS - 1) / kot_max(layout->members.count, 1);
}

size_t kot_cost_rows(const kot_layout *layout) {
  size_t rows = layout->study.pool.points.rows;
  return layout->pool.has_units ? kot_min(rows, quota_of_units(layout) * layout->members.count)
                                : rows;
}

size_t kot_cost_solves(const kot_layout *layout) {
  return kot_names_matter(layout) ? 1 : layout->pool.groups;
}

/* Keeping each row with a chance in proportion to its weight gives plain draws from the weighted
 * laws, which can change places. */
static kot_code accept_by_weight(kot_ctx *ctx, const kot_layout *layout, kot_layout *accepted) {
  kot_pool pool = layout->pool;
  double *largest = kot_new_vector(ctx, pool.groups);
  double *kept = kot_new_vector(ctx, pool.points.rows);
  TRY(ctx->code);
  kot_rng rng = kot_rng_stream(layout->rules.seed, KOT_STREAM_COST_ROWS);
  for (size_t i = 0; i < pool.points.rows; i++)
    largest[kot_group_in(&pool, i)] = fmax(largest[kot_group_in(&pool, i)], pool.weights[i]);
  for (size_t i = 0; i < pool.points.rows; i++)
    kept[i] = kot_uniform(&rng) * largest[kot_group_in(&pool, i)] < pool.weights[i];
  TRY(kot_reweigh_pool(ctx, pool, kept, &pool));
  kot_layout_rules rules = layout->rules;
  rules.at_random = true;
  return kot_lay_out(ctx, pool, rules, accepted);
}

/* Writes `quota` of a member's rows, evenly by weight. One with too few repeats them. */
static kot_code draw_from_unit(kot_ctx *ctx, const kot_pool *pool, const size_t *own, size_t count,
                               size_t quota, kot_rng *rng, size_t *drawn) {
  kot_arena mark = ctx->scratch;
  size_t *order = kot_new_indices(ctx, count);
  kot_cloud mixed = {{.rows = count}, kot_new_vector(ctx, count), 0};
  TRY(ctx->code);
  kot_permutation(rng, count, order);
  for (size_t k = 0; k < count; k++)
    mixed.weights[k] = pool->weights[own[order[k]]];
  kot_multiply(count, 1 / kot_sum(count, mixed.weights), mixed.weights, mixed.weights);
  kot_systematic_rows(mixed, quota, rng, drawn);
  for (size_t k = 0; k < quota; k++)
    drawn[k] = own[order[drawn[k]]];
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Equally many observations of each member, member after member. */
static kot_code draw_from_units(kot_ctx *ctx, const kot_layout *layout, kot_mat *points) {
  const kot_pool *pool = &layout->pool;
  size_t members = layout->members.count;
  kot_buckets rows;
  TRY(kot_bucket(ctx, pool->points.rows, layout->members.of_row, members, &rows));
  double largest = 0;
  for (size_t m = 0; m < members; m++) {
    double size = 0;
    for (size_t k = rows.starts[m]; k < rows.starts[m + 1]; k++)
      size += pool->counted ? pool->weights[rows.items[k]] : 1;
    largest = fmax(largest, size);
  }
  size_t quota = (size_t)fmin((double)quota_of_units(layout), largest);
  size_t *drawn = kot_new_indices(ctx, quota * members);
  *points = kot_new_matrix(ctx, quota * members, pool->points.cols);
  TRY(ctx->code);
  kot_rng rng = kot_rng_stream(layout->rules.seed, KOT_STREAM_COST_ROWS);
  for (size_t m = 0; m < members; m++)
    TRY(draw_from_unit(ctx, pool, rows.items + rows.starts[m], rows.starts[m + 1] - rows.starts[m],
                       quota, &rng, drawn + m * quota));
  kot_gather_rows(pool->points, drawn, *points);
  return KOT_OK;
}

/* Turns a study of units into one of the counts of the distinct points drawn from them. */
static kot_code count_drawn_points(kot_ctx *ctx, const kot_layout *layout, kot_study *study) {
  kot_mat drawn;
  size_t *row = NULL;
  size_t rows = 0;
  TRY(draw_from_units(ctx, layout, &drawn));
  TRY(kot_number_rows(ctx, drawn, &row, &rows));
  size_t quota = drawn.rows / study->members;
  kot_mat counts = kot_new_matrix(ctx, rows, study->groupings.cols);
  study->sizes = kot_new_vector(ctx, rows);
  study->pool = (kot_cloud){kot_new_matrix(ctx, rows, drawn.cols), kot_new_vector(ctx, rows),
                            (double)drawn.rows};
  TRY(ctx->code);
  kot_scatter_rows(drawn, row, study->pool.points);
  for (size_t k = 0; k < drawn.rows; k++) {
    study->sizes[row[k]]++;
    for (size_t c = 0; c < counts.cols; c++)
      AT(counts, row[k], c) += AT(study->groupings, k / quota, c);
  }
  kot_multiply(rows, 1 / (double)drawn.rows, study->sizes, study->pool.weights);
  study->groupings = counts;
  return KOT_OK;
}

kot_code kot_arranged_costs(kot_ctx *ctx, const kot_layout *layout, kot_options settings,
                            size_t first, size_t count, double *costs, double *unsolved) {
  kot_layout own = *layout;
  kot_study study;
  if (layout->scheme == KOT_FLIP_SIGNS)
    TRY(accept_by_weight(ctx, layout, &own));
  TRY(kot_arrange(ctx, &own, first, count, &study));
  if (own.pool.has_units)
    TRY(count_drawn_points(ctx, &own, &study));
  if (own.pool.has_units && settings.lambda2 == KOT_AUTO &&
      settings.precondition != KOT_PRECONDITION_NONE)
    settings.lambda2 = LAMBDA2_FOR_UNITS;
  size_t solves = kot_cost_solves(&own);
  kot_mat shares = study.groupings;
  shares.cols = count * solves;
  shares.ld *= study.groups / solves;
  for (size_t c = 0; c < shares.cols; c++)
    for (size_t i = 0; i < shares.rows; i++)
      AT(shares, i, c) /= study.sizes[i];
  double *each = kot_new_vector(ctx, shares.cols);
  int *converged = kot_alloc(ctx, shares.cols, sizeof *converged);
  TRY(ctx->code);
  TRY(kot_pool_costs(ctx, study.pool, shares, settings, each, converged));
  for (size_t c = 0; c < shares.cols; c++) {
    costs[c / solves] += each[c] / (double)solves;
    unsolved[c / solves] += !converged[c];
  }
  return KOT_OK;
}
