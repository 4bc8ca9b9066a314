/* Minimises the semi-dual F(psi) = a'phi + b'psi, whose gradient is b - c for column sums c.
 *
 * Sinkhorn's step psi += epsilon log(c / b) is safe anywhere but needs about 1 / epsilon steps. So
 * epsilon comes down in stages, and each stage ends with damped Newton steps, whose conjugate
 * gradients cost one Sinkhorn step apiece. */
#include "solvers/sinkhorn/sinkhorn.h"

#include <float.h>
#include <math.h>

/* The first stage's epsilon, as a share of the largest p'q: there a few steps suffice. */
static const double FIRST_STAGE = 0.03;
static const double STAGE_FACTOR = 4;
/* After so many, epsilon is near the rounding error of p'q. */
enum { MOST_STAGES = 22 };
/* The infeasibility at which a stage is a good start for the next. */
static const double STAGE_TOL = 2e-4;
/* The ratio between a column's sum and its weight up to which Newton's model is good. */
static const double NEWTON_REACH = 3;
/* Times the infeasibility, at first: bounds the step where parts of the plan hardly touch. */
static const double NEWTON_DAMPING = 1e-2;
/* Of the squared residual. The infeasibility takes over below it, for superlinear convergence. */
static const double NEWTON_FORCING = 1e-2;
enum { BALANCE_BACKTRACKS = 6, BALANCE_FAILURES = 6 };

typedef struct {
  kot_ctx *ctx;
  kot_softplan *plan;
  kot_balance *balance;
  size_t m;
  double value, value_noise; /* F, and its rounding error */
  double tol;                /* of the last stage */
  double damping;
  double *step; /* in units of epsilon */
  double *origin, *diagonal, *residual, *direction, *product;
} balancer;

static kot_code measure_balance(balancer *work, double epsilon) {
  kot_softplan *plan = work->plan;
  kot_balance *balance = work->balance;
  /* psi is free up to a constant, and one left over from a large epsilon would cost digits. */
  double mean = kot_dot(work->m, plan->q.weights, balance->psi);
  for (size_t j = 0; j < work->m; j++)
    balance->psi[j] -= mean;
  TRY(kot_softplan_set(work->ctx, plan, balance->psi, epsilon));
  double size = epsilon;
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
  work->value_noise = 8 * DBL_EPSILON * sqrt((double)plan->p.points.rows) * size;
  balance->gap = fabs(gap);
  return KOT_OK;
}

/* The error in columns that are too far off for Newton's model of the exponential. */
static double far_error(const balancer *work) {
  double error = 0;
  for (size_t j = 0; j < work->m; j++) {
    double sum = work->plan->column_sums[j];
    double weight = work->plan->q.weights[j];
    if (sum > NEWTON_REACH * weight || weight > NEWTON_REACH * sum)
      error += fabs(sum - weight);
  }
  return error;
}

static double jacobi_scaled(const balancer *work, size_t j) {
  double pivot = work->diagonal[j] - work->plan->column_squares[j];
  return work->residual[j] / fmax(pivot, DBL_EPSILON * work->diagonal[j] + DBL_MIN);
}

static double jacobi_norm2(const balancer *work) {
  double sum = 0;
  for (size_t j = 0; j < work->m; j++)
    sum += work->residual[j] * jacobi_scaled(work, j);
  return sum;
}

/* Solves (diag(c) + damping - P' diag(1 / a) P) step = c - b by conjugate gradients. A column short
 * of mass is damped more, so that its exponential does not overshoot. */
static kot_code newton_direction(balancer *work) {
  size_t m = work->m;
  double error = work->balance->infeasibility;
  for (size_t j = 0; j < m; j++) {
    double sum = work->plan->column_sums[j];
    double weight = work->plan->q.weights[j];
    work->diagonal[j] = sum + fmax(weight / NEWTON_REACH - sum, 0) + work->damping * error * weight;
    work->residual[j] = sum - weight;
    work->direction[j] = jacobi_scaled(work, j);
    work->step[j] = 0;
  }
  double norm2 = jacobi_norm2(work);
  double goal = fmin(NEWTON_FORCING, error) * norm2;
  for (size_t k = 0; k < 2 * m + 20 && norm2 > goal; k++) {
    TRY(kot_softplan_gram(work->ctx, work->plan, work->direction, work->product));
    for (size_t j = 0; j < m; j++)
      work->product[j] = work->diagonal[j] * work->direction[j] - work->product[j];
    double curvature = kot_dot(m, work->direction, work->product);
    if (!(curvature > 0))
      break;
    kot_axpy(m, norm2 / curvature, work->direction, work->step);
    kot_axpy(m, -norm2 / curvature, work->product, work->residual);
    double previous = norm2;
    norm2 = jacobi_norm2(work);
    for (size_t j = 0; j < m; j++)
      work->direction[j] = jacobi_scaled(work, j) + norm2 / previous * work->direction[j];
    if (kot_out_of_time(work->ctx))
      break;
  }
  return KOT_OK;
}

/* Takes a step that lowers F or, where rounding hides F's change, the infeasibility. Counts the
 * backtracks, and stays put when they reach the limit. */
static kot_code search_along_step(balancer *work, double epsilon, int *backtracks) {
  double *psi = work->balance->psi;
  double value = work->value;
  double noise = work->value_noise;
  double error = work->balance->infeasibility;
  kot_copy_vector(work->m, psi, work->origin);
  for (*backtracks = 0; *backtracks < BALANCE_BACKTRACKS; ++*backtracks) {
    kot_axpy(work->m, ldexp(epsilon, -2 * *backtracks), work->step, psi);
    TRY(measure_balance(work, epsilon));
    bool better = work->value < value - noise ||
                  (work->value <= value + noise && work->balance->infeasibility < 0.999 * error);
    if (better)
      return KOT_OK;
    kot_copy_vector(work->m, work->origin, psi);
  }
  return measure_balance(work, epsilon);
}

static kot_code take_newton_step(balancer *work, double epsilon, int *failures) {
  int backtracks = 0;
  TRY(newton_direction(work));
  TRY(search_along_step(work, epsilon, &backtracks));
  *failures = backtracks == BALANCE_BACKTRACKS ? *failures + 1 : 0;
  work->damping = fmax(ldexp(work->damping, backtracks ? 2 * backtracks : -2), DBL_EPSILON);
  return KOT_OK;
}

static kot_code take_sinkhorn_step(balancer *work, double epsilon) {
  TRY(kot_softplan_log_ratios(work->ctx, work->plan, work->step));
  kot_axpy(work->m, epsilon, work->step, work->balance->psi);
  return measure_balance(work, epsilon);
}

/* Even a rough stage must bring light columns near their weights: at a smaller epsilon they would
 * have many more steps to go. */
static kot_code balance_stage(balancer *work, double epsilon, double tol, int max_iter) {
  kot_balance *balance = work->balance;
  TRY(measure_balance(work, epsilon));
  work->damping = NEWTON_DAMPING;
  bool newton = true;
  for (int failures = 0;;) {
    if (balance->gap <= tol && balance->infeasibility <= tol && far_error(work) <= work->tol)
      balance->status = KOT_STATUS_CONVERGED;
    else if (balance->iterations >= max_iter)
      balance->status = KOT_STATUS_MAX_ITER;
    else if (balance->iterations > 0 && kot_out_of_time(work->ctx))
      balance->status = KOT_STATUS_MAX_TIME;
    else
      balance->status = KOT_STATUS_STALLED;
    if (balance->status != KOT_STATUS_STALLED || failures == BALANCE_FAILURES)
      return KOT_OK;
    newton = !newton || (failures == 0 && far_error(work) <= balance->infeasibility / 10);
    TRY(newton ? take_newton_step(work, epsilon, &failures) : take_sinkhorn_step(work, epsilon));
    TRY(kot_report(work->ctx, (kot_progress){.stage = KOT_STAGE_SOLVE,
                                             .iteration = ++balance->iterations,
                                             .total = max_iter,
                                             .objective = work->value,
                                             .gap = balance->gap,
                                             .infeasibility = balance->infeasibility,
                                             .residual = NAN}));
  }
}

static double largest_norm(kot_mat points) {
  double largest = 0;
  for (size_t i = 0; i < points.rows; i++) {
    kot_mat row = kot_block(points, i, 0, 1, points.cols);
    largest = fmax(largest, kot_inner(row, row));
  }
  return sqrt(largest);
}

kot_code kot_sinkhorn(kot_ctx *ctx, kot_softplan *plan, double epsilon, double tol, int max_iter,
                      kot_balance *balance) {
  size_t m = plan->q.points.rows;
  *balance = (kot_balance){.psi = kot_new_vector(ctx, m)};
  balancer work = {.ctx = ctx, .plan = plan, .balance = balance, .m = m, .tol = tol};
  work.step = kot_new_vector(ctx, m);
  work.origin = kot_new_vector(ctx, m);
  work.diagonal = kot_new_vector(ctx, m);
  work.residual = kot_new_vector(ctx, m);
  work.direction = kot_new_vector(ctx, m);
  work.product = kot_new_vector(ctx, m);
  double *earlier = kot_new_vector(ctx, m);
  TRY(ctx->code);
  double first = FIRST_STAGE * largest_norm(plan->p.points) * largest_norm(plan->q.points);
  int stages = (int)fmax(log(first / epsilon) / log(STAGE_FACTOR), 0);
  for (int left = stages; left > 0 && left > stages - MOST_STAGES; left--) {
    TRY(balance_stage(&work, epsilon * pow(STAGE_FACTOR, left), fmax(tol, STAGE_TOL), max_iter));
    if (balance->status == KOT_STATUS_MAX_ITER || balance->status == KOT_STATUS_MAX_TIME)
      break;
    for (size_t j = 0; j < m; j++) { /* psi is nearly linear in a small epsilon */
      double change = left < stages ? balance->psi[j] - earlier[j] : 0;
      earlier[j] = balance->psi[j];
      balance->psi[j] += change / STAGE_FACTOR;
    }
  }
  return balance_stage(&work, epsilon, tol, max_iter);
}
