/* Primal-dual interior-point method: HKM direction with Mehrotra's corrector, in the coordinates of
 * ipm_iterate.h. With D = diag(d gamma) and C the corrector's second-order term, a direction solves
 *
 *   (H + (G' X~ G) o (G' G)) d gamma = c - H gamma + diag(G' (target I - C) G)
 *   dS~ = G D G'        dX~ = target I - X~ - sym(X~ dS~) - C                                    */
#include "solvers/interior/methods.h"

#include "solvers/interior/ipm_iterate.h"
#include "solvers/linear/lanczos.h"
#include "solvers/linear/schur.h"
#include "solvers/problem/start.h"
#include "support/triangular.h"

#include <math.h>

/* The predictor's step only sets the target, so a rough eigenvalue serves. */
static const double PREDICTOR_ACCURACY = 2e-2;
static const double CORRECTOR_ACCURACY = 2e-3;
/* Shares of the way to the cone's boundary. */
static const double LEAST_STEP_SHARE = 0.9;
static const double MOST_STEP_SHARE = 0.99;
/* The first Phi(X), beside the objective's gradient. Iteration counts are flat from 0.1 to 1. */
static const double START_COVER = 0.3;
/* Iterations without a better iterate or a lower mu before giving up. */
enum { IPM_PATIENCE = 6 };

typedef struct {
  const kot_problem *problem;
  kot_ipm_iterate it;
  kot_mat y;     /* X~ G */
  kot_mat z;     /* G' G, lower triangle */
  kot_mat schur; /* its Cholesky factor */
  kot_mat basis;
  kot_ipm_direction predictor, corrector;
  double *gradient; /* H gamma - c */
  double *work, *packed_diagonal;
  double ridge;
  kot_residual residual; /* open only when the run stops on |R(w)| */
} ipm_state;

static kot_code ipm_allocate(kot_ctx *ctx, const kot_problem *problem, ipm_state *s) {
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
  *s = (ipm_state){.problem = problem};
  s->y = kot_new_matrix(ctx, r, n);
  s->z = kot_new_matrix(ctx, n, n);
  s->schur = kot_new_matrix(ctx, n, n);
  s->basis = kot_new_matrix(ctx, r, KOT_LANCZOS_STEPS + 1);
  s->predictor.gamma = kot_new_vector(ctx, n);
  s->corrector.gamma = kot_new_vector(ctx, n);
  s->gradient = kot_new_vector(ctx, n);
  s->work = kot_new_vector(ctx, n);
  s->packed_diagonal = kot_new_vector(ctx, r);
  TRY(kot_ipm_iterate_new(ctx, problem, &s->it));
  /* Each of these is written only once its buffer's other contents are done with. */
  s->predictor.x = s->corrector.x = kot_view(s->it.spare.data, r, r);
  s->corrector.s = kot_view(s->z.data, r, r);
  return KOT_OK;
}

static void objective_gradient(ipm_state *s) {
  kot_copy_vector(s->z.rows, s->problem->c, s->gradient);
  kot_symv(1, s->problem->h, s->it.gamma, -1, s->gradient);
}

/* X starts on the central path, large enough for Phi(X) to cover the objective's gradient. */
static kot_code ipm_start(ipm_state *s, const kot_run *run) {
  size_t n = s->z.rows;
  if (run->warm)
    TRY(kot_interior_start(run, s->it.f, s->it.l, s->it.gamma));
  else
    kot_plain_start(run, (kot_pair){s->it.gamma, s->it.x});
  if (!kot_ipm_factor(s->problem, &s->it))
    return kot_fail(run->ctx, KOT_ERROR_NUMERICAL, "`lambda1` is too small to start the solver");
  objective_gradient(s);
  kot_column_dots(s->it.g, s->it.g, s->work);
  double slack = kot_norm(n, s->gradient) + s->problem->unit * sqrt((double)n);
  kot_ipm_centre(&s->it, START_COVER * slack / kot_norm(n, s->work));
  return KOT_OK;
}

static bool factor_schur(ipm_state *s) {
  kot_mat w = s->it.spare;
  kot_product(kot_stair(s->it.g, KOT_TRANSPOSED), kot_stair(s->it.g, KOT_PLAIN), KOT_LOWER, s->z);
  kot_product(kot_stair(s->it.f, KOT_TRANSPOSED), kot_stair(s->it.f, KOT_PLAIN), KOT_LOWER, w);
  for (size_t j = 0; j < w.cols; j++)
    for (size_t i = j; i < w.rows; i++)
      AT(s->schur, i, j) = AT(s->problem->h, i, j) + AT(w, i, j) * AT(s->z, i, j);
  kot_add_diagonal(s->schur, KOT_PROXIMAL_WEIGHT * s->problem->unit);
  return kot_ridged_cholesky(s->schur, &s->ridge, s->work);
}

/* dX~ = target I - X~ - sym(f G') */
static void multiplier_change(ipm_state *s, double target, kot_mat change) {
  kot_product(kot_dense(s->it.f, KOT_PLAIN), kot_stair(s->it.g, KOT_TRANSPOSED), KOT_WHOLE, change);
  kot_add_transpose(change, -0.5);
  kot_add(-1, s->it.x, change);
  kot_add_diagonal(change, target);
}

static void apply_predicted_s(const void *data, const double *in, double *out) {
  const ipm_state *s = data;
  kot_gemv(1, s->it.g, KOT_TRANSPOSED, in, 0, s->work);
  for (size_t k = 0; k < s->z.rows; k++)
    s->work[k] *= s->predictor.gamma[k];
  kot_gemv(1, s->it.g, KOT_PLAIN, s->work, 0, out);
}

static void apply_corrected_s(const void *data, const double *in, double *out) {
  const ipm_state *s = data;
  kot_symv(1, s->corrector.s, in, 0, out);
}

/* R'^-1 dX~ R^-1, for whichever direction holds the shared buffer. */
static void apply_relative_x(const void *data, const double *in, double *out) {
  const ipm_state *s = data;
  kot_copy_vector(s->it.root.rows, in, s->work);
  kot_trsv(s->it.root, KOT_PLAIN, s->work);
  kot_symv(1, s->corrector.x, s->work, 0, out);
  kot_trsv(s->it.root, KOT_TRANSPOSED, out);
}

/* That share of the step at which I + step (operator) turns singular, and at most 1. */
static double step_to_boundary(ipm_state *s, void (*apply)(const void *, const double *, double *),
                               double share, double accuracy) {
  double least = kot_least_eigenvalue((kot_operator){apply, s}, accuracy, s->basis);
  return least < -share ? -share / least : 1;
}

/* The direction towards mu = 0. Leaves dX~ G in f, and returns the mu that its step would reach. */
static double predict(ipm_state *s, double mu) {
  kot_ipm_direction *d = &s->predictor;
  size_t n = s->z.rows;
  for (size_t k = 0; k < n; k++)
    d->gamma[k] = -s->gradient[k];
  kot_cholesky_solve(s->schur, d->gamma);
  kot_product(kot_stair(s->it.root, KOT_TRANSPOSED), kot_stair(s->it.f, KOT_PLAIN), KOT_WHOLE,
              s->y);
  kot_scale_columns(s->y, d->gamma, s->it.f);
  multiplier_change(s, 0, d->x);
  d->primal_step = step_to_boundary(s, apply_predicted_s, 1, PREDICTOR_ACCURACY);
  d->dual_step = step_to_boundary(s, apply_relative_x, 1, PREDICTOR_ACCURACY);
  double trace_change = kot_trace(d->x);
  kot_product(kot_dense(d->x, KOT_PLAIN), kot_stair(s->it.g, KOT_PLAIN), KOT_WHOLE, s->it.f);
  kot_column_dots(s->it.g, s->it.f, s->work);
  double change = d->primal_step * kot_dot(n, d->gamma, s->it.phi_x) +
                  d->dual_step * (trace_change + d->primal_step * kot_dot(n, d->gamma, s->work));
  return mu + change / (double)s->y.rows;
}

/* rhs -= diag(G' C G) for C = sym(dX~ dS~) of the predictor: ((G' dX~ G) o (G' G)) d gamma. */
static void subtract_second_order(ipm_state *s, double *rhs) {
  kot_mat w = s->it.spare;
  kot_product(kot_stair(s->it.g, KOT_TRANSPOSED), kot_dense(s->it.f, KOT_PLAIN), KOT_LOWER, w);
  for (size_t j = 0; j < w.cols; j++)
    for (size_t i = j; i < w.rows; i++)
      AT(w, i, j) *= AT(s->z, i, j);
  kot_symv(-1, w, s->predictor.gamma, 1, rhs);
}

static void correct(ipm_state *s, double target) {
  kot_ipm_direction *d = &s->corrector;
  kot_mat f = s->it.f;
  double reach = fmin(s->predictor.primal_step, s->predictor.dual_step);
  for (size_t k = 0; k < f.cols; k++)
    d->gamma[k] = target * AT(s->z, k, k) - s->gradient[k];
  subtract_second_order(s, d->gamma);
  kot_cholesky_solve(s->schur, d->gamma);
  for (size_t k = 0; k < f.cols; k++)
    for (size_t i = 0; i < f.rows; i++)
      AT(f, i, k) = AT(f, i, k) * s->predictor.gamma[k] + AT(s->y, i, k) * d->gamma[k];
  multiplier_change(s, target, d->x);
  kot_scale_columns(s->it.g, d->gamma, f);
  kot_product(kot_stair(f, KOT_PLAIN), kot_stair(s->it.g, KOT_TRANSPOSED), KOT_LOWER, d->s);
  /* Stay further from the boundary when the predictor was blocked early. */
  double share = LEAST_STEP_SHARE + (MOST_STEP_SHARE - LEAST_STEP_SHARE) * reach;
  d->primal_step = step_to_boundary(s, apply_corrected_s, share, CORRECTOR_ACCURACY);
  d->dual_step = step_to_boundary(s, apply_relative_x, share, CORRECTOR_ACCURACY);
  /* Unequal steps feed misfit back in, which a singular problem can hardly remove again. */
  if (f.rows < f.cols)
    d->primal_step = d->dual_step = fmin(d->primal_step, d->dual_step);
}

static kot_quality ipm_measure(ipm_state *s, kot_run *run) {
  kot_quality quality =
      kot_measure(s->problem, s->it.gamma, s->it.phi_x, kot_trace(s->it.x), 0, s->gradient);
  kot_axpy(s->z.rows, 1, s->it.phi_x, s->gradient);
  if (s->residual.problem) {
    kot_mat x = s->corrector.s;
    kot_ipm_multiplier(&s->it, s->corrector.x, x);
    quality.residual = kot_residual_at(&s->residual, (kot_pair){s->it.gamma, x});
  }
  if (kot_run_improves(run, quality)) {
    kot_run_keep(run, s->it.gamma, quality);
    kot_ipm_pack(&s->it, run->x, s->packed_diagonal);
  }
  return quality;
}

static kot_code ipm_iterate(ipm_state *s, kot_run *run) {
  size_t r = s->y.rows;
  double least_mu = INFINITY;
  for (int idle = 0; idle < IPM_PATIENCE && !run->stopped; idle++) {
    double mu = kot_trace(s->it.x) / (double)r;
    if (!factor_schur(s))
      break;
    TRY(kot_poll(run->ctx));
    double ratio = fmin(1, fmax(0, predict(s, mu) / mu));
    TRY(kot_poll(run->ctx));
    correct(s, mu * ratio * ratio);
    TRY(kot_poll(run->ctx));
    if (!kot_ipm_move(&s->it, &s->corrector, kot_view(s->schur.data, r, r)))
      break;
    double best = kot_quality_error(run->quality);
    kot_quality quality = ipm_measure(s, run);
    if (kot_quality_error(quality) < 0.95 * best || (best > 1e-3 && mu < least_mu))
      idle = -1;
    least_mu = fmin(least_mu, mu);
    TRY(kot_run_step(run, KOT_METHOD_IPM, quality,
                     fmin(s->corrector.primal_step, s->corrector.dual_step)));
  }
  return KOT_OK;
}

kot_code kot_ipm(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  ipm_state s;
  TRY(ipm_allocate(run->ctx, run->problem, &s));
  if (run->settings->control.residual_tol > 0)
    TRY(kot_residual_open(run->ctx, run->problem, &s.residual));
  TRY(ipm_start(&s, run));
  ipm_measure(&s, run);
  TRY(ipm_iterate(&s, run));
  kot_ipm_unpack(&s.it, run->x, s.packed_diagonal);
  kot_release(run->ctx, mark);
  return KOT_OK;
}
