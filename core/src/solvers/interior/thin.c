/* The interior-point method of ipm.c with a thin multiplier. In the coordinates where S = I, the
 * multiplier X~ stays near a multiple of the identity except along a few directions. Keeping only
 * those (spiked.h) turns every product with X~ into one of low rank, for a quarter of the flops of
 * an iteration. Each step first yields a whole X~, which is the one that is measured and returned,
 * so the approximation can slow the method but not mislead it. */
#include "solvers/interior/methods.h"

#include "solvers/interior/ipm_iterate.h"
#include "solvers/interior/pair_slack.h"
#include "solvers/interior/thin_step.h"
#include "solvers/problem/scaled.h"
#include "support/cholesky.h"
#include "support/triangular.h"

#include <math.h>

/* Only a full step removes the misfit that thinning X~ leaves, and steps are full once the target
 * stops falling. So it stops at this share of the tolerance. */
static const double LEAST_GAP_SHARE = 0.7;
/* What is left of a step that was too long, and of an error that has made progress. */
static const double THIN_CUT = 0.8;
/* Cuts of one step, and iterations without progress, before leaving the problem to ipm.c. */
enum { THIN_STEP_TRIES = 8, THIN_PATIENCE = 4 };

typedef struct {
  kot_thin_step step;
  double *gamma;
  kot_implicit best;     /* the X~ of the run's best iterate, with the B of its coordinates */
  bool formed;           /* run->x holds that X~ */
  kot_residual residual; /* open only when the run needs |R(w)| */
  kot_mat base;          /* of pair_slack.h, in run->x for as long as it serves; otherwise empty */
} thin_state;

/* The solution's X is nearly of rank one, and Phi(X) is the slack, which the gradient holds. So X~
 * starts with one spike, along the root of that, which would otherwise take steps to grow. */
static void start_first_spike(kot_thin_step *step) {
  size_t n = step->b.cols;
  double *spike = step->x.u.data;
  double *slack = step->work;
  double *covered = step->direction;
  for (size_t k = 0; k < n; k++)
    covered[k] = sqrt(slack[k] = fmax(step->gradient[k], 0));
  kot_gemv(1, step->b, KOT_PLAIN, covered, 0, spike);
  double length = kot_norm(step->b.rows, spike);
  if (!(length > 0))
    return;
  kot_multiply(step->b.rows, 1 / length, spike, spike);
  kot_gemv(1, step->b, KOT_TRANSPOSED, spike, 0, covered);
  for (size_t k = 0; k < n; k++)
    covered[k] *= covered[k];
  step->x.excess[0] = KOT_START_COVER * kot_dot(n, covered, slack) / kot_dot(n, covered, covered);
}

static kot_code thin_open(kot_run *run, size_t spikes, thin_state *s) {
  kot_ctx *ctx = run->ctx;
  size_t r = run->problem->phi.rows;
  size_t n = run->problem->phi.cols;
  kot_thin_step *step = &s->step;
  TRY(kot_thin_step_open(ctx, run->problem, spikes, step));
  s->gamma = kot_new_vector(ctx, n);
  s->best.b = kot_new_matrix(ctx, r, n);
  s->best.linear = kot_new_vector(ctx, n);
  s->best.left = kot_new_matrix(ctx, r, step->next.left.cols);
  s->best.right = kot_new_matrix(ctx, r, step->next.left.cols);
  if (kot_run_needs_residuals(run))
    TRY(kot_residual_open(ctx, run->problem, &s->residual));
  TRY(ctx->code);
  s->base = run->x;
  kot_open_pair_slack(ctx, run->problem, step->ds, &s->base);
  TRY(kot_scaled_start(run, step->ds, s->gamma, step->b));
  step->x.level = kot_covering_mu(run->problem, step->b, s->gamma, KOT_START_COVER / 2,
                                  step->gradient, step->work);
  start_first_spike(step);
  return KOT_OK;
}

/* Factors A, or else I + length dS~, shortening a step that Lanczos overestimated. */
static bool factor_moved_slack(const thin_state *s, double *length, kot_mat factor) {
  const kot_thin_step *step = &s->step;
  if (s->base.rows == 0)
    kot_phi_adjoint_lower(step->ctx, step->b, step->direction, 0,
                          kot_view(step->curvature.data, step->b.rows, step->b.cols), step->ds);
  for (int tries = 0; tries < THIN_STEP_TRIES; tries++) {
    if (s->base.rows > 0
            ? kot_factor_pair_slack(step->ctx, s->base, s->gamma, *length, step->direction, factor)
            : kot_factor_moved_slack(step->ctx, step->ds, *length, factor))
      return true;
    *length *= THIN_CUT;
  }
  return false;
}

/* After kot_thin_complementarity: takes the steps, and measures the iterate that they reach. */
static kot_quality thin_move(thin_state *s, kot_steps steps, double complementarity) {
  kot_thin_step *step = &s->step;
  size_t n = step->b.cols;
  kot_axpy(n, steps.primal, step->direction, s->gamma);
  kot_thin_shorten(step, steps.dual);
  kot_move_gradient(step->problem, s->gamma, steps.primal, step->direction, step->gradient);
  return kot_measure(step->problem, s->gamma, step->work, complementarity, 0, step->direction);
}

static void form_thin_multiplier(const kot_thin_step *step, const kot_implicit *x, kot_mat out) {
  kot_implicit_form(step->ctx, x, kot_view(step->factor.data, x->b.rows, x->b.cols), out);
}

static double thin_residual(thin_state *s, const kot_run *run) {
  const kot_thin_step *step = &s->step;
  if (!s->residual.problem)
    return NAN;
  kot_implicit_form(step->ctx, &step->next, s->residual.scratch, step->ds);
  return kot_scaled_residual(run, &s->residual, step->b, (kot_pair){s->gamma, step->ds});
}

/* Only Lanczos has vouched for X~, so an iterate that would end the run must also pass a Cholesky
 * factorisation. */
static void keep_if_best(thin_state *s, kot_run *run, kot_quality quality) {
  kot_thin_step *step = &s->step;
  if (!kot_run_improves(run, quality))
    return;
  if (kot_quality_error(quality) <= run->settings->tol) {
    s->base.rows = 0;
    form_thin_multiplier(step, &step->next, run->x);
    kot_tiled_combine(run->ctx, KOT_LOWER, 1, run->x, 0, step->ds);
    s->formed = kot_tiled_cholesky(run->ctx, step->ds);
    if (!s->formed)
      return;
  }
  kot_run_keep(run, s->gamma, quality);
  kot_implicit_copy(run->ctx, &step->next, &s->best);
}

/* With I + length dS~ = M M', the new coordinates have M' X~ M and M^-1 B. Where `factor` is A's, M
 * is B times it. */
static bool change_coordinates(kot_thin_step *step, kot_mat factor, bool of_pairs,
                               double complementarity) {
  kot_basis_change m = {of_pairs ? step->b : (kot_mat){0}, factor};
  kot_tiled_zero_upper(step->ctx, factor);
  if (!kot_spiked_fit(step->ctx, &step->x, m, &step->next, complementarity))
    return false;
  if (of_pairs)
    kot_invert_triangle(step->ctx, factor, step->b);
  else
    kot_tiled_solve(step->ctx, KOT_LEFT, factor, KOT_PLAIN, kot_stair(step->b, KOT_PLAIN));
  return true;
}

static kot_code thin_iterate(thin_state *s, kot_run *run, double enough) {
  kot_thin_step *step = &s->step;
  kot_mat m = kot_view(step->curvature.data, step->b.rows, step->b.rows);
  double least = INFINITY; /* of <X, S> */
  double gap = INFINITY;
  for (int idle = 0; idle < THIN_PATIENCE && kot_thin_factor(step); idle++) {
    kot_steps steps = kot_thin_direction(step, fmin(1, LEAST_GAP_SHARE * run->settings->tol / gap));
    if (!kot_pair_slack_is_accurate(s->base, step->gram_diagonal,
                                    fmax(fmin(gap, 1) / run->settings->tol, 1)))
      s->base.rows = 0;
    bool of_pairs = s->base.rows > 0;
    if (!factor_moved_slack(s, &steps.primal, m))
      break;
    double complementarity = kot_thin_complementarity(step, steps);
    kot_quality quality = thin_move(s, steps, complementarity);
    quality.residual = thin_residual(s, run);
    if (kot_quality_error(quality) < THIN_CUT * kot_quality_error(run->quality) ||
        complementarity < THIN_CUT * least)
      idle = -1;
    least = fmin(least, complementarity);
    gap = quality.gap;
    keep_if_best(s, run, quality);
    TRY(kot_run_step(run, KOT_METHOD_IPM, quality, kot_shorter_step(steps)));
    if (run->stopped || kot_quality_error(quality) < enough ||
        !change_coordinates(step, m, of_pairs, complementarity))
      break;
  }
  return run->ctx->code;
}

kot_code kot_thin_ipm(kot_run *run, size_t spikes, double enough) {
  kot_arena mark = run->ctx->scratch;
  thin_state s = {0};
  TRY(thin_open(run, spikes, &s));
  TRY(thin_iterate(&s, run, enough));
  if (isfinite(run->quality.gap)) {
    if (!s.formed)
      form_thin_multiplier(&s.step, &s.best, run->x);
    kot_unscale_multiplier(run, kot_stair_triangle(s.best.b), s.step.ds, run->x);
  } else {
    kot_set(run->x, 0);
  }
  kot_release(run->ctx, mark);
  return run->ctx->code;
}
