/* A convex function and its conjugate at many points, on the context's threads. */
#ifndef KOT_CONVEX_EVALUATE_H
#define KOT_CONVEX_EVALUATE_H

#include "kernels/convex/block.h"

/* Near enough for a mean of values, and as near as double precision allows. */
#define KOT_NEARLY ((kot_effort){.steps = 50, .tolerance = 1e-7})
#define KOT_EXACTLY ((kot_effort){.steps = 1000, .tolerance = 1e-18})
/* Steps that find most of a conjugate, where the map is smooth or the guesses are near. */
enum { KOT_GLANCE_STEPS = 3 };

/* Writes f and its gradient. Either output may be NULL. */
kot_code kot_convex_at(kot_ctx *ctx, const kot_convex *f, kot_precision precision, kot_mat points,
                       double *values, const kot_mat *gradients);
/* Improves the guesses z of the points that grad f sends to y, and writes f*(y) = z' y - f(z).
 * `scales` are as block.h notes them. Either array may be NULL. */
kot_code kot_convex_conjugate(kot_ctx *ctx, const kot_convex *f, kot_precision precision, kot_mat y,
                              kot_effort effort, kot_mat z, double *scales, double *values);
/* A new matrix of y's preimages, nearly. */
kot_code kot_preimages(kot_ctx *ctx, const kot_convex *f, kot_mat y, kot_mat *z);
/* E f(x) + E f*(y), nearly, from guesses of y's preimages, which are improved. The search only
 * raises the value, so it may end early with one that has reached `bar`. */
kot_code kot_semi_dual(kot_ctx *ctx, const kot_convex *f, const kot_cloud clouds[2], double bar,
                       kot_mat guesses, double *value);
/* Turns f or f* at each point into a potential: |p|^2 / 2 less it. */
void kot_to_potential(kot_mat points, double *values);
/* The potential of `side` for the cost |x - y|^2 / 2, which is |p|^2 / 2 less f or f*, and the
 * images under grad f or its inverse, exactly. Either output may be NULL. */
kot_code kot_convex_transport(kot_ctx *ctx, const kot_convex *f, kot_side side, kot_mat points,
                              double *values, const kot_mat *images);

#endif
