#include "samples/sobol.h"

#include <stdint.h>

enum { SOBOL_BITS = 32, SOBOL_MAX_DEGREE = 13 };

typedef struct {
  uint16_t degree, coefficients, initial[SOBOL_MAX_DEGREE];
} sobol_polynomial;

static const sobol_polynomial SOBOL_TABLE[KOT_SOBOL_DIMENSIONS - 1] = {
#include "samples/sobol_table.inc"
};

/* v[k] = m_(k+1) / 2^(k+1) as a binary fraction, continued by Bratley and Fox's recurrence. */
static void sobol_directions(size_t dimension, uint32_t v[SOBOL_BITS]) {
  const sobol_polynomial *polynomial = dimension ? &SOBOL_TABLE[dimension - 1] : NULL;
  unsigned degree = polynomial ? polynomial->degree : SOBOL_BITS;
  for (unsigned k = 0; k < degree; k++)
    v[k] = (polynomial ? polynomial->initial[k] : UINT32_C(1)) << (SOBOL_BITS - 1 - k);
  for (unsigned k = degree; k < SOBOL_BITS; k++) {
    v[k] = v[k - degree] ^ (v[k - degree] >> degree);
    for (unsigned lag = 1; lag < degree; lag++)
      if (polynomial->coefficients >> (degree - 1 - lag) & 1)
        v[k] ^= v[k - lag];
  }
}

static unsigned lowest_zero_bit(size_t value) {
  unsigned bit = 0;
  while (value >> bit & 1)
    bit++;
  return bit;
}

void kot_sobol_points(kot_mat points) {
  for (size_t j = 0; j < points.cols; j++) {
    uint32_t directions[SOBOL_BITS] = {0};
    sobol_directions(j, directions);
    uint32_t fraction = 0;
    for (size_t i = 0; i < points.rows; i++) {
      fraction ^= directions[lowest_zero_bit(i)];
      AT(points, i, j) = fraction * 0x1p-32;
    }
  }
}
