#include "solvers/solver.h"

#include "solvers/interior/methods.h"
#include "solvers/newton/methods.h"
#include "solvers/paper/methods.h"
#include "solvers/problem/residual.h"

#include <math.h>

static const double DEFAULT_TOL = 1e-6;
/* The paper stops its experiments here. */
static const double PUBLISHED_RESIDUAL_TOL = 5e-3;
/* Fewer spikes cost iterations, and more cost flops in each. With fewer pairs or a lower rank they
 * save too little to pay for their own small products, and under this tolerance they can stall. */
enum { FEWEST_SPIKES = 16, MOST_SPIKES = 32, RANK_PER_SPIKE = 40 };
enum { THIN_LEAST_PAIRS = 320, THIN_LEAST_RANK = 144 };
static const double THIN_LEAST_TOL = 1e-8;
static const double SEPARATE_PIVOTS = 0.95;
static const double SSN_START_ERROR = 1e-3;

/* In n^2 doubles: a method's own workspace, and beside it that of |R(w)| at every iteration. */
enum { SQUARES_WITH_RESIDUALS = 17 };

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
  resolve_number(&control->residual_tol, published ? PUBLISHED_RESIDUAL_TOL : 0);
  resolve_algorithm2(control);
}

static kot_code record_residual(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  kot_residual residual = {0};
  TRY(kot_residual_open(run->ctx, run->problem, &residual));
  run->quality.residual = kot_residual_norm(&residual, (kot_pair){run->gamma, run->x});
  if (run->log_rows > 0 && AT(run->log, run->log_rows - 1, KOT_LOG_GAP) == run->quality.gap)
    AT(run->log, run->log_rows - 1, KOT_LOG_RESIDUAL) = run->quality.residual;
  kot_release(run->ctx, mark);
  return run->ctx->code;
}

/* When the least pivot of K is near the largest, the pairs hardly interact. The whole multiplier is
 * then done in five iterations, and a thin one needs twice as many. */
static bool thin_multiplier_pays(const kot_run *run) {
  kot_mat phi = run->problem->phi;
  double pivot_ratio = AT(phi, 0, phi.cols - phi.rows) / AT(phi, phi.rows - 1, phi.cols - 1);
  return phi.cols >= THIN_LEAST_PAIRS && phi.rows >= THIN_LEAST_RANK &&
         pivot_ratio < SEPARATE_PIVOTS && run->settings->tol >= THIN_LEAST_TOL &&
         run->settings->control.residual_tol == 0;
}

static size_t spike_count(const kot_run *run) {
  size_t spikes = (run->problem->phi.rows / RANK_PER_SPIKE + 4) / 8 * 8; /* whole register tiles */
  return kot_min(kot_max(spikes, FEWEST_SPIKES), MOST_SPIKES);
}

/* If it stalls, its best gamma becomes the next method's warm start. */
static kot_code thin_then_hand_over(kot_run *run) {
  kot_quality none = run->quality;
  TRY(kot_thin_ipm(run, spike_count(run), 0));
  if (!run->stopped && isfinite(run->quality.gap)) {
    run->quality = none;
    run->warm = true;
  }
  return KOT_OK;
}

/* An interior-point iteration costs a third of a Newton step on the residual map and gains as much,
 * so Newton steps pay only once it has stalled. They finish a tight tolerance in a step or two. Any
 * other stall is rare, and the smoothed path often gets past it. */
static kot_code fastest_route(kot_run *run) {
  if (thin_multiplier_pays(run))
    TRY(thin_then_hand_over(run));
  if (!run->stopped)
    TRY(kot_ipm(run));
  if (!run->stopped)
    TRY(kot_finish_with_ssn(run));
  if (!run->stopped)
    TRY(kot_restart_with_ssn(run));
  return KOT_OK;
}

/* Far from the solution X must grow by orders of magnitude along a few directions, and projecting
 * keeps undoing that. Thin steps get past it, each for a third of the cost. */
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

kot_code kot_run_method(kot_run *run) {
  if (run->settings->control.residual_tol > 0)
    TRY(kot_require_memory(run->ctx,
                           SQUARES_WITH_RESIDUALS * kot_square((double)run->problem->phi.cols),
                           "`residual_tol`, with so many filling pairs,"));
  TRY(dispatch_method(run));
  TRY(run->ctx->code);
  return run->final && isnan(run->quality.residual) ? record_residual(run) : KOT_OK;
}
