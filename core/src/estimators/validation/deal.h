/* Deals the rows of two samples into folds. The context owns the memory. */
#ifndef KOT_VALIDATION_DEAL_H
#define KOT_VALIDATION_DEAL_H

#include "estimators/model/estimate.h"
#include "support/random.h"

/* A cloud fold after fold, in random order within each, and then any rows that are in none. */
typedef struct {
  kot_cloud cloud;
  size_t *origins; /* the row of the sample that each row is */
  size_t *starts;  /* of each fold, and the end of the last */
} kot_dealt;

/* At most `most` rows a side into at most `*count` folds, of at most `size` rows each if that needs
 * no unit to be split. Lowers the count to what the samples allow. */
kot_code kot_deal(kot_ctx *ctx, const kot_data *data, size_t most, size_t size, kot_rng rng,
                  size_t *count, kot_dealt dealt[2]);

/* How many observations a cloud has to deal out. */
double kot_observation_count(kot_cloud cloud);

/* Deals all of each side in two, as halves[side][half]. `halved` is false if a half would be empty.
 */
kot_code kot_halve(kot_ctx *ctx, const kot_data *data, int seed, kot_cloud halves[2][2],
                   bool *halved);
/* How many halvings to average, for samples of this size. */
int kot_halvings(double size);

#endif
