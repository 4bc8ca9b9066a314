/* What every estimator is given, and what it gives back. It sees only the model's coordinates, and
 * never a fit: api/estimate.c writes that, once. The context owns the memory. */
#ifndef KOT_MODEL_ESTIMATE_H
#define KOT_MODEL_ESTIMATE_H

#include "samples/cloud.h"

/* By kot_side, with a row for each of the data's. A factor's levels count from 1. */
typedef struct {
  kot_mat values[2];
  const double
      *levels; /* of each covariate: how many, or 0 for a number; NULL with no covariates */
  bool pooled; /* the cost is a mean over both samples' covariates */
} kot_covariates;

/* Arrays are by kot_side. */
typedef struct {
  kot_cloud clouds[2];
  kot_rows rows[2];
  /* Each row's unit, as a number that the two sides share; or NULL. Each side has at least two. */
  const double *units[2];
  /* Of wide samples: the axes of the clouds' coordinates, as columns, in the samples' own. */
  kot_mat basis;
  bool cost_only; /* nobody will ask for the map, so work that cannot change the cost is skipped */
  kot_covariates covariates;
} kot_data;

/* The members of kot_fit that are an estimator's to say. The plan counts the clouds' rows. */
typedef struct {
  kot_options settings;
  double cost, cost_se, cost_in_sample, cost_lower, cost_upper;
  kot_vector gamma;
  kot_status status;
  int iterations;
  double residual, gap, infeasibility;
  int warnings;
  bool solve_dropped; /* the model does not depend on the solve that `status` describes */
  kot_history history;
  kot_scores tuning;
  kot_diagnostics diagnostics;
  kot_plan plan;
  kot_model model;
  kot_given given; /* without what has a row for each of the samples' */
} kot_result;

/* `result` comes from kot_blank_result, and the estimator resolves the settings that it uses. */
typedef kot_code (*kot_estimator_function)(kot_ctx *ctx, const kot_data *data, kot_result *result);

/* With checked settings, and NaN for every figure. */
kot_result kot_blank_result(const kot_options *settings);

/* Copies the result's members to a fit, which then borrows its arrays. */
void kot_lend_result(const kot_result *result, kot_fit *fit);
/* As much of a fit as evaluating its model reads, for clouds that are contiguous in memory. */
kot_fit kot_fit_view(kot_estimator estimator, const kot_cloud clouds[2], const kot_result *result);

/* A matrix in the form that a model holds: itself if it is contiguous, and otherwise a copy. On
 * failure it is empty and ctx->code is set. */
kot_matrix kot_packed(kot_ctx *ctx, kot_mat m);

#endif
