/* kot_regrouped_costs and kot_energy_distance. */
#include "estimator/regroup.h"
#include "input/options.h"
#include "tune/energy.h"

#include <limits.h>

static kot_code check_groups(kot_ctx *ctx, kot_matrix groups, size_t rows) {
  if (groups.rows != rows || groups.cols > INT_MAX)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`groups` is %zu x %zu, but `pooled` has %zu rows",
                    groups.rows, groups.cols, rows);
  TRY(kot_check_finite(ctx, groups, "groups", KOT_ERROR_INPUT));
  for (size_t g = 0; g < groups.cols; g++) {
    const double *column = kot_column(kot_borrow(groups), g);
    for (size_t i = 0; i < rows; i++)
      if (column[i] != 0 && column[i] != 1)
        return kot_fail(ctx, KOT_ERROR_INPUT, "`groups` has %g in row %zu, column %zu, not 0 or 1",
                        column[i], i + 1, g + 1);
    double in_x = kot_sum(rows, column);
    if (in_x == 0 || in_x == (double)rows)
      return kot_fail(ctx, KOT_ERROR_INPUT, "column %zu of `groups` leaves a group empty", g + 1);
  }
  return KOT_OK;
}

static kot_code regrouped_costs(kot_ctx *ctx, kot_matrix pooled, kot_matrix groups,
                                const kot_options *options, double *costs, int *converged) {
  TRY(kot_check_sample(ctx, (kot_sample){.points = pooled}, "pooled", KOT_ERROR_INPUT));
  TRY(check_groups(ctx, groups, pooled.rows));
  if (!costs && groups.cols > 0)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`costs` is NULL");
  kot_options settings;
  TRY(kot_take_options(ctx, options, KOT_ESTIMATOR_KERNEL, pooled.cols, &settings));
  if (settings.structure == KOT_STRUCTURE_LEARNED)
    return kot_fail(
        ctx, KOT_ERROR_OPTION,
        "`structure` must be \"isotropic\" here: a learned kernel depends on the grouping");
  settings.structure = KOT_STRUCTURE_ISOTROPIC;
  return kot_regroup(ctx, kot_borrow(pooled), kot_borrow(groups), &settings, costs, converged);
}

kot_code kot_regrouped_costs(kot_matrix pooled, kot_matrix groups, const kot_options *options,
                             const kot_callback *callback, double *costs, int *converged,
                             kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, regrouped_costs(&ctx, pooled, groups, options, costs, converged));
}

static kot_code energy_between(kot_ctx *ctx, kot_sample x, kot_sample y, double *distance) {
  if (!distance)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`distance` is NULL");
  TRY(kot_check_samples(ctx, x, y, false));
  kot_cloud clouds[2];
  TRY(kot_cloud_from(ctx, x, &clouds[0]));
  TRY(kot_cloud_from(ctx, y, &clouds[1]));
  return kot_energy(ctx, clouds[0], clouds[1], distance);
}

kot_code kot_energy_distance(kot_sample x, kot_sample y, const kot_callback *callback,
                             double *distance, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, energy_between(&ctx, x, y, distance));
}
