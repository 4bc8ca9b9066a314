/* The options' names, defaults and ranges. */
#ifndef KOT_OPTIONS_H
#define KOT_OPTIONS_H

#include "support/slot.h"

extern const kot_slot KOT_OPTION_SLOTS[];

/* Checks each scalar option that the estimator takes. */
kot_code kot_check_ranges(kot_ctx *ctx, kot_code code, const kot_options *options,
                          kot_estimator estimator, const char *prefix);
/* Copies `given`, which may be NULL, checks it for points of `dimension` columns, and configures
 * the context from it. With filling pairs given, sets fill and n_fill to match. */
kot_code kot_take_fit_options(kot_ctx *ctx, const kot_options *given, kot_estimator estimator,
                              size_t dimension, kot_options *options);
/* The same for work that keeps all mass, which refuses a `balance` under 1. */
kot_code kot_take_options(kot_ctx *ctx, const kot_options *given, kot_estimator estimator,
                          size_t dimension, kot_options *options);
/* The entry of a checked `lower` or `upper` for this column; `otherwise` if it was not given. */
double kot_bound_in(kot_vector bound, size_t column, double otherwise);

extern const char *const KOT_KERNEL_LABELS[];
extern const char *const KOT_METHOD_LABELS[];
extern const char *const KOT_READ_LABELS[];

#endif
