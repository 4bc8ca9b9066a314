/* The entry points that compare samples: those of permutation tests, and the energy distance. */
#include "estimators/permutation/costs.h"
#include "estimators/scales/columns.h"
#include "estimators/scales/energy.h"
#include "estimators/scales/ladder.h"
#include "estimators/scales/least_p.h"
#include "estimators/scales/step_down.h"
#include "samples/options.h"
#include "samples/reading.h"
#include "samples/scale.h"

#include <limits.h>
#include <math.h>

/* Checks how many of each row's observations a grouping puts in x, and writes their shares. */
static kot_code take_groups(kot_ctx *ctx, kot_sample pooled, double total, kot_matrix groups,
                            const char *name, kot_mat *shares) {
  size_t rows = pooled.points.rows;
  if (groups.rows != rows || groups.cols > INT_MAX)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is %zu x %zu, but `pooled` has %zu rows", name,
                    groups.rows, groups.cols, rows);
  TRY(kot_check_finite(ctx, groups, name, KOT_ERROR_INPUT));
  *shares = kot_new_matrix(ctx, rows, groups.cols);
  TRY(ctx->code);
  for (size_t g = 0; g < groups.cols; g++) {
    const double *column = kot_column(kot_borrow(groups), g);
    for (size_t i = 0; i < rows; i++) {
      double count = pooled.weights.data ? pooled.weights.data[i] : 1;
      if (column[i] < 0 || column[i] > count || column[i] != floor(column[i]))
        return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` has %g in row %zu, column %zu, not %s %g", name,
                        column[i], i + 1, g + 1, count == 1 ? "0 or" : "a whole number from 0 to",
                        count);
      AT(*shares, i, g) = column[i] / count;
    }
    double in_x = kot_sum(rows, column);
    if (in_x == 0 || in_x == total)
      return kot_fail(ctx, KOT_ERROR_INPUT, "column %zu of `%s` leaves a group empty", g + 1, name);
  }
  return KOT_OK;
}

static kot_code take_pool(kot_ctx *ctx, kot_sample pooled, kot_cloud *pool, double *total) {
  TRY(kot_check_sample(ctx, pooled, "pooled", KOT_ERROR_INPUT));
  TRY(kot_total_count(ctx, pooled, "pooled", total));
  TRY(kot_cloud_from(ctx, pooled, pool));
  if (pool->points.rows < pooled.points.rows)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "`pooled_weights` must all be positive: leave out the empty rows");
  pool->observations = pooled.weights.data ? *total : 0;
  return KOT_OK;
}

/* Pooled scales come from the rows alone, so they are those of every grouping. */
static kot_code take_pool_options(kot_ctx *ctx, kot_sample pooled, const kot_options *options,
                                  kot_options *settings) {
  TRY(kot_take_options(ctx, options, KOT_ESTIMATOR_KERNEL, pooled.points.cols, settings));
  return kot_resolve_scale(ctx, &pooled, 1, NULL, settings);
}

static kot_code regrouped_costs(kot_ctx *ctx, kot_sample pooled, kot_matrix groups,
                                const char *name, const kot_options *options, double *costs,
                                int *converged) {
  kot_cloud pool = {0};
  kot_mat shares = {0};
  double total = 0;
  TRY(take_pool(ctx, pooled, &pool, &total));
  TRY(take_groups(ctx, pooled, total, groups, name, &shares));
  if (!costs && groups.cols > 0)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`costs` is NULL");
  kot_options settings;
  TRY(take_pool_options(ctx, pooled, options, &settings));
  TRY(kot_check_pool_settings(ctx, pool.points.rows, pool.points.cols, &settings));
  return kot_pool_costs(ctx, pool, shares, settings, costs, converged);
}

kot_code kot_regrouped_costs(kot_matrix pooled, kot_matrix groups, const kot_options *options,
                             const kot_callback *callback, double *costs, int *converged,
                             kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, regrouped_costs(&ctx, (kot_sample){.points = pooled}, groups, "groups",
                                         options, costs, converged));
}

kot_code kot_regrouped_counts(kot_sample pooled, kot_matrix x_counts, const kot_options *options,
                              const kot_callback *callback, double *costs, int *converged,
                              kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx,
                   regrouped_costs(&ctx, pooled, x_counts, "x_counts", options, costs, converged));
}

static kot_code regrouped_scales(kot_ctx *ctx, const kot_design *design, const kot_options *options,
                                 kot_scales *scales, double *statistics) {
  if (!design || !scales || !statistics)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL",
                    !design ? "design" : (!scales ? "scales" : "statistics"));
  kot_cloud pool = {0};
  double total = 0;
  kot_options settings;
  kot_study study;
  TRY(take_pool(ctx, design->pooled, &pool, &total));
  TRY(take_pool_options(ctx, design->pooled, options, &settings));
  TRY(kot_scale_points(ctx, settings.scale, "pooled", &pool.points));
  TRY(kot_take_study(ctx, design, pool, &study));
  return kot_separate_at_scales(ctx, &study, scales, statistics);
}

kot_code kot_regrouped_scales(const kot_design *design, const kot_options *options,
                              const kot_callback *callback, kot_scales *scales, double *statistics,
                              kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, regrouped_scales(&ctx, design, options, scales, statistics));
}

static kot_code regrouped_columns(kot_ctx *ctx, const kot_design *design, double *statistics) {
  if (!design || !statistics)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL", !design ? "design" : "statistics");
  if (design->groups != 2)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`groups` must be 2, not %zu", design->groups);
  kot_cloud pool = {0};
  double total = 0;
  kot_study study;
  TRY(take_pool(ctx, design->pooled, &pool, &total));
  TRY(kot_take_study(ctx, design, pool, &study));
  return kot_separate_by_column(ctx, &study,
                                kot_view(statistics, study.groupings.cols / 2, pool.points.cols));
}

kot_code kot_regrouped_columns(const kot_design *design, const kot_callback *callback,
                               double *statistics, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, regrouped_columns(&ctx, design, statistics));
}

static kot_code check_statistics(kot_ctx *ctx, kot_matrix statistics) {
  if (!statistics.data || statistics.rows == 0 || statistics.cols == 0)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`statistics` is empty");
  /* A cost is a square, so it may pass the limit on the size of data. */
  for (size_t i = 0; i < statistics.rows * statistics.cols; i++)
    if (!isfinite(statistics.data[i]))
      return kot_fail(ctx, KOT_ERROR_INPUT, "`statistics` is not finite in row %zu, column %zu",
                      i % statistics.rows + 1, i / statistics.rows + 1);
  return KOT_OK;
}

static kot_code least_p(kot_ctx *ctx, kot_matrix statistics, double *each, size_t *strongest,
                        double *p_value) {
  if (!each || !strongest || !p_value)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL",
                    !each ? "each" : (!strongest ? "strongest" : "p_value"));
  TRY(check_statistics(ctx, statistics));
  return kot_calibrate_least_p(ctx, kot_borrow(statistics), each, strongest, p_value);
}

kot_code kot_least_p(kot_matrix statistics, const kot_callback *callback, double *each,
                     size_t *strongest, double *p_value, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, least_p(&ctx, statistics, each, strongest, p_value));
}

static kot_code step_down(kot_ctx *ctx, kot_matrix statistics, double *each, double *adjusted) {
  if (!each || !adjusted)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` is NULL", !each ? "each" : "adjusted");
  TRY(check_statistics(ctx, statistics));
  return kot_adjust_by_largest(ctx, kot_borrow(statistics), each, adjusted);
}

kot_code kot_step_down(kot_matrix statistics, const kot_callback *callback, double *each,
                       double *adjusted, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, step_down(&ctx, statistics, each, adjusted));
}

static kot_code energy_between(kot_ctx *ctx, kot_sample x, kot_sample y, double *distance) {
  if (!distance)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`distance` is NULL");
  TRY(kot_check_samples(ctx, x, y, false));
  /* Copies stay apart: a map that sends many points to one must not look the better for it. */
  kot_reading reading;
  TRY(kot_read_samples(ctx, (kot_sample[]){x, y}, false, &reading));
  return kot_energy(ctx, reading.listed[0], reading.listed[1], distance);
}

kot_code kot_energy_distance(kot_sample x, kot_sample y, const kot_callback *callback,
                             double *distance, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, energy_between(&ctx, x, y, distance));
}
