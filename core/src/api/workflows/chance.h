/* Takes the cost that sampling alone gives off a fit that does not do so itself. */
#ifndef KOT_WORKFLOWS_CHANCE_H
#define KOT_WORKFLOWS_CHANCE_H

#include "support/context.h"

/* `options` are those that the fit was made with. Histograms, and samples of one or two
 * observations, keep the fit's cost. */
kot_code kot_cost_beyond_chance(kot_ctx *ctx, const kot_fit *fit, kot_options options,
                                double *cost);

#endif
