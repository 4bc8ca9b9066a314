/* How a batch still differs from the others, patch by patch. A patch is a component of a mixture
 * that all batches share, each with its own sizes, so a difference of shares does not show. */
#ifndef KOT_DIFFERENCES_H
#define KOT_DIFFERENCES_H

#include "estimators/batches/batch.h"

/* Tallies of moved cells, with a row a patch: of all of them, and of one half less the other. */
typedef struct {
  kot_mat whole, contrast;
} kot_halves;

/* Of a patch's mean, or its spread. The halves of the cells see `gap + noise` and `gap - noise`. */
typedef struct {
  double gap, noise;
} kot_gap;

typedef struct {
  kot_gap mean, spread;
  double precision;
} kot_difference;

/* What a patch's misfit, its squared gaps beyond noise, is judged by. */
typedef struct {
  double evenness; /* 1 if the batch's populations all move alike, and 0 if each goes its own way */
  double usual;    /* the misfit of its other patches */
} kot_misfits;

/* Writes the patch's difference in each column, for `own` cells that are among `others` too.
 * Returns its misfit. */
double kot_compare_patch(kot_halves own, kot_halves reference, kot_halves others, size_t patch,
                         kot_misfits misfits, kot_difference *differences);

#endif
