/* Minimises many smooth convex functions in step, by limited-memory BFGS, so that each round
 * evaluates all that are still open at once. One function's result does not depend on the others.
 */
#ifndef KOT_GIVEN_MINIMISE_H
#define KOT_GIVEN_MINIMISE_H

#include "support/context.h"

/* Writes the value and gradient of function which[k] at column k of `points`. */
typedef kot_code (*kot_batch_function)(kot_ctx *ctx, const void *shared, const size_t *which,
                                       kot_mat points, double *values, kot_mat gradients);

/* Improves `points`, a column a function, and writes the least values. `curvatures` are guesses at
 * the Hessians' diagonals. A search ends when its next step promises under `tolerance` times one
 * more than the value's size. */
kot_code kot_minimise_each(kot_ctx *ctx, kot_batch_function function, const void *shared,
                           kot_mat curvatures, double tolerance, kot_mat points, double *values);

#endif
