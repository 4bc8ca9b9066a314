/* Checks covariates, and carries them along with a sample's rows. The context owns the memory. */
#ifndef KOT_COVARIATES_H
#define KOT_COVARIATES_H

#include "samples/cloud.h"

static inline bool kot_is_given(kot_matrix given) {
  return given.rows + given.cols > 0;
}

static inline bool kot_has_covariates(const kot_options *options) {
  return kot_is_given(options->given_x) || kot_is_given(options->given_y) ||
         options->given_levels.length > 0;
}

/* Checks the levels of `count` covariates. Empty ones become a new 0 for each. */
kot_code kot_take_levels(kot_ctx *ctx, size_t count, kot_code code, kot_vector *levels);
/* Checks covariates with checked levels, for the `rows` of what goes by `sample_name`. */
kot_code kot_check_covariates(kot_ctx *ctx, kot_matrix given, const char *name, kot_vector levels,
                              size_t rows, const char *sample_name, kot_code code);
/* Every check on a fit's covariates, and on the options that must go with them. */
kot_code kot_take_covariates(kot_ctx *ctx, kot_estimator estimator, const kot_sample samples[2],
                             kot_options *options);
kot_code kot_refuse_covariates(kot_ctx *ctx, const kot_options *options);
/* A new matrix with a row for each of `rows` new points, from one for each or one for all. */
kot_code kot_new_covariates(kot_ctx *ctx, const kot_fit *fit, kot_matrix given, size_t rows,
                            kot_mat *covariates);

/* A sample with its covariates as further columns, so that they follow its rows. */
kot_code kot_join_covariates(kot_ctx *ctx, kot_matrix given, kot_sample *sample);
/* Takes so many last columns off, and returns them. */
kot_mat kot_part_covariates(size_t count, kot_mat *points);

#endif
