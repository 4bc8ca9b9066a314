/* Checks what a stored fit holds of covariates. */
#ifndef KOT_STORED_GIVEN_H
#define KOT_STORED_GIVEN_H

#include "support/context.h"

/* For a fit whose other parts are sound, as its model sees it. */
kot_code kot_check_given(kot_ctx *ctx, const kot_fit *fit);

#endif
