/* How much two samples differ along a line: a chi-squared statistic on smooth bumps, with about
 * four degrees of freedom when they do not. The context owns the memory. */
#ifndef KOT_CONTRAST_H
#define KOT_CONTRAST_H

#include "samples/cloud.h"

enum { KOT_BUMPS = 7 };

/* Arrays are by kot_side. */
typedef struct {
  double metric[KOT_BUMPS * KOT_BUMPS];
  const double *weights[2];
  kot_mat lines[2]; /* the caller writes the points' positions here, with a spread near 1 */
  kot_mat bumps[2];
} kot_contrast;

kot_code kot_contrast_open(kot_ctx *ctx, const kot_cloud clouds[2], kot_contrast *contrast);
/* The statistic. With `rates`, each position is replaced by the statistic's derivative in it. */
double kot_contrast_of(const kot_contrast *contrast, bool rates);
/* The same after giving the positions mean 0 and spread 1; 0 if they have no spread. */
double kot_scaled_contrast_of(const kot_contrast *contrast);

#endif
