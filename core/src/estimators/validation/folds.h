/* Splits of two samples: each fold fits on most rows, and holds out the rest. The context owns the
 * memory. */
#ifndef KOT_VALIDATION_FOLDS_H
#define KOT_VALIDATION_FOLDS_H

#include "estimators/model/estimate.h"

/* With fewer observations on a side, held-out rows can tell nothing from chance. */
enum { KOT_FEWEST_SPLIT = 8 };

/* Arrays are by kot_side. */
typedef struct {
  kot_cloud training[2]; /* in random order */
  kot_mat held[2];
  size_t first[2]; /* where each side's held-out rows begin, in a vector over all of them */
} kot_fold;

typedef struct {
  kot_fold *list;
  size_t count;       /* 0 when the samples are too small to split */
  kot_cloud held[2];  /* all held-out rows, fold after fold */
  size_t *origins[2]; /* the row of its sample that each of those is */
  /* Over those of x and then of y. Both sides of every fold have the same total, so that a constant
   * added to its potential cancels. */
  double *weights;
  double observations; /* of the side that has fewer */
  bool by_unit;
} kot_folds;

/* Splits at most control->search_size rows a side into at most control->folds folds. Rows of one
 * unit, and copies of a row, stay together. */
kot_code kot_open_folds(kot_ctx *ctx, const kot_data *data, int seed, const kot_control *control,
                        kot_folds *folds);

/* Sets the number of folds and of rows, where they are automatic. */
void kot_resolve_folds(size_t rows, kot_control *control);

static inline size_t kot_held_count(const kot_folds *folds) {
  return folds->held[0].points.rows + folds->held[1].points.rows;
}

#endif
