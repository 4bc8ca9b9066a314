/* Draws the slopes of a whitening's affine map towards one common slope. A column that one sample
 * nearly lacks gets a huge slope, which its few rows cannot support. The context owns the memory.
 */
#ifndef KOT_TEMPER_H
#define KOT_TEMPER_H

#include "samples/whitening/gaussian.h"

/* The principal slopes of a whitening, and the samples' variances along their axes. */
typedef struct {
  kot_whitening whitening;
  kot_mat axes;
  double *slopes, *variances[2];
  double common; /* the ratio of the samples' spreads; 0 if one has none */
} kot_slopes;

kot_code kot_principal_slopes(kot_ctx *ctx, const kot_whitening *whitening,
                              const kot_moments *moments, kot_slopes *slopes);

/* A slope a, in units of the common one, becomes sqrt((a^2 + t^2) / (1 + t^2 a^2)) for the
 * tempering t. So it lies between t and 1 / t, and moderate ones hardly change. */
kot_code kot_tempered_whitening(kot_ctx *ctx, const kot_slopes *slopes, double tempering,
                                kot_whitening *whitening);
/* Its slope along one of the axes. */
double kot_tempered_slope(const kot_slopes *slopes, double tempering, size_t axis);

#endif
