/* Checks what each estimator's evaluation reads of a stored fit's model. */
#ifndef KOT_STORED_MODEL_H
#define KOT_STORED_MODEL_H

#include "support/context.h"

/* For a fit in its model's coordinates. */
kot_code kot_check_model(kot_ctx *ctx, const kot_fit *fit);

#endif
