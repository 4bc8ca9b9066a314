/* Newton's method on the scaled residual map. Semismooth steps (Algorithm 1) converge quadratically
 * once Z's eigenvalues have their final signs, and wander before that. So the map is smoothed until
 * the signs are clear, and again whenever a semismooth step fails. */
#include "solvers/newton/methods.h"

#include "solvers/newton/smooth.h"
#include "solvers/problem/judge.h"

#include <math.h>

/* mu is the residual relative to Z, as in the paper, kept where the Schur matrix can be factored
 * and the step is still Newton's. */
static const double LEAST_MU = 1e-9, LARGEST_MU = 1e-3;
/* A semismooth step pays if it leaves under this share of the residual. */
static const double PAYING_SHARE = 0.3;
/* The signs are clear when every eigenvalue is this many widths from 0. */
static const double CLEAR_WIDTHS = 10;
/* After semismooth steps fail, X S must fall by this factor before they are tried again. */
static const double RETRY_FACTOR = 1e-4;
/* The path is followed to these shares of tol and of control.residual_tol. */
static const double GAP_MARGIN = 0.1, RESIDUAL_MARGIN = 0.6;
/* Steps in a row that lower neither X S nor the best error to this share, before giving up. */
static const double PROGRESS_SHARE = 0.9;
enum { SSN_PATIENCE = 8 };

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
  return s->run->settings->control.residual_tol > 0 ? kot_residual_at(&s->unscaled, w) : NAN;
}

/* Semismooth steps from w for as long as they pay. Undoes the one that does not. */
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
    TRY(kot_poll(run->ctx));
    double next = kot_residual_at(&newton->residual, w);
    if (!(next < PAYING_SHARE * norm)) {
      kot_pair_add(n, -1, newton->step, w);
      break;
    }
    norm = next;
    kot_quality quality =
        kot_offer_projected(run, &newton->residual, w, published_norm(s, w), s->scratch);
    TRY(kot_run_step(run, KOT_METHOD_SSN, quality, 1));
  }
  return KOT_OK;
}

static bool signs_are_clear(const kot_smooth *smooth) {
  const kot_spectrum *spectrum = &smooth->newton->residual.spectrum;
  for (size_t i = 0; i < spectrum->vectors.rows; i++)
    if (fabs(spectrum->values[i]) < CLEAR_WIDTHS * smooth->width)
      return false;
  return true;
}

/* The X S at which the smoothed map's zero would stop the run. Its gap is r times that, and its
 * |R(w)| is the norm of min(x, s / scale), which at best falls in proportion. */
static double sufficient_product(const kot_run *run, const kot_smooth *smooth) {
  size_t r = run->x.rows;
  double gap = run->settings->tol * (run->problem->unit + fabs(run->quality.objective));
  double residual2 = 0;
  for (size_t i = 0; i < r; i++)
    residual2 += kot_square(fmin(smooth->x[i], smooth->s[i] / smooth->newton->residual.scale));
  double share = run->settings->control.residual_tol / sqrt(residual2);
  return fmax(GAP_MARGIN * gap / (double)r, RESIDUAL_MARGIN * share * kot_smooth_product(smooth));
}

static kot_code follow_path(ssn_state *s, kot_smooth *smooth) {
  kot_run *run = s->run;
  double product = INFINITY; /* the least so far */
  double retry_under = INFINITY;
  kot_smooth_offer(run, smooth, NAN);
  for (int idle = 0; idle < SSN_PATIENCE && !run->stopped; idle++) {
    double length = 0;
    product = fmin(product, kot_smooth_product(smooth));
    double best = kot_quality_error(run->quality);
    TRY(kot_smooth_step(run->ctx, smooth, sufficient_product(run, smooth), &length));
    if (length == 0)
      break;
    kot_quality quality = kot_smooth_offer(run, smooth, published_norm(s, smooth->w));
    TRY(kot_run_step(run, KOT_METHOD_SSN, quality, length));
    if (kot_smooth_product(smooth) < PROGRESS_SHARE * product ||
        kot_quality_error(quality) < PROGRESS_SHARE * best)
      idle = -1;
    if (run->stopped || product > retry_under || !signs_are_clear(smooth))
      continue;
    retry_under = RETRY_FACTOR * product;
    TRY(semismooth_steps(s, smooth->w));
    if (run->stopped || !kot_smooth_evaluate(smooth))
      break;
    kot_smooth_offer(run, smooth, NAN);
  }
  return KOT_OK;
}

kot_code kot_ssn(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  ssn_state s = {0};
  kot_smooth smooth = {0};
  TRY(ssn_open(run, &s));
  TRY(kot_smooth_open(run, &s.newton, &smooth));
  TRY(follow_path(&s, &smooth));
  kot_release(run->ctx, mark);
  return KOT_OK;
}

/* The scale that makes X and scale S equally large. */
static double balancing_scale(ssn_state *s, kot_pair w) {
  const kot_problem *problem = s->run->problem;
  kot_mat slack = s->newton.step.x;
  kot_phi_adjoint(problem->phi, w.gamma, problem->lambda1, s->newton.residual.scratch, slack);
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
