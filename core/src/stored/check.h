/* A fit comes back from a host or a file untrusted. */
#ifndef KOT_CHECK_H
#define KOT_CHECK_H

#include "support/context.h"

kot_code kot_check_version(kot_ctx *ctx, double format_version);
/* Checks everything that evaluation reads, and names the field at fault. */
kot_code kot_check_fit(kot_ctx *ctx, const kot_fit *fit);

#endif
