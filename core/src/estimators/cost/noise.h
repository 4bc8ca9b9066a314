/* The sampling noise of a difference between the two samples' means. The independent members are
 * the units if there are any, and otherwise the observations. */
#ifndef KOT_COST_NOISE_H
#define KOT_COST_NOISE_H

#include "estimators/model/estimate.h"

/* With V the difference's covariance. None is squared, so that they hold in any units. */
typedef struct {
  double spread;  /* the root of V's trace */
  double norm;    /* the root of V's Frobenius norm, if it was asked for */
  double members; /* their effective number, on the side that has fewer */
} kot_noise;

/* Of the mean of values[0] less that of values[1], which have the rows of the data's clouds. The
 * norm takes time as the square of the columns. */
kot_code kot_difference_noise(kot_ctx *ctx, const kot_data *data, const kot_mat values[2],
                              bool with_norm, kot_noise *noise);

/* The standard error of E u + E v, for fixed potentials. */
kot_code kot_value_se(kot_ctx *ctx, const kot_data *data, double *const potentials[2], double *se);

#endif
