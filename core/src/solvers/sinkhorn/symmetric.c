/* The potential is its own soft c-transform. The kernel is positive definite, so the slope of
 * psi - phi(psi) has its eigenvalues between 1 and 2, whatever epsilon. Polyak's heavy ball for
 * that range cuts the error by (sqrt(2) - 1) / (sqrt(2) + 1), nearly 6, at each step. */
#include "solvers/sinkhorn/symmetric.h"

#include "solvers/sinkhorn/spatial.h"

#include <float.h>
#include <math.h>

static const double BALL_STEP = 0.6862915, BALL_MOMENTUM = 0.0294373;
/* A pass may err by this share of the last error: a tenth of the one that it should find. */
static const double SYMMETRIC_PASS_ERROR = 0.017;
/* The rounding error of a potential, in units of epsilon and of its own size. */
static const double SELF_ROUNDING = 1e3 * DBL_EPSILON, POTENTIAL_ROUNDING = 16 * DBL_EPSILON;

static double distance_from_transform(const kot_softplan *plan) {
  double error = 0;
  for (size_t i = 0; i < plan->p.points.rows; i++)
    error += plan->p.weights[i] *
             fmax(fabs(plan->phi[i] - plan->psi[i]) - POTENTIAL_ROUNDING * fabs(plan->psi[i]), 0);
  return error / plan->epsilon;
}

static kot_code roll_to_fixed_point(kot_ctx *ctx, kot_softplan *plan, kot_balance_goal goal,
                                    double *psi, kot_balance *balance) {
  size_t n = plan->p.points.rows;
  double *velocity = kot_new_vector(ctx, n);
  TRY(ctx->code);
  double tol = fmax(goal.tol, SELF_ROUNDING);
  for (double error = 1;;) {
    double accuracy = SYMMETRIC_PASS_ERROR * fmin(fmax(error, tol), 1e-2);
    TRY(kot_softplan_set(ctx, plan, psi, goal.epsilon, accuracy));
    balance->infeasibility = error = distance_from_transform(plan);
    balance->iterations++;
    balance->status = error <= tol && accuracy <= tol        ? KOT_STATUS_CONVERGED
                      : balance->iterations >= goal.max_iter ? KOT_STATUS_MAX_ITER
                                                             : KOT_STATUS_MAX_TIME;
    bool last = balance->status != KOT_STATUS_MAX_TIME || kot_out_of_time(ctx);
    /* Half a step is exact for a point, or a cluster, that is on its own. */
    bool halved = last || balance->iterations == 1;
    for (size_t i = 0; i < n; i++) {
      double change = plan->phi[i] - psi[i];
      velocity[i] = halved ? 0 : BALL_STEP * change + BALL_MOMENTUM * velocity[i];
      psi[i] += halved ? change / 2 : velocity[i];
    }
    if (last)
      return KOT_OK;
  }
}

kot_code kot_symmetric_sinkhorn(kot_ctx *ctx, kot_cloud cloud, kot_balance_goal goal,
                                kot_balance *balance) {
  size_t n = cloud.points.rows;
  *balance = (kot_balance){.psi = kot_new_vector(ctx, n)};
  kot_arena mark = ctx->scratch;
  double *psi = kot_new_vector(ctx, n);
  kot_cloud sorted;
  size_t *order = NULL;
  kot_softplan plan;
  TRY(kot_spatial_order(ctx, cloud, &sorted, &order));
  TRY(kot_softplan_open(ctx, sorted, sorted, 0, &plan));
  for (size_t c = 0; c < sorted.points.cols; c++)
    for (size_t i = 0; i < n; i++)
      psi[i] += kot_square(AT(sorted.points, i, c)) / 2;
  TRY(roll_to_fixed_point(ctx, &plan, goal, psi, balance));
  for (size_t i = 0; i < n; i++)
    balance->psi[order[i]] = psi[i];
  balance->work = plan.work;
  kot_release(ctx, mark);
  return KOT_OK;
}
