#include "estimators/sos/estimator.h"

#include "estimators/assembly/solve.h"
#include "estimators/gaussian/gaussian.h"
#include "estimators/sos/constants.h"
#include "estimators/sos/diagnose.h"
#include "estimators/sos/paper.h"
#include "estimators/sos/problem.h"
#include "estimators/sos/rules.h"
#include "estimators/sos/search.h"

static kot_code choose_sos(kot_ctx *ctx, const kot_data *data, bool search, kot_summary *summary,
                           kot_result *result) {
  const kot_options given = result->settings;
  kot_options *settings = &result->settings;
  settings->structure = KOT_STRUCTURE_ISOTROPIC;
  TRY(kot_summarise(ctx, data->clouds, settings, summary));
  TRY(kot_apply_rules(ctx, summary, settings));
  if (!search)
    return KOT_OK;
  kot_folds folds;
  kot_mat table;
  kot_resolve_folds(SEARCH_ROWS, &settings->control);
  TRY(kot_open_folds(ctx, data, settings->seed, &settings->control, &folds));
  TRY(kot_search(ctx, &folds, &given, settings, &table));
  result->tuning = kot_scores_in(table);
  result->diagnostics.score =
      kot_dot(table.rows, result->tuning.score.data, result->tuning.chosen.data);
  return kot_gaussian_score(ctx, &folds, &result->diagnostics.gaussian_score);
}

kot_code kot_tune_sos(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_summary summary;
  TRY(kot_apply_paper(ctx, data->clouds, &result->settings));
  return choose_sos(ctx, data, true, &summary, result);
}

kot_code kot_fit_sos(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  const kot_options *settings = &result->settings;
  TRY(kot_apply_paper(ctx, data->clouds, &result->settings));
  bool open = settings->bandwidth == KOT_AUTO || settings->lambda2 == KOT_AUTO;
  kot_summary summary;
  kot_setup setup;
  kot_assembly assembly;
  double *gamma = NULL;
  TRY(choose_sos(ctx, data, open && !kot_out_of_time(ctx), &summary, result));
  TRY(kot_discretise(ctx, &summary, settings, &setup));
  TRY(kot_assemble_isotropic(ctx, &setup, settings, &assembly));
  TRY(kot_solve_assembly(ctx, &assembly, result, &gamma));
  result->cost = result->cost_in_sample =
      setup.affine_cost + kot_square(setup.whitening.scale) * kot_assembled_cost(&assembly, gamma);
  TRY(kot_keep_setup(ctx, &setup, &result->model));
  return kot_probe_slack(ctx, data->clouds, result);
}
