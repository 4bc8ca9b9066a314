/* The isotropic kernel's held-out search over the bandwidth, lambda2 and the shrinkage. */
#ifndef KOT_SEARCH_H
#define KOT_SEARCH_H

#include "estimators/validation/table.h"

/* `given` tells what is open. `settings` holds the rules' values, and gets the best. The table,
 * which the context owns, has a row a candidate. */
kot_code kot_search(kot_ctx *ctx, const kot_folds *folds, const kot_options *given,
                    kot_options *settings, kot_mat *table);

#endif
