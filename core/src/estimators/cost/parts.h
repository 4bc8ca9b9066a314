/* A cost is half the squared distance between the means, plus the cost between the centred laws:
 * location and shape. The first has a bias that is known exactly, and the second one that each
 * estimator must measure. The context owns the memory. */
#ifndef KOT_COST_PARTS_H
#define KOT_COST_PARTS_H

#include "estimators/cost/interval.h"
#include "samples/whitening/whitening.h"

/* What the samples give, before any bias is taken off. */
typedef struct {
  double location, location_bias;
  double shape, shape_se; /* the error of the shape's potentials' means, as if they were fixed */
  double shape_null_se;   /* what is left of the shape's error between equal laws */
  double error[KOT_COST_ERROR_SIZE]; /* of their sum, with no room for bias yet */
} kot_cost_parts;

/* Adds `factor` times the potential of the shift between the whitening's centres. */
void kot_add_shift_potential(const kot_whitening *whitening, kot_side side, kot_mat points,
                             double factor, double *values);

/* `shapes` are the potentials of the data's rows less the shift's, and are spoilt. `leading` are
 * the same rows in their leading components, or the data themselves. */
kot_code kot_measure_parts(kot_ctx *ctx, const kot_data *data, const kot_data *leading,
                           double *const shapes[2], kot_cost_parts *parts);

#endif
