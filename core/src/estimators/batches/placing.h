/* Finds the move of a whole batch that lays most of its populations on known ones, whatever their
 * sizes. The context owns the memory. */
#ifndef KOT_PLACING_H
#define KOT_PLACING_H

#include "estimators/batches/populations.h"

/* A batch's populations beside the known ones, in units of the spread within them. */
typedef struct {
  double *slope;      /* of each column, from the batch's own units to the common ones */
  double *unit;       /* that spread, in the common units */
  kot_mat own, known; /* the means; the batch's are about its centre */
  kot_mat shapes;     /* for each pair, the distance between spreads, less all sampling noise */
  kot_mat trust;      /* for each pair, from 0 to 1 as the smaller has few cells or many */
  double apart;       /* the usual distance between distinct populations; 0 if there are none */
  double doubt; /* near 0, but over 1 if either side has too few cells to show its populations */
  double *rest, *centre; /* where the batch's centre is, and where it goes */
  double move;           /* how far that takes its cells */
  double score;          /* about the number of populations that it pairs, less its price */
} kot_placing;

/* `offset` and `slope` are the line that leaves the batch where it is. */
kot_code kot_place_batch(kot_ctx *ctx, kot_mixture own, kot_mixture known, const bool *blank,
                         const double *offset, const double *slope, kot_placing *best);

#endif
