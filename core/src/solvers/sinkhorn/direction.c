#include "solvers/sinkhorn/direction.h"

#include "solvers/sinkhorn/sharp.h"

#include <float.h>
#include <math.h>

/* Along a direction that is flatter, for the plan's mass, single precision loses the curvature. */
static const double SINGLE_CURVATURE = 1e-4;
/* The exact block is tried once a direction takes more products than a well-conditioned one, and
 * costs more than the block does. */
enum { USUAL_PRODUCTS = 5 };

typedef struct {
  kot_ctx *ctx;
  kot_softplan *plan;
  kot_direction_needs *needs;
  const kot_landmarks *landmarks; /* NULL where they would not help */
  kot_sharp_block block;
  size_t m;
  double *added; /* to the Hessian's diagonal */
  double *inverse_pivots, *residual, *direction, *product;
} balance_system;

/* A column short of mass is damped more, so that its exponential does not overshoot. */
static kot_code open_balance_system(kot_landmarks *landmarks, double damping, balance_system *s) {
  const kot_softplan *plan = s->plan;
  kot_mat room = kot_new_matrix(s->ctx, s->m, 5);
  TRY(s->ctx->code);
  s->added = kot_column(room, 0);
  s->inverse_pivots = kot_column(room, 1);
  s->residual = kot_column(room, 2);
  s->direction = kot_column(room, 3);
  s->product = kot_column(room, 4);
  double rounding = plan->single ? 8 * FLT_EPSILON : DBL_EPSILON;
  for (size_t j = 0; j < s->m; j++) {
    double sum = plan->column_sums[j];
    double weight = plan->q.weights[j];
    s->added[j] = fmax(weight / KOT_NEWTON_REACH - sum, 0) + damping * weight;
    s->inverse_pivots[j] =
        1 / (s->added[j] + fmax(sum - plan->column_squares[j], rounding * sum) + DBL_MIN);
    s->residual[j] = sum - weight;
  }
  if (landmarks->shares && !kot_softplan_is_sharp(plan) &&
      kot_landmarks_factor(landmarks, plan->epsilon, damping))
    s->landmarks = landmarks;
  return s->needs->block ? kot_sharp_factor(s->ctx, plan, s->added, &s->block) : KOT_OK;
}

/* product = the damped Hessian times the direction. Writes their inner product. */
static kot_code multiply_direction(const balance_system *s, double *curvature) {
  for (;; s->needs->precise = true) {
    TRY(kot_softplan_curvature(s->ctx, s->plan, s->direction, s->needs->precise, s->product));
    double mass = 0;
    for (size_t j = 0; j < s->m; j++) {
      s->product[j] += s->added[j] * s->direction[j];
      mass += s->plan->column_sums[j] * kot_square(s->direction[j]);
    }
    *curvature = kot_dot(s->m, s->direction, s->product);
    if (!s->plan->single || *curvature > SINGLE_CURVATURE * mass)
      return KOT_OK;
  }
}

/* product = the preconditioner times the residual. Returns their inner product. */
static double precondition_residual(const balance_system *s) {
  for (size_t j = 0; j < s->m; j++)
    s->product[j] = s->inverse_pivots[j] * s->residual[j];
  kot_sharp_solve(&s->block, s->residual, s->product);
  if (s->landmarks)
    kot_landmarks_correct(s->landmarks, s->residual, s->product);
  double mean = kot_dot(s->m, s->plan->q.weights, s->product);
  for (size_t j = 0; j < s->m; j++)
    s->product[j] -= mean;
  return kot_dot(s->m, s->residual, s->product);
}

/* A constant in psi changes nothing, so the search keeps to steps of mean 0, and drops the
 * residual's sum. That is rounding error, and chasing it would look like a direction too flat for
 * single precision. Returns the size of what is left. */
static double balance_residual(const balance_system *s) {
  double size = 0;
  kot_axpy(s->m, -kot_sum(s->m, s->residual), s->plan->q.weights, s->residual);
  for (size_t j = 0; j < s->m; j++)
    size += fabs(s->residual[j]);
  return size;
}

kot_code kot_balance_direction(kot_ctx *ctx, kot_softplan *plan, kot_landmarks *landmarks,
                               double damping, double goal, kot_direction_needs *needs,
                               double *step) {
  kot_arena mark = ctx->scratch;
  size_t m = plan->q.points.rows;
  balance_system s = {.ctx = ctx, .plan = plan, .needs = needs, .m = m};
  TRY(open_balance_system(landmarks, damping, &s));
  kot_set(kot_view(step, m, 1), 0);
  double flops = plan->work.flops;
  size_t products = 0;
  for (double norm2 = INFINITY; products < 2 * m + 20 && balance_residual(&s) > goal; products++) {
    double previous = norm2;
    norm2 = precondition_residual(&s);
    kot_multiply(m, norm2 / previous, s.direction, s.direction);
    kot_axpy(m, 1, s.product, s.direction);
    double curvature = 0;
    TRY(multiply_direction(&s, &curvature));
    if (!(curvature > 0 && norm2 > 0))
      break;
    kot_axpy(m, norm2 / curvature, s.direction, step);
    kot_axpy(m, -norm2 / curvature, s.product, s.residual);
    if (kot_out_of_time(ctx))
      break;
  }
  if (products > USUAL_PRODUCTS && plan->work.flops - flops > kot_sharp_flops(plan))
    needs->block = true;
  kot_release(ctx, mark);
  return KOT_OK;
}
