/* The functions of the covariates by which a map may vary. The context owns the memory.
 *
 * Each covariate has a table: a row for each knot of a number or level of a factor, with its place
 * and then the values there of the covariate's own functions. Between knots they are straight, and
 * beyond the last constant. A feature is the product of at most two of those, less an offset. The
 * first feature is the constant 1. */
#ifndef KOT_GIVEN_FEATURES_H
#define KOT_GIVEN_FEATURES_H

#include "samples/cloud.h"

/* The rows of `list`: two covariates, from 1, each with a column of its table; 0 for none. */
enum { KOT_FEATURE_OFFSET = 4, KOT_FEATURE_FIELDS };

typedef struct {
  kot_mat sizes; /* a column a covariate: its table's rows and columns */
  double *tables;
  kot_mat list; /* a column a feature */
} kot_feature_set;

/* Adjacent features, or responses, whose effects are shrunk together. */
typedef struct {
  size_t first, size;
  double odds; /* that they have any effect; infinite for those that are not shrunk */
} kot_run_of;

/* Features, with what fitting assumes of their effects. */
typedef struct {
  kot_feature_set features;
  kot_run_of *terms;
  size_t count;
  double *variances; /* one a feature, relative to the others of its term */
} kot_terms;

/* A term for each factor, and two for each number: its line and its bends. `levels` has each
 * covariate's number of levels, or 0. A term's features are orthogonal under `balanced`. */
kot_code kot_additive_terms(kot_ctx *ctx, kot_cloud covariates, const double *levels,
                            const double *balanced, kot_terms *terms);
/* How many of a term's features enter its interactions. */
size_t kot_paired_size(const kot_terms *terms, size_t term, const double *levels);
/* Appends the interaction of two terms. There is room for MOST_PAIRED_FEATURES. */
void kot_add_pair(const size_t pair[2], const double *levels, kot_terms *terms);

/* The covariate, from 1, of one of a feature's two factors; or 0. */
static inline size_t kot_feature_covariate(const kot_feature_set *features, size_t feature,
                                           size_t factor) {
  return (size_t)AT(features->list, 2 * factor, feature);
}

/* A new matrix with a column a feature. A row's values do not depend on the other rows. */
kot_code kot_features_at(kot_ctx *ctx, const kot_feature_set *features, kot_mat covariates,
                         kot_mat *values);
/* Gives all features but the first a mean of 0, in `values` and from now on. */
void kot_centre_features(const double *weights, kot_feature_set *features, kot_mat values);
/* The entries of `tables`. */
size_t kot_table_entries(kot_mat sizes);

/* How many of the rising `knots` are at most `value`. */
size_t kot_knots_under(const double *knots, size_t count, double value);
/* Turns rising probabilities into the weighted quantiles of n values. */
kot_code kot_weighted_quantiles(kot_ctx *ctx, const double *values, const double *weights, size_t n,
                                size_t count, double *probabilities);

#endif
