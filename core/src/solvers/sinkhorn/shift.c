#include "solvers/sinkhorn/shift.h"

#include "solvers/sinkhorn/pass.h"

#include <float.h>
#include <math.h>

/* How many times as much as another a column's shares have grown since they were stored. */
static double stored_growth(const kot_softplan *plan, const double *psi) {
  kot_interval range = {0, 0};
  for (size_t j = 0; j < plan->q.points.rows; j++) {
    range.low = fmin(range.low, psi[j] - plan->cached_psi[j]);
    range.high = fmax(range.high, psi[j] - plan->cached_psi[j]);
  }
  return exp((range.high - range.low) / plan->epsilon);
}

double kot_stored_error(const kot_softplan *plan) {
  return kot_single_error(plan) +
         FLT_EPSILON * stored_growth(plan, plan->measured_psi) * stored_growth(plan, plan->psi);
}

static void set_single_columns(kot_softplan *plan, const double *psi) {
  kot_empty_cache(plan);
  kot_copy_vector(plan->q.points.rows, psi, plan->cached_psi);
  kot_soft_columns_set(&plan->columns[1], psi, plan->epsilon, FLT_EPSILON);
}

kot_code kot_shift_plan(kot_ctx *ctx, kot_softplan *plan, double accuracy, bool *shifted) {
  size_t m = plan->q.points.rows;
  double *growth = kot_new_vector(ctx, m);
  double *changes = kot_new_vector(ctx, m);
  TRY(ctx->code);
  double moved = 0;
  for (size_t j = 0; j < m; j++) {
    growth[j] = expm1((plan->measured_psi[j] - plan->psi[j]) / plan->epsilon);
    moved += plan->column_sums[j] * fabs(growth[j]);
  }
  double rounding = DBL_EPSILON * plan->reach / plan->epsilon; /* of the pass in double */
  double error = fmax(plan->accuracy, rounding) + kot_stored_error(plan) * moved;
  *shifted = error <= accuracy;
  if (!*shifted)
    return KOT_OK;
  plan->accuracy = error;
  plan->single = true;
  if (!plan->stored) { /* what products cache is too rough */
    set_single_columns(plan, plan->measured_psi);
    plan->columns[1].phi_is_near = kot_phi_stays_near(plan, plan->measured_psi, plan->epsilon);
  }
  TRY(kot_run_pass(ctx, plan, KOT_PASS_SHIFT, growth, changes));
  plan->correlation += kot_summed_correlation(plan);
  for (size_t j = 0; j < m; j++) {
    double offset = plan->epsilon * plan->columns[1].log_weights[j] - plan->cached_psi[j];
    double sum = fmax(plan->column_sums[j] + changes[j], 0);
    plan->correlation -= changes[j] * offset;
    plan->column_squares[j] *= sum / fmax(plan->column_sums[j], DBL_MIN);
    plan->column_sums[j] = sum;
  }
  if (!plan->stored)
    set_single_columns(plan, plan->psi);
  return KOT_OK;
}

void kot_set_stored_factors(kot_softplan *plan) {
  float *factors = plan->columns[1].factors;
  for (size_t j = 0; j < plan->q.points.rows; j++)
    factors[j] = (float)exp((plan->cached_psi[j] - plan->psi[j]) / plan->epsilon);
}
