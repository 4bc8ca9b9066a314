/* The held-out potentials of a convex function on one fold. The context owns the memory. */
#ifndef KOT_CONVEX_PARTS_HELD_H
#define KOT_CONVEX_PARTS_HELD_H

#include "estimators/validation/loop.h"
#include "kernels/convex/convex.h"
#include "samples/whitening/whitening.h"

/* Arrays are by kot_side. */
typedef struct {
  double unit;       /* the square of the whitening's scale */
  kot_mat points[2]; /* the held-out rows, in the whitening */
  double *fixed[2];  /* their potentials, but for -unit f or -unit f* */
  /* The preimages of y under the last function, and their scales: the next search starts there. */
  kot_mat preimages;
  double *scales;
} kot_held;

kot_code kot_open_held(kot_ctx *ctx, const kot_fold *fold, const kot_whitening *whitening,
                       kot_held *held);
/* Gives a copy of another its own preimages. */
kot_code kot_open_preimages(kot_ctx *ctx, kot_held *held);
/* So that later potentials do not depend on earlier ones. */
void kot_forget_preimages(const kot_held *held);

/* The most steps towards a preimage, from that under a function much like f, and from elsewhere. */
enum { KOT_WARM_STEPS = 20, KOT_COLD_STEPS = 40 };

/* Writes them as a kot_fold_task does. */
kot_code kot_held_potentials(kot_ctx *ctx, const kot_held *held, const kot_convex *f, int steps,
                             const kot_mat potentials[2]);
/* Those of g, but at the preimages under the last function f. The value is concave, and this is
 * where its tangent at f reaches g. */
kot_code kot_tangent_potentials(kot_ctx *ctx, const kot_held *held, const kot_convex *g,
                                const kot_mat potentials[2]);

#endif
