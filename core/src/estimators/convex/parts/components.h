/* Of very many columns, the convex estimator sees the leading principal components. The rest of a
 * point is shifted, and stretched by one factor. The context owns the memory. */
#ifndef KOT_CONVEX_COMPONENTS_H
#define KOT_CONVEX_COMPONENTS_H

#include "estimators/model/estimate.h"

typedef struct {
  kot_data data;       /* in the components, or as it was if there are none */
  kot_mat axes, means; /* as model.components and model.means */
  double rest_slope;
  double cost; /* of the means and of the rest */
  /* What the rest costs beyond that, when it is paired at random. */
  double unmatched;
} kot_components;

kot_code kot_leading_components(kot_ctx *ctx, const kot_data *data, kot_components *leading);

/* Puts the settings' filling pairs into the components. */
kot_code kot_fill_in_components(kot_ctx *ctx, const kot_components *leading, kot_options *settings);

/* Adds the potential of the rest's stretch, at each of the data's rows on that side. */
void kot_add_rest_potential(const kot_components *leading, const kot_data *data, kot_side side,
                            double *values);

void kot_keep_components(const kot_components *leading, kot_model *model);

#endif
