/* A small seeded generator (SplitMix64), so that no call touches the host's random stream. */
#ifndef KOT_RANDOM_H
#define KOT_RANDOM_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
  uint64_t state;
} kot_rng;

enum {
  KOT_STREAM_SHUFFLE = 1,
  KOT_STREAM_FOLDS,
  KOT_STREAM_PURSUIT,
  KOT_STREAM_FILL,
  KOT_STREAM_GAPS,
  KOT_STREAM_DISTILLING,
  KOT_STREAM_TRAINING /* and all after it */
};

/* Different streams of one seed are independent for every purpose here. */
kot_rng kot_rng_stream(int seed, unsigned stream);
/* In (0, 1). */
double kot_uniform(kot_rng *rng);
double kot_normal(kot_rng *rng);
size_t kot_below(kot_rng *rng, size_t bound);
/* Writes 0 .. n - 1 in random order. */
void kot_permutation(kot_rng *rng, size_t n, size_t *order);

#endif
