/* A convex function of standardised points, whose gradient is a transport map:
 *
 *   f(p) = curvature |p|^2 / 2 + sum over terms of weight * shape(the term's units at p)
 *
 * A unit is slope' p + radial r(p) + offset, with r(p) = sqrt(|p|^2 + d / 10). Curvature, weights
 * and radial coefficients are never negative, and a square has no radial one, so f is convex by its
 * form. A point's result does not depend on the other points. The context owns the memory. */
#ifndef KOT_CONVEX_H
#define KOT_CONVEX_H

#include "support/context.h"

/* These numbers are stored in fits. */
typedef enum {
  KOT_SHAPE_SQUARE, /* l^2 / 2, of one unit l */
  KOT_SHAPE_HINGE,  /* max(l, 0) + max(1 - |l|, 0)^3 / 6, whose curvature is a triangle */
  KOT_SHAPE_SOFTMAX /* log sum exp, of any number of units; of one, it is linear */
} kot_shape;

typedef struct {
  kot_shape shape;
  size_t size;
  double weight;
} kot_piece;

typedef struct {
  size_t d;
  double curvature;
  kot_piece *terms;
  size_t count;
  kot_mat units; /* one a column, term after term: slope, radial, offset */
} kot_convex;

/* Whether a term is more than a quadratic. */
static inline bool kot_is_curved(kot_piece term) {
  return term.shape == KOT_SHAPE_HINGE || term.size > 1;
}

/* Rows and columns of `units` are allocated in multiples of this, and the spare ones stay 0. */
enum { KOT_UNIT_STEP = 4 };

static inline size_t kot_round_up(size_t count, size_t step) {
  return (count + step - 1) / step * step;
}

/* The loops' own arrays have room for a multiple of this many units. */
enum { KOT_TALL_STEP = 2 * KOT_UNIT_STEP };

static inline size_t kot_padded_units(const kot_convex *f) {
  return kot_round_up(f->units.cols, KOT_TALL_STEP);
}

/* What rounds off r(p) at the origin. */
static inline double kot_radius_floor2(size_t d) {
  return (double)d / 10;
}

/* The function 0, with room for this many units, in any number of terms. */
kot_code kot_new_convex(kot_ctx *ctx, size_t d, size_t room, kot_convex *f);
/* Appends a term, and returns its units for the caller to fill in. */
kot_mat kot_add_piece(kot_convex *f, kot_shape shape, size_t size, double weight);
/* to += weight * from; `to` must have the room. */
void kot_add_convex(double weight, const kot_convex *from, kot_convex *to);
/* Makes `to`, which must have the room, equal to `from`. */
void kot_copy_convex(const kot_convex *from, kot_convex *to);
/* A new function, the weighted sum of the parts. Parts of weight 0 are not read. */
kot_code kot_sum_convex(kot_ctx *ctx, const kot_convex *parts, const double *weights, size_t count,
                        kot_convex *sum);

/* The same function with its quadratic terms merged into curvature and under d squares, and its
 * linear ones into its first term, up to a constant. `hessian`, if it has rows, is added to the
 * quadratic part first, and must leave that positive definite. */
kot_code kot_tidy_convex(kot_ctx *ctx, const kot_convex *f, kot_mat hessian, kot_convex *tidy);
/* Adds the Hessian of f's curvature and squares to the lower triangle of `hessian`. */
void kot_add_quadratic_part(const kot_convex *f, kot_mat hessian);
/* A new function of p, f(m' p + origin) up to a constant, except that radial coefficients still see
 * r(p). It has room for one more unit. */
kot_code kot_compose_convex(kot_ctx *ctx, const kot_convex *f, kot_mat m, const double *origin,
                            kot_convex *composed);

#endif
