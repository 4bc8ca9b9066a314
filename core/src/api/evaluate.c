/* kot_map, kot_potential, kot_slack, kot_growth and kot_explain. */
#include "api/evaluate.h"

#include "estimators/balance/growth.h"
#include "estimators/baselines/baseline.h"
#include "estimators/domain/domain.h"
#include "estimators/domain/outside.h"
#include "estimators/explain/split.h"
#include "estimators/model/surface.h"
#include "samples/scale.h"
#include "stored/check.h"

#include <math.h>

static kot_code open_fit(kot_ctx *ctx, const kot_fit *fit) {
  TRY(kot_check_fit(ctx, fit));
  kot_configure(ctx, &fit->settings.control);
  return KOT_OK;
}

static kot_code evaluate_model(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                               double *potentials, kot_mat *images) {
  if (fit->estimator == KOT_ESTIMATOR_PLUGIN || fit->estimator == KOT_ESTIMATOR_ENTROPIC)
    return kot_evaluate_baseline(ctx, fit, side, points, potentials, images);
  kot_surface surface;
  TRY(kot_surface_from(ctx, fit, side, &surface));
  return kot_surface_at(ctx, &surface, points, potentials, images);
}

kot_code kot_evaluate_fit(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          double *potentials, kot_mat *images) {
  return kot_evaluate_within(ctx, fit, evaluate_model, side, points, potentials, images);
}

/* A map extrapolates far from its sample. A steep one does so just beyond the sample's range, which
 * shows in an image far from the other sample. `images` is NULL if they are not known yet. */
static kot_code flag_extrapolation(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                                   const kot_mat *images, int *outside) {
  kot_reach *reach = kot_alloc(ctx, points.rows, sizeof *reach);
  size_t *rows = kot_new_indices(ctx, points.rows);
  TRY(ctx->code);
  TRY(kot_measure_reach(ctx, side == KOT_SIDE_X ? fit->x : fit->y, points, NULL, reach));
  size_t count = 0;
  for (size_t i = 0; i < points.rows; i++) {
    outside[i] = reach[i] == KOT_FAR_OUTSIDE;
    if (reach[i] == KOT_BEYOND_RANGE)
      rows[count++] = i;
  }
  if (count == 0)
    return KOT_OK;
  kot_mat beyond = kot_new_matrix(ctx, count, points.cols);
  kot_mat landed = kot_new_matrix(ctx, count, points.cols);
  TRY(ctx->code);
  kot_gather_rows(points, rows, beyond);
  if (images)
    kot_gather_rows(*images, rows, landed);
  else
    TRY(kot_evaluate_fit(ctx, fit, side, beyond, NULL, &landed));
  TRY(kot_measure_reach(ctx, side == KOT_SIDE_X ? fit->y : fit->x, landed, &beyond, reach));
  for (size_t k = 0; k < count; k++)
    outside[rows[k]] = reach[k] == KOT_FAR_OUTSIDE;
  return KOT_OK;
}

static kot_code map_points(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata,
                           kot_direction direction, double t, double *mapped, int *outside) {
  TRY(open_fit(ctx, fit));
  if (direction != KOT_FORWARD && direction != KOT_INVERSE)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`direction` must be \"forward\" or \"inverse\"");
  if (!(t >= 0 && t <= 1))
    return kot_fail(ctx, KOT_ERROR_OPTION, "`t` must be a number from 0 to 1, not %g", t);
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", mapped));
  if (newdata.rows == 0)
    return KOT_OK;
  kot_side side = direction == KOT_FORWARD ? KOT_SIDE_X : KOT_SIDE_Y;
  kot_mat images = kot_view(mapped, newdata.rows, newdata.cols);
  kot_mat points = kot_borrow(newdata);
  if (t > 0)
    TRY(kot_evaluate_fit(ctx, fit, side, points, NULL, &images));
  else
    kot_set(images, 0);
  if (outside)
    TRY(flag_extrapolation(ctx, fit, side, points, t > 0 ? &images : NULL, outside));
  if (t < 1) {
    kot_scale(images, t);
    kot_add(1 - t, points, images);
  }
  return KOT_OK;
}

kot_code kot_map(const kot_fit *fit, kot_matrix newdata, kot_direction direction, double t,
                 const kot_callback *callback, double *mapped, int *outside, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, map_points(&ctx, fit, newdata, direction, t, mapped, outside));
}

static kot_code potential_at(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata, kot_side side,
                             double *values) {
  TRY(open_fit(ctx, fit));
  if (side != KOT_SIDE_X && side != KOT_SIDE_Y)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`side` must be \"x\" or \"y\"");
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", values));
  return kot_evaluate_fit(ctx, fit, side, kot_borrow(newdata), values, NULL);
}

kot_code kot_potential(const kot_fit *fit, kot_matrix newdata, kot_side side,
                       const kot_callback *callback, double *values, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, potential_at(&ctx, fit, newdata, side, values));
}

static kot_code slack_at(kot_ctx *ctx, const kot_fit *fit, kot_matrix x, kot_matrix y,
                         double *values) {
  TRY(open_fit(ctx, fit));
  size_t count = x.rows == 1 ? y.rows : x.rows;
  double none = 0; /* a single point that meets no other needs no output */
  TRY(kot_check_new_points(ctx, x, fit->x.points.cols, "x", count > 0 ? values : &none));
  TRY(kot_check_new_points(ctx, y, fit->x.points.cols, "y", count > 0 ? values : &none));
  if (y.rows != count && y.rows != 1)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "`x` has %zu rows, but `y` has %zu: they must match, or one must be a single "
                    "point",
                    x.rows, y.rows);
  double *u = kot_new_vector(ctx, x.rows);
  double *v = kot_new_vector(ctx, y.rows);
  TRY(ctx->code);
  kot_fit scaled;
  TRY(kot_scaled_fit(ctx, fit, &scaled));
  TRY(kot_scale_matrix(ctx, fit->domain.scale, "x", &x));
  TRY(kot_scale_matrix(ctx, fit->domain.scale, "y", &y));
  TRY(kot_evaluate_fit(ctx, &scaled, KOT_SIDE_X, kot_borrow(x), u, NULL));
  TRY(kot_evaluate_fit(ctx, &scaled, KOT_SIDE_Y, kot_borrow(y), v, NULL));
  for (size_t k = 0; k < count; k++) {
    size_t i = x.rows == 1 ? 0 : k;
    size_t j = y.rows == 1 ? 0 : k;
    values[k] = kot_row_distance2(kot_borrow(x), i, kot_borrow(y), j) / 2 - u[i] - v[j];
  }
  return KOT_OK;
}

kot_code kot_slack(const kot_fit *fit, kot_matrix x, kot_matrix y, const kot_callback *callback,
                   double *values, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, slack_at(&ctx, fit, x, y, values));
}

static kot_code growth_of(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata, double *values) {
  TRY(open_fit(ctx, fit));
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", values));
  TRY(kot_scale_matrix(ctx, fit->domain.scale, "newdata", &newdata));
  return newdata.rows == 0 ? KOT_OK : kot_growth_at(ctx, fit, kot_borrow(newdata), values);
}

kot_code kot_growth(const kot_fit *fit, kot_matrix newdata, const kot_callback *callback,
                    double *values, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, growth_of(&ctx, fit, newdata, values));
}

/* The map that the cost belongs to: bounds and the entropic map act on images, and the cost never
 * saw them. */
static kot_code unconfined_images(kot_ctx *ctx, const kot_fit *fit, kot_mat points,
                                  kot_mat *images) {
  kot_mat bounds = kot_new_matrix(ctx, points.cols, 4);
  *images = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  kot_mat box = kot_box_of(bounds, KOT_SIDE_Y);
  kot_set(kot_block(box, 0, 0, box.rows, 1), -INFINITY);
  kot_set(kot_block(box, 0, 1, box.rows, 1), INFINITY);
  kot_fit unconfined = *fit;
  unconfined.diagnostics.entropic_share = 0;
  unconfined.domain.bounds = (kot_matrix){bounds.data, bounds.rows, bounds.cols};
  return kot_evaluate_fit(ctx, &unconfined, KOT_SIDE_X, points, NULL, images);
}

static kot_code explain_cost(kot_ctx *ctx, const kot_fit *fit, double *parts) {
  TRY(open_fit(ctx, fit));
  if (!parts)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`parts` is NULL");
  if (!isfinite(fit->cost))
    return kot_fail(ctx, KOT_ERROR_FIT, "`cost` of the fit is not finite");
  bool plain_entropic = fit->estimator == KOT_ESTIMATOR_ENTROPIC && !fit->settings.debias;
  kot_transported moved = {.plan_means = plain_entropic || fit->estimator == KOT_ESTIMATOR_PLUGIN,
                           .cost = fit->cost};
  kot_fit scaled;
  TRY(kot_scaled_fit(ctx, fit, &scaled));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_cloud_from(ctx, kot_moved_sample(&scaled, side), &moved.clouds[side]));
  TRY(unconfined_images(ctx, &scaled, moved.clouds[KOT_SIDE_X].points, &moved.images));
  return kot_split_cost(ctx, &moved, kot_view(parts, moved.images.cols, KOT_EXPLAINED_COLUMNS));
}

kot_code kot_explain(const kot_fit *fit, const kot_callback *callback, double *parts,
                     kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, explain_cost(&ctx, fit, parts));
}
