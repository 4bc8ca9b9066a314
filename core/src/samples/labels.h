/* Numbers for labels, such as units and blocks. The context owns the memory. */
#ifndef KOT_LABELS_H
#define KOT_LABELS_H

#include "support/context.h"

/* Numbers the distinct rows of `keys` from 0, in the order in which they first appear. */
kot_code kot_number_rows(kot_ctx *ctx, kot_mat keys, size_t **numbers, size_t *count);

/* Items sorted by their number: those with the number k are items[starts[k] .. starts[k + 1]). */
typedef struct {
  size_t *items, *starts;
} kot_buckets;

kot_code kot_bucket(kot_ctx *ctx, size_t n, const size_t *numbers, size_t count,
                    kot_buckets *buckets);

/* Checks that there is a finite label for each of `rows`, or none at all. */
kot_code kot_check_labels(kot_ctx *ctx, kot_vector labels, size_t rows, const char *name);
kot_code kot_refuse_one_unit(kot_ctx *ctx, const char *group);

#endif
