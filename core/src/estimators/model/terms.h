/* The learned potentials of format 1, from the model's arrays. */
#ifndef KOT_TERMS_H
#define KOT_TERMS_H

#include "estimators/model/fit.h"
#include "kernels/function.h"

/* The lengths that the table of terms calls for in the other arrays. */
typedef struct {
  size_t directions, centres, coefficients;
} kot_term_sizes;

/* Checks a finite table's entries. */
kot_code kot_check_terms(kot_ctx *ctx, kot_mat table, size_t dimension, kot_term_sizes *sizes);
/* From a checked fit, which the function borrows from. */
kot_code kot_stored_potential(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_function *f);

/* The columns of model.terms. */
enum { KOT_TERM_VIEW, KOT_TERM_WIDTH, KOT_TERM_CENTRES, KOT_TERM_BANDWIDTH, KOT_TERM_COLUMNS };

#endif
