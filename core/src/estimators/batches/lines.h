/* Judges a move of a whole batch by its cells, which show more than its populations' moments. */
#ifndef KOT_LINES_H
#define KOT_LINES_H

#include "estimators/batches/cells.h"
#include "estimators/batches/placing.h"

/* So many cells fix a line well enough for the fit to start from. */
enum { KOT_LINE_ROWS = 1000 };

typedef struct {
  kot_placing_problem populations;
  const kot_cells *cells;
  const bool *ignored; /* columns that have no say, and whose line stays */
  kot_mixture pieces;  /* tile the known cells, in the common units */
} kot_line_problem;

/* Mean logs of a cell's density among the pieces, over that among the batch's own populations. */
typedef struct {
  double all;    /* with a floor for the cells that no piece holds */
  double shared; /* without those cells; minus infinity if they are most */
} kot_likelihood;

/* A fit changes the pieces' shares and the offsets; and the slopes not at all, by one factor, or
 * each on its own. */
typedef enum { KOT_FIT_OFFSETS, KOT_FIT_FACTOR, KOT_FIT_SLOPES } kot_line_freedom;

/* Takes `line` uphill, to where the batch's cells are most likely among the pieces. */
kot_code kot_fit_line(kot_ctx *ctx, kot_line_problem problem, kot_line_freedom freedom,
                      kot_batch_line line, kot_likelihood *likelihood);

#endif
