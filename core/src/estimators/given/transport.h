/* The map and potentials at given covariates. A row's result does not depend on the other rows.
 *
 * The potential is a form's, in which some base curves are partly replaced by a potential g that
 * need not be a sum over columns:
 *
 *   f(x, z) + share w(z) (g(p) - sum of the base curves at p),    p = t + q / s
 *
 * w(z) is the most that leaves the form's part convex. There may be several such parts, each for
 * all rows or for one level of a factor. A later one takes its share from all before it. The
 * potentials may gain any function of z that sums to 0: here v is about 0 at the image of x's mean.
 */
#ifndef KOT_GIVEN_TRANSPORT_H
#define KOT_GIVEN_TRANSPORT_H

#include "estimators/given/features.h"
#include "estimators/given/form.h"
#include "estimators/model/surface.h"

typedef struct {
  size_t covariate; /* from 1, with the level that the part is for; or 0 for all rows */
  double level, share;
  const double *base; /* like a column of the form's effects */
  kot_model model;    /* of g */
  kot_surface surface;
} kot_shared_part;

typedef struct {
  kot_feature_set features;
  kot_form form;
  kot_shared_part *parts;
  size_t part_count;
} kot_given_map;

static inline bool kot_part_holds(const kot_shared_part *part, kot_mat covariates, size_t row) {
  return part->covariate == 0 || AT(covariates, row, part->covariate - 1) == part->level;
}

/* Either output may be NULL. */
kot_code kot_given_transport(kot_ctx *ctx, const kot_given_map *map, kot_side side, kot_mat points,
                             kot_mat covariates, double *potentials, const kot_mat *images);

/* Where the form alone puts rows once the covariates are taken out: x's at their p, and y's at the
 * base curves' image of their preimages' p. Also writes w(z), and the base curves' potential of
 * `side` there. */
kot_code kot_common_rows(kot_ctx *ctx, const kot_given_map *map, const double *base, kot_side side,
                         kot_mat points, kot_mat covariates, kot_mat rows, double *weights,
                         double *potentials);

#endif
