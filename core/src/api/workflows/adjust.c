#include "api/workflows/adjust.h"

#include "api/pairs.h"
#include "estimators/model/estimate.h"
#include "samples/covariates.h"
#include "samples/labels.h"

kot_code kot_take_request_covariates(kot_ctx *ctx, size_t rows, kot_request *request) {
  if (!kot_is_given(request->given) && request->given_levels.length == 0)
    return KOT_OK;
  TRY(kot_take_levels(ctx, request->given.cols, KOT_ERROR_INPUT, &request->given_levels));
  return kot_check_covariates(ctx, request->given, "given", request->given_levels, rows, "samples",
                              KOT_ERROR_INPUT);
}

void kot_lend_covariates(const kot_fit *fit, kot_options *options) {
  options->given_x = fit->given.x;
  options->given_y = fit->given.y;
  options->given_levels = fit->given.levels;
}

kot_code kot_request_own_covariates(kot_ctx *ctx, const kot_fit *fit, kot_request *request) {
  kot_matrix x = fit->given.x;
  kot_matrix y = fit->given.y;
  kot_mat both = kot_new_matrix(ctx, x.rows + y.rows, x.cols);
  TRY(ctx->code);
  kot_copy(kot_borrow(x), kot_block(both, 0, 0, x.rows, x.cols));
  kot_copy(kot_borrow(y), kot_block(both, x.rows, 0, y.rows, x.cols));
  request->given = kot_packed(ctx, both);
  request->given_levels = fit->given.levels;
  return ctx->code;
}

kot_code kot_pair_covariates(kot_ctx *ctx, const kot_request *request, const size_t first[2],
                             const size_t rows[2], kot_options *options) {
  kot_mat all = kot_borrow(request->given);
  options->given_x = kot_packed(ctx, kot_block(all, first[0], 0, rows[0], all.cols));
  options->given_y = kot_packed(ctx, kot_block(all, first[1], 0, rows[1], all.cols));
  options->given_levels = request->given_levels;
  return ctx->code;
}

kot_code kot_adjust_groups(kot_ctx *ctx, kot_request *request, bool counted, kot_groups *groups,
                           kot_strata *strata) {
  size_t rows = 0;
  for (size_t g = 0; g < groups->count; g++)
    rows += groups->samples[g].points.rows;
  *strata = (kot_strata){.samples = NULL};
  TRY(kot_take_request_covariates(ctx, rows, request));
  if (!kot_is_given(request->given))
    return KOT_OK;
  TRY(kot_check_labels(ctx, groups->units, rows, "unit"));
  TRY(kot_check_labels(ctx, groups->blocks, rows, "block"));
  const kot_given_groups given = {.samples = groups->samples,
                                  .count = groups->count,
                                  .covariates = kot_borrow(request->given),
                                  .levels = request->given_levels.data,
                                  .units = groups->units,
                                  .blocks = groups->blocks,
                                  .counted = counted};
  TRY(kot_reword_failure(ctx, kot_find_strata(ctx, &given, strata), "", groups->names));
  groups->samples = strata->samples;
  groups->blocks = strata->blocks;
  return KOT_OK;
}

kot_code kot_answer_strata(kot_ctx *ctx, const kot_strata *strata, kot_answers *answers) {
  if (!strata->samples)
    return KOT_OK;
  kot_answer_number(answers, "exact", KOT_FIELD_FLAG, strata->exact);
  return kot_answer_text(ctx, answers, "adjustment",
                         strata->exact ? "within each level of the covariates"
                                       : "of residuals, within strata of like covariates "
                                         "(approximate)");
}
