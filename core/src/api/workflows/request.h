/* Checks a request, and the samples that come with it. The context owns the memory. */
#ifndef KOT_WORKFLOWS_REQUEST_H
#define KOT_WORKFLOWS_REQUEST_H

#include "support/context.h"

/* Copies `given`, which may be NULL, and names `count` samples. `repeats` may stay automatic, and
 * otherwise goes by `repeats_name` and is at least `least`. */
kot_code kot_take_request(kot_ctx *ctx, const kot_request *given, size_t count,
                          const char *repeats_name, int least, kot_request *request);
/* The same for a fit, which it checks too. Its samples are x and y unless the request names them.
 */
kot_code kot_take_fit_request(kot_ctx *ctx, const kot_fit *fit, const kot_request *given,
                              const char *repeats_name, int least, kot_request *request);
kot_code kot_require_two(kot_ctx *ctx, const kot_sample *samples, size_t count);
kot_code kot_refuse_unit_options(kot_ctx *ctx, const kot_options *options);
kot_code kot_refuse_blocks(kot_ctx *ctx, const kot_request *request);
/* Each sample, under its name; and then, for checked ones, that their weights are counts. */
kot_code kot_check_listed(kot_ctx *ctx, const kot_sample *samples, size_t count,
                          const kot_request *request);
kot_code kot_check_counts(kot_ctx *ctx, const kot_sample *samples, size_t count,
                          const kot_request *request);

#endif
