/* A product in which a row's result does not depend on the rows beside it. BLAS rounds a row by
 * where it lies in the matrix, so a point would not have the same image alone as among others. */
#ifndef KOT_ROWWISE_H
#define KOT_ROWWISE_H

#include "support/matrix.h"
#include "support/platform.h"

/* A whole number of register blocks at any vector width. */
enum { KOT_ROWWISE_ROWS = 48 };

/* c = a b, on one thread. a's columns must have room for KOT_ROWWISE_ROWS rows. */
void kot_rowwise_product(kot_simd simd, kot_mat a, kot_mat b, kot_mat c);

#endif
