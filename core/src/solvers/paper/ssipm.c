/* Vacher et al.'s short-step barrier method, with the schedule of their own code: damped Newton
 * steps on f(gamma) - epsilon log det S until the decrement is tiny, then half the epsilon. With
 * S = L L', B = L^-1 Phi and G = B' B, the gradient is H gamma - c - epsilon diag(G) and the
 * Hessian H + epsilon G o G. A step takes 5/3 n^3 flops. */
#include "solvers/paper/methods.h"

#include "solvers/linear/hessian.h"
#include "solvers/problem/start.h"
#include "support/cholesky.h"
#include "support/triangular.h"

#include <math.h>

static const double BARRIER_DIVISOR = 2;
static const double CENTRED_DECREMENT = 1e-8;
/* Under this decrement over sqrt(epsilon), a step at least halves it, but for rounding error. */
static const double QUADRATIC_REGION = 0.1;
/* Values of epsilon in a row that give no better iterate, before giving up. */
enum { BARRIER_PATIENCE = 10 };

/* The multiplier that a Newton direction d implies: X = epsilon S^-1 (S - Phi*(d)) S^-1. It is in
 * the cone when the decrement is under sqrt(epsilon); otherwise d is left out. */
typedef struct {
  double epsilon;
  double *d;
} barrier_multiplier;

typedef struct {
  kot_ctx *ctx;
  const kot_problem *problem;
  double *gamma, *direction, *gradient, *diagonal, *phi_x;
  kot_mat l, b, squares, hessian;
  double ridge, decrement;
  barrier_multiplier now, best;
  kot_residual residual; /* open only when the run needs |R(w)| */
  double residual_due;   /* the epsilon under which |R(w)| is worth evaluating again */
} barrier_state;

static kot_code barrier_open(kot_run *run, barrier_state *s) {
  kot_ctx *ctx = run->ctx;
  size_t r = run->problem->phi.rows;
  size_t n = run->problem->phi.cols;
  *s = (barrier_state){.ctx = ctx, .problem = run->problem, .residual_due = INFINITY};
  double **vectors[] = {&s->gamma, &s->direction, &s->gradient, &s->diagonal,
                        &s->phi_x, &s->now.d,     &s->best.d};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = kot_new_vector(ctx, n);
  s->l = kot_new_matrix(ctx, r, r);
  s->b = kot_new_matrix(ctx, r, n);
  s->squares = kot_new_matrix(ctx, n, n);
  s->hessian = kot_new_matrix(ctx, n, n);
  if (kot_run_needs_residuals(run))
    TRY(kot_residual_open(ctx, run->problem, &s->residual));
  return ctx->code;
}

/* L and B. False outside the cone. */
static bool barrier_factor(barrier_state *s, const double *gamma) {
  kot_phi_adjoint_lower(s->ctx, s->problem->phi, gamma, s->problem->lambda1, s->b, s->l);
  if (!kot_tiled_cholesky(s->ctx, s->l))
    return false;
  kot_tiled_copy(s->ctx, s->problem->phi, s->b);
  kot_tiled_solve(s->ctx, KOT_LEFT, s->l, KOT_PLAIN, kot_stair(s->b, KOT_PLAIN));
  return true;
}

static bool barrier_direction(barrier_state *s) {
  size_t n = s->b.cols;
  double epsilon = s->now.epsilon;
  kot_tiled_column_dots(s->ctx, KOT_LOWER, s->b, s->b, s->diagonal);
  kot_kernel_squares(s->ctx, s->b, s->squares);
  if (!kot_factor_hessian(s->ctx, s->problem, (kot_hessian){0, epsilon, s->squares}, &s->ridge,
                          s->hessian))
    return false;
  kot_gradient(s->problem, s->gamma, s->gradient);
  kot_axpy(n, -epsilon, s->diagonal, s->gradient);
  for (size_t k = 0; k < n; k++)
    s->direction[k] = -s->gradient[k];
  kot_cholesky_solve(s->hessian, s->direction);
  s->decrement = sqrt(fabs(kot_dot(n, s->gradient, s->direction)));
  return isfinite(s->decrement);
}

/* X = epsilon L'^-1 (I - B diag(d) B') L^-1, for the gamma that was last factored. */
static void form_multiplier(barrier_state *s, barrier_multiplier multiplier, kot_mat x) {
  kot_phi_adjoint(s->ctx, s->b, multiplier.d, -1, kot_view(s->squares.data, s->b.rows, s->b.cols),
                  x);
  kot_tiled_solve(s->ctx, KOT_LEFT, s->l, KOT_TRANSPOSED, kot_dense(x, KOT_PLAIN));
  kot_tiled_solve(s->ctx, KOT_RIGHT, s->l, KOT_PLAIN, kot_dense(x, KOT_PLAIN));
  kot_tiled_add_transpose(s->ctx, x, -multiplier.epsilon / 2);
}

/* |R(w)| costs several steps, and along the central path falls no faster than epsilon. So unless it
 * is to be recorded, it is evaluated only at centres where it could pass. */
static double barrier_residual(barrier_state *s, const kot_control *control, bool centred) {
  bool due = control->record_residual || (centred && s->now.epsilon <= s->residual_due);
  if (!s->residual.problem || !due)
    return NAN;
  kot_mat x = kot_view(s->hessian.data, s->l.rows, s->l.rows);
  form_multiplier(s, s->now, x);
  double norm = kot_residual_norm(&s->residual, (kot_pair){s->gamma, x});
  s->residual_due = s->now.epsilon * control->residual_tol / norm;
  return norm;
}

static kot_quality barrier_measure(barrier_state *s) {
  size_t n = s->b.cols;
  double epsilon = s->now.epsilon;
  bool in_cone = kot_square(s->decrement) < epsilon;
  for (size_t k = 0; k < n; k++)
    s->now.d[k] = in_cone ? s->direction[k] : 0;
  kot_copy_vector(n, s->diagonal, s->phi_x);
  kot_symv(-epsilon, s->squares, s->now.d, epsilon, s->phi_x);
  double complementarity = epsilon * ((double)s->l.rows - kot_dot(n, s->now.d, s->diagonal));
  return kot_measure(s->problem, s->gamma, s->phi_x, complementarity, 0, s->gradient);
}

static bool keep_barrier_if_best(barrier_state *s, kot_run *run, kot_quality quality) {
  if (!kot_run_improves(run, quality))
    return false;
  kot_run_keep(run, s->gamma, quality);
  s->best.epsilon = s->now.epsilon;
  kot_copy_vector(s->b.cols, s->now.d, s->best.d);
  return true;
}

static kot_code barrier_iterate(barrier_state *s, kot_run *run) {
  double previous = INFINITY;
  for (int idle = 0; idle < BARRIER_PATIENCE && !run->stopped && barrier_direction(s);) {
    double relative = s->decrement / sqrt(s->now.epsilon);
    bool centred = s->decrement < CENTRED_DECREMENT ||
                   (previous < QUADRATIC_REGION && relative > previous / 2);
    kot_quality quality = barrier_measure(s);
    quality.residual = barrier_residual(s, &run->settings->control, centred);
    /* Far from the solution the relative gap hardly moves, however well the path is followed. */
    if (keep_barrier_if_best(s, run, quality) || quality.gap > QUADRATIC_REGION)
      idle = 0;
    double step = 1 / (1 + relative);
    TRY(kot_run_step(run, KOT_METHOD_SSIPM, quality, step));
    kot_axpy(s->b.cols, step, s->direction, s->gamma);
    previous = centred ? INFINITY : relative;
    if (centred) {
      s->now.epsilon /= BARRIER_DIVISOR;
      idle++;
    }
    if (!barrier_factor(s, s->gamma))
      break;
  }
  return KOT_OK;
}

/* Vacher et al. start at epsilon = n. Damped steps lower the objective by about epsilon each, so it
 * must also cover the objective. A warm start is taken to lie on the path, at the epsilon that
 * matches its gradient. */
static double first_epsilon(barrier_state *s, bool warm) {
  size_t n = s->b.cols;
  kot_quality start = kot_measure(s->problem, s->gamma, s->phi_x, 0, 0, s->gradient);
  kot_tiled_column_dots(s->ctx, KOT_LOWER, s->b, s->b, s->diagonal);
  if (warm)
    return (kot_norm(n, s->gradient) + s->problem->unit) / kot_norm(n, s->diagonal);
  return fmax((double)n, fabs(start.objective));
}

kot_code kot_ssipm(kot_run *run) {
  kot_arena mark = run->ctx->scratch;
  barrier_state s;
  TRY(barrier_open(run, &s));
  TRY(kot_interior_start(run, s.b, s.l, s.gamma));
  barrier_factor(&s, s.gamma);
  s.now.epsilon = first_epsilon(&s, run->warm);
  TRY(barrier_iterate(&s, run));
  if (s.best.epsilon > 0 && barrier_factor(&s, run->gamma))
    form_multiplier(&s, s.best, run->x);
  kot_release(run->ctx, mark);
  return KOT_OK;
}
