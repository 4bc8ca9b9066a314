/* What the curves leave: a shift for each population, where a batch affects kinds of cell
 * differently. */
#ifndef KOT_SHIFTS_H
#define KOT_SHIFTS_H

#include "estimators/batches/mixture.h"

/* Writes over zeros a row for each population. It refits the mixture, to the shifted batch. */
kot_code kot_fit_shifts(kot_ctx *ctx, const kot_powers sides[2], kot_mixture *mixture,
                        kot_mat shifts);

#endif
