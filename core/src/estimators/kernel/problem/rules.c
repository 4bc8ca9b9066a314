#include "estimators/kernel/problem/rules.h"

#include "solvers/solver.h"

#include <math.h>

/* Bandwidths are in units of the samples' spread, the root of their total variance. */
typedef struct {
  kot_kernel kernel;
  double bandwidth, lambda1, lambda2, n_fill;
} rule_set;

static double smaller_size(const kot_survey *survey) {
  return fmin(kot_effective_size(survey->clouds[0]), kot_effective_size(survey->clouds[1]));
}

/* A wide Matern kernel is close to a smoothing spline, and extrapolates like one. Its weights
 * already reflect the sample size, so lambda2 does not. */
static rule_set learned_rules(void) {
  /* The solve only corrects a base, and three times these pairs make it no better. */
  return (rule_set){KOT_KERNEL_MATERN52, 4, 3e-4, 0.125, 100};
}

static rule_set isotropic_rules(const kot_survey *survey) {
  double n = smaller_size(survey);
  return (rule_set){KOT_KERNEL_GAUSSIAN, 0.7, 1e-3, 0.25 / sqrt(n), fmin(300, 40 + 4 * n)};
}

static void resolve(double *value, double automatic) {
  if (*value == KOT_AUTO)
    *value = automatic;
}

/* `variance` is the mean over the columns, in the units that the problem is solved in. */
static void apply_rule_set(const kot_survey *survey, rule_set rules, double variance,
                           kot_options *settings) {
  if (settings->kernel == KOT_KERNEL_AUTO)
    settings->kernel = rules.kernel;
  if (settings->n_fill == KOT_AUTO)
    settings->n_fill = (int)lround(rules.n_fill);
  resolve(&settings->bandwidth,
          rules.bandwidth * sqrt(variance * (double)survey->clouds[0].points.cols));
  resolve(&settings->lambda1, rules.lambda1);
  resolve(&settings->lambda2, rules.lambda2 / variance);
  resolve(&settings->shrinkage,
          settings->precondition == KOT_PRECONDITION_NONE ? 0 : survey->target.shrinkage);
  kot_resolve_solver(settings);
}

static kot_code working_variance(kot_ctx *ctx, const kot_survey *survey,
                                 const kot_options *settings, double *variance) {
  *variance = 1;
  if (settings->precondition == KOT_PRECONDITION_GAUSSIAN)
    return KOT_OK;
  const kot_cloud *clouds = survey->clouds;
  size_t d = clouds[0].points.cols;
  kot_frame frame;
  TRY(kot_plain_frame(ctx, clouds[0], clouds[1], &frame));
  kot_mat centre = kot_borrow((kot_matrix){frame.centre[0], 1, d});
  double total = 0;
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < clouds[side].points.rows; i++)
      total += clouds[side].weights[i] * kot_row_distance2(clouds[side].points, i, centre, 0);
  *variance = total > 0 ? total / (2 * (double)d) : 1;
  return KOT_OK;
}

void kot_resolve_structure(kot_options *settings) {
  bool free =
      settings->precondition == KOT_PRECONDITION_GAUSSIAN && settings->fill == KOT_FILL_AUTO;
  if (settings->structure == KOT_STRUCTURE_AUTO)
    settings->structure = free ? KOT_STRUCTURE_LEARNED : KOT_STRUCTURE_ISOTROPIC;
}

kot_code kot_apply_rules(kot_ctx *ctx, const kot_survey *survey, kot_options *settings) {
  double variance = 1;
  TRY(working_variance(ctx, survey, settings, &variance));
  bool learned = settings->structure == KOT_STRUCTURE_LEARNED;
  apply_rule_set(survey, learned ? learned_rules() : isotropic_rules(survey), variance, settings);
  return KOT_OK;
}

kot_options kot_pilot_rules(const kot_survey *survey) {
  kot_options settings = kot_default_options();
  apply_rule_set(survey, learned_rules(), 1, &settings);
  return settings;
}

/* A test wants power against changes of shape rather than an accurate cost, so its kernel is
 * narrower and less damped than an estimate's, and a hundred pairs serve. */
kot_code kot_apply_pooled_rules(kot_ctx *ctx, const kot_survey *survey, kot_options *settings) {
  double n = smaller_size(survey);
  double d = (double)survey->clouds[0].points.cols;
  double variance = 1;
  TRY(working_variance(ctx, survey, settings, &variance));
  resolve(&settings->shrinkage, d / (d + n));
  apply_rule_set(survey, (rule_set){KOT_KERNEL_GAUSSIAN, 0.6, 1e-3, 0.4 / sqrt(n), 100}, variance,
                 settings);
  return KOT_OK;
}
