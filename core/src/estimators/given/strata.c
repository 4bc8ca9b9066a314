#include "estimators/given/strata.h"

#include "estimators/given/constants.h"
#include "estimators/given/design.h"
#include "estimators/given/overlap.h"
#include "samples/labels.h"
#include "samples/order.h"
#include "support/blas.h"

#include <math.h>

/* All the groups' rows in turn. */
typedef struct {
  const kot_given_groups *groups;
  size_t outcomes;
  kot_mat values;  /* the outcomes, and then whether a row is in each of the first few groups */
  double *weights; /* each group's sum to its observations */
  double *members; /* each row's part of a member */
  bool *steady;    /* by covariate: constant within each unit */
  kot_mat scores;  /* the log odds of those groups */
} pooled_groups;

static kot_code pool_given_groups(kot_ctx *ctx, const kot_given_groups *groups,
                                  pooled_groups *pool) {
  size_t n = groups->covariates.rows;
  size_t d = groups->samples->points.cols;
  size_t scored = kot_min(groups->count - 1, MOST_SCORED_GROUPS);
  *pool = (pooled_groups){groups,
                          d,
                          kot_new_matrix(ctx, n, d + scored),
                          kot_new_vector(ctx, n),
                          kot_new_vector(ctx, n),
                          kot_alloc(ctx, groups->covariates.cols, sizeof(bool)),
                          kot_new_matrix(ctx, n, scored)};
  TRY(ctx->code);
  for (size_t g = 0, first = 0; g < groups->count; first += groups->samples[g++].points.rows) {
    kot_sample sample = groups->samples[g];
    size_t rows = sample.points.rows;
    double *weights = pool->weights + first;
    kot_copy(kot_borrow(sample.points), kot_block(pool->values, first, 0, rows, d));
    if (g < scored)
      kot_set(kot_block(pool->values, first, d + g, rows, 1), 1);
    kot_normalised_weights(sample, weights);
    bool counted = groups->counted && sample.weights.data;
    kot_multiply(rows,
                 counted ? kot_sum(rows, sample.weights.data) : 1 / kot_dot(rows, weights, weights),
                 weights, weights);
    for (size_t i = 0; i < rows; i++)
      pool->members[first + i] = counted ? sample.weights.data[i] : weights[i] > 0;
  }
  return KOT_OK;
}

static kot_code find_steady_covariates(kot_ctx *ctx, const pooled_groups *pool) {
  kot_mat covariates = pool->groups->covariates;
  kot_vector units = pool->groups->units;
  for (size_t j = 0; j < covariates.cols; j++)
    pool->steady[j] = true;
  if (units.length == 0)
    return KOT_OK;
  size_t *numbers = NULL;
  size_t count = 0;
  TRY(kot_number_rows(ctx, kot_view((double *)units.data, units.length, 1), &numbers, &count));
  size_t *last = kot_new_indices(ctx, count);
  double *sizes = kot_new_vector(ctx, count);
  TRY(ctx->code);
  for (size_t i = 0; i < units.length; i++) {
    last[numbers[i]] = i;
    sizes[numbers[i]]++;
  }
  for (size_t i = 0; i < units.length; i++) {
    pool->members[i] = 1 / sizes[numbers[i]];
    for (size_t j = 0; j < covariates.cols; j++)
      pool->steady[j] =
          pool->steady[j] && AT(covariates, i, j) == AT(covariates, last[numbers[i]], j);
  }
  return KOT_OK;
}

/* Numbers the rows by their block and their steady factors, and perhaps their steady numbers. */
static kot_code number_patterns(kot_ctx *ctx, const pooled_groups *pool, bool with_numbers,
                                size_t **numbers, size_t *count) {
  const kot_given_groups *groups = pool->groups;
  kot_mat keys = kot_new_matrix(ctx, groups->covariates.rows, 1 + groups->covariates.cols);
  TRY(ctx->code);
  kot_copy_vector(groups->blocks.length, groups->blocks.data, keys.data);
  for (size_t j = 0; j < groups->covariates.cols; j++)
    if (pool->steady[j] && (with_numbers || groups->levels[j] > 0))
      kot_copy_vector(keys.rows, kot_column(groups->covariates, j), kot_column(keys, j + 1));
  return kot_number_rows(ctx, keys, numbers, count);
}

static kot_code centre_cells(kot_ctx *ctx, const pooled_groups *pool, const size_t *cells,
                             size_t count) {
  kot_mat sums = kot_new_matrix(ctx, count, 2);
  TRY(ctx->code);
  for (size_t c = 0; c < pool->outcomes; c++) {
    kot_set(sums, 0);
    for (size_t i = 0; i < pool->values.rows; i++) {
      AT(sums, cells[i], 0) += pool->members[i];
      AT(sums, cells[i], 1) += pool->members[i] * AT(pool->values, i, c);
    }
    for (size_t i = 0; i < pool->values.rows; i++)
      AT(pool->values, i, c) -=
          pool->members[i] > 0 ? AT(sums, cells[i], 1) / AT(sums, cells[i], 0) : 0;
  }
  return KOT_OK;
}

/* The first group against the rest, as a panel of the first `columns` of the pool's values. */
static kot_code first_against_rest(kot_ctx *ctx, const pooled_groups *pool, size_t columns,
                                   kot_panel_plan *plan, kot_panel *panel) {
  const kot_given_groups *groups = pool->groups;
  size_t n = groups->samples->points.rows;
  size_t q = groups->covariates.cols;
  kot_data data = {.cost_only = true, .covariates.levels = groups->levels};
  for (size_t side = 0; side < 2; side++) {
    size_t rows = side ? pool->values.rows - n : n;
    kot_cloud all = {kot_new_matrix(ctx, rows, columns + q), pool->weights + side * n, 0};
    TRY(ctx->code);
    kot_copy(kot_block(pool->values, side * n, 0, rows, columns),
             kot_block(all.points, 0, 0, rows, columns));
    kot_copy(kot_block(groups->covariates, side * n, 0, rows, q),
             kot_block(all.points, 0, columns, rows, q));
    TRY(kot_weighty_rows(ctx, all, &data.clouds[side]));
    kot_mat *kept = &data.clouds[side].points;
    data.clouds[side].observations = groups->counted ? kot_sum(rows, all.weights) : 0;
    data.covariates.values[side] = kot_block(*kept, 0, columns, kept->rows, q);
    kept->cols = columns;
  }
  kot_cloud joined[2];
  TRY(kot_design_panels(ctx, &data, 1, plan, joined));
  return kot_open_panel(ctx, plan, joined, panel);
}

/* Takes the covariates out of the outcomes, and writes the scores. */
static kot_code regress_pool(kot_ctx *ctx, const pooled_groups *pool) {
  kot_arena mark = ctx->scratch;
  size_t d = pool->outcomes;
  kot_panel_plan plan;
  kot_panel panel;
  double *unmatched = kot_new_vector(ctx, pool->groups->covariates.cols);
  TRY(first_against_rest(ctx, pool, pool->values.cols, &plan, &panel));
  if (pool->groups->count == 2)
    TRY(kot_measure_overlap(ctx, &panel, KOT_SIDE_X, unmatched));
  kot_regressors rows = panel.both;
  rows.weights = panel.pooled;
  rows.levers = panel.pooled_levers;
  kot_mat features;
  kot_mat effects;
  kot_mat fitted;
  TRY(kot_open_regressors(ctx, &rows));
  TRY(kot_features_at(ctx, &plan.terms.features, pool->groups->covariates, &features));
  size_t n = panel.outcomes.rows;
  TRY(kot_regress_on(ctx, &plan.terms, &rows, KOT_LINK_IDENTITY,
                     kot_block(panel.outcomes, 0, 0, n, d), &effects, &fitted));
  kot_gemm(-1, features, KOT_PLAIN, effects, KOT_PLAIN, 1,
           kot_block(pool->values, 0, 0, features.rows, d));
  for (size_t g = 0; g < pool->scores.cols; g++) {
    kot_interval range = kot_column_range(panel.outcomes, d + g);
    if (range.low == range.high) /* a small group that a subsample has missed */
      continue;
    TRY(kot_regress_on(ctx, &plan.terms, &rows, KOT_LINK_LOGIT,
                       kot_block(panel.outcomes, 0, d + g, n, 1), &effects, &fitted));
    kot_gemv(1, features, KOT_PLAIN, effects.data, 0, kot_column(pool->scores, g));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The rows with one pattern of covariates, which no stratum may part. */
typedef struct {
  size_t count, *of_row;
  kot_mat scores; /* a column a pattern */
  double *members;
  size_t *cells;
} covariate_patterns;

/* Cells too small to split are pooled within their block. */
static kot_code list_patterns(kot_ctx *ctx, const pooled_groups *pool, const size_t *cells,
                              size_t cell_count, double size, covariate_patterns *patterns) {
  size_t n = pool->values.rows;
  kot_mat blocks = kot_new_matrix(ctx, n, 1);
  size_t *block = NULL;
  TRY(number_patterns(ctx, pool, true, &patterns->of_row, &patterns->count));
  kot_copy_vector(pool->groups->blocks.length, pool->groups->blocks.data, blocks.data);
  TRY(kot_number_rows(ctx, blocks, &block, &(size_t){0}));
  double *sizes = kot_new_vector(ctx, cell_count);
  patterns->scores = kot_new_matrix(ctx, pool->scores.cols, patterns->count);
  patterns->members = kot_new_vector(ctx, patterns->count);
  patterns->cells = kot_new_indices(ctx, patterns->count);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++) {
    sizes[cells[i]] += pool->members[i];
    patterns->members[patterns->of_row[i]] += pool->members[i];
  }
  for (size_t i = 0; i < n; i++) {
    size_t k = patterns->of_row[i];
    patterns->cells[k] = sizes[cells[i]] >= SPLIT_STRATA * size ? cells[i] : cell_count + block[i];
    for (size_t g = 0; pool->members[i] > 0 && g < pool->scores.cols; g++)
      AT(patterns->scores, g, k) +=
          pool->members[i] / patterns->members[k] * AT(pool->scores, i, g);
  }
  return KOT_OK;
}

/* Lines a cell's patterns up by their scores, and cuts them into even strata of about `size`. */
static kot_code cut_cell(kot_ctx *ctx, const covariate_patterns *patterns, const size_t *items,
                         size_t count, double size, double *next, double *strata) {
  kot_arena mark = ctx->scratch;
  kot_placed *order = kot_alloc(ctx, count, sizeof *order);
  TRY(ctx->code);
  double total = 0;
  for (size_t k = 0; k < count; k++) {
    order[k] = (kot_placed){AT(patterns->scores, 0, items[k]), items[k]};
    total += patterns->members[items[k]];
  }
  TRY(patterns->scores.rows == 1 ? kot_sort_placed(ctx, order, count)
                                 : kot_order_in_cells(ctx, patterns->scores, 2, order, count));
  double cuts = fmax(floor(total / size), 1);
  double before = 0;
  for (size_t k = 0; k < count; k++) {
    double members = patterns->members[order[k].index];
    strata[order[k].index] =
        *next + fmin(floor(cuts * (before + members / 2) / fmax(total, 1)), cuts - 1);
    before += members;
  }
  *next += cuts;
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code match_on_scores(kot_ctx *ctx, const pooled_groups *pool, const size_t *cells,
                                size_t cell_count, double *blocks) {
  size_t n = pool->values.rows;
  double size =
      fmax(STRATUM_SIZE * cbrt(kot_sum(n, pool->members)), 2 * (double)pool->groups->count);
  covariate_patterns patterns;
  kot_buckets by_cell;
  TRY(list_patterns(ctx, pool, cells, cell_count, size, &patterns));
  TRY(kot_bucket(ctx, patterns.count, patterns.cells, 2 * cell_count, &by_cell));
  double *strata = kot_new_vector(ctx, patterns.count);
  TRY(ctx->code);
  double next = 0;
  for (size_t c = 0; c < 2 * cell_count; c++)
    if (by_cell.starts[c] < by_cell.starts[c + 1])
      TRY(cut_cell(ctx, &patterns, by_cell.items + by_cell.starts[c],
                   by_cell.starts[c + 1] - by_cell.starts[c], size, &next, strata));
  for (size_t i = 0; i < n; i++)
    blocks[i] = strata[patterns.of_row[i]];
  return KOT_OK;
}

static kot_code write_residual_samples(kot_ctx *ctx, const pooled_groups *pool,
                                       kot_strata *strata) {
  const kot_given_groups *groups = pool->groups;
  strata->samples = kot_alloc(ctx, groups->count, sizeof *strata->samples);
  for (size_t g = 0, first = 0; g < groups->count; first += groups->samples[g++].points.rows) {
    kot_mat own = kot_new_matrix(ctx, groups->samples[g].points.rows, pool->outcomes);
    TRY(ctx->code);
    kot_copy(kot_block(pool->values, first, 0, own.rows, own.cols), own);
    strata->samples[g] = (kot_sample){{own.data, own.rows, own.cols}, groups->samples[g].weights};
  }
  return KOT_OK;
}

static kot_code check_cell_overlap(kot_ctx *ctx, const pooled_groups *pool) {
  kot_arena mark = ctx->scratch;
  kot_panel_plan plan;
  kot_panel panel;
  double *unmatched = kot_new_vector(ctx, pool->groups->covariates.cols);
  TRY(first_against_rest(ctx, pool, 1, &plan, &panel));
  TRY(kot_measure_overlap(ctx, &panel, KOT_SIDE_X, unmatched));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_find_strata(kot_ctx *ctx, const kot_given_groups *groups, kot_strata *strata) {
  size_t n = groups->covariates.rows;
  double *blocks = kot_new_vector(ctx, n);
  pooled_groups pool;
  size_t *cells = NULL;
  size_t cell_count = 0;
  TRY(pool_given_groups(ctx, groups, &pool));
  TRY(find_steady_covariates(ctx, &pool));
  TRY(number_patterns(ctx, &pool, false, &cells, &cell_count));
  bool matched = false; /* some number is constant within the members */
  *strata = (kot_strata){.blocks = {blocks, n}, .exact = true};
  for (size_t j = 0; j < groups->covariates.cols; j++) {
    strata->exact = strata->exact && pool.steady[j] && groups->levels[j] > 0;
    matched = matched || (pool.steady[j] && groups->levels[j] == 0);
  }
  for (size_t i = 0; i < n; i++)
    blocks[i] = (double)cells[i];
  if (strata->exact && groups->count == 2)
    TRY(check_cell_overlap(ctx, &pool));
  TRY(strata->exact ? centre_cells(ctx, &pool, cells, cell_count) : regress_pool(ctx, &pool));
  if (matched)
    TRY(match_on_scores(ctx, &pool, cells, cell_count, blocks));
  return write_residual_samples(ctx, &pool, strata);
}
