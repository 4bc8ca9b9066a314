#include "samples/covariates.h"

#include <math.h>

kot_code kot_take_levels(kot_ctx *ctx, size_t count, kot_code code, kot_vector *levels) {
  if (count == 0)
    return kot_fail(ctx, code, "`given` has no covariates");
  if (count > KOT_MAX_COVARIATES)
    return kot_fail(ctx, KOT_ERROR_LIMIT, "`given` has %zu covariates, past the limit of %d", count,
                    KOT_MAX_COVARIATES);
  if (levels->length == 0)
    *levels = (kot_vector){kot_new_vector(ctx, count), count};
  TRY(ctx->code);
  if (!levels->data || levels->length != count)
    return kot_fail(ctx, code, "`given.levels` has %zu entries, but there are %zu covariates",
                    levels->data ? levels->length : 0, count);
  size_t largest = 0;
  for (size_t j = 0; j < count; j++) {
    if (!(levels->data[j] >= 0) || levels->data[j] != floor(levels->data[j]))
      return kot_fail(ctx, code,
                      "`given.levels` must be a whole number, or 0, but is %g for covariate %zu",
                      levels->data[j], j + 1);
    largest = levels->data[j] > levels->data[largest] ? j : largest;
  }
  if (kot_sum(count, levels->data) > KOT_MAX_LEVELS)
    return kot_fail(ctx, KOT_ERROR_LIMIT,
                    "covariate %zu has %.0f levels, and all factors together may have %d; a "
                    "patient's label goes in `unit`",
                    largest + 1, levels->data[largest], KOT_MAX_LEVELS);
  return KOT_OK;
}

kot_code kot_check_covariates(kot_ctx *ctx, kot_matrix given, const char *name, kot_vector levels,
                              size_t rows, const char *sample_name, kot_code code) {
  if (given.cols != levels.length)
    return kot_fail(ctx, code, "`%s` has %zu covariates, but needs %zu", name, given.cols,
                    levels.length);
  if (given.rows != rows || (!given.data && rows > 0))
    return kot_fail(ctx, code, "`%s` has %zu values of covariate 1, but `%s` has %zu rows", name,
                    given.data ? given.rows : 0, sample_name, rows);
  for (size_t j = 0; j < given.cols; j++)
    for (size_t i = 0; i < rows; i++) {
      double value = given.data[i + j * rows];
      if (!(fabs(value) <= KOT_MAX_MAGNITUDE))
        return kot_fail(ctx, code, "covariate %zu is %s in row %zu of `%s`", j + 1,
                        isnan(value) ? "missing" : "infinite or too large", i + 1, name);
      if (levels.data[j] > 0 && (value < 1 || value > levels.data[j] || value != floor(value)))
        return kot_fail(ctx, code,
                        "covariate %zu has the levels 1 to %.0f, but is %g in row %zu of `%s`",
                        j + 1, levels.data[j], value, i + 1, name);
    }
  return KOT_OK;
}

kot_code kot_refuse_covariates(kot_ctx *ctx, const kot_options *options) {
  if (!options || !kot_has_covariates(options))
    return KOT_OK;
  return kot_fail(ctx, KOT_ERROR_OPTION,
                  "only kot_solve and kot_gaussian take covariates as `given.x` and `given.y`; "
                  "kot_test and kot_dist take `given` for all the rows in turn");
}

/* The option that asks for the kernel sum-of-squares estimator, or NULL. */
static const char *sum_of_squares_option(const kot_options *options) {
  if (options->paper || options->structure == KOT_STRUCTURE_ISOTROPIC)
    return options->paper ? "paper" : "structure";
  if (options->fill != KOT_FILL_AUTO)
    return "fill";
  return options->precondition == KOT_PRECONDITION_NONE ? "precondition" : NULL;
}

kot_code kot_take_covariates(kot_ctx *ctx, kot_estimator estimator, const kot_sample samples[2],
                             kot_options *options) {
  if (!kot_has_covariates(options))
    return KOT_OK;
  if (estimator == KOT_ESTIMATOR_PLUGIN || estimator == KOT_ESTIMATOR_ENTROPIC)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "the %s estimator cannot take the covariates in `given`; use kot_solve or "
                    "kot_gaussian",
                    estimator == KOT_ESTIMATOR_PLUGIN ? "plug-in" : "entropic");
  if (estimator == KOT_ESTIMATOR_KERNEL && sum_of_squares_option(options))
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "the kernel sum-of-squares estimator cannot take the covariates in `given`; "
                    "use kot_solve without `%s`, or kot_gaussian",
                    sum_of_squares_option(options));
  if (options->balance < 1)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`balance` must be 1 with the covariates in `given`, whose shares may differ "
                    "between the samples already");
  size_t count = kot_max(options->given_x.cols, options->given_y.cols);
  TRY(kot_take_levels(ctx, count, KOT_ERROR_INPUT, &options->given_levels));
  TRY(kot_check_covariates(ctx, options->given_x, "given.x", options->given_levels,
                           samples[KOT_SIDE_X].points.rows, "x", KOT_ERROR_INPUT));
  return kot_check_covariates(ctx, options->given_y, "given.y", options->given_levels,
                              samples[KOT_SIDE_Y].points.rows, "y", KOT_ERROR_INPUT);
}

kot_code kot_new_covariates(kot_ctx *ctx, const kot_fit *fit, kot_matrix given, size_t rows,
                            kot_mat *covariates) {
  size_t count = fit->given.levels.length;
  *covariates = kot_new_matrix(ctx, rows, count);
  TRY(ctx->code);
  if (count == 0 && kot_is_given(given))
    return kot_fail(ctx, KOT_ERROR_INPUT, "`given` is for a fit that was made with covariates");
  if (count == 0 || rows == 0)
    return KOT_OK;
  if (!kot_is_given(given) || !given.data)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "the fit was made with covariates, so new points need theirs in `given`");
  TRY(kot_check_covariates(ctx, given, "given", fit->given.levels, given.rows == 1 ? 1 : rows,
                           "newdata", KOT_ERROR_INPUT));
  for (size_t j = 0; j < count; j++)
    for (size_t i = 0; i < rows; i++)
      AT(*covariates, i, j) = AT(kot_borrow(given), i % given.rows, j);
  return KOT_OK;
}

kot_code kot_join_covariates(kot_ctx *ctx, kot_matrix given, kot_sample *sample) {
  kot_matrix points = sample->points;
  if (given.cols == 0)
    return KOT_OK;
  kot_mat joined = kot_new_matrix(ctx, points.rows, points.cols + given.cols);
  TRY(ctx->code);
  kot_copy(kot_borrow(points), kot_block(joined, 0, 0, points.rows, points.cols));
  kot_copy(kot_borrow(given), kot_block(joined, 0, points.cols, points.rows, given.cols));
  sample->points = (kot_matrix){joined.data, joined.rows, joined.cols};
  return KOT_OK;
}

kot_mat kot_part_covariates(size_t count, kot_mat *points) {
  points->cols -= count;
  return kot_block(*points, 0, points->cols, points->rows, count);
}
