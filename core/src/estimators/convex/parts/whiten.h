/* The whitening of the samples and of each fold, which held-out rows may refuse in part. The
 * context owns the memory. */
#ifndef KOT_CONVEX_PARTS_WHITEN_H
#define KOT_CONVEX_PARTS_WHITEN_H

#include "estimators/pilot/summary.h"
#include "estimators/validation/loop.h"
#include "kernels/convex/convex.h"
#include "samples/whitening/temper.h"

/* Some rows, what is learned from them without any setting, and their whitening. */
typedef struct {
  kot_summary summary;
  kot_slopes slopes;       /* of the shrunk Gaussian map */
  kot_whitening whitening; /* that, tempered */
} kot_whitened;

/* Whitens the training rows of each fold, and then the whole clouds, which come last in a new list.
 * Resolves the settings' shrinkage, and writes the least tempering that is as good as any.
 * `gaussian` gets the held-out potentials of the map that is neither shrunk nor tempered. */
kot_code kot_whiten_folds(kot_ctx *ctx, const kot_cloud clouds[2], const kot_folds *folds,
                          kot_options *settings, kot_whitened **list, double *tempering,
                          const double **gaussian);

/* The same map as that of f in one whitening, as a new potential in another. It has no radial
 * terms. */
kot_code kot_rewhiten(kot_ctx *ctx, const kot_convex *f, const kot_whitening *from,
                      const kot_whitening *to, kot_convex *moved);

#endif
