/* Coordinates along orthonormal axes. The context owns the memory. */
#ifndef KOT_AXES_H
#define KOT_AXES_H

#include "support/context.h"

typedef struct {
  double *origin;
  kot_mat basis; /* orthonormal columns; none when the data's own columns serve */
} kot_axes;

/* These work row by row: a row's result does not depend on the others. */
/* (points - origin) basis */
kot_code kot_coordinates(kot_ctx *ctx, kot_axes span, kot_mat points, kot_mat *coordinates);
/* points += factor coordinates basis' */
kot_code kot_add_along(kot_ctx *ctx, double factor, kot_mat coordinates, kot_mat basis,
                       kot_mat points);

#endif
