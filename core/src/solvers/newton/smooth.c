#include "solvers/newton/smooth.h"

#include "solvers/linear/lanczos.h"
#include "solvers/problem/residual.h"
#include "solvers/problem/scaled.h"
#include "solvers/problem/start.h"
#include "support/cholesky.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* Phi(X) starts at this multiple of the slack it must cover. From too small an X the steps are
 * short, and the misfit grows. */
static const double START_EXCESS = 3;
/* The path is followed to this share of tol. */
static const double GAP_MARGIN = 0.5;
/* Steps in a row that lower neither mu nor the best error to this share, before giving up. */
static const double PROGRESS_SHARE = 0.9;
enum { SMOOTH_PATIENCE = 8 };
/* Semismooth steps seldom pay until a predictor leaves under this share of mu, and its corrector
 * goes this far. */
static const double SETTLED_SHARE = 0.05, SETTLED_STEP = 0.9;
/* Lanczos' accuracy for the sign of S, and the ratio between the bounds tried on its violation. */
static const double VIOLATION_ACCURACY = 1e-2, VIOLATION_RATIO = 10;

typedef struct {
  kot_run *run;
  kot_smooth_step step;
  kot_mat best_b;        /* the triangle of B, in the basis where run->x holds the best X~ */
  bool improved;         /* it does */
  kot_residual residual; /* open only when the run needs |R(w)| */
} path_state;

/* With S = L L' at the run's best iterate, the parts of Z are L' X L / mu and I. They are split
 * anew as after a step. False if that iterate has no such factors. */
static bool start_from_best(const kot_run *run, kot_smooth_step *step) {
  kot_ctx *ctx = run->ctx;
  kot_smooth *point = &step->point;
  kot_mat l = point->misfit;
  kot_copy_vector(point->b.cols, run->gamma, point->gamma);
  if (!isfinite(run->quality.gap) || !kot_factor_slack(run, point->gamma, point->b, l))
    return false;
  kot_gradient(run->problem, point->gamma, point->gradient);
  kot_scale_constraint(run, l, point->b);
  kot_tiled_copy(ctx, run->x, step->x);
  kot_congruence(ctx, l, step->s, step->x);
  point->mu = kot_trace(step->x) / (double)l.rows;
  kot_tiled_combine(ctx, KOT_LOWER, 1 / point->mu, step->x, 0, step->x);
  kot_set_identity(step->s, 1);
  kot_set_identity(point->misfit, 1);
  step->width = 1;
  return point->mu > 0 && kot_smooth_project(step);
}

/* At a zero of the smoothed map's second block. */
static kot_code start_on_path(const kot_run *run, kot_smooth_step *step) {
  kot_smooth *point = &step->point;
  TRY(kot_scaled_start(run, point->misfit, point->gamma, point->b));
  kot_set(point->misfit, 0);
  point->mu = kot_covering_mu(run->problem, point->b, point->gamma, START_EXCESS, point->gradient,
                              step->diagonal);
  return KOT_OK;
}

static kot_mat square_in(kot_mat buffer, const kot_smooth_step *step) {
  return kot_view(buffer.data, step->x.rows, step->x.rows);
}

static bool is_positive_definite(const kot_smooth_step *step, kot_mat m) {
  kot_mat factor = square_in(step->factor, step);
  kot_tiled_combine(step->ctx, KOT_LOWER, 1, m, 0, factor);
  return kot_tiled_cholesky(step->ctx, factor);
}

/* Lanczos' word will do, unless the run would end on it. A whole step leaves no misfit, and T S T'
 * is then the part that the step length keeps positive. */
static bool slack_is_in_cone(const kot_smooth_step *step, bool decisive) {
  const kot_mat *slack = &step->point.misfit;
  if (decisive)
    return is_positive_definite(step, *slack);
  return step->steps.primal == 1 ||
         kot_least_eigenvalue(kot_matrix_operator(slack), VIOLATION_ACCURACY, step->lanczos) >= 0;
}

/* A bound on -(least eigenvalue of S) / lambda1, of at least `share`. */
static double bound_violation(const kot_smooth_step *step, double share) {
  const kot_problem *problem = step->problem;
  kot_mat slack = square_in(step->squares, step);
  kot_phi_adjoint_lower(step->ctx, problem->phi, step->point.gamma, problem->lambda1, step->wide,
                        slack);
  while (isfinite(share) && step->ctx->code == KOT_OK) {
    kot_add_diagonal(slack, (1 - 1 / VIOLATION_RATIO) * share * problem->lambda1);
    if (is_positive_definite(step, slack))
      break;
    share *= VIOLATION_RATIO;
  }
  return share;
}

static double path_residual(path_state *s) {
  const kot_smooth_step *step = &s->step;
  if (!s->residual.problem)
    return NAN;
  kot_mat x = square_in(step->squares, step);
  kot_tiled_combine(step->ctx, KOT_LOWER, step->point.mu, step->x, 0, x);
  return kot_scaled_residual(s->run, &s->residual, step->point.b, (kot_pair){step->point.gamma, x});
}

/* Measures gamma with the step's X, which meets the first block of the map better than its
 * projection does, and keeps the two if they are the best so far. Only Lanczos has vouched for that
 * X, so one that would end the run must also pass a Cholesky factorisation. */
static kot_quality measure_smoothed(path_state *s) {
  kot_smooth_step *step = &s->step;
  const kot_smooth *point = &step->point;
  double complementarity = point->mu * kot_symmetric_inner(step->x, point->misfit);
  kot_quality quality =
      kot_measure(step->problem, point->gamma, step->phi_x, complementarity, 0, step->direction);
  double tol = s->run->settings->tol;
  double error = kot_quality_error(quality);
  if (isfinite(error) && !slack_is_in_cone(step, error <= tol))
    quality.infeasibility = bound_violation(step, fmax(error, tol + DBL_EPSILON));
  quality.residual = path_residual(s);
  if (!kot_run_improves(s->run, quality))
    return quality;
  if (kot_quality_error(quality) <= tol && !is_positive_definite(step, step->x))
    return quality;
  kot_run_keep(s->run, point->gamma, quality);
  kot_tiled_combine(step->ctx, KOT_LOWER, point->mu, step->x, 0, s->run->x);
  kot_tiled_combine(step->ctx, KOT_LOWER, 1, kot_stair_triangle(point->b), 0, s->best_b);
  s->improved = true;
  return quality;
}

/* The point itself, as if a step of length 0 had led there. */
static kot_quality measure_point(path_state *s) {
  kot_smooth_step *step = &s->step;
  kot_smooth *point = &step->point;
  kot_set_identity(step->x, 1);
  kot_tiled_column_dots(step->ctx, KOT_LOWER, point->b, point->b, step->phi_x);
  kot_multiply(point->b.cols, point->mu, step->phi_x, step->phi_x);
  kot_add_diagonal(point->misfit, 1);
  kot_quality quality = measure_smoothed(s);
  kot_add_diagonal(point->misfit, -1);
  return quality;
}

/* The share of mu at which the smoothed map's zero, whose gap is r mu, would stop the run. */
static double sufficient_share(const path_state *s, double objective) {
  double gap = s->run->settings->tol * (s->run->problem->unit + fabs(objective));
  return fmin(1, GAP_MARGIN * gap / ((double)s->best_b.rows * s->step.point.mu));
}

/* The predictor aims at width 0, so it is nearly a semismooth step. An eigenvalue that is still to
 * change its sign would block it. */
static bool signs_have_settled(const kot_smooth_step *step) {
  return step->predicted_share < SETTLED_SHARE && kot_shorter_step(step->steps) > SETTLED_STEP;
}

static kot_code take_smoothed_steps(path_state *s, double *pause_mu) {
  kot_run *run = s->run;
  kot_smooth *point = &s->step.point;
  kot_quality quality = measure_point(s);
  double least_mu = INFINITY;
  for (int idle = 0; idle < SMOOTH_PATIENCE; idle++) {
    double best = kot_quality_error(run->quality);
    least_mu = fmin(least_mu, point->mu);
    if (!kot_smooth_move(&s->step, sufficient_share(s, quality.objective)))
      break;
    quality = measure_smoothed(s);
    TRY(kot_run_step(run, KOT_METHOD_SMOOTHED, quality, kot_shorter_step(s->step.steps)));
    if (run->stopped || !kot_smooth_project(&s->step))
      break;
    if (signs_have_settled(&s->step) && point->mu < *pause_mu) {
      *pause_mu = point->mu;
      return KOT_OK;
    }
    if (point->mu < PROGRESS_SHARE * least_mu || kot_quality_error(quality) < PROGRESS_SHARE * best)
      idle = -1;
  }
  *pause_mu = 0;
  return run->ctx->code;
}

kot_code kot_follow_path(kot_run *run, bool from_best, kot_smooth *point, double *pause_mu) {
  kot_ctx *ctx = run->ctx;
  kot_arena mark = ctx->scratch;
  path_state s = {.run = run, .best_b = kot_new_matrix(ctx, run->x.rows, run->x.rows)};
  TRY(kot_smooth_step_open(ctx, run->problem, *point, &s.step));
  if (kot_run_needs_residuals(run))
    TRY(kot_residual_open(ctx, run->problem, &s.residual));
  if (point->mu == 0 && !(from_best && start_from_best(run, &s.step)))
    TRY(start_on_path(run, &s.step));
  TRY(take_smoothed_steps(&s, pause_mu));
  *point = s.step.point;
  if (s.improved)
    kot_unscale_multiplier(run, s.best_b, s.step.x, run->x);
  kot_release(ctx, mark);
  return ctx->code;
}
