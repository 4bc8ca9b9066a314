#include "support/random.h"

#include <math.h>

static uint64_t next_bits(kot_rng *rng) {
  rng->state += UINT64_C(0x9E3779B97F4A7C15);
  uint64_t bits = rng->state;
  bits = (bits ^ (bits >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
  bits = (bits ^ (bits >> 27)) * UINT64_C(0x94D049BB133111EB);
  return bits ^ (bits >> 31);
}

kot_rng kot_rng_stream(int seed, unsigned stream) {
  kot_rng rng = {(uint64_t)stream << 32 | (uint32_t)seed};
  rng.state = next_bits(&rng);
  return rng;
}

double kot_uniform(kot_rng *rng) {
  return ((double)(next_bits(rng) >> 12) + 0.5) * 0x1p-52;
}

double kot_normal(kot_rng *rng) {
  const double two_pi = 6.283185307179586;
  double radius = sqrt(-2 * log(kot_uniform(rng)));
  return radius * cos(two_pi * kot_uniform(rng));
}

size_t kot_below(kot_rng *rng, size_t bound) {
  return (size_t)(next_bits(rng) % bound);
}

void kot_permutation(kot_rng *rng, size_t n, size_t *order) {
  for (size_t i = 0; i < n; i++) {
    size_t j = kot_below(rng, i + 1);
    order[i] = i;
    order[i] = order[j];
    order[j] = i;
  }
}
