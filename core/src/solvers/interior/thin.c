/* The interior-point method of ipm.c with a thin multiplier. In the coordinates where S = I, with
 * B = L^-1 Phi, the multiplier X~ stays near a multiple of the identity except along a few
 * directions. Keeping only those (spiked.h) turns every product with X~ into one of low rank, for
 * about half the flops of an iteration. Each step first yields a whole X~, which is the one that is
 * measured and returned, so the approximation can slow the method but not mislead it.
 *
 *   (H + (B' X~ B) o (B' B)) d gamma = c - H gamma + diag(B' T B),    dS~ = B diag(d gamma) B'
 *   X~ + dX~ = T - sym(X~ dS~),   with T = 0, and then T = target I - sym(dX~ dS~) of that step  */
#include "solvers/interior/methods.h"

#include "solvers/interior/ipm_iterate.h"
#include "solvers/interior/spiked.h"
#include "solvers/linear/lanczos.h"
#include "solvers/linear/schur.h"
#include "solvers/problem/start.h"
#include "support/triangular.h"

#include <math.h>

/* The first Phi(X), beside the objective's gradient. */
static const double THIN_COVER = 0.3;
/* Lanczos' accuracy for the step that only sets the target, and for the one that is taken. */
static const double ROUGH_STEP = 2e-2, FINE_STEP = 2e-3;
/* Shares of the way to the boundary, after a predictor that was blocked at once, or not at all. */
static const double CAUTIOUS_SHARE = 0.9, BOLD_SHARE = 0.99;
/* Only a full step removes the misfit that thinning X~ leaves, and steps are full once the target
 * stops falling. So it stops at this share of the tolerance. */
static const double LEAST_GAP_SHARE = 0.7;
/* What is left of a step that was too long, and of an error that has made progress. */
static const double THIN_CUT = 0.8;
/* Cuts of one step, and iterations without progress, before leaving the problem to ipm.c. */
enum { THIN_STEP_TRIES = 8, THIN_PATIENCE = 4 };

typedef struct {
  const kot_problem *problem;
  kot_spiked x;
  kot_mat b;
  kot_mat kept_b;      /* its triangle, in the coordinates where run->x holds the best X~ */
  kot_mat curvature;   /* (B' X~ B) o (B' B) */
  kot_mat factor;      /* of the Schur matrix, and then of I + step dS~ */
  kot_mat ds, reached; /* dS~ and X~ + dX~, in both triangles */
  kot_mat spare;       /* n x n */
  kot_mat left, right; /* n x 3 spikes: the factors of a term of low rank */
  size_t queued;       /* blocks of them in use */
  kot_mat along;       /* B' U */
  kot_mat lanczos;
  double *gamma, *direction, *gradient, *phi_x, *phi_reached, *work;
  double ridge;
} thin_state;

static kot_code thin_open(kot_run *run, size_t spikes, thin_state *s) {
  kot_ctx *ctx = run->ctx;
  size_t r = run->problem->phi.rows;
  size_t n = run->problem->phi.cols;
  *s = (thin_state){.problem = run->problem};
  double **vectors[] = {&s->gamma, &s->direction,   &s->gradient,
                        &s->phi_x, &s->phi_reached, &s->work};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = kot_new_vector(ctx, n);
  s->b = kot_new_matrix(ctx, r, n);
  s->kept_b = kot_new_matrix(ctx, r, r);
  s->curvature = kot_new_matrix(ctx, n, n);
  s->factor = kot_new_matrix(ctx, n, n);
  s->ds = kot_new_matrix(ctx, r, r);
  s->reached = kot_new_matrix(ctx, r, r);
  s->spare = kot_new_matrix(ctx, n, n);
  s->left = kot_new_matrix(ctx, n, 3 * spikes);
  s->right = kot_new_matrix(ctx, n, 3 * spikes);
  s->along = kot_new_matrix(ctx, n, spikes);
  s->lanczos = kot_new_matrix(ctx, r, KOT_LANCZOS_STEPS + 1);
  return kot_spiked_open(ctx, r, spikes, &s->x);
}

static kot_mat shaped_like(kot_mat buffer, kot_mat shape) {
  return kot_view(buffer.data, shape.rows, shape.cols);
}

static void thin_gradient(thin_state *s) {
  kot_copy_vector(s->b.cols, s->problem->c, s->gradient);
  kot_symv(1, s->problem->h, s->gamma, -1, s->gradient);
}

static kot_code thin_start(const kot_run *run, thin_state *s) {
  const kot_problem *problem = s->problem;
  size_t n = s->b.cols;
  TRY(kot_interior_start(run, s->b, s->ds, s->gamma));
  kot_copy(problem->phi, s->b);
  kot_stair_solve(s->ds, s->b);
  thin_gradient(s);
  kot_column_dots(s->b, s->b, s->work);
  double slack = kot_norm(n, s->gradient) + problem->unit * sqrt((double)n);
  s->x.level = THIN_COVER * slack / kot_norm(n, s->work);
  return KOT_OK;
}

static bool thin_factor_schur(thin_state *s) {
  size_t n = s->b.cols;
  kot_mat along = s->along;
  kot_mat weighed = shaped_like(s->right, along);
  kot_product(kot_stair(s->b, KOT_TRANSPOSED), kot_dense(s->x.u, KOT_PLAIN), KOT_WHOLE, along);
  kot_scale_columns(along, s->x.excess, weighed);
  kot_product(kot_dense(weighed, KOT_PLAIN), kot_dense(along, KOT_TRANSPOSED), KOT_LOWER, s->spare);
  kot_product(kot_stair(s->b, KOT_TRANSPOSED), kot_stair(s->b, KOT_PLAIN), KOT_LOWER, s->curvature);
  for (size_t j = 0; j < n; j++) {
    s->phi_x[j] = s->x.level * AT(s->curvature, j, j) + AT(s->spare, j, j);
    for (size_t i = j; i < n; i++) {
      AT(s->curvature, i, j) *= s->x.level * AT(s->curvature, i, j) + AT(s->spare, i, j);
      AT(s->factor, i, j) = AT(s->problem->h, i, j) + AT(s->curvature, i, j);
    }
  }
  kot_add_diagonal(s->factor, KOT_PROXIMAL_WEIGHT * s->problem->unit);
  return kot_ridged_cholesky(s->factor, &s->ridge, s->work);
}

/* Queues the term factor a E c' for `reached`, with E the spikes' excess. */
static void queue_spike_term(thin_state *s, double factor, kot_mat a, kot_mat c) {
  size_t first = s->queued++ * a.cols;
  kot_mat left = kot_block(s->left, 0, first, a.rows, a.cols);
  kot_scale_columns(a, s->x.excess, left);
  kot_scale(left, factor);
  kot_copy(c, kot_block(s->right, 0, first, a.rows, a.cols));
}

/* Adds the queued terms to the lower triangle of `reached`, in one pass over it. */
static void add_spike_terms(thin_state *s) {
  size_t r = s->reached.rows;
  size_t width = s->queued * s->x.u.cols;
  kot_add_product(kot_dense(kot_block(s->left, 0, 0, r, width), KOT_PLAIN),
                  kot_dense(kot_block(s->right, 0, 0, r, width), KOT_TRANSPOSED), KOT_LOWER,
                  s->reached);
  s->queued = 0;
}

/* Where dS~ U and dS~^2 U are kept: the spikes' search space is idle during a step. */
static kot_mat moved_spikes(const thin_state *s, size_t power) {
  return kot_block(s->x.image, 0, (power - 1) * s->x.u.cols, s->x.u.rows, s->x.u.cols);
}

/* The lower triangle of dS~, and dS~ U, which B's zeros make cheaper from B' U. */
static void slack_change(thin_state *s) {
  kot_mat wide = shaped_like(s->spare, s->b);
  kot_scale_columns(s->b, s->direction, wide);
  kot_product(kot_stair(wide, KOT_PLAIN), kot_stair(s->b, KOT_TRANSPOSED), KOT_LOWER, s->ds);
  kot_product(kot_stair(wide, KOT_PLAIN), kot_dense(s->along, KOT_PLAIN), KOT_WHOLE,
              moved_spikes(s, 1));
}

/* Solves for the direction, and leaves X~ + dX~ in the lower triangle of `reached`, with its Phi.
 * For the corrector those hold T and Phi(T) on entry. */
static void thin_direction(thin_state *s, bool corrector) {
  kot_mat y = moved_spikes(s, 1);
  for (size_t k = 0; k < s->b.cols; k++)
    s->direction[k] = (corrector ? s->phi_reached[k] : 0) - s->gradient[k];
  kot_cholesky_solve(s->factor, s->direction);
  kot_symv(-1, s->curvature, s->direction, corrector ? 1 : 0, s->phi_reached);
  slack_change(s);
  (corrector ? kot_add_lower : kot_multiply_lower)(-s->x.level, s->ds, s->reached);
  queue_spike_term(s, -0.5, s->x.u, y);
  queue_spike_term(s, -0.5, y, s->x.u);
  add_spike_terms(s);
}

static void scale_diagonal(kot_mat m, double factor) {
  for (size_t i = 0; i < m.rows; i++)
    AT(m, i, i) *= factor;
}

/* From the predictor's X~ + dX~ = -sym(X~ dS~), with Y = dS~ U:
 * T = target I + sym(X~ dS~) + level dS~^2 + (sym(U E (dS~ Y)') + Y E Y') / 2. */
static void corrector_target(thin_state *s, double target) {
  kot_mat y = moved_spikes(s, 1);
  kot_mirror_lower(s->ds);
  kot_syrk(s->x.level, s->ds, KOT_PLAIN, -1, s->reached);
  kot_add_diagonal(s->reached, target);
  kot_gemm(1, s->ds, KOT_PLAIN, y, KOT_PLAIN, 0, moved_spikes(s, 2));
  queue_spike_term(s, 0.25, s->x.u, moved_spikes(s, 2));
  queue_spike_term(s, 0.25, moved_spikes(s, 2), s->x.u);
  queue_spike_term(s, 0.5, y, y);
  add_spike_terms(s);
  /* diag(B' T B) needs only one triangle of T, with its diagonal halved. */
  kot_mat wide = shaped_like(s->spare, s->b);
  kot_zero_upper(s->reached);
  scale_diagonal(s->reached, 0.5);
  kot_product(kot_stair(s->reached, KOT_PLAIN), kot_stair(s->b, KOT_PLAIN), KOT_LOWER, wide);
  scale_diagonal(s->reached, 2);
  kot_stair_dots(s->b, wide, s->phi_reached);
  kot_scale(kot_view(s->phi_reached, s->b.cols, 1), 2);
}

static void apply_thin_ds(const void *data, const double *in, double *out) {
  kot_symv(1, ((const thin_state *)data)->ds, in, 0, out);
}

/* X~^(-1/2) dX~ X~^(-1/2) */
static void apply_thin_dx(const void *data, const double *in, double *out) {
  const thin_state *s = data;
  kot_copy_vector(s->ds.rows, in, s->work);
  kot_spiked_whiten(&s->x, s->work);
  kot_symv(1, s->reached, s->work, 0, out);
  kot_spiked_whiten(&s->x, out);
  kot_axpy(s->ds.rows, -1, in, out);
}

typedef struct {
  double primal, dual;
} thin_steps;

static thin_steps thin_step_lengths(thin_state *s, double share, double accuracy) {
  double ds = kot_least_eigenvalue((kot_operator){apply_thin_ds, s}, accuracy, s->lanczos);
  double dx = kot_least_eigenvalue((kot_operator){apply_thin_dx, s}, accuracy, s->lanczos);
  return (thin_steps){ds < -share ? -share / ds : 1, dx < -share ? -share / dx : 1};
}

/* <X, S> after these steps. Leaves Phi(X) there in `work`. */
static double complementarity_after(thin_state *s, thin_steps steps) {
  size_t n = s->b.cols;
  for (size_t k = 0; k < n; k++)
    s->work[k] = (1 - steps.dual) * s->phi_x[k] + steps.dual * s->phi_reached[k];
  return (1 - steps.dual) * kot_spiked_trace(&s->x) + steps.dual * kot_trace(s->reached) +
         steps.primal * kot_dot(n, s->direction, s->work);
}

/* Mehrotra's pair of directions. The target is at least `least_share` of the present <X, S> / r. */
static kot_code predict_and_correct(kot_ctx *ctx, thin_state *s, double least_share,
                                    thin_steps *steps) {
  thin_direction(s, false);
  *steps = thin_step_lengths(s, 1, ROUGH_STEP);
  double trace = kot_spiked_trace(&s->x);
  double ratio = fmin(1, fmax(0, complementarity_after(s, *steps) / trace));
  TRY(kot_poll(ctx));
  corrector_target(s, fmax(least_share, ratio * ratio) * trace / (double)s->b.rows);
  TRY(kot_poll(ctx));
  thin_direction(s, true);
  double reach = fmin(steps->primal, steps->dual);
  *steps = thin_step_lengths(s, CAUTIOUS_SHARE + (BOLD_SHARE - CAUTIOUS_SHARE) * reach, FINE_STEP);
  /* Unequal steps add a multiple of H d gamma to the misfit, which never dies out if K is singular.
   */
  if (s->b.rows < s->b.cols)
    steps->primal = steps->dual = fmin(steps->primal, steps->dual);
  return kot_poll(ctx);
}

/* Factors I + step dS~, shortening a step that Lanczos overestimated. */
static bool factor_moved_slack(thin_state *s, double *step) {
  kot_mat m = shaped_like(s->factor, s->ds);
  for (int tries = 0; tries < THIN_STEP_TRIES; tries++) {
    if (kot_factor_moved_slack(s->ds, *step, m))
      return true;
    *step *= THIN_CUT;
  }
  return false;
}

/* After complementarity_after: measures the iterate that these steps reach, and leaves its whole X~
 * in `reached` and its gamma in `direction`. */
static kot_quality thin_move(thin_state *s, thin_steps steps, double complementarity) {
  size_t n = s->b.cols;
  kot_multiply(n, steps.primal, s->direction, s->direction);
  kot_axpy(n, 1, s->gamma, s->direction);
  kot_quality quality =
      kot_measure(s->problem, s->direction, s->work, complementarity, 0, s->gradient);
  kot_axpy(n, 1, s->work, s->gradient);
  if (steps.dual < 1) {
    kot_multiply_lower(steps.dual, s->reached, s->reached);
    kot_add_diagonal(s->reached, (1 - steps.dual) * s->x.level);
    queue_spike_term(s, 1 - steps.dual, s->x.u, s->x.u);
    add_spike_terms(s);
  }
  kot_mirror_lower(s->reached);
  return quality;
}

/* Only Lanczos has vouched for X~, so an iterate that would end the run must also pass a Cholesky
 * factorisation. */
static void thin_offer(thin_state *s, kot_run *run, kot_quality quality) {
  if (!kot_run_improves(run, quality))
    return;
  if (kot_quality_error(quality) <= run->settings->tol) {
    kot_multiply_lower(1, s->reached, s->ds);
    if (!kot_cholesky(s->ds))
      return;
  }
  kot_run_keep(run, s->direction, quality);
  kot_multiply_lower(1, kot_stair_triangle(s->b), s->kept_b);
  kot_multiply_lower(1, s->reached, run->x);
}

/* X = L'^-1 X~ L^-1, over what thin_offer left. L is never carried along, since B = L^-1 Phi gives
 * it back. Factoring S afresh would not: where K is singular, rounding moves the factor too far. */
static void thin_multiplier(thin_state *s, kot_mat x) {
  kot_mat inverse = s->kept_b;
  kot_trsm(KOT_RIGHT, kot_stair_triangle(s->problem->phi), KOT_PLAIN, inverse);
  kot_mirror_lower(x);
  kot_product(kot_dense(x, KOT_PLAIN), kot_stair(inverse, KOT_PLAIN), KOT_LOWER, s->ds);
  kot_zero_upper(s->ds);
  kot_product(kot_stair(inverse, KOT_TRANSPOSED), kot_stair(s->ds, KOT_PLAIN), KOT_LOWER, x);
  kot_mirror_lower(x);
}

/* With I + step dS~ = M M', the new coordinates have M^-1 B and M' X~ M. */
static bool change_coordinates(thin_state *s, double complementarity) {
  kot_mat m = shaped_like(s->factor, s->ds);
  kot_copy_vector(s->b.cols, s->direction, s->gamma);
  kot_stair_solve(m, s->b);
  return kot_spiked_fit(&s->x, m, s->reached, complementarity);
}

static kot_code thin_iterate(thin_state *s, kot_run *run) {
  double least = INFINITY; /* of <X, S> */
  double gap = INFINITY;
  for (int idle = 0; idle < THIN_PATIENCE && thin_factor_schur(s); idle++) {
    thin_steps steps = {0};
    double least_share = fmin(1, LEAST_GAP_SHARE * run->settings->tol / gap);
    TRY(kot_poll(run->ctx));
    TRY(predict_and_correct(run->ctx, s, least_share, &steps));
    if (!factor_moved_slack(s, &steps.primal))
      break;
    double complementarity = complementarity_after(s, steps);
    kot_quality quality = thin_move(s, steps, complementarity);
    if (kot_quality_error(quality) < THIN_CUT * kot_quality_error(run->quality) ||
        complementarity < THIN_CUT * least)
      idle = -1;
    least = fmin(least, complementarity);
    gap = quality.gap;
    thin_offer(s, run, quality);
    TRY(kot_run_step(run, KOT_METHOD_IPM, quality, fmin(steps.primal, steps.dual)));
    if (run->stopped || !change_coordinates(s, complementarity))
      break;
  }
  return KOT_OK;
}

kot_code kot_thin_ipm(kot_run *run, size_t spikes) {
  kot_arena mark = run->ctx->scratch;
  thin_state s;
  TRY(thin_open(run, spikes, &s));
  TRY(thin_start(run, &s));
  TRY(thin_iterate(&s, run));
  if (isfinite(run->quality.gap))
    thin_multiplier(&s, run->x);
  kot_release(run->ctx, mark);
  return KOT_OK;
}
