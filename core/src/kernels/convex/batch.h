/* What training works on, in single precision: batches of points, and the means over them of a
 * convex function's derivatives in its own parameters. The context owns the memory. */
#ifndef KOT_BATCH_H
#define KOT_BATCH_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

/* The floats in the widest vector. A block of points is two vectors. */
enum { KOT_WIDEST_LANES = 16, KOT_WIDEST_BLOCK = 2 * KOT_WIDEST_LANES };

/* Columns are `ld` apart, a whole number of blocks. The spare rows repeat the last, at weight 0. */
typedef struct {
  float *points, *weights;
  size_t rows, ld;
} kot_batch;

/* Training amplifies rounding error. So its standardised inputs are rounded, to far less than it
 * can resolve, and a change of the data's units leaves them the same to the last bit. */
void kot_snap(kot_mat m);
/* The cloud's points, so rounded, and its weights times `factor`. */
kot_code kot_pack_batch(kot_ctx *ctx, kot_cloud cloud, double factor, kot_batch *batch);

typedef struct {
  float *units; /* in the order of f's, `stride` apart */
  size_t stride;
  float *shapes; /* the derivative in each term's weight, as KOT_WIDEST_LANES parts of a sum */
  double square; /* |p|^2 / 2: the derivative in the curvature */
} kot_convex_moments;

/* Room for the moments of functions like f. */
kot_code kot_new_moments(kot_ctx *ctx, const kot_convex *f, kot_convex_moments *moments);
void kot_add_moments(const kot_convex *f, const kot_convex_moments *from, kot_convex_moments *to);
void kot_clear_moments(const kot_convex *f, kot_convex_moments *moments);

static inline const float *kot_unit_moments(const kot_convex_moments *moments, size_t unit) {
  return moments->units + unit * moments->stride;
}

#endif
