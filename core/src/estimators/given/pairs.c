#include "estimators/given/pairs.h"

#include "estimators/given/constants.h"
#include "samples/order.h"
#include "support/blas.h"

#include <math.h>

/* Weighted residuals of some rows, with the rows' features, and the residuals' squares. */
typedef struct {
  kot_mat features, residuals, squares;
} screened_rows;

static kot_code keep_residuals(kot_ctx *ctx, const kot_regressors *rows, kot_mat residuals,
                               screened_rows *out) {
  kot_mat factor;
  TRY(kot_ridge_factor(ctx, rows, &factor));
  TRY(kot_take_out_features(ctx, rows, factor, residuals));
  *out = (screened_rows){rows->features, residuals,
                         kot_new_matrix(ctx, residuals.rows, residuals.cols)};
  TRY(ctx->code);
  for (size_t k = 0; k < residuals.cols; k++)
    for (size_t i = 0; i < residuals.rows; i++) {
      AT(out->squares, i, k) = rows->levers[i] * kot_square(AT(residuals, i, k));
      AT(residuals, i, k) *= rows->weights[i];
    }
  return KOT_OK;
}

static kot_code screen_side(kot_ctx *ctx, const kot_panel *panel, size_t side, screened_rows *out) {
  kot_mat outcomes = kot_side_rows(panel, side, panel->outcomes);
  size_t count = kot_min(outcomes.cols, SCREENED_OUTCOMES);
  kot_mat residuals = kot_new_matrix(ctx, outcomes.rows, 2 * count);
  kot_mat factor;
  TRY(kot_ridge_factor(ctx, &panel->own[side], &factor));
  for (size_t k = 0; k < count; k++) {
    size_t column = k * outcomes.cols / count;
    kot_interval range = kot_column_range(outcomes, column);
    for (size_t i = 0; range.high > range.low && i < outcomes.rows; i++)
      AT(residuals, i, k) = (AT(outcomes, i, column) - range.low) / (range.high - range.low);
  }
  TRY(kot_take_out_features(ctx, &panel->own[side], factor,
                            kot_block(residuals, 0, 0, outcomes.rows, count)));
  for (size_t k = 0; k < count; k++)
    for (size_t i = 0; i < outcomes.rows; i++)
      AT(residuals, i, count + k) = fabs(AT(residuals, i, k));
  return keep_residuals(ctx, &panel->own[side], residuals, out);
}

static kot_code screen_samples(kot_ctx *ctx, const kot_panel *panel, screened_rows *out) {
  kot_mat signs = kot_new_matrix(ctx, panel->outcomes.rows, 1);
  TRY(ctx->code);
  for (size_t i = 0; i < signs.rows; i++)
    signs.data[i] = kot_row_sign(panel, i);
  return keep_residuals(ctx, &panel->both, signs, out);
}

/* Wilson and Hilferty's normal deviate of a chi-squared. */
static double chi_deviate(double sum, double freedom) {
  return (cbrt(sum / freedom) - 1 + 2 / (9 * freedom)) / sqrt(2 / (9 * freedom));
}

/* Adds each response's squared score for the product of two features. `room` has two numbers for
 * each row and each response. */
static void add_product_scores(const screened_rows *rows, size_t a, size_t b, double *room,
                               double *sums) {
  size_t n = rows->features.rows;
  size_t count = rows->residuals.cols;
  double *scores = room + 2 * n;
  for (size_t i = 0; i < n; i++) {
    room[i] = AT(rows->features, i, a) * AT(rows->features, i, b);
    room[n + i] = kot_square(room[i]);
  }
  kot_gemv(1, rows->residuals, KOT_TRANSPOSED, room, 0, scores);
  kot_gemv(1, rows->squares, KOT_TRANSPOSED, room + n, 0, scores + count);
  for (size_t k = 0; k < count; k++)
    sums[k] += scores[count + k] > 0 ? kot_square(scores[k]) / scores[count + k] : 0;
}

static size_t pair_size(const kot_panel_plan *plan, const size_t pair[2]) {
  return kot_paired_size(&plan->terms, pair[0], plan->levels) *
         kot_paired_size(&plan->terms, pair[1], plan->levels);
}

/* In standard errors beyond what is needed. */
static double pair_evidence(const kot_panel_plan *plan, const screened_rows *rows,
                            const size_t pair[2], double *room) {
  const kot_terms *terms = &plan->terms;
  size_t size = pair_size(plan, pair);
  size_t height = kot_paired_size(terms, pair[0], plan->levels);
  size_t count = rows->residuals.cols;
  double sums[2 * SCREENED_OUTCOMES] = {0};
  for (size_t k = 0; k < size; k++)
    add_product_scores(rows, terms->terms[pair[0]].first + k % height,
                       terms->terms[pair[1]].first + k / height, room, sums);
  double largest = kot_column_range(kot_view(sums, count, 1), 0).high;
  return fmax(chi_deviate(kot_sum(count, sums), (double)(size * count)) - PAIR_EVIDENCE,
              chi_deviate(largest, (double)size) - LONE_PAIR_EVIDENCE);
}

static bool may_pair(const kot_panel_plan *plan, const size_t pair[2]) {
  const kot_terms *terms = &plan->terms;
  return pair[0] > 0 && pair[0] < pair[1] && pair_size(plan, pair) <= MOST_PAIRED_FEATURES &&
         kot_feature_covariate(&terms->features, terms->terms[pair[0]].first, 0) !=
             kot_feature_covariate(&terms->features, terms->terms[pair[1]].first, 0);
}

static kot_code screen_rows(kot_ctx *ctx, const kot_panel_plan *plan, const kot_cloud joined[2],
                            screened_rows rows[3]) {
  kot_cloud heads[2];
  kot_panel panel;
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_head(ctx, joined[side], SCREENING_ROWS, &heads[side]));
  TRY(kot_open_panel(ctx, plan, heads, &panel));
  TRY(screen_side(ctx, &panel, KOT_SIDE_X, &rows[0]));
  TRY(screen_side(ctx, &panel, KOT_SIDE_Y, &rows[1]));
  return screen_samples(ctx, &panel, &rows[2]);
}

kot_code kot_add_supported_pairs(kot_ctx *ctx, kot_panel_plan *plan, const kot_cloud joined[2]) {
  if (plan->covariates < 2)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  size_t terms = plan->terms.count;
  screened_rows rows[3];
  TRY(screen_rows(ctx, plan, joined, rows));
  double *room = kot_new_vector(ctx, 2 * (rows[2].features.rows + rows[0].residuals.cols));
  kot_placed *found = kot_alloc(ctx, terms * terms, sizeof *found);
  TRY(ctx->code);
  size_t count = 0;
  for (size_t k = 0; k < terms * terms; k++) {
    const size_t pair[2] = {k % terms, k / terms};
    double evidence = 0;
    for (size_t r = 0; r < 3 && may_pair(plan, pair); r++)
      evidence = fmax(evidence, pair_evidence(plan, &rows[r], pair, room));
    if (evidence > 0)
      found[count++] = (kot_placed){-evidence, k};
    if (pair[0] == 0)
      TRY(kot_poll(ctx));
  }
  TRY(kot_sort_placed(ctx, found, count));
  for (size_t k = 0, added = 0; k < count; k++) {
    const size_t pair[2] = {found[k].index % terms, found[k].index / terms};
    if (added + pair_size(plan, pair) > MOST_PAIRED_FEATURES)
      continue;
    added += pair_size(plan, pair);
    kot_add_pair(pair, plan->levels, &plan->terms);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
