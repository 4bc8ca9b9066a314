/* The change of coordinates in which the problem is solved:
 *
 *   x' = (x - centre_x) A^(1/2) / scale        y' = (y - centre_y) A^(-1/2) / scale
 *
 * It preserves x . y up to terms in x or y alone, and so the optimal coupling, for any positive
 * definite A. With A the Gaussian map, what is left to estimate is near the identity. The context
 * owns the memory. */
#ifndef KOT_WHITENING_H
#define KOT_WHITENING_H

#include "samples/cloud.h"

typedef struct {
  const double *centre[2]; /* by kot_side */
  kot_mat transform[2];    /* empty: the identity */
  double scale;
} kot_whitening;

static inline kot_side kot_other_side(kot_side side) {
  return side == KOT_SIDE_X ? KOT_SIDE_Y : KOT_SIDE_X;
}

/* One shift for both samples, which changes nothing in the problem but its rounding errors. */
kot_code kot_plain_whitening(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_whitening *whitening);

/* These three work row by row: a row's result does not depend on the others. */
kot_code kot_standardise(kot_ctx *ctx, const kot_whitening *whitening, kot_side side,
                         kot_mat points, kot_mat *standard);
kot_code kot_unstandardise(kot_ctx *ctx, const kot_whitening *whitening, kot_side side,
                           kot_mat standard, kot_mat points);
/* The potential of the whitening's own affine map, to which scale^2 u'(x') adds. */
void kot_affine_potential(const kot_whitening *whitening, kot_side side, kot_mat points,
                          kot_mat standard, double *values);

/* Standardises both clouds, which keep their weights, and gives the affine map's dual value. */
kot_code kot_standardise_clouds(kot_ctx *ctx, const kot_whitening *whitening,
                                const kot_cloud clouds[2], kot_cloud standard[2],
                                double *affine_cost);

#endif
