/* The paper's Algorithm 2, as published: a regularised semismooth Newton step from w, kept when its
 * residual is no larger than that of an independent extragradient sequence v. */
#include "solvers/paper/methods.h"

#include "solvers/newton/newton.h"
#include "solvers/paper/extragradient.h"
#include "solvers/problem/projected.h"
#include "solvers/problem/start.h"

#include <math.h>

typedef struct {
  kot_newton newton;
  kot_pair w, v, half;
  double *scratch;
  double norm; /* |R(w)| */
  double theta, eg_length;
} published_state;

/* rho = -<R(w + dw), dw> */
static double newton_descent(const kot_newton *newton) {
  kot_pair r = newton->residual.value;
  return -kot_dot(newton->schur.rotated.cols, r.gamma, newton->step.gamma) -
         kot_inner(r.x, newton->step.x);
}

double kot_next_theta(const kot_control *control, double theta, double rho, double step_norm) {
  if (rho >= control->alpha2 * kot_square(step_norm))
    return fmax(control->theta_min, control->beta0 * theta);
  if (rho >= control->alpha1 * kot_square(step_norm))
    return control->beta1 * theta;
  return fmin(control->theta_max, control->beta2 * theta);
}

/* One pass of the loop. The extragradient step comes after the direction, and R(w~) last, so that
 * one workspace serves. *taken is the kind of step that became w. */
static kot_code published_iteration(kot_run *run, published_state *s, kot_method *taken) {
  const kot_control *control = &run->settings->control;
  kot_residual *residual = &s->newton.residual;
  size_t n = run->problem->phi.cols;
  double mu = s->theta * s->norm;
  TRY(kot_newton_direction(run->ctx, &s->newton, (kot_damping){mu, mu}, control));
  kot_pair_add(n, 1, s->newton.step, s->w);
  bool finite = kot_extragradient_step(residual, s->eg_length, s->half, s->v);
  double safeguard = finite ? kot_residual_norm(residual, s->v) : INFINITY;
  s->norm = kot_residual_at(residual, s->w);
  s->theta = kot_next_theta(control, s->theta, newton_descent(&s->newton),
                            kot_pair_norm(n, s->newton.step));
  *taken = s->norm <= safeguard ? KOT_METHOD_SSN : KOT_METHOD_EG;
  if (*taken == KOT_METHOD_EG) {
    kot_pair_copy(n, s->v, s->w);
    s->norm = kot_residual_at(residual, s->w);
  }
  return KOT_OK;
}

static kot_code published_open(kot_run *run, published_state *s) {
  kot_ctx *ctx = run->ctx;
  kot_mat phi = run->problem->phi;
  TRY(kot_extragradient_length(run, &s->eg_length));
  s->theta = run->settings->control.theta0;
  s->w = kot_new_pair(ctx, run->problem);
  s->v = kot_new_pair(ctx, run->problem);
  s->scratch = kot_new_vector(ctx, 2 * phi.cols);
  TRY(kot_newton_open(ctx, run->problem, false, &s->newton));
  s->half = (kot_pair){s->scratch, kot_view(s->newton.schur.rotated.data, phi.rows, phi.rows)};
  return KOT_OK;
}

kot_code kot_published_ssn(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  published_state s = {0};
  TRY(published_open(run, &s));
  kot_residual *residual = &s.newton.residual;
  kot_plain_start(run, s.w);
  kot_plain_start(run, s.v);
  s.norm = kot_residual_at(residual, s.w);
  kot_measure_projected(run, residual, s.w, s.norm, s.scratch);
  while (!run->stopped) {
    kot_method taken = KOT_METHOD_SSN;
    TRY(published_iteration(run, &s, &taken));
    if (!isfinite(s.norm))
      break;
    kot_quality quality = kot_measure_projected(run, residual, s.w, s.norm, s.scratch);
    TRY(kot_run_step(run, taken, quality, taken == KOT_METHOD_SSN ? 1 : s.eg_length));
  }
  kot_release(run->ctx, mark);
  return KOT_OK;
}
