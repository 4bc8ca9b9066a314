/* Products in blocks that fit the vector registers. Each block sums only the terms that its
 * factors' zeros leave it. BLAS must be given a triangle as many rectangles, and copies both
 * factors of each; and the BLAS that a host brings is often older than the processor, or
 * unoptimised. */
#ifndef KOT_REGISTER_PRODUCT_H
#define KOT_REGISTER_PRODUCT_H

#include "support/product_terms.h"

/* Computes the entries of p->c under `box`, which spans the whole sum. False, with nothing done, if
 * there are no loops for these instructions. */
bool kot_multiply_in_registers(kot_simd simd, const stair_product *p, product_box box);

#endif
