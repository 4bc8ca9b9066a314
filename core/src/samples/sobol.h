/* The Sobol sequence, with Joe and Kuo's direction numbers. */
#ifndef KOT_SOBOL_H
#define KOT_SOBOL_H

#include "support/matrix.h"

enum { KOT_SOBOL_DIMENSIONS = 1024 };

/* Row i becomes point i + 1 of the sequence in Gray-code order, in the open unit cube; the origin
 * is skipped. At most KOT_SOBOL_DIMENSIONS columns. */
void kot_sobol_points(kot_mat points);

#endif
