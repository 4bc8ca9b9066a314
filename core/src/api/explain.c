/* kot_explain and kot_explain_by. */
#include "api/evaluate.h"
#include "estimators/domain/domain.h"
#include "estimators/explain/split.h"
#include "samples/covariates.h"
#include "samples/labels.h"
#include "samples/scale.h"

#include <math.h>

/* The map that the cost belongs to: bounds and the entropic map act on images, and the cost never
 * saw them. */
static kot_code unconfine(kot_ctx *ctx, kot_fit *fit) {
  kot_mat bounds = kot_new_matrix(ctx, fit->x.points.cols, 4);
  TRY(ctx->code);
  kot_mat box = kot_box_of(bounds, KOT_SIDE_Y);
  kot_set(kot_block(box, 0, 0, box.rows, 1), -INFINITY);
  kot_set(kot_block(box, 0, 1, box.rows, 1), INFINITY);
  fit->diagnostics.entropic_share = 0;
  fit->domain.bounds = (kot_matrix){bounds.data, bounds.rows, bounds.cols};
  return KOT_OK;
}

/* A part of x has no sample of y to be compared with, and nor has x at its own covariates. Then the
 * images stand for y, as kot_map gives them. With no weight, the part has no rows. */
static kot_code transport_part(kot_ctx *ctx, const kot_fit *fit, kot_cloud rows, bool whole,
                               kot_transported *moved) {
  kot_cloud *x = &moved->clouds[KOT_SIDE_X];
  moved->share = kot_sum(rows.points.rows, rows.weights);
  if (moved->share == 0)
    return KOT_OK;
  TRY(kot_weighty_rows(ctx, rows, x));
  kot_mat covariates = kot_part_covariates(fit->given.x.cols, &x->points);
  kot_fit used = *fit;
  moved->images = kot_new_matrix(ctx, x->points.rows, x->points.cols);
  moved->clouds[KOT_SIDE_Y] = (kot_cloud){moved->images, x->weights, 0};
  TRY(ctx->code);
  if (whole && covariates.cols == 0) {
    TRY(kot_cloud_from(ctx, kot_moved_sample(fit, KOT_SIDE_Y), &moved->clouds[KOT_SIDE_Y]));
    TRY(unconfine(ctx, &used));
  }
  moved->plan_means = fit->estimator == KOT_ESTIMATOR_PLUGIN ||
                      (fit->estimator == KOT_ESTIMATOR_ENTROPIC && !fit->settings.debias);
  return kot_evaluate_fit(ctx, &used, KOT_SIDE_X, x->points, covariates, NULL, &moved->images);
}

static kot_code number_groups(kot_ctx *ctx, kot_vector by, size_t groups, size_t n,
                              size_t *numbers) {
  if (groups == 0 || groups > n || (by.length == 0 && groups > 1))
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "`groups` must be from 1 to the %zu rows of `x`, and 1 without `by`", n);
  TRY(kot_check_labels(ctx, by, n, "by"));
  for (size_t i = 0; i < by.length; i++) {
    if (by.data[i] < 1 || by.data[i] > (double)groups || by.data[i] != floor(by.data[i]))
      return kot_fail(ctx, KOT_ERROR_INPUT, "`by` must be from 1 to %zu, but is %g in row %zu",
                      groups, by.data[i], i + 1);
    numbers[i] = (size_t)by.data[i] - 1;
  }
  return KOT_OK;
}

static kot_code measure_groups(kot_ctx *ctx, const kot_fit *scaled, kot_buckets buckets,
                               size_t groups, kot_mat parts) {
  size_t d = scaled->x.points.cols;
  kot_sample x = kot_moved_sample(scaled, KOT_SIDE_X);
  double *weights = kot_new_vector(ctx, x.points.rows);
  TRY(ctx->code);
  kot_normalised_weights(x, weights);
  TRY(kot_join_covariates(ctx, scaled->given.x, &x));
  for (size_t g = 0; g < groups; g++) {
    kot_arena mark = ctx->scratch;
    const size_t *rows = buckets.items + buckets.starts[g];
    size_t n = buckets.starts[g + 1] - buckets.starts[g];
    kot_cloud part = {kot_new_matrix(ctx, n, x.points.cols), kot_new_vector(ctx, n), 0};
    kot_transported moved = {.share = 0};
    TRY(ctx->code);
    kot_gather_rows(kot_borrow(x.points), rows, part.points);
    kot_gather_rows(kot_view(weights, x.points.rows, 1), rows, kot_view(part.weights, n, 1));
    TRY(transport_part(ctx, scaled, part, groups == 1, &moved));
    TRY(kot_measure_change(ctx, &moved, kot_block(parts, g * d, 0, d, parts.cols)));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

/* Writes so many of the columns. */
static kot_code explain_cost(kot_ctx *ctx, const kot_fit *fit, kot_vector by, size_t groups,
                             size_t columns, double *out) {
  TRY(kot_open_fit(ctx, fit));
  if (!out)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`parts` is NULL");
  if (!isfinite(fit->cost))
    return kot_fail(ctx, KOT_ERROR_FIT, "`cost` of the fit is not finite");
  size_t d = fit->x.points.cols;
  kot_buckets buckets;
  kot_fit scaled;
  size_t *numbers = kot_new_indices(ctx, fit->x.points.rows);
  TRY(ctx->code);
  TRY(number_groups(ctx, by, groups, fit->x.points.rows, numbers));
  TRY(kot_bucket(ctx, fit->x.points.rows, numbers, groups, &buckets));
  kot_mat parts = kot_new_matrix(ctx, groups * d, KOT_EXPLAINED_SHIFT + 1);
  TRY(ctx->code);
  TRY(kot_scaled_fit(ctx, fit, &scaled));
  TRY(measure_groups(ctx, &scaled, buckets, groups, parts));
  kot_split_cost(fit->cost, parts);
  for (size_t k = 0; k < parts.rows; k++)
    AT(parts, k, KOT_EXPLAINED_SHIFT) *= kot_scale_in(fit->domain.scale, k % d);
  kot_copy_vector(parts.rows * columns, parts.data, out);
  return KOT_OK;
}

kot_code kot_explain(const kot_fit *fit, const kot_callback *callback, double *parts,
                     kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, explain_cost(&ctx, fit, (kot_vector){0}, 1, KOT_EXPLAINED_COLUMNS, parts));
}

kot_code kot_explain_by(const kot_fit *fit, kot_vector by, size_t groups,
                        const kot_callback *callback, double *parts, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, explain_cost(&ctx, fit, by, groups, KOT_EXPLAINED_COLUMNS + 1, parts));
}
