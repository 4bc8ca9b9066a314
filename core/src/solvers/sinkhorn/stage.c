/* Minimises the semi-dual F(psi) = a'phi + b'psi, whose gradient is b - c for column sums c.
 *
 * Sinkhorn's step psi += epsilon log(c / b) is safe anywhere but needs about 1 / epsilon steps. So
 * it only brings psi within reach of damped Newton steps, whose conjugate gradients cost one pass
 * over the plan apiece. No pass is more accurate than the error that is left calls for. */
#include "solvers/sinkhorn/stage.h"

#include "solvers/sinkhorn/direction.h"

#include <float.h>
#include <math.h>

/* Times the infeasibility, at first: bounds the step where parts of the plan hardly touch. */
static const double NEWTON_DAMPING = 1e-2;
/* The most of the infeasibility that Newton's equations may leave unsolved. */
static const double NEWTON_FORCING = 0.1;
/* A step is doubled while this much is left of the descent that an exponential would keep, up to a
 * length that takes any error to the default tolerance. */
static const double TAIL_DESCENT = 0.7;
enum { LONGEST_DOUBLED = 8 };
enum { BALANCE_BACKTRACKS = 6, BALANCE_FAILURES = 6 };
/* A pass may err by this share of the infeasibility that it is expected to find. */
static const double PASS_ERROR = 4e-2;
/* No pass is less accurate: it would save little. */
static const double ROUGHEST_PASS = 1e-4;

typedef struct {
  kot_ctx *ctx;
  kot_softplan *plan;
  kot_landmarks *landmarks;
  kot_balance *balance;
  kot_balance_goal goal;
  size_t m;
  double value, value_noise; /* F, and its error */
  double damping, forcing;
  kot_direction_needs needs;
  double expected; /* the infeasibility after the step */
  double *step;    /* in units of epsilon */
  double *origin;
} balancer;

static kot_code measure_once(balancer *work, double accuracy) {
  kot_softplan *plan = work->plan;
  kot_balance *balance = work->balance;
  TRY(kot_softplan_set(work->ctx, plan, balance->psi, work->goal.epsilon, accuracy));
  double size = work->goal.epsilon;
  double gap = 0;
  work->value = balance->infeasibility = 0;
  for (size_t i = 0; i < plan->p.points.rows; i++) {
    work->value += plan->p.weights[i] * plan->phi[i];
    size += plan->p.weights[i] * fabs(plan->phi[i]);
  }
  for (size_t j = 0; j < work->m; j++) {
    double excess = plan->column_sums[j] - plan->q.weights[j];
    balance->infeasibility += fabs(excess);
    gap += excess * balance->psi[j];
    size += plan->q.weights[j] * fabs(balance->psi[j]);
  }
  work->value_noise =
      8 * DBL_EPSILON * sqrt((double)plan->p.points.rows) * size + accuracy * work->goal.epsilon;
  balance->gap = fabs(gap);
  return KOT_OK;
}

static double accuracy_for(double error) {
  return fmax(fmin(PASS_ERROR * error, ROUGHEST_PASS), DBL_EPSILON);
}

/* Measures again when the error turns out far smaller than was expected. */
static kot_code measure_balance(balancer *work) {
  kot_balance *balance = work->balance;
  /* psi is free up to a constant, and one left over from a large epsilon would cost digits. */
  double mean = kot_dot(work->m, work->plan->q.weights, balance->psi);
  for (size_t j = 0; j < work->m; j++)
    balance->psi[j] -= mean;
  double tol = work->goal.tol;
  for (double expected = work->expected;;) {
    /* Near the tolerance this may be the last pass, which needs just that much. Others are only
     * asked for half of what would pass the test below. */
    TRY(measure_once(work, accuracy_for(expected < 10 * tol ? tol : 5 * expected)));
    double error = balance->infeasibility;
    if (work->plan->accuracy <= accuracy_for(error > tol ? 10 * error : tol))
      return KOT_OK;
    expected = fmax(error, tol) / 10;
  }
}

/* The error in columns that are too far off for Newton's model of the exponential. */
static double far_error(const balancer *work) {
  double error = 0;
  for (size_t j = 0; j < work->m; j++) {
    double sum = work->plan->column_sums[j];
    double weight = work->plan->q.weights[j];
    if (sum > KOT_NEWTON_REACH * weight || weight > KOT_NEWTON_REACH * sum)
      error += fabs(sum - weight);
  }
  return error;
}

/* Takes a step that lowers F or, where F's error hides its change, the infeasibility. Counts the
 * backtracks, and stays put when they reach the limit. */
static kot_code search_along_step(balancer *work, int *backtracks) {
  double *psi = work->balance->psi;
  double value = work->value;
  double noise = work->value_noise;
  double error = work->balance->infeasibility;
  kot_copy_vector(work->m, psi, work->origin);
  for (*backtracks = 0; *backtracks < BALANCE_BACKTRACKS; ++*backtracks) {
    kot_axpy(work->m, ldexp(work->goal.epsilon, -2 * *backtracks), work->step, psi);
    TRY(measure_balance(work));
    bool better = work->value < value - noise ||
                  (work->value <= value + noise && work->balance->infeasibility < 0.999 * error);
    if (better)
      return KOT_OK;
    kot_copy_vector(work->m, work->origin, psi);
  }
  return measure_balance(work);
}

/* How fast F falls along the step, over epsilon. */
static double descent_along_step(const balancer *work) {
  double descent = 0;
  for (size_t j = 0; j < work->m; j++)
    descent += (work->plan->column_sums[j] - work->plan->q.weights[j]) * work->step[j];
  return descent;
}

/* Mass that should not flow at all, as between far clusters of equal weight, falls only by the
 * factor e at a Newton step. While F goes on falling like that, the step is doubled. */
static kot_code lengthen_step(balancer *work, double descent) {
  double *psi = work->balance->psi;
  for (int length = 1; length <= LONGEST_DOUBLED && work->balance->infeasibility > work->goal.tol &&
                       descent_along_step(work) > TAIL_DESCENT * exp(-length) * descent;
       length *= 2) {
    double value = work->value - work->value_noise;
    double error = work->balance->infeasibility;
    kot_copy_vector(work->m, psi, work->origin);
    kot_axpy(work->m, length * work->goal.epsilon, work->step, psi);
    TRY(measure_balance(work));
    if (!(work->value < value && work->balance->infeasibility < error)) {
      kot_copy_vector(work->m, work->origin, psi);
      return measure_balance(work);
    }
  }
  return KOT_OK;
}

/* After Eisenstat and Walker, the equations are solved the better, the more the last step gained.
 */
static kot_code take_newton_step(balancer *work, int *failures) {
  const kot_balance *balance = work->balance;
  double error = balance->infeasibility;
  /* The gap is about in proportion to the infeasibility, and can be the larger. A near miss would
   * cost a whole further step. */
  double enough = work->goal.tol / fmax(balance->gap, error) / 12;
  work->expected = error * fmin(fmax(work->forcing, enough), 0.25);
  int backtracks = 0;
  TRY(kot_balance_direction(work->ctx, work->plan, work->landmarks, work->damping * error,
                            work->expected, &work->needs, work->step));
  double descent = descent_along_step(work);
  TRY(search_along_step(work, &backtracks));
  work->forcing = fmin(pow(balance->infeasibility / error, 1.5), NEWTON_FORCING);
  if (backtracks == 0)
    TRY(lengthen_step(work, descent));
  *failures = backtracks == BALANCE_BACKTRACKS ? *failures + 1 : 0;
  work->damping = fmax(ldexp(work->damping, backtracks ? 2 * backtracks : -2), DBL_EPSILON);
  return KOT_OK;
}

static kot_code take_sinkhorn_step(balancer *work) {
  TRY(kot_softplan_log_ratios(work->ctx, work->plan, work->step));
  kot_axpy(work->m, work->goal.epsilon, work->step, work->balance->psi);
  work->expected = work->balance->infeasibility * NEWTON_FORCING;
  return measure_balance(work);
}

static kot_status stage_status(const balancer *work, double far_tol) {
  const kot_balance *balance = work->balance;
  double tol = work->goal.tol;
  if (balance->gap <= tol && balance->infeasibility <= tol && far_error(work) <= far_tol)
    return KOT_STATUS_CONVERGED;
  if (balance->iterations >= work->goal.max_iter)
    return KOT_STATUS_MAX_ITER;
  if (balance->iterations > 0 && kot_out_of_time(work->ctx))
    return KOT_STATUS_MAX_TIME;
  return KOT_STATUS_STALLED;
}

kot_code kot_balance_stage(kot_ctx *ctx, kot_softplan *plan, kot_landmarks *landmarks,
                           kot_balance_goal goal, double far_tol, bool reported,
                           kot_balance *balance) {
  kot_arena mark = ctx->scratch;
  balancer work = {.ctx = ctx,
                   .plan = plan,
                   .landmarks = landmarks,
                   .balance = balance,
                   .goal = goal,
                   .m = plan->q.points.rows,
                   .damping = NEWTON_DAMPING,
                   .forcing = NEWTON_FORCING,
                   .expected = 1};
  work.step = kot_new_vector(ctx, work.m);
  work.origin = kot_new_vector(ctx, work.m);
  TRY(ctx->code);
  TRY(measure_balance(&work));
  bool newton = true;
  for (int failures = 0;;) {
    balance->status = stage_status(&work, far_tol);
    if (balance->status != KOT_STATUS_STALLED || failures == BALANCE_FAILURES)
      break;
    newton = !newton || (failures == 0 && far_error(&work) <= balance->infeasibility / 10);
    TRY(newton ? take_newton_step(&work, &failures) : take_sinkhorn_step(&work));
    balance->iterations++;
    TRY(kot_report(ctx, (kot_progress){.stage = reported ? KOT_STAGE_SOLVE : KOT_STAGE_WORK,
                                       .iteration = balance->iterations,
                                       .total = goal.max_iter,
                                       .objective = work.value,
                                       .gap = balance->gap,
                                       .infeasibility = balance->infeasibility,
                                       .residual = NAN}));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
