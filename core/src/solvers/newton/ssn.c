/* Newton's method on the scaled residual map. Semismooth steps (Algorithm 1) converge quadratically
 * once Z's eigenvalues have their final signs, and wander before that. So the map is smoothed until
 * the signs are clear, and again whenever a semismooth step fails. */
#include "solvers/newton/methods.h"

#include "solvers/linear/hessian.h"
#include "solvers/newton/newton.h"
#include "solvers/newton/smooth.h"
#include "solvers/problem/projected.h"

#include <math.h>

/* mu is the residual relative to Z, as in the paper, kept where the Schur matrix can be factored
 * and the step is still Newton's. */
static const double LEAST_MU = 1e-9, LARGEST_MU = 1e-3;
/* A semismooth step pays if it leaves under this share of the residual. */
static const double PAYING_SHARE = 0.3;
/* After semismooth steps fail, X S must fall by this factor before they are tried again. */
static const double RETRY_FACTOR = 1e-4;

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

/* The paper's |R(w)| takes a decomposition of its own, so only a run that stops on it has it. */
static double published_norm(ssn_state *s, kot_pair w) {
  return s->run->settings->control.residual_tol > 0 ? kot_residual_norm(&s->unscaled, w) : NAN;
}

/* Semismooth steps from w for as long as they pay. */
static kot_code semismooth_steps(ssn_state *s, kot_pair w) {
  kot_run *run = s->run;
  kot_newton *newton = &s->newton;
  size_t n = run->problem->phi.cols;
  double norm = kot_residual_at(&newton->residual, w);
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

/* The scale that makes X and scale S equally large. */
static double balancing_scale(ssn_state *s, kot_pair w) {
  const kot_problem *problem = s->run->problem;
  kot_mat slack = s->newton.step.x;
  kot_phi_adjoint(s->run->ctx, problem->phi, w.gamma, problem->lambda1, s->newton.residual.scratch,
                  slack);
  return (sqrt(kot_inner(w.x, w.x)) + problem->unit) /
         (sqrt(kot_inner(slack, slack)) + problem->lambda1);
}

kot_code kot_finish_with_ssn(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  ssn_state s = {0};
  kot_pair w = kot_new_pair(run->ctx, run->problem);
  TRY(ssn_open(run, &s));
  kot_pair_copy(run->problem->phi.cols, (kot_pair){run->gamma, run->x}, w);
  s.newton.residual.scale = balancing_scale(&s, w);
  TRY(semismooth_steps(&s, w));
  kot_release(run->ctx, mark);
  return KOT_OK;
}

/* The path and the semismooth steps each need most of a solve's memory, so they take turns with it
 * and pass on only the best iterate. */
kot_code kot_ssn(kot_run *run) {
  double pause_mu = INFINITY;
  do {
    TRY(kot_follow_path(run, true, &pause_mu));
    if (!run->stopped)
      TRY(kot_finish_with_ssn(run));
    pause_mu *= RETRY_FACTOR;
  } while (!run->stopped && pause_mu > 0);
  return KOT_OK;
}

/* A pause would go back to the best iterate, which is the one that another method stalled at. */
kot_code kot_restart_with_ssn(kot_run *run) {
  TRY(kot_follow_path(run, false, &(double){0}));
  return run->stopped ? KOT_OK : kot_finish_with_ssn(run);
}
