/* The inner loops behind a convex function, in single or double precision, for one thread. They
 * neither allocate nor use BLAS. Vectors run across the points, a block of them at a time. */
#ifndef KOT_BLOCK_H
#define KOT_BLOCK_H

#include "kernels/convex/batch.h"

typedef struct kot_block_work kot_block_work;

/* The search for each point's preimage, by limited-memory BFGS. */
typedef struct {
  int steps;
  double tolerance; /* on |grad f(z) - y|^2, over d + |y|^2 */
} kot_effort;

/* The same in training: the least steps, and then up to the most while some point of a block has
 * |grad f(z) - y|^2 over `lag` d. */
typedef struct {
  int least, most;
  double lag;
} kot_chase;

/* What a search notes of a point z: a guess at one over f's curvature there, which it also
 * reads; z' y - f(z), which rises to f*(y); and a number that is positive until the tolerance is
 * met. */
enum { KOT_NOTE_SCALE, KOT_NOTE_VALUE, KOT_NOTE_EXCESS, KOT_NOTES };

typedef struct {
  /* Takes f, which has no more units than the work was made for. Call it whenever f changes. */
  void (*load)(kot_block_work *work, const kot_convex *f);
  /* f and its gradient. Either output may be NULL. */
  void (*evaluate)(const kot_block_work *work, kot_mat points, double *values,
                   const kot_mat *gradients);
  /* Improves the guesses z of the points that grad f sends to y, and updates their notes.
   * `notes` has a row a point. */
  void (*conjugate)(const kot_block_work *work, kot_mat y, kot_effort effort, kot_mat z,
                    kot_mat notes);

  /* The rest are for single precision only, and write moments under the batch's weights. */

  void (*moments)(const kot_block_work *work, kot_batch batch, kot_convex_moments *out);
  /* At y's preimages, after some more steps. They are laid out as y's points are, with their
   * scales as one more column. */
  void (*preimage_moments)(const kot_block_work *work, kot_batch y, kot_chase chase,
                           float *preimages, kot_convex_moments *out);
  /* At x, and at x less `reach` times the amount by which grad f misses its image. The difference
   * is about `reach` times the derivative of half the mean squared miss. */
  void (*miss_moments)(const kot_block_work *work, kot_batch x, kot_batch images, double reach,
                       kot_convex_moments out[2]);
} kot_block_loops;

/* Where some consecutive terms begin. */
typedef struct {
  size_t term, unit;
} kot_stretch;

struct kot_block_work {
  kot_block_loops loops;
  const kot_convex *f;
  void *units, *scratch;  /* the first is laid out as f's are */
  bool radial;            /* some unit has a radial coefficient */
  kot_stretch *stretches; /* and then the end of the last */
};

typedef enum { KOT_SINGLE, KOT_DOUBLE } kot_precision;

/* Work space for functions of f's size, with f loaded. The context owns it. */
kot_code kot_new_block_work(kot_ctx *ctx, const kot_convex *f, kot_precision precision,
                            kot_block_work *work);
/* A rough cost of evaluating f and its gradient at one point. */
double kot_convex_flops(const kot_convex *f);

#endif
