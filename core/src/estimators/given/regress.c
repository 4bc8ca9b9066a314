#include "estimators/given/regress.h"

#include "support/blas.h"

#include <math.h>

/* Each step judges the noise by the residuals of the one before. */
static const int REGRESSING_STEPS[] = {4, 5, 7};
/* In logs, the most that one step changes a row: further, Newton's model means nothing. */
static const double LONGEST_LOG_STEP = 3;

static void link_slopes(kot_link link, kot_mat responses, kot_mat fitted, kot_mat slopes,
                        kot_mat curvatures) {
  for (size_t k = 0; k < responses.cols; k++)
    for (size_t i = 0; i < responses.rows; i++) {
      double linear = AT(fitted, i, k);
      double mean = link == KOT_LINK_IDENTITY ? linear
                    : link == KOT_LINK_LOG    ? exp(linear)
                                              : 1 / (1 + exp(-linear));
      AT(slopes, i, k) = (AT(responses, i, k) - mean) / (link == KOT_LINK_LOG ? mean : 1);
      AT(curvatures, i, k) = link == KOT_LINK_LOGIT ? mean * (1 - mean) + 1e-4 : 1;
    }
}

/* Starts from the constant, and gives plain responses unit size, which `sizes` gets. */
static void start_regression(const kot_regressors *rows, kot_link link, kot_mat responses,
                             double *sizes, kot_mat effects) {
  size_t n = responses.rows;
  for (size_t k = 0; k < responses.cols; k++) {
    kot_interval range = kot_column_range(responses, k);
    sizes[k] = link == KOT_LINK_IDENTITY && range.high > range.low ? range.high - range.low : 1;
    kot_multiply(n, 1 / sizes[k], kot_column(responses, k), kot_column(responses, k));
    double mean = kot_dot(n, rows->weights, kot_column(responses, k)) / kot_sum(n, rows->weights);
    AT(effects, 0, k) = link == KOT_LINK_IDENTITY ? mean
                        : link == KOT_LINK_LOG    ? log(mean)
                                                  : log(mean / (1 - mean));
  }
}

kot_code kot_regress_on(kot_ctx *ctx, const kot_terms *terms, const kot_regressors *rows,
                        kot_link link, kot_mat responses, kot_mat *effects, kot_mat *fitted) {
  size_t n = responses.rows;
  size_t count = responses.cols;
  *effects = kot_new_matrix(ctx, rows->features.cols, count);
  *fitted = kot_new_matrix(ctx, n, count);
  kot_arena mark = ctx->scratch;
  kot_mat scaled = kot_new_matrix(ctx, n, count);
  kot_mat slopes = kot_new_matrix(ctx, n, count);
  kot_mat curvatures = kot_new_matrix(ctx, n, count);
  kot_mat step = kot_new_matrix(ctx, effects->rows, count);
  double *sizes = kot_new_vector(ctx, count);
  kot_pulls pulls;
  TRY(kot_new_pulls(ctx, effects->rows, count, &pulls));
  kot_copy(responses, scaled);
  start_regression(rows, link, scaled, sizes, *effects);
  kot_gemm(1, rows->features, KOT_PLAIN, *effects, KOT_PLAIN, 0, *fitted);
  const kot_effect_prior prior = {
      terms->terms, &(kot_run_of){0, 1, 1}, terms->count, 1, terms->variances, NULL};
  for (int k = 0; k < REGRESSING_STEPS[link]; k++) {
    link_slopes(link, scaled, *fitted, slopes, curvatures);
    TRY(kot_measure_pulls(ctx, rows, slopes, curvatures, pulls));
    kot_copy(*effects, step);
    TRY(kot_shrink_effects(ctx, &prior, rows->gram, pulls, step, NULL));
    kot_add(-1, *effects, step);
    kot_gemm(1, rows->features, KOT_PLAIN, step, KOT_PLAIN, 0, slopes);
    kot_interval moves = kot_column_range(slopes, 0);
    double longest = link == KOT_LINK_IDENTITY ? 0 : fmax(moves.high, -moves.low);
    double share = LONGEST_LOG_STEP / fmax(longest, LONGEST_LOG_STEP);
    kot_add(share, step, *effects);
    kot_add(share, slopes, *fitted);
  }
  kot_scale_columns(*effects, sizes, *effects);
  kot_scale_columns(*fitted, sizes, *fitted);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_ridge_factor(kot_ctx *ctx, const kot_regressors *rows, kot_mat *factor) {
  size_t n = rows->features.rows;
  *factor = kot_new_matrix(ctx, rows->gram.rows, rows->gram.cols);
  TRY(ctx->code);
  kot_copy(rows->gram, *factor);
  /* Half an observation for each feature but the constant. */
  double mass = kot_sum(n, rows->weights);
  double ridge = fmax(kot_sum(n, rows->levers) / mass / 2, 1e-9 * kot_trace(rows->gram));
  kot_add_diagonal(kot_block(*factor, 1, 1, factor->rows - 1, factor->rows - 1), ridge);
  return kot_cholesky(*factor)
             ? KOT_OK
             : kot_fail(ctx, KOT_ERROR_NUMERICAL, "the covariates in `given` cannot be factored");
}

kot_code kot_take_out_features(kot_ctx *ctx, const kot_regressors *rows, kot_mat factor,
                               kot_mat responses) {
  kot_arena mark = ctx->scratch;
  kot_mat weighted = kot_new_matrix(ctx, responses.rows, responses.cols);
  kot_mat effects = kot_new_matrix(ctx, factor.rows, responses.cols);
  TRY(ctx->code);
  kot_scale_rows(responses, rows->weights, weighted);
  kot_gemm(1, rows->features, KOT_TRANSPOSED, weighted, KOT_PLAIN, 0, effects);
  kot_trsm(KOT_LEFT, factor, KOT_PLAIN, effects);
  kot_trsm(KOT_LEFT, factor, KOT_TRANSPOSED, effects);
  kot_gemm(-1, rows->features, KOT_PLAIN, effects, KOT_PLAIN, 1, responses);
  kot_release(ctx, mark);
  return KOT_OK;
}
