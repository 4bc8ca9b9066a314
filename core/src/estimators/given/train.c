#include "estimators/given/train.h"

#include <math.h>

static const double TRUSTED_CHANGE = 1.5;

kot_code kot_contrast_pulls(kot_ctx *ctx, const kot_panel *panel, const kot_regressors *rows,
                            kot_mat values, kot_mat curvatures, kot_pulls pulls) {
  size_t n = values.rows;
  TRY(kot_take_out_features(ctx, &panel->both, panel->factor, values));
  kot_scale(kot_side_rows(panel, KOT_SIDE_X, values), -1);
  /* Only y's term of the objective is curved, but x's rows show that curvature as well. */
  kot_scale(curvatures, 0.5);
  TRY(kot_measure_pulls(ctx, rows, values, curvatures, pulls));
  double observations = 4 / kot_sum(n, rows->levers);
  kot_scale(pulls.noise, 1 / fmax(1 - (double)panel->factor.rows / observations, 0.25));
  return KOT_OK;
}

double kot_safe_share(const double objectives[3], double length) {
  double curvature = 4 * (objectives[0] - 2 * objectives[1] + objectives[2]);
  if (!isfinite(curvature))
    return 0;
  return curvature > length ? length / curvature : 1;
}

double kot_trusted_share(kot_mat changes) {
  double longest = TRUSTED_CHANGE;
  for (size_t i = 0; i < changes.cols; i++)
    longest = fmax(longest, kot_norm(changes.rows, kot_column(changes, i)));
  return TRUSTED_CHANGE / longest;
}
