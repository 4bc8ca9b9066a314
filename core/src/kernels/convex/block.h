/* The inner loops behind a convex function, in single or double precision, for one thread. They
 * neither allocate nor use BLAS. Vectors run across the points, a block of them at a time. */
#ifndef KOT_BLOCK_H
#define KOT_BLOCK_H

#include "kernels/convex/convex.h"
#include "samples/cloud.h"

typedef struct kot_block_work kot_block_work;

/* The search for each point's preimage, by limited-memory BFGS. */
typedef struct {
  int steps;
  double tolerance; /* on |grad f(z) - y|^2, over d + |y|^2 */
} kot_effort;

/* Means over a cloud of f's derivatives in its own parameters. */
typedef struct {
  kot_mat units;  /* in the shape of f's */
  double *shapes; /* one a term: the derivative in its weight */
  double square;  /* |p|^2 / 2: the derivative in the curvature */
} kot_convex_moments;

typedef struct {
  /* Takes f, which has no more units than the work was made for. Call it whenever f changes. */
  void (*load)(kot_block_work *work, const kot_convex *f);
  /* f and its gradient. Either output may be NULL. */
  void (*evaluate)(const kot_block_work *work, kot_mat points, double *values,
                   const kot_mat *gradients);
  /* Improves the guesses z of the points that grad f sends to y, and writes z' y - f(z), which
   * rises to f*(y). `scales`, guesses at one over f's curvature there, are improved too. Either
   * array may be NULL. */
  void (*conjugate)(const kot_block_work *work, kot_mat y, kot_effort effort, kot_mat z,
                    double *scales, double *values);
  /* Writes the moments, with the cloud's weights as they are. */
  void (*moments)(const kot_block_work *work, kot_cloud cloud, kot_convex_moments *out);
} kot_block_loops;

struct kot_block_work {
  kot_block_loops loops;
  const kot_convex *f;
  void *units, *scratch;
};

typedef enum { KOT_SINGLE, KOT_DOUBLE } kot_precision;

/* Work space for functions of f's size, with f loaded. The context owns it. */
kot_code kot_new_block_work(kot_ctx *ctx, const kot_convex *f, kot_precision precision,
                            kot_block_work *work);
/* Room for the moments of functions like f. */
kot_code kot_new_moments(kot_ctx *ctx, const kot_convex *f, kot_convex_moments *moments);
/* A rough cost of evaluating f and its gradient at one point. */
double kot_convex_flops(const kot_convex *f);

#endif
