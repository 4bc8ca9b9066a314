#include "estimator/estimator.h"

#include "estimator/diagnose.h"
#include "estimator/stage.h"
#include "model/terms.h"
#include "solver/solver.h"
#include "tune/search.h"

static void keep_frame(kot_ctx *ctx, const kot_frame *frame, kot_fit *fit) {
  size_t d = fit->x.points.cols;
  fit->model.centre_x = kot_keep_vector(ctx, fit, frame->centre[KOT_SIDE_X], d);
  fit->model.centre_y = kot_keep_vector(ctx, fit, frame->centre[KOT_SIDE_Y], d);
  fit->model.transform_x = kot_keep_matrix(ctx, fit, frame->transform[KOT_SIDE_X]);
  fit->model.transform_y = kot_keep_matrix(ctx, fit, frame->transform[KOT_SIDE_Y]);
  fit->model.scale = frame->scale;
}

kot_code kot_fit_gaussian(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit) {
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
  keep_frame(ctx, &frame, fit);
  fit->gap = fit->infeasibility = 0;
  return ctx->code;
}

static void keep_run(kot_ctx *ctx, const kot_run *run, kot_fit *fit) {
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
    *columns[c] = kot_keep_vector(ctx, fit, kot_column(run->log, c), run->log_rows);
}

static kot_code keep_learned(kot_ctx *ctx, const kot_staged *staged, const double *gamma,
                             kot_fit *fit) {
  kot_function potentials[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_staged_potential(ctx, staged, gamma, side, &potentials[side]));
  return kot_keep_terms(ctx, potentials, fit);
}

static kot_code solve_layout(kot_ctx *ctx, const kot_layout *layout, kot_fit *fit) {
  const kot_options *settings = &fit->settings;
  size_t n = layout->fill[0].rows;
  double *gamma = kot_new_vector(ctx, n);
  kot_staged staged;
  kot_assembly *assembly = &staged.assembly;
  TRY(kot_stage_problem(ctx, layout, settings, &staged));
  TRY(kot_regularise(ctx, assembly, settings->lambda1, settings->lambda2));
  kot_judge_overlap(assembly, fit);

  for (size_t k = 0; settings->start.data && k < n; k++)
    gamma[k] = settings->start.data[assembly->order[k]];
  kot_run run;
  TRY(kot_run_open(ctx, &assembly->problem, settings, settings->start.data ? gamma : NULL, true,
                   &run));
  TRY(kot_run_method(&run));
  for (size_t k = 0; k < n; k++)
    gamma[assembly->order[k]] = run.gamma[k];
  fit->gamma = kot_keep_vector(ctx, fit, gamma, n);
  TRY(kot_staged_cost(ctx, &staged, run.gamma, &fit->cost));
  fit->cost = layout->affine_cost + kot_square(layout->frame.scale) * fit->cost;
  fit->diagnostics.rank = (int)assembly->problem.phi.rows;
  keep_run(ctx, &run, fit);
  return layout->learned ? keep_learned(ctx, &staged, run.gamma, fit) : ctx->code;
}

kot_code kot_fit_kernel(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_fit *fit) {
  const kot_cloud clouds[2] = {x, y};
  kot_arena mark = ctx->scratch;
  kot_survey survey;
  kot_layout layout;
  TRY(kot_choose_settings(ctx, clouds, false, fit, &survey));
  TRY(kot_lay_out(ctx, &survey, &fit->settings, &layout));
  keep_frame(ctx, &layout.frame, fit);
  fit->model.fill_x = kot_keep_matrix(ctx, fit, layout.data_fill[KOT_SIDE_X]);
  fit->model.fill_y = kot_keep_matrix(ctx, fit, layout.data_fill[KOT_SIDE_Y]);
  TRY(solve_layout(ctx, &layout, fit));
  kot_release(ctx, mark);
  return kot_probe_slack(ctx, clouds, fit);
}
