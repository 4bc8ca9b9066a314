/* The parts of the convex potential, on every fold. The context owns the memory. */
#ifndef KOT_CONVEX_STACKING_PARTS_H
#define KOT_CONVEX_STACKING_PARTS_H

#include "estimators/convex/parts/held.h"
#include "estimators/convex/parts/whiten.h"

/* From the simplest, in the order of kot_blend. */
typedef enum {
  KOT_PART_AFFINE,
  KOT_PART_SMOOTH,
  KOT_PART_ATOMS, /* this and the later ones are trained */
  KOT_PART_GROUPS,
  KOT_PART_RIDGES,
  KOT_PARTS
} kot_blend_part;

typedef struct {
  const kot_folds *folds;
  const kot_whitened *rows;     /* of each fold, and then of the whole samples */
  kot_held *held;               /* of each fold */
  kot_mat *axes;                /* of each fold, along which its trained parts bend */
  kot_convex *parts[KOT_PARTS]; /* each has one function a fold, in that fold's whitening */
} kot_parts;

/* Fits the affine part, and the trained ones whose weight is not 0. With `draft`, the first fold
 * also gets one of the smooth part. */
kot_code kot_fit_parts(kot_ctx *ctx, const kot_folds *folds, const kot_whitened *rows,
                       const kot_options *settings, const double weights[KOT_PARTS], bool draft,
                       kot_parts *parts);

kot_code kot_fit_smooth_parts(kot_ctx *ctx, const kot_options *settings, kot_parts *parts);

/* A new function: the weighted sum of one fold's parts. */
kot_code kot_fold_stack(kot_ctx *ctx, const kot_parts *parts, size_t fold,
                        const double weights[KOT_PARTS], kot_convex *f);
/* The held-out potentials of those, with so many steps towards each preimage. */
kot_code kot_stack_potentials(kot_ctx *ctx, const kot_parts *parts, const double weights[KOT_PARTS],
                              int steps, kot_mat potentials);

/* The same for all rows, in their whitening. The affine and smooth parts are fitted again. A
 * trained part is a mean over folds, which averages away much of its noise. */
kot_code kot_whole_stack(kot_ctx *ctx, const kot_parts *parts, const kot_options *settings,
                         const double weights[KOT_PARTS], kot_convex *f);

#endif
