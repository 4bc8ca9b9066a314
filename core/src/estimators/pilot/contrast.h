/* How much two samples differ along a line: a chi-squared statistic on smooth bumps, with about
 * four degrees of freedom when they do not. It is taken in single precision, on rounded points, as
 * training is. The context owns the memory. */
#ifndef KOT_CONTRAST_H
#define KOT_CONTRAST_H

#include "kernels/convex/batch.h"

enum { KOT_BUMPS = 7 };

typedef struct kot_contrast kot_contrast;

/* Arrays are by kot_side. */
struct kot_contrast {
  double metric[KOT_BUMPS * KOT_BUMPS];
  const double *weights[2];
  kot_mat lines[2]; /* the caller writes the points' positions here */
  kot_batch line;   /* both in one, with y's weights negative */
  float *scratch;   /* for each thread */
  /* Along a unit vector, in which the points of a pool have a spread near 1. Writes the derivative
   * in that vector, up to a positive factor, if the contrast is above `bar`. */
  double (*along)(const kot_contrast *contrast, size_t worker, kot_batch pool, size_t d,
                  const double *direction, double bar, double *gradient);
};

kot_code kot_contrast_open(kot_ctx *ctx, const kot_cloud clouds[2], kot_contrast *contrast);
/* A new pool of the clouds' points in other coordinates. */
kot_code kot_pool_points(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat points[2],
                         kot_batch *pool);
/* Of `lines`, after giving them mean 0 and spread 1; 0 if they have no spread. */
double kot_line_contrast(const kot_contrast *contrast);

#endif
