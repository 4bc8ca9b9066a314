/* Decides which functions of the covariates a fit may use, and how the samples differ in them. The
 * context owns the memory. */
#ifndef KOT_GIVEN_DESIGN_H
#define KOT_GIVEN_DESIGN_H

#include "estimators/given/panel.h"

/* Makes the plan, and the joined clouds in random order. */
kot_code kot_design_panels(kot_ctx *ctx, const kot_data *data, int seed, kot_panel_plan *plan,
                           kot_cloud joined[2]);

#endif
