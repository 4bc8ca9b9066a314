/* The work of kot_least_p, on checked arguments. */
#ifndef KOT_LEAST_P_H
#define KOT_LEAST_P_H

#include "support/context.h"

kot_code kot_calibrate_least_p(kot_ctx *ctx, kot_mat statistics, double *each, size_t *strongest,
                               double *p_value);

#endif
