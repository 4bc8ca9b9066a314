/* Finds what in the samples makes a squared-distance cost a poor summary of them. The samples are
 * a fit's: checked, with weights that sum to 1. */
#ifndef KOT_SUSPECT_H
#define KOT_SUSPECT_H

#include "support/matrix.h"

typedef struct {
  kot_side side;
  size_t row, column;
  double size;
} kot_suspect;

/* The entry farthest from its column's mean; `size` is its value. */
kot_suspect kot_farthest_entry(kot_sample x, kot_sample y);
/* Among columns that carry a fair part of their sample's variance; `size` is the skewness. */
kot_suspect kot_most_skewed_column(kot_sample x, kot_sample y);
/* KOT_WARNING_OUTLIER, KOT_WARNING_SKEWED or 0. */
int kot_sample_warnings(kot_sample x, kot_sample y);

#endif
