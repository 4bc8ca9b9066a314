/* Fits a form's effects to the semi-dual objective under the overlap weights, by Newton's method
 * with shrinkage.
 *
 * The objective's slope in an effect compares the means of one function over x and over y's
 * preimages. What the covariates alone say of that function is taken out first. The comparison is
 * then right if either that regression or the weights are. */
#ifndef KOT_GIVEN_TRAIN_H
#define KOT_GIVEN_TRAIN_H

#include "estimators/given/start.h"

/* Each column's shifts and slopes, and with `bent` its waves. The shears must still be 0. */
kot_code kot_train_columns(kot_ctx *ctx, kot_form_fit *fit, bool bent);
kot_code kot_train_shears(kot_ctx *ctx, kot_form_fit *fit);

/* The pulls on effects that add `values` to the potential at the rows, where they have these
 * `curvatures`. Both are spoilt. `rows` are the panel's, with some of its features. */
kot_code kot_contrast_pulls(kot_ctx *ctx, const kot_panel *panel, const kot_regressors *rows,
                            kot_mat values, kot_mat curvatures, kot_pulls pulls);

/* The share of a step to take, from the objective after none, half and all of it, and the squared
 * length that Newton's model gave it. */
double kot_safe_share(const double objectives[3], double length);

/* Scales a step down until it changes no row's effects by more than a trusted amount, in logs.
 * `changes` has a column a row. Returns the factor. */
double kot_trusted_share(kot_mat changes);

#endif
