#include "estimators/sos/rules.h"

#include "estimators/sos/constants.h"
#include "solvers/solver.h"

#include <math.h>

static double smaller_size(const kot_summary *summary) {
  return kot_smaller_size(summary->clouds);
}

/* For a Gaussian kernel, whose penalty must fall as the samples grow. */
static kot_rules at_size(kot_rules rules, const kot_summary *summary) {
  rules.lambda2 /= sqrt(smaller_size(summary));
  return rules;
}

static void resolve(double *value, double automatic) {
  if (*value == KOT_AUTO)
    *value = automatic;
}

/* `variance` is the mean over the columns, in the units that the problem is solved in. */
static void apply_rule_set(const kot_summary *summary, kot_rules rules, double variance,
                           kot_options *settings) {
  if (settings->kernel == KOT_KERNEL_AUTO)
    settings->kernel = KOT_KERNEL_GAUSSIAN;
  if (settings->n_fill == KOT_AUTO)
    settings->n_fill = (int)lround(rules.n_fill);
  resolve(&settings->bandwidth,
          rules.bandwidth * sqrt(variance * (double)summary->clouds[0].points.cols));
  resolve(&settings->lambda1, rules.lambda1);
  resolve(&settings->lambda2, rules.lambda2 / variance);
  resolve(&settings->shrinkage,
          settings->precondition == KOT_PRECONDITION_NONE ? 0 : summary->target.shrinkage);
  kot_resolve_solver(settings);
}

static kot_code working_variance(kot_ctx *ctx, const kot_summary *summary,
                                 const kot_options *settings, double *variance) {
  *variance = 1;
  if (settings->precondition == KOT_PRECONDITION_GAUSSIAN)
    return KOT_OK;
  const kot_cloud *clouds = summary->clouds;
  size_t d = clouds[0].points.cols;
  kot_whitening whitening;
  TRY(kot_plain_whitening(ctx, clouds[0], clouds[1], &whitening));
  kot_mat centre = kot_borrow((kot_matrix){whitening.centre[0], 1, d});
  double total = 0;
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < clouds[side].points.rows; i++)
      total += clouds[side].weights[i] * kot_row_distance2(clouds[side].points, i, centre, 0);
  *variance = total > 0 ? total / (2 * (double)d) : 1;
  return KOT_OK;
}

kot_code kot_apply_rules(kot_ctx *ctx, const kot_summary *summary, kot_options *settings) {
  double variance = 1;
  TRY(working_variance(ctx, summary, settings, &variance));
  kot_rules isotropic = at_size(ISOTROPIC_RULES, summary);
  isotropic.n_fill = fmin(isotropic.n_fill, 40 + 4 * smaller_size(summary));
  apply_rule_set(summary, isotropic, variance, settings);
  return KOT_OK;
}

kot_code kot_apply_pooled_rules(kot_ctx *ctx, const kot_summary *summary, kot_options *settings) {
  double n = smaller_size(summary);
  double d = (double)summary->clouds[0].points.cols;
  double variance = 1;
  TRY(working_variance(ctx, summary, settings, &variance));
  resolve(&settings->shrinkage, d / (d + n));
  apply_rule_set(summary, at_size(POOLED_RULES, summary), variance, settings);
  return KOT_OK;
}
