/* Decides what the rows of two samples stand for: draws, counts, copies or the bins of a
 * histogram. The context owns the memory. */
#ifndef KOT_READING_H
#define KOT_READING_H

#include "samples/cloud.h"

/* Arrays are by kot_side. */
typedef struct {
  kot_rows rows[2];
  kot_cloud listed[2];   /* every row of positive weight, with the cloud's `observations` set */
  kot_cloud observed[2]; /* the same, but copies are merged, and so are equal rows of counts */
} kot_reading;

/* Refuses weights of a checked sample that are not whole numbers, and gives their sum. */
kot_code kot_total_count(kot_ctx *ctx, kot_sample sample, const char *name, double *total);
/* For checked samples, with their weights as the caller gave them. */
kot_code kot_read_samples(kot_ctx *ctx, const kot_sample samples[2], bool counts,
                          kot_reading *reading);
/* The same with no guess, unless `rule` is automatic. */
kot_code kot_read_declared(kot_ctx *ctx, const kot_sample samples[2], bool counts,
                           kot_rows_rule rule, kot_reading *reading);
/* Whether a cloud is a histogram by its own looks: distinct points of a grid, unevenly weighted. */
kot_code kot_looks_binned(kot_ctx *ctx, kot_cloud cloud, bool *binned);

#endif
