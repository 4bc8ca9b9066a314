#include "solvers/problem/run.h"

#include <math.h>

/* A longer history is thinned, so that the loop never allocates. */
enum { LOG_CAPACITY = 4096 };

kot_code kot_run_open(kot_ctx *ctx, const kot_problem *problem, const kot_options *settings,
                      const double *start, bool final, kot_run *run) {
  size_t n = problem->phi.cols;
  size_t r = problem->phi.rows;
  *run = (kot_run){.ctx = ctx,
                   .problem = problem,
                   .settings = settings,
                   .final = final,
                   .warm = start != NULL,
                   .quality = {NAN, INFINITY, INFINITY, NAN},
                   .status = KOT_STATUS_STALLED,
                   .log_stride = 1};
  run->gamma = kot_new_vector(ctx, n);
  run->x = kot_new_matrix(ctx, r, r);
  run->log =
      kot_new_matrix(ctx, kot_min((size_t)settings->max_iter + 1, LOG_CAPACITY), KOT_LOG_COLUMNS);
  TRY(ctx->code);
  if (start)
    kot_copy_vector(n, start, run->gamma);
  return KOT_OK;
}

bool kot_run_needs_residuals(const kot_run *run) {
  const kot_control *control = &run->settings->control;
  return control->residual_tol > 0 || (run->final && control->record_residual);
}

static bool within(kot_quality quality, double bound) {
  return quality.gap <= bound && quality.infeasibility <= bound;
}

bool kot_run_improves(const kot_run *run, kot_quality quality) {
  if (!isfinite(quality.gap + quality.infeasibility))
    return false;
  if (run->settings->control.residual_tol > 0 && !isnan(quality.residual + run->quality.residual))
    return quality.residual <= run->quality.residual;
  return within(quality, kot_quality_error(run->quality));
}

void kot_run_keep(kot_run *run, const double *gamma, kot_quality quality) {
  kot_copy_vector(run->problem->phi.cols, gamma, run->gamma);
  run->quality = quality;
  run->warm = false;
}

static void log_iteration(kot_run *run, const double row[KOT_LOG_COLUMNS]) {
  if ((run->iterations - 1) % run->log_stride != 0)
    run->log_rows--; /* the last row was there only for being the last */
  if (run->log_rows == run->log.rows) {
    run->log_rows /= 2;
    run->log_stride *= 2;
    for (size_t column = 0; column < KOT_LOG_COLUMNS; column++)
      for (size_t i = 0; i < run->log_rows; i++)
        AT(run->log, i, column) = AT(run->log, 2 * i + 1, column);
  }
  for (size_t column = 0; column < KOT_LOG_COLUMNS; column++)
    AT(run->log, run->log_rows, column) = row[column];
  run->log_rows++;
}

kot_code kot_run_step(kot_run *run, kot_method method, kot_quality quality, double step) {
  const kot_options *settings = run->settings;
  TRY(run->ctx->code);
  run->iterations++;
  double seconds = settings->control.record_time ? kot_elapsed(run->ctx) : NAN;
  log_iteration(run, (const double[]){run->iterations, method, quality.objective, quality.gap,
                                      quality.infeasibility, quality.residual, step, seconds});
  run->stopped = true;
  if (within(run->quality, settings->tol) || run->quality.residual < settings->control.residual_tol)
    run->status = KOT_STATUS_CONVERGED;
  else if (run->iterations >= settings->max_iter)
    run->status = KOT_STATUS_MAX_ITER;
  else if (kot_out_of_time(run->ctx))
    run->status = KOT_STATUS_MAX_TIME;
  else
    run->stopped = false;
  if (!run->final)
    return kot_poll(run->ctx);
  return kot_report(run->ctx, (kot_progress){.stage = KOT_STAGE_SOLVE,
                                             .iteration = run->iterations,
                                             .total = settings->max_iter,
                                             .objective = quality.objective,
                                             .gap = quality.gap,
                                             .infeasibility = quality.infeasibility,
                                             .residual = quality.residual});
}
