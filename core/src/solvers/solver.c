#include "solvers/solver.h"

#include "solvers/interior/methods.h"
#include "solvers/newton/methods.h"
#include "solvers/paper/methods.h"
#include "solvers/problem/residual.h"

#include <math.h>

static const double DEFAULT_TOL = 1e-6;
/* The paper stops its experiments here. */
static const double PAPERS_RESIDUAL_TOL = 5e-3;
/* Fewer spikes cost iterations, and more cost flops in each. With fewer pairs or a lower rank they
 * save too little to pay for their own small products, and under this tolerance they can stall. */
enum { FEWEST_SPIKES = 16, MOST_SPIKES = 32, RANK_PER_SPIKE = 64 };
enum { THIN_LEAST_PAIRS = 320, THIN_LEAST_RANK = 144 };
static const double THIN_LEAST_TOL = 1e-8;
static const double SEPARATE_PIVOTS = 0.95;
/* From there semismooth steps converge on most problems that are not degenerate. */
static const double SSN_START_ERROR = 3e-4;

/* The matrices that a solve holds at its peak, by each method, and those that |R(w)| at every
 * iteration adds. At most FULL_SQUARES are n x n, and the rest r x n or less. */
enum { THIN_SQUARES = 9, IPM_SQUARES = 13, PUBLISHED_SQUARES = 14, SSN_SQUARES = 16 };
enum { RESIDUAL_SQUARES = 5, FULL_SQUARES = 5 };

static void resolve_number(double *value, double automatic) {
  if (*value == KOT_AUTO)
    *value = automatic;
}

static void resolve_count(int *value, int automatic) {
  if (*value == KOT_AUTO)
    *value = automatic;
}

/* Several times what each method needs on a hard problem. */
static int default_max_iter(kot_method method) {
  switch (method) {
  case KOT_METHOD_SSN:
    return 1000;
  case KOT_METHOD_SSIPM:
    return 5000;
  case KOT_METHOD_EG:
    return 10000;
  default:
    return 200;
  }
}

static void resolve_algorithm2(kot_control *control) {
  /* From the paper's experiments. */
  resolve_number(&control->alpha1, 1e-6);
  resolve_number(&control->alpha2, 1);
  resolve_number(&control->beta0, 0.5);
  resolve_number(&control->beta1, 1.2);
  resolve_number(&control->beta2, 5);
  resolve_count(&control->cg_max_iter, 20);
  /* The paper gives these no values. */
  resolve_number(&control->theta0, 1);
  resolve_number(&control->theta_min, 1e-6);
  resolve_number(&control->theta_max, 1e6);
  resolve_number(&control->tau, 0.1);
  resolve_number(&control->kappa, 0.1);
}

void kot_resolve_solver(kot_options *settings) {
  kot_control *control = &settings->control;
  bool published = settings->method == KOT_METHOD_SSN && control->published;
  resolve_number(&settings->tol, DEFAULT_TOL);
  resolve_count(&settings->max_iter, default_max_iter(settings->method));
  resolve_number(&control->residual_tol, published || settings->paper ? PAPERS_RESIDUAL_TOL : 0);
  resolve_algorithm2(control);
}

static kot_code last_residual(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  kot_residual residual = {0};
  TRY(kot_residual_open(run->ctx, run->problem, &residual));
  run->quality.residual = kot_residual_norm(&residual, (kot_pair){run->gamma, run->x});
  if (run->log_rows > 0 && AT(run->log, run->log_rows - 1, KOT_LOG_GAP) == run->quality.gap)
    AT(run->log, run->log_rows - 1, KOT_LOG_RESIDUAL) = run->quality.residual;
  kot_release(run->ctx, mark);
  return run->ctx->code;
}

static kot_code require_squares(kot_ctx *ctx, const kot_run *run, int squares) {
  kot_mat phi = run->problem->phi;
  bool residuals = kot_run_needs_residuals(run) && squares != PUBLISHED_SQUARES; /* it has them */
  int others = squares - FULL_SQUARES + (residuals ? RESIDUAL_SQUARES : 0);
  double rows = FULL_SQUARES * (double)phi.cols + others * (double)phi.rows;
  return kot_require_memory(ctx, rows * (double)phi.cols,
                            residuals
                                ? "`residual_tol` or `record_residual`, with so many filling pairs,"
                                : "`method`, with so many filling pairs,");
}

/* The same question, whose answer is no failure. */
static bool has_room(const kot_run *run, int squares) {
  kot_ctx trial = *run->ctx;
  trial.error = NULL;
  return require_squares(&trial, run, squares) == KOT_OK;
}

/* When the least pivot of K is near the largest, the pairs hardly interact. The whole multiplier is
 * then done in five iterations, and a thin one needs twice as many. */
static bool thin_multiplier_pays(const kot_run *run) {
  kot_mat phi = run->problem->phi;
  double pivot_ratio = AT(phi, 0, phi.cols - phi.rows) / AT(phi, phi.rows - 1, phi.cols - 1);
  if (phi.cols < THIN_LEAST_PAIRS || phi.rows < THIN_LEAST_RANK)
    return false;
  return !has_room(run, IPM_SQUARES) ||
         (pivot_ratio < SEPARATE_PIVOTS && run->settings->tol >= THIN_LEAST_TOL &&
          run->settings->control.residual_tol == 0);
}

static size_t spike_count(const kot_run *run) {
  size_t spikes = (run->problem->phi.rows / RANK_PER_SPIKE + 4) / 8 * 8; /* whole register tiles */
  return kot_min(kot_max(spikes, FEWEST_SPIKES), MOST_SPIKES);
}

/* The best gamma of a method that has stalled becomes the next one's warm start. */
static void start_again_from_best(kot_run *run) {
  if (isfinite(run->quality.gap)) {
    run->quality = (kot_quality){NAN, INFINITY, INFINITY, NAN};
    run->warm = true;
  }
}

/* An interior-point iteration costs a third of a Newton step on the residual map and gains as much,
 * so Newton steps pay only once it has stalled. They finish a tight tolerance in a step or two. Any
 * other stall is rare, and the smoothed path often gets past it. Without the memory for the next
 * method, the run ends as stalled. */
static kot_code fastest_route(kot_run *run) {
  if (thin_multiplier_pays(run))
    TRY(kot_thin_ipm(run, spike_count(run), 0));
  if (run->stopped || (run->iterations > 0 && !has_room(run, IPM_SQUARES)))
    return KOT_OK;
  start_again_from_best(run);
  TRY(kot_ipm(run));
  if (run->stopped || !has_room(run, SSN_SQUARES))
    return KOT_OK;
  TRY(kot_finish_with_ssn(run));
  return run->stopped ? KOT_OK : kot_restart_with_ssn(run);
}

/* Far from the solution X must grow by orders of magnitude along a few directions, and projecting
 * keeps undoing that. Thin steps get past it, each for a fifth of the cost. */
static kot_code started_ssn(kot_run *run) {
  if (thin_multiplier_pays(run))
    TRY(kot_thin_ipm(run, spike_count(run), SSN_START_ERROR));
  return run->stopped ? KOT_OK : kot_ssn(run);
}

static kot_code dispatch_method(kot_run *run) {
  switch (run->settings->method) {
  case KOT_METHOD_SSN:
    return run->settings->control.published ? kot_published_ssn(run) : started_ssn(run);
  case KOT_METHOD_IPM:
    return kot_ipm(run);
  case KOT_METHOD_SSIPM:
    return kot_ssipm(run);
  case KOT_METHOD_EG:
    return kot_eg(run);
  default:
    return fastest_route(run);
  }
}

static int squares_to_start(const kot_run *run) {
  switch (run->settings->method) {
  case KOT_METHOD_SSN:
    return run->settings->control.published ? PUBLISHED_SQUARES : SSN_SQUARES;
  case KOT_METHOD_AUTO:
    return thin_multiplier_pays(run) ? THIN_SQUARES : IPM_SQUARES;
  default:
    return IPM_SQUARES;
  }
}

kot_code kot_run_method(kot_run *run) {
  TRY(require_squares(run->ctx, run, squares_to_start(run)));
  TRY(dispatch_method(run));
  TRY(run->ctx->code);
  return run->final && isnan(run->quality.residual) ? last_residual(run) : KOT_OK;
}
