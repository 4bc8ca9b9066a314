/* A fit's samples as observations that can be split and regrouped, and quick fits to such parts.
 * The context owns the memory. */
#ifndef KOT_WORKFLOWS_OBSERVED_H
#define KOT_WORKFLOWS_OBSERVED_H

#include "samples/cloud.h"
#include "support/random.h"

/* Rows of positive weight. */
typedef struct {
  kot_mat points;
  double *weights;
  double *units; /* or NULL */
  bool counted;  /* the weights are numbers of observations */
} kot_observed;

static inline kot_rows kot_rows_of(const kot_fit *fit, kot_side side) {
  return side == KOT_SIDE_X ? fit->sampling.x_rows : fit->sampling.y_rows;
}

double kot_observations(kot_observed sample);
/* A side's sample as it was given: any counts are whole numbers again. */
kot_code kot_given_sample(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_sample *sample);
/* The checked units of the rows of x and then y: those `asked` for, or else the fit's; or empty. */
kot_code kot_units_for(kot_ctx *ctx, const kot_fit *fit, kot_vector asked, kot_vector *units);
/* `units` has one for each of the sample's rows, or is NULL. Without them, copies are merged. */
kot_code kot_observe(kot_ctx *ctx, kot_sample sample, kot_rows rows, const double *units,
                     kot_observed *observed);
/* The rows that have some of these weights. */
kot_code kot_observed_part(kot_ctx *ctx, kot_observed whole, const double *weights,
                           kot_observed *part);
/* `size` observations at random, and the rest. */
kot_code kot_split_observed(kot_ctx *ctx, kot_observed whole, double size, kot_rng *rng,
                            kot_observed parts[2]);
/* The cost of a fit to these, by unit if each has two. Adds the fit's bits to *warnings. */
kot_code kot_observed_cost(kot_ctx *ctx, kot_estimator estimator, const kot_observed sides[2],
                           kot_options options, double *cost, int *warnings);

#endif
