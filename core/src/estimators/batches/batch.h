/* One batch while it is aligned. Its own units are those of its standardised cells, and the common
 * units are the reference's own. The context owns the memory.
 *
 * In each column, a cell at u goes to
 *
 *   offset + slope u + sum_f coefficient_f freedom_f(cell),
 *
 * for these freedoms: a shift of all cells, a stretch, some bends, and a shift of each population.
 */
#ifndef KOT_MOVING_BATCH_H
#define KOT_MOVING_BATCH_H

#include "estimators/batches/cells.h"
#include "estimators/batches/mixture.h"

/* The rows of the coefficients. Four bends can follow a curve that turns twice. */
enum { KOT_SHIFT, KOT_STRETCH, KOT_FIRST_BEND, KOT_FIRST_POPULATION = KOT_FIRST_BEND + 4 };
/* Freedoms come in kinds, which are allowed or held back together. */
enum { KOT_FOR_SHIFT, KOT_FOR_STRETCH, KOT_FOR_BENDS, KOT_FOR_POPULATIONS, KOT_KINDS };

/* A cell's chances of the populations are flattened by this power, so that its shift changes
 * gradually from one to the next. */
#define KOT_SOFTNESS 1.5

typedef struct {
  kot_cells cells;
  kot_mixture populations; /* in its own units */
  bool *blank;             /* columns that it or the reference lacks, which are left alone */
  kot_mat chances;         /* a row a cell, of being in each population */
  kot_mat contacts;        /* the cells that each two populations have in doubt between them */
  double *paired;          /* 1 for a population that has a partner in another batch, or else 0 */
  bool lone;               /* it was moved far, with no second population to confirm the move */
  double *offset, *slope;  /* the line on which the populations were paired */
  double misfit;           /* the mean of its cells' patches, in the last round */
  double doubt;            /* as in kot_placing_problem */
  bool *still;             /* columns that are not moved, as the held-out cells show no effect */
  double *unmoved;         /* the coefficient of KOT_SHIFT that takes its centre back */
  double *unscaled;        /* and that of KOT_STRETCH that gives it its own scale again */
  kot_mat supported;       /* a row a column: where its paired cells lie, in its own units */
  kot_mat coefficients;
  double leeway[KOT_KINDS]; /* the prior variance of each kind's coefficients */
  kot_mat bounds, pins;     /* of its images, in the data's units, as in a correction */
  double total;             /* of every row of it and its images; NaN if there is none */
} kot_moving_batch;

#endif
