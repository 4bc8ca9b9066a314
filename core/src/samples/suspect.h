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

/* These two judge the columns as divided by `scale`, which may be empty. */
/* The entry farthest from its column's mean; `size` is its value. */
kot_suspect kot_farthest_entry(kot_sample x, kot_sample y, kot_vector scale);
/* Among strongly skewed columns that carry a fair part of their sample's variance; `size` is the
 * skewness, or 0 if there is none. */
kot_suspect kot_most_skewed_column(kot_sample x, kot_sample y, kot_vector scale);
/* KOT_WARNING_OUTLIER, KOT_WARNING_SKEWED or 0. */
int kot_sample_warnings(kot_sample x, kot_sample y);

/* Whether a column varies so little beside another that the cost hardly sees it. */
bool kot_has_faint_column(kot_sample x, kot_sample y);
/* The faintest such column, from 1, in which the images of x are unlike y; 0 if there is none. */
size_t kot_lost_column(kot_sample x, kot_sample y, kot_sample images);

#endif
