/* Primal-dual interior-point method: HKM direction with Mehrotra's corrector, in the coordinates of
 * ipm_iterate.h. With D = diag(d gamma) and C the corrector's second-order term, a direction solves
 *
 *   (H + (G' X~ G) o (G' G)) d gamma = c - H gamma + diag(G' (target I - C) G)
 *   dS~ = G D G'        dX~ = target I - X~ - sym(X~ dS~) - C                                    */
#include "solvers/interior/methods.h"

#include "solvers/interior/ipm_iterate.h"
#include "solvers/linear/hessian.h"
#include "solvers/problem/residual.h"
#include "solvers/problem/scaled.h"
#include "support/triangular.h"

#include <math.h>

/* Iterations without a better iterate or a lower mu before giving up. */
enum { IPM_PATIENCE = 6 };

typedef struct {
  kot_ctx *ctx;
  const kot_problem *problem;
  kot_ipm_iterate it;
  kot_mat y;     /* X~ G */
  kot_mat z;     /* G' G, lower triangle */
  kot_mat schur; /* its Cholesky factor */
  kot_mat basis;
  kot_ipm_direction predictor, corrector;
  double *gradient; /* H gamma - c */
  double *work, *dual_work, *packed_diagonal;
  double ridge;
  kot_residual residual; /* open only when the run needs |R(w)| */
} ipm_state;

static kot_code ipm_allocate(kot_ctx *ctx, const kot_problem *problem, ipm_state *s) {
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
  *s = (ipm_state){.ctx = ctx, .problem = problem};
  s->y = kot_new_matrix(ctx, r, n);
  s->z = kot_new_matrix(ctx, n, n);
  s->schur = kot_new_matrix(ctx, n, n);
  s->basis = kot_new_step_basis(ctx, r);
  s->predictor.gamma = kot_new_vector(ctx, n);
  s->corrector.gamma = kot_new_vector(ctx, n);
  s->gradient = kot_new_vector(ctx, n);
  s->work = kot_new_vector(ctx, n);
  s->dual_work = kot_new_vector(ctx, r);
  s->packed_diagonal = kot_new_vector(ctx, r);
  TRY(kot_ipm_iterate_new(ctx, problem, &s->it));
  /* Each of these is written only once its buffer's other contents are done with. */
  s->predictor.x = s->corrector.x = kot_view(s->it.spare.data, r, r);
  s->corrector.s = kot_view(s->z.data, r, r);
  return KOT_OK;
}

/* X starts on the central path, large enough for Phi(X) to cover the objective's gradient. */
static kot_code ipm_start(ipm_state *s, const kot_run *run) {
  kot_ipm_iterate *it = &s->it;
  TRY(kot_scaled_start(run, it->l, it->gamma, it->g));
  kot_ipm_centre(
      it, kot_covering_mu(s->problem, it->g, it->gamma, KOT_START_COVER, s->gradient, s->work));
  return KOT_OK;
}

static bool factor_schur(ipm_state *s) {
  kot_mat w = s->it.spare;
  kot_tiled_product(s->ctx, kot_stair(s->it.g, KOT_TRANSPOSED), kot_stair(s->it.g, KOT_PLAIN),
                    KOT_LOWER, s->z);
  kot_tiled_product(s->ctx, kot_stair(s->it.f, KOT_TRANSPOSED), kot_stair(s->it.f, KOT_PLAIN),
                    KOT_LOWER, w);
  kot_hadamard(s->ctx, w, s->z, w);
  return kot_factor_hessian(s->ctx, s->problem, kot_damped_hessian(s->problem, 1, w), &s->ridge,
                            s->schur);
}

/* dX~ = target I - X~ - sym(f G') */
static void multiplier_change(ipm_state *s, double target, kot_mat change) {
  kot_tiled_product(s->ctx, kot_dense(s->it.f, KOT_PLAIN), kot_stair(s->it.g, KOT_TRANSPOSED),
                    KOT_WHOLE, change);
  kot_tiled_add_transpose(s->ctx, change, -0.5);
  kot_tiled_combine(s->ctx, KOT_WHOLE, -1, s->it.x, 1, change);
  kot_add_diagonal(change, target);
}

static void apply_predicted_s(const void *data, const double *in, double *out) {
  const ipm_state *s = data;
  kot_gemv(1, s->it.g, KOT_TRANSPOSED, in, 0, s->work);
  for (size_t k = 0; k < s->z.rows; k++)
    s->work[k] *= s->predictor.gamma[k];
  kot_gemv(1, s->it.g, KOT_PLAIN, s->work, 0, out);
}

/* R'^-1 dX~ R^-1, for whichever direction holds the shared buffer. */
static void apply_relative_x(const void *data, const double *in, double *out) {
  const ipm_state *s = data;
  kot_copy_vector(s->it.root.rows, in, s->dual_work);
  kot_trsv(s->it.root, KOT_PLAIN, s->dual_work);
  kot_symv(1, s->corrector.x, s->dual_work, 0, out);
  kot_trsv(s->it.root, KOT_TRANSPOSED, out);
}

/* The direction towards mu = 0. Leaves dX~ G in f, and returns the mu that its step would reach. */
static double predict(ipm_state *s, double mu) {
  kot_ipm_direction *d = &s->predictor;
  size_t n = s->z.rows;
  for (size_t k = 0; k < n; k++)
    d->gamma[k] = -s->gradient[k];
  kot_cholesky_solve(s->schur, d->gamma);
  kot_tiled_product(s->ctx, kot_stair(s->it.root, KOT_TRANSPOSED), kot_stair(s->it.f, KOT_PLAIN),
                    KOT_WHOLE, s->y);
  kot_tiled_scale_columns(s->ctx, s->y, d->gamma, s->it.f);
  multiplier_change(s, 0, d->x);
  d->steps = kot_predictor_steps(
      s->ctx, (kot_changes){{apply_predicted_s, s}, {apply_relative_x, s}, s->basis});
  double trace_change = kot_trace(d->x);
  kot_tiled_product(s->ctx, kot_dense(d->x, KOT_PLAIN), kot_stair(s->it.g, KOT_PLAIN), KOT_WHOLE,
                    s->it.f);
  kot_tiled_column_dots(s->ctx, KOT_LOWER, s->it.g, s->it.f, s->work);
  double change = d->steps.primal * kot_dot(n, d->gamma, s->it.phi_x) +
                  d->steps.dual * (trace_change + d->steps.primal * kot_dot(n, d->gamma, s->work));
  return mu + change / (double)s->y.rows;
}

/* rhs -= diag(G' C G) for C = sym(dX~ dS~) of the predictor: ((G' dX~ G) o (G' G)) d gamma. */
static void subtract_second_order(ipm_state *s, double *rhs) {
  kot_mat w = s->it.spare;
  kot_tiled_product(s->ctx, kot_stair(s->it.g, KOT_TRANSPOSED), kot_dense(s->it.f, KOT_PLAIN),
                    KOT_LOWER, w);
  kot_hadamard(s->ctx, w, s->z, w);
  kot_symv(-1, w, s->predictor.gamma, 1, rhs);
}

/* f = dX~ G D of the predictor, and X~ G D of the corrector. */
static void corrector_column(const void *shared, size_t k) {
  const ipm_state *s = shared;
  double *f = kot_column(s->it.f, k);
  kot_multiply(s->y.rows, s->predictor.gamma[k], f, f);
  kot_axpy(s->y.rows, s->corrector.gamma[k], kot_column(s->y, k), f);
}

static void correct(ipm_state *s, double target) {
  kot_ipm_direction *d = &s->corrector;
  kot_mat f = s->it.f;
  for (size_t k = 0; k < f.cols; k++)
    d->gamma[k] = target * AT(s->z, k, k) - s->gradient[k];
  subtract_second_order(s, d->gamma);
  kot_cholesky_solve(s->schur, d->gamma);
  kot_run_columns(s->ctx, f, corrector_column, s);
  multiplier_change(s, target, d->x);
  kot_phi_adjoint_lower(s->ctx, s->it.g, d->gamma, 0, f, d->s);
  d->steps = kot_corrector_steps(
      s->ctx, (kot_changes){kot_matrix_operator(&d->s), {apply_relative_x, s}, s->basis},
      s->predictor.steps);
  if (f.rows < f.cols)
    d->steps = kot_equal_steps(d->steps);
}

static kot_quality ipm_measure(ipm_state *s, kot_run *run) {
  kot_quality quality =
      kot_measure(s->problem, s->it.gamma, s->it.phi_x, kot_trace(s->it.x), 0, s->work);
  if (s->residual.problem) {
    kot_mat x = s->corrector.s;
    kot_ipm_multiplier(&s->it, s->corrector.x, x);
    quality.residual = kot_residual_norm(&s->residual, (kot_pair){s->it.gamma, x});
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
    double ratio = fmin(1, fmax(0, predict(s, mu) / mu));
    correct(s, mu * ratio * ratio);
    if (!kot_ipm_move(&s->it, &s->corrector, kot_view(s->schur.data, r, r)))
      break;
    kot_move_gradient(s->problem, s->it.gamma, s->corrector.steps.primal, s->corrector.gamma,
                      s->gradient);
    double best = kot_quality_error(run->quality);
    kot_quality quality = ipm_measure(s, run);
    if (kot_quality_error(quality) < 0.95 * best || (best > 1e-3 && mu < least_mu))
      idle = -1;
    least_mu = fmin(least_mu, mu);
    TRY(kot_run_step(run, KOT_METHOD_IPM, quality, kot_shorter_step(s->corrector.steps)));
  }
  return KOT_OK;
}

kot_code kot_ipm(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  ipm_state s;
  TRY(ipm_allocate(run->ctx, run->problem, &s));
  if (kot_run_needs_residuals(run))
    TRY(kot_residual_open(run->ctx, run->problem, &s.residual));
  TRY(ipm_start(&s, run));
  ipm_measure(&s, run);
  TRY(ipm_iterate(&s, run));
  kot_ipm_unpack(&s.it, run->x, s.packed_diagonal);
  kot_release(run->ctx, mark);
  return run->ctx->code;
}
