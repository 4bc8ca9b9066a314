/* Newton's method on the scaled residual map. Semismooth steps (Algorithm 1) converge quadratically
 * once Z's eigenvalues have their final signs, and wander before that. So the map is smoothed until
 * the signs have settled, and again whenever a semismooth step fails. */
#include "solvers/newton/methods.h"

#include "solvers/linear/hessian.h"
#include "solvers/newton/newton.h"
#include "solvers/newton/smooth.h"
#include "solvers/problem/projected.h"

#include <math.h>
#include <stdint.h>

/* mu is the residual relative to Z, as in the paper, kept where the Schur matrix can be factored
 * and the step is still Newton's. */
static const double LEAST_MU = 1e-9, LARGEST_MU = 1e-3;
/* A semismooth step pays if it leaves under this share of the residual. */
static const double PAYING_SHARE = 0.3;
/* With more eigenvalues than this that could still change their signs, it never does. */
enum { MOST_UNSETTLED = 2 };
/* After semismooth steps fail, X S must fall by this factor before they are tried again. */
static const double RETRY_FACTOR = 1e-2;
/* Times `unit`, the least size that X is taken to have. It is 0 if the constraint does not bind. */
static const double LEAST_MULTIPLIER = 1e-3;

typedef struct {
  kot_run *run;
  kot_newton newton;
  double *scratch;       /* 2 n */
  kot_residual unscaled; /* in the Newton workspace's idle matrices */
} ssn_state;

static kot_code ssn_open(kot_run *run, ssn_state *s) {
  kot_ctx *ctx = run->ctx;
  size_t r = run->problem->phi.rows;
  size_t n = run->problem->phi.cols;
  s->run = run;
  s->scratch = kot_new_vector(ctx, 2 * n);
  TRY(kot_newton_open(ctx, run->problem, true, &s->newton));
  s->unscaled = s->newton.residual;
  s->unscaled.value = (kot_pair){s->scratch, kot_view(s->newton.schur.squares.data, r, r)};
  s->unscaled.spectrum.vectors = kot_view(s->newton.schur.factor.data, r, r);
  s->unscaled.spectrum.values = s->scratch + n;
  return KOT_OK;
}

static double published_norm(ssn_state *s, kot_pair w) {
  return kot_run_needs_residuals(s->run) ? kot_residual_norm(&s->unscaled, w) : NAN;
}

/* Z's eigenvalues that are nearer 0 than the residual's second block is large. */
static size_t unsettled_signs(const kot_residual *residual) {
  double reach = sqrt(kot_inner(residual->value.x, residual->value.x));
  size_t count = 0;
  for (size_t i = 0; i < residual->value.x.rows; i++)
    count += fabs(residual->spectrum.values[i]) < reach;
  return count;
}

/* Semismooth steps from w for as long as they pay, unless over so many signs are unsettled. */
static kot_code semismooth_steps(ssn_state *s, size_t most_unsettled, kot_pair w) {
  kot_run *run = s->run;
  kot_newton *newton = &s->newton;
  size_t n = run->problem->phi.cols;
  double norm = kot_residual_at(&newton->residual, w);
  if (unsettled_signs(&newton->residual) > most_unsettled)
    return run->ctx->code;
  while (!run->stopped && isfinite(norm)) {
    double relative = norm / kot_norm(w.x.rows, newton->residual.spectrum.values);
    kot_damping damping = {KOT_PROXIMAL_WEIGHT * run->problem->unit,
                           fmin(fmax(relative, LEAST_MU), LARGEST_MU)};
    TRY(kot_newton_direction(run->ctx, newton, damping, &run->settings->control));
    kot_pair_add(n, 1, newton->step, w);
    double next = kot_residual_at(&newton->residual, w);
    if (!(next < PAYING_SHARE * norm))
      break;
    norm = next;
    kot_quality quality =
        kot_measure_projected(run, &newton->residual, w, published_norm(s, w), s->scratch);
    TRY(kot_run_step(run, KOT_METHOD_SSN, quality, 1));
  }
  return run->ctx->code;
}

/* The scale that makes the nonzero eigenvalues of X and of scale S alike, so that their signs in Z
 * are the clearest. Those of S gather near lambda1, and X has few: their norms would mislead. */
static double balancing_scale(const kot_problem *problem, kot_mat x) {
  double trace = kot_trace(x);
  double typical = trace > 0 ? kot_inner(x, x) / trace : 0;
  return (typical + LEAST_MULTIPLIER * problem->unit) / problem->lambda1;
}

static kot_code step_from_best(kot_run *run, size_t most_unsettled) {
  kot_arena mark = run->ctx->scratch;
  ssn_state s = {0};
  kot_pair w = kot_new_pair(run->ctx, run->problem);
  TRY(ssn_open(run, &s));
  kot_pair_copy(run->problem->phi.cols, (kot_pair){run->gamma, run->x}, w);
  s.newton.residual.scale = balancing_scale(run->problem, w.x);
  TRY(semismooth_steps(&s, most_unsettled, w));
  kot_release(run->ctx, mark);
  return KOT_OK;
}

kot_code kot_finish_with_ssn(kot_run *run) {
  return step_from_best(run, SIZE_MAX);
}

/* The path and the semismooth steps each need most of a solve's memory, so they take turns with it.
 * The path's point is kept, since the best iterate is often too near the cone's edge to resume
 * from. */
static kot_code alternate_steps(kot_run *run, bool from_best, double pause_mu) {
  kot_arena mark = run->ctx->scratch;
  kot_smooth point = kot_new_smooth(run->ctx, run->problem);
  TRY(run->ctx->code);
  do {
    TRY(kot_follow_path(run, from_best, &point, &pause_mu));
    if (!run->stopped)
      TRY(kot_finish_with_ssn(run));
    pause_mu *= RETRY_FACTOR;
  } while (!run->stopped && pause_mu > 0);
  kot_release(run->ctx, mark);
  return KOT_OK;
}

/* Another method's iterate may need no smoothing. */
kot_code kot_ssn(kot_run *run) {
  if (isfinite(run->quality.gap))
    TRY(step_from_best(run, MOST_UNSETTLED));
  return run->stopped ? KOT_OK : alternate_steps(run, true, INFINITY);
}

/* A pause would go back to the best iterate, which is the one that another method stalled at. */
kot_code kot_restart_with_ssn(kot_run *run) {
  return alternate_steps(run, false, 0);
}
