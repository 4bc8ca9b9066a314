/* A potential in standardised coordinates: a sum of kernel expansions, each on its own view of the
 * point. A point's result does not depend on the other points. */
#ifndef KOT_FUNCTION_H
#define KOT_FUNCTION_H

#include "kernels/kernel.h"

/* These numbers are stored in fits. */
typedef enum {
  KOT_VIEW_WHOLE,     /* the point itself */
  KOT_VIEW_PROJECTED, /* its products with a few directions */
  KOT_VIEW_RADIUS     /* sqrt(|p|^2 + d / 10): its length, rounded off at the origin */
} kot_view_kind;

typedef struct {
  kot_view_kind view;
  kot_mat directions; /* one a column; only for KOT_VIEW_PROJECTED */
  kot_radial kernel;
  kot_mat centres; /* in the view's coordinates */
} kot_term;

typedef struct {
  kot_term *terms;
  size_t count;
  double *coefficients; /* one a centre, term after term */
} kot_function;

size_t kot_centre_count(kot_function f);
/* The points as the term sees them: a new matrix, or `points` itself. */
kot_code kot_term_view(kot_ctx *ctx, const kot_term *term, kot_mat points, kot_mat *seen);
/* Writes f and its gradient at each point. Either output may be NULL. */
kot_code kot_function_at(kot_ctx *ctx, kot_function f, kot_mat points, double *values,
                         const kot_mat *gradients);

#endif
