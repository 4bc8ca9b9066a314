/* The inner loops of register_product.c at one vector width. The including file defines WIDTH,
 * TARGET, NAMED(name), VECTOR and NATIVE(operation), which are undefined afterwards. */

TARGET static void NAMED(multiply_block)(const register_block *block) {
  VECTOR sums[WIDTH][VECTORS_HIGH];
  const double *b[WIDTH];
  double *c = block->c;
  size_t c_stride = block->c_stride;
#pragma GCC unroll 8
  for (size_t j = 0; j < WIDTH; j++) {
    b[j] = block->b + kot_min(j, block->columns - 1) * block->b_across;
#pragma GCC unroll 3
    for (size_t v = 0; v < VECTORS_HIGH; v++) {
      sums[j][v] = NATIVE(setzero)();
      __builtin_prefetch(c + j * c_stride + v * WIDTH + WIDTH - 1);
    }
  }
  const double *a = block->panel;
  size_t stride = block->b_stride;
  size_t end = block->terms * stride;
  for (size_t at = 0; at < end; at += stride, a += (size_t)VECTORS_HIGH * WIDTH) {
    VECTOR column[VECTORS_HIGH];
#pragma GCC unroll 3
    for (size_t v = 0; v < VECTORS_HIGH; v++)
      column[v] = NATIVE(load)(a + v * WIDTH);
#pragma GCC unroll 8
    for (size_t j = 0; j < WIDTH; j++) {
      VECTOR factor = NATIVE(set1)(b[j][at]);
#pragma GCC unroll 3
      for (size_t v = 0; v < VECTORS_HIGH; v++)
        sums[j][v] = NATIVE(fmadd)(column[v], factor, sums[j][v]);
    }
  }
  VECTOR alpha = NATIVE(set1)(block->alpha);
  VECTOR beta = NATIVE(set1)(block->beta);
  bool fresh = block->beta == 0;
#pragma GCC unroll 8
  for (size_t j = 0; j < WIDTH; j++)
#pragma GCC unroll 3
    for (size_t v = 0; v < VECTORS_HIGH; v++) {
      double *to = c + j * c_stride + v * WIDTH;
      VECTOR kept = fresh ? NATIVE(setzero)() : NATIVE(mul)(beta, NATIVE(loadu)(to));
      NATIVE(storeu)(to, NATIVE(fmadd)(alpha, sums[j][v], kept));
    }
}

TARGET static void NAMED(pack_columns)(kot_mat a, double *panel) {
  for (size_t k = 0; k < a.cols; k++)
#pragma GCC unroll 3
    for (size_t v = 0; v < VECTORS_HIGH; v++)
      NATIVE(store)(panel + (k * VECTORS_HIGH + v) * WIDTH, NATIVE(loadu)(&AT(a, v * WIDTH, k)));
}

static const register_loops NAMED(REGISTER_LOOPS) = {WIDTH, NAMED(multiply_block), NAMED(pack_columns)};

#undef WIDTH
#undef TARGET
#undef NAMED
#undef VECTOR
#undef NATIVE
