/* The option `scale`: what each column is divided by. An empty scale divides by nothing, and then
 * a result is its input. The context owns the memory. */
#ifndef KOT_SCALE_H
#define KOT_SCALE_H

#include "samples/cloud.h"

static inline double kot_scale_in(kot_vector scale, size_t column) {
  return scale.length > 0 ? scale.data[column] : 1;
}

/* Leaves checked options with no scale or with one entry a column, and without `pooled_scale`.
 * `shares` weigh the checked samples and sum to 1; NULL weighs them equally. */
kot_code kot_resolve_scale(kot_ctx *ctx, const kot_sample *samples, size_t count,
                           const double *shares, kot_options *options);

/* Refuses, under `name`, points that the division takes past KOT_MAX_MAGNITUDE. */
kot_code kot_scale_points(kot_ctx *ctx, kot_vector scale, const char *name, kot_mat *points);
kot_code kot_scale_matrix(kot_ctx *ctx, kot_vector scale, const char *name, kot_matrix *points);
/* Puts the filling pairs and bounds of resolved options into scaled units, and drops the scale. */
kot_code kot_scale_options(kot_ctx *ctx, kot_options *options);

#endif
