/* Westfall and Young's step-down adjustment, by the largest statistic. */
#ifndef KOT_STEP_DOWN_H
#define KOT_STEP_DOWN_H

#include "support/context.h"

/* As kot_step_down, for checked arguments. */
kot_code kot_adjust_by_largest(kot_ctx *ctx, kot_mat statistics, double *each, double *adjusted);

#endif
