#include "estimators/sos/permute.h"

#include "estimators/sos/problem.h"
#include "estimators/sos/rules.h"
#include "solvers/solver.h"

typedef struct {
  kot_cloud pool; /* sorted, so that nothing depends on the order of the rows */
  size_t *rows;   /* of the caller's matrix */
  kot_setup setup;
  kot_assembly assembly; /* its Q and Phi serve every grouping */
} permutation_plan;

static kot_code plan_permutations(kot_ctx *ctx, kot_cloud pooled, kot_options *settings,
                                  permutation_plan *plan) {
  TRY(kot_sorted_rows(ctx, pooled.points, &plan->rows));
  TRY(kot_cloud_rows(ctx, pooled, plan->rows, pooled.points.rows, &plan->pool));
  if (settings->paper)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`paper` is for a single fit, not a permutation test");
  kot_summary summary;
  TRY(kot_summarise(ctx, (kot_cloud[]){plan->pool, plan->pool}, settings, &summary));
  TRY(kot_apply_pooled_rules(ctx, &summary, settings));
  TRY(kot_discretise(ctx, &summary, settings, &plan->setup));
  return kot_assemble_isotropic(ctx, &plan->setup, settings, &plan->assembly);
}

static kot_code split_pool(kot_ctx *ctx, const permutation_plan *plan, const double *in_x,
                           kot_cloud clouds[2]) {
  size_t n = plan->pool.points.rows;
  kot_cloud part = {plan->pool.points, kot_new_vector(ctx, n), plan->pool.observations};
  TRY(ctx->code);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    for (size_t i = 0; i < n; i++) {
      double share = in_x[plan->rows[i]];
      part.weights[i] = plan->pool.weights[i] * (side == KOT_SIDE_X ? share : 1 - share);
    }
    TRY(kot_weighty_rows(ctx, part, &clouds[side]));
  }
  return KOT_OK;
}

/* Each grouping has its own Gaussian whitening. The filling pairs keep their standardised
 * coordinates, in which every grouping looks much like the pool. */
static kot_code grouping_cost(kot_ctx *ctx, permutation_plan *plan, const kot_options *settings,
                              const double *in_x, double *cost, int *converged) {
  kot_cloud clouds[2];
  kot_cloud standard[2];
  kot_whitening whitening = plan->setup.whitening;
  TRY(split_pool(ctx, plan, in_x, clouds));
  if (settings->precondition == KOT_PRECONDITION_GAUSSIAN) {
    kot_moments moments;
    kot_target target;
    TRY(kot_measure_moments(ctx, clouds, &moments));
    TRY(kot_diagonal_target(ctx, &moments, &target));
    TRY(kot_shrunk_whitening(ctx, &moments, &target, settings->shrinkage, &whitening));
  }
  kot_assembly *assembly = &plan->assembly;
  TRY(kot_standardise_clouds(ctx, &whitening, clouds, standard, cost));
  TRY(kot_assemble_samples(ctx, kot_kernel_of(settings), standard, assembly));
  TRY(kot_regularise(ctx, assembly, settings->lambda1, settings->lambda2));
  kot_run run;
  TRY(kot_run_open(ctx, &assembly->problem, settings, NULL, false, &run));
  TRY(kot_run_method(&run));
  *cost += kot_square(whitening.scale) * kot_assembled_cost(assembly, run.gamma);
  if (converged)
    *converged = run.status == KOT_STATUS_CONVERGED;
  return KOT_OK;
}

kot_code kot_regroup(kot_ctx *ctx, kot_cloud pooled, kot_mat groups, kot_options *settings,
                     double *costs, int *converged) {
  permutation_plan plan;
  TRY(plan_permutations(ctx, pooled, settings, &plan));
  for (size_t g = 0; g < groups.cols; g++) {
    kot_arena mark = ctx->scratch;
    ctx->max_time = kot_elapsed(ctx) + settings->max_time; /* the limit is each solve's own */
    TRY(grouping_cost(ctx, &plan, settings, kot_column(groups, g), &costs[g],
                      converged ? &converged[g] : NULL));
    kot_release(ctx, mark);
    TRY(kot_report(ctx, (kot_progress){.stage = KOT_STAGE_SEARCH,
                                       .iteration = (int)g + 1,
                                       .total = (int)groups.cols}));
  }
  return KOT_OK;
}
