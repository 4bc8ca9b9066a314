#include "estimators/assembly/solve.h"

#include "solvers/solver.h"

/* The mean correlation of a pair with its nearest other pair, under which K counts as diagonal. */
static const double LEAST_OVERLAP = 1e-3;

void kot_mark_uninformative(kot_result *result) {
  result->diagnostics.informative = 0;
  result->warnings |= KOT_WARNING_UNINFORMATIVE;
}

static void keep_run(const kot_run *run, kot_result *result) {
  result->status = run->status;
  result->iterations = run->iterations;
  result->residual = run->quality.residual;
  result->gap = run->quality.gap;
  result->infeasibility = run->quality.infeasibility;
  kot_history *history = &result->history;
  kot_vector *columns[KOT_LOG_COLUMNS] = {
      &history->iteration,     &history->method,   &history->objective, &history->gap,
      &history->infeasibility, &history->residual, &history->step,      &history->seconds};
  for (size_t c = 0; c < KOT_LOG_COLUMNS; c++)
    *columns[c] = (kot_vector){kot_column(run->log, c), run->log_rows};
}

kot_code kot_solve_assembly(kot_ctx *ctx, kot_assembly *assembly, kot_result *result,
                            double **gamma) {
  const kot_options *settings = &result->settings;
  size_t n = assembly->problem.h.rows;
  double *listed = kot_new_vector(ctx, n);
  TRY(ctx->code);
  TRY(kot_regularise(ctx, assembly, settings->lambda1, settings->lambda2));
  if (assembly->problem.phi.rows > 1 && assembly->overlap < LEAST_OVERLAP)
    kot_mark_uninformative(result);
  for (size_t k = 0; settings->start.data && k < n; k++)
    listed[k] = settings->start.data[assembly->order[k]];
  kot_run run;
  TRY(kot_run_open(ctx, &assembly->problem, settings, settings->start.data ? listed : NULL, true,
                   &run));
  TRY(kot_run_method(&run));
  for (size_t k = 0; k < n; k++)
    listed[assembly->order[k]] = run.gamma[k];
  result->gamma = (kot_vector){listed, n};
  result->diagnostics.rank = (int)assembly->problem.phi.rows;
  keep_run(&run, result);
  *gamma = run.gamma;
  return ctx->code;
}
