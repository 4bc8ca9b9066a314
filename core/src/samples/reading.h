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
/* The same for rows declared to be counts or histograms. KOT_ROWS_DRAWS declares nothing. */
kot_code kot_read_declared(kot_ctx *ctx, const kot_sample samples[2], kot_rows declared,
                           kot_reading *reading);

static inline kot_rows kot_declared_rows(const kot_options *options) {
  return options->counts                       ? KOT_ROWS_COUNTS
         : options->rows == KOT_READ_HISTOGRAM ? KOT_ROWS_HISTOGRAM
                                               : KOT_ROWS_DRAWS;
}

#endif
