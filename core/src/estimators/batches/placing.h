/* Finds the move of a whole batch that lays most of its populations on known ones, whatever their
 * sizes. The context owns the memory. */
#ifndef KOT_PLACING_H
#define KOT_PLACING_H

#include "estimators/batches/populations.h"

/* In each column, from a batch's own units to the common ones. The slope is 0 in a blank column. */
typedef struct {
  double *offset, *slope;
} kot_batch_line;

typedef struct {
  kot_mixture own, known; /* the batch's populations in its own units, and the known ones */
  const bool *blank;
  kot_batch_line same; /* leaves the batch where it is */
  double doubt;        /* over 1 if it or the reference has too few cells to show populations */
} kot_placing_problem;

/* A batch's populations beside the known ones, in units of the spread within them. */
typedef struct {
  double *slope;         /* of each column, from the batch's own units to the common ones */
  double *unit;          /* that spread, in the common units */
  kot_mat own, known;    /* the means; the batch's are about its centre */
  kot_mat shapes;        /* for each pair, the distance between spreads, less all sampling noise */
  kot_mat trust;         /* for each pair, from 0 to 1 as the smaller has few cells or many */
  double apart;          /* the usual distance between distinct populations; 0 if there are none */
  double doubt;          /* the problem's */
  double *rest, *centre; /* where the batch's centre is, and where it goes */
  double move;           /* how far that takes its cells */
  double score;          /* about the number of populations that it pairs, less its price */
  double staying;        /* the score of not moving at all */
} kot_placing;

kot_code kot_place_batch(kot_ctx *ctx, kot_placing_problem problem, kot_placing *best);
/* The placing that a given line amounts to, without `staying`. Its score may be negative. */
kot_code kot_place_on_line(kot_ctx *ctx, kot_placing_problem problem, kot_batch_line line,
                           kot_placing *placing);

#endif
