#include "estimators/baselines/baseline.h"
#include "estimators/baselines/entropic.h"
#include "estimators/choice/estimators.h"
#include "estimators/kernel/tune/choose.h"

#include "estimators/kernel/fit/base.h"
#include "estimators/kernel/fit/bound.h"
#include "estimators/kernel/fit/correct.h"
#include "estimators/kernel/fit/diagnose.h"
#include "estimators/kernel/learn/gaps.h"
#include "estimators/model/pieces.h"
#include "solvers/solver.h"

#include <math.h>

static void keep_frame(kot_ctx *ctx, const kot_frame *frame, size_t d, kot_result *fit) {
  fit->model.centre_x = (kot_vector){frame->centre[KOT_SIDE_X], d};
  fit->model.centre_y = (kot_vector){frame->centre[KOT_SIDE_Y], d};
  fit->model.transform_x = kot_packed(ctx, frame->transform[KOT_SIDE_X]);
  fit->model.transform_y = kot_packed(ctx, frame->transform[KOT_SIDE_Y]);
  fit->model.scale = frame->scale;
}

static kot_code kot_fit_gaussian(kot_ctx *ctx, const kot_data *data, kot_result *fit) {
  kot_cloud x = data->clouds[0];
  kot_cloud y = data->clouds[1];
  if (fit->settings.shrinkage == KOT_AUTO)
    fit->settings.shrinkage = 0;
  const kot_cloud clouds[2] = {x, y};
  kot_moments moments;
  kot_target target = {0};
  kot_frame frame;
  kot_cloud standard[2];
  TRY(kot_measure_moments(ctx, clouds, &moments));
  if (fit->settings.shrinkage > 0)
    TRY(kot_diagonal_target(ctx, &moments, &target));
  TRY(kot_shrunk_frame(ctx, &moments, &target, fit->settings.shrinkage, &frame));
  TRY(kot_standardise_clouds(ctx, &frame, clouds, standard, &fit->cost));
  keep_frame(ctx, &frame, x.points.cols, fit);
  fit->gap = fit->infeasibility = 0;
  return ctx->code;
}

static void keep_run(const kot_run *run, kot_result *fit) {
  fit->status = run->status;
  fit->iterations = run->iterations;
  fit->residual = run->quality.residual;
  fit->gap = run->quality.gap;
  fit->infeasibility = run->quality.infeasibility;
  kot_history *history = &fit->history;
  kot_vector *columns[KOT_LOG_COLUMNS] = {
      &history->iteration,     &history->method,   &history->objective, &history->gap,
      &history->infeasibility, &history->residual, &history->step,      &history->seconds};
  for (size_t c = 0; c < KOT_LOG_COLUMNS; c++)
    *columns[c] = (kot_vector){kot_column(run->log, c), run->log_rows};
}

static kot_code kot_keep_choice(kot_ctx *ctx, const kot_choice *choice, kot_result *fit) {
  kot_scores *scores = &fit->tuning;
  kot_vector *columns[KOT_BY_WEIGHTS + KOT_PARTS] = {
      &scores->kernel, &scores->bandwidth, &scores->lambda1, &scores->lambda2, &scores->shrinkage,
      &scores->score,  &scores->score_se,  &scores->chosen,  &scores->affine,  &scores->smooth,
      &scores->atoms,  &scores->groups,    &scores->ridges};
  for (size_t c = 0; c < choice->table.cols; c++)
    *columns[c] = (kot_vector){kot_column(choice->table, c), choice->table.rows};
  fit->settings = choice->settings;
  fit->diagnostics.score = choice->score;
  fit->diagnostics.gaussian_score = choice->gaussian_score;
  return ctx->code;
}

/* Keeps the solve's outcome in the fit. `gamma` gets the solution in the assembly's order. */
static kot_code solve_assembly(kot_ctx *ctx, kot_assembly *assembly, kot_result *fit,
                               double **gamma) {
  const kot_options *settings = &fit->settings;
  size_t n = assembly->problem.h.rows;
  double *listed = kot_new_vector(ctx, n);
  TRY(ctx->code);
  TRY(kot_regularise(ctx, assembly, settings->lambda1, settings->lambda2));
  kot_judge_overlap(assembly, fit);
  for (size_t k = 0; settings->start.data && k < n; k++)
    listed[k] = settings->start.data[assembly->order[k]];
  kot_run run;
  TRY(kot_run_open(ctx, &assembly->problem, settings, settings->start.data ? listed : NULL, true,
                   &run));
  TRY(kot_run_method(&run));
  for (size_t k = 0; k < n; k++)
    listed[assembly->order[k]] = run.gamma[k];
  fit->gamma = (kot_vector){listed, n};
  fit->diagnostics.rank = (int)assembly->problem.phi.rows;
  keep_run(&run, fit);
  *gamma = run.gamma;
  return ctx->code;
}

/* The correction has found the preimages of a subsample, under nearly the same f. */
static kot_code dual_cost(kot_ctx *ctx, const kot_summary *summary, const kot_discretisation *setup,
                          const kot_correction *correction, kot_convex *f, double *cost) {
  kot_arena mark = ctx->scratch;
  kot_mat y = setup->clouds[KOT_SIDE_Y].points;
  kot_mat guesses = kot_new_matrix(ctx, y.rows, y.cols);
  TRY(ctx->code);
  kot_copy(y, guesses);
  kot_scatter_rows(correction->preimages, summary->origins[KOT_SIDE_Y], guesses);
  TRY(kot_dual_value(ctx, setup->clouds, guesses, f, cost));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Each of these two gives the cost in standardised units. */

static kot_code fit_isotropic(kot_ctx *ctx, const kot_discretisation *setup, kot_result *fit,
                              double *cost) {
  kot_assembly assembly;
  double *gamma = NULL;
  TRY(kot_assemble_isotropic(ctx, setup, &fit->settings, &assembly));
  TRY(solve_assembly(ctx, &assembly, fit, &gamma));
  *cost = kot_assembled_cost(&assembly, gamma);
  return KOT_OK;
}

static kot_code fit_learned(kot_ctx *ctx, const kot_choice *choice, kot_discretisation *setup,
                            kot_result *fit, double *cost) {
  const kot_options *settings = &fit->settings;
  kot_convex base;
  kot_correction correction;
  kot_convex f;
  double *gamma = NULL;
  TRY(kot_blended_base(ctx, &choice->blending, &choice->summary, settings, &setup->frame, &base));
  TRY(kot_open_correction(ctx, &choice->summary, settings, &base, setup, &correction));
  TRY(solve_assembly(ctx, &correction.assembly, fit, &gamma));
  TRY(kot_apply_correction(ctx, &correction, gamma, &fit->settings.blend.correction, &f));
  TRY(kot_clear_gaps(ctx, correction.clouds, correction.preimages,
                     setup->frame.transform[KOT_SIDE_X], settings->seed, &f));
  TRY(dual_cost(ctx, &choice->summary, setup, &correction, &f, cost));
  bool discrete = false;
  kot_cloud distinct[2];
  TRY(kot_distinct_points(ctx, setup->clouds, distinct, &discrete));
  TRY(kot_coupled_cost(ctx, distinct, &f, &fit->cost_upper));
  if (discrete)
    *cost = fit->cost_upper;
  return kot_keep_convex(ctx, &f, &fit->model);
}

static kot_code kot_fit_kernel(kot_ctx *ctx, const kot_data *data, kot_result *fit) {
  kot_cloud x = data->clouds[0];
  kot_cloud y = data->clouds[1];
  const kot_cloud clouds[2] = {x, y};
  kot_choice choice;
  kot_discretisation setup;
  double cost = 0;
  TRY(kot_choose(ctx, clouds, &fit->settings, false, &choice));
  TRY(kot_keep_choice(ctx, &choice, fit));
  TRY(kot_discretise(ctx, &choice.summary, &fit->settings, &setup));
  TRY(fit->settings.structure == KOT_STRUCTURE_LEARNED
          ? fit_learned(ctx, &choice, &setup, fit, &cost)
          : fit_isotropic(ctx, &setup, fit, &cost));
  double unit = kot_square(setup.frame.scale);
  fit->cost = setup.affine_cost + unit * cost;
  /* The cost lies between the bounds but for noise and rounding. A missing bound stays NaN. */
  double lower = -choice.blending.score;
  double upper = setup.affine_cost + unit * fit->cost_upper;
  fit->cost_lower = lower > fit->cost ? fit->cost : lower;
  fit->cost_upper = upper < fit->cost ? fit->cost : upper;
  keep_frame(ctx, &setup.frame, x.points.cols, fit);
  fit->model.fill_x = kot_packed(ctx, setup.data_fill[KOT_SIDE_X]);
  fit->model.fill_y = kot_packed(ctx, setup.data_fill[KOT_SIDE_Y]);
  TRY(ctx->code);
  return kot_probe_slack(ctx, clouds, fit);
}

kot_code kot_tune_kernel(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  kot_choice choice;
  TRY(kot_choose(ctx, data->clouds, &result->settings, true, &choice));
  return kot_keep_choice(ctx, &choice, result);
}

kot_estimator_function kot_estimator_for(kot_estimator estimator) {
  static const kot_estimator_function FUNCTIONS[] = {kot_fit_kernel, kot_fit_plugin,
                                                     kot_fit_entropic, kot_fit_gaussian};
  return FUNCTIONS[estimator];
}
