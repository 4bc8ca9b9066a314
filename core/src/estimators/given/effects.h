/* Shrinks the effects of features on many responses, by empirical Bayes.
 *
 * The effects of one term on one family of responses are all 0, or normal with one of a ladder of
 * variances. The chances of those are learned from the family's other copies, which are the other
 * outcomes. The context owns the memory. */
#ifndef KOT_GIVEN_EFFECTS_H
#define KOT_GIVEN_EFFECTS_H

#include "estimators/given/features.h"

/* Weighted rows with their features, ready for any number of responses. */
typedef struct {
  kot_mat features, squares; /* a row a row; the second holds the squares of the first */
  const double *weights;
  const double *levers; /* the variance of a row's weighted response, over the response's own */
  const size_t *units;  /* from 0; or NULL */
  size_t unit_count;
  kot_mat gram; /* of the features under the weights, in both triangles */
} kot_regressors;

/* Completes regressors that have their features, weights, levers and units, and perhaps squares. */
kot_code kot_open_regressors(kot_ctx *ctx, kot_regressors *rows);
/* The same rows with only so many features, from the first. */
kot_regressors kot_first_features(const kot_regressors *rows, size_t count);

/* What an objective says of each effect, a row a feature and a column a response: the slope by
 * which it improves, that slope's sampling variance, and the curvature. */
typedef struct {
  kot_mat score, noise, curvature;
} kot_pulls;

kot_code kot_new_pulls(kot_ctx *ctx, size_t features, size_t responses, kot_pulls *pulls);
kot_pulls kot_some_pulls(kot_pulls pulls, size_t first, size_t count);
/* From each row's slope and curvature in each response, both of which are spoilt. */
kot_code kot_measure_pulls(kot_ctx *ctx, const kot_regressors *rows, kot_mat slopes,
                           kot_mat curvatures, kot_pulls pulls);

/* The responses are copies of one block of families. */
typedef struct {
  const kot_run_of *terms, *families;
  size_t term_count, family_count;
  const double *feature_variances, *response_variances; /* the second within a block; or NULL */
} kot_effect_prior;

/* Of one response's step. The last two are sums over its effects. */
typedef struct {
  double length;   /* squared, in the curvature's metric */
  double noise;    /* of an effect, in that metric */
  double optimism; /* how far fitted noise raises the objective */
  double doubt;    /* the part of that from effects that are more likely not there */
} kot_step_notes;

/* Newton's step to the posterior means. Writes the new `effects`, and a note for each response. */
kot_code kot_shrink_effects(kot_ctx *ctx, const kot_effect_prior *prior, kot_mat gram,
                            kot_pulls pulls, kot_mat effects, kot_step_notes *notes);

#endif
