/* The map and potentials at given covariates. A row's result does not depend on the other rows.
 *
 * The potential is a form's, in which the common curves are partly replaced by a potential g that
 * need not be a sum over columns:
 *
 *   f(x, z) + w(z) (g(p) - sum of the common curves at p),    p = t + q / s
 *
 * w(z) is a share of the most that leaves the form's part convex. The potentials may gain any
 * function of z that sums to 0: here v is about 0 at the image of x's mean. */
#ifndef KOT_GIVEN_TRANSPORT_H
#define KOT_GIVEN_TRANSPORT_H

#include "estimators/given/features.h"
#include "estimators/given/form.h"
#include "estimators/model/surface.h"

typedef struct {
  kot_feature_set features;
  kot_form form;
  double share;       /* of g, from 0 to 1 */
  kot_surface shared; /* x's side of g */
} kot_given_map;

/* Either output may be NULL. */
kot_code kot_given_transport(kot_ctx *ctx, const kot_given_map *map, kot_side side, kot_mat points,
                             kot_mat covariates, double *potentials, const kot_mat *images);

/* Where the form alone puts rows once the covariates are taken out: x's at their p, and y's at the
 * common curves' image of their preimages' p. Also writes the largest w(z), and the common curves'
 * potential of `side` there. */
kot_code kot_common_rows(kot_ctx *ctx, const kot_given_map *map, kot_side side, kot_mat points,
                         kot_mat covariates, kot_mat rows, double *weights, double *potentials);

#endif
