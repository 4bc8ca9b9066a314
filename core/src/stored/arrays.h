/* Checks on one field of a stored fit, which name it when they fail. */
#ifndef KOT_STORED_ARRAYS_H
#define KOT_STORED_ARRAYS_H

#include "support/context.h"

/* Present, of this size, and finite. */
kot_code kot_check_array(kot_ctx *ctx, kot_matrix array, size_t rows, size_t cols,
                         const char *name);
kot_code kot_check_vector(kot_ctx *ctx, kot_vector vector, size_t length, const char *name);
kot_code kot_check_positive(kot_ctx *ctx, double value, const char *name);

#endif
