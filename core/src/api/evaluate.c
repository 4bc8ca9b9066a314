/* kot_map, kot_potential, kot_slack and kot_growth. */
#include "api/evaluate.h"

#include "estimators/balance/growth.h"
#include "estimators/baselines/baseline.h"
#include "estimators/domain/domain.h"
#include "estimators/domain/outside.h"
#include "estimators/given/overlap.h"
#include "estimators/given/record.h"
#include "samples/covariates.h"
#include "samples/scale.h"
#include "stored/check.h"

kot_code kot_open_fit(kot_ctx *ctx, const kot_fit *fit) {
  TRY(kot_check_fit(ctx, fit));
  kot_configure(ctx, &fit->settings.control);
  return KOT_OK;
}

static kot_code evaluate_model(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                               kot_mat covariates, double *potentials, kot_mat *images) {
  if (fit->given.levels.length > 0) {
    kot_given_map map;
    TRY(kot_given_map_from(ctx, fit, &map));
    return kot_given_transport(ctx, &map, side, points, covariates, potentials, images);
  }
  if (fit->estimator == KOT_ESTIMATOR_PLUGIN || fit->estimator == KOT_ESTIMATOR_ENTROPIC)
    return kot_evaluate_baseline(ctx, fit, side, points, potentials, images);
  kot_surface surface;
  TRY(kot_surface_from(ctx, fit, side, &surface));
  return kot_surface_at(ctx, &surface, points, potentials, images);
}

kot_code kot_evaluate_fit(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                          kot_mat covariates, double *potentials, kot_mat *images) {
  return kot_evaluate_within(ctx, fit, (kot_evaluator){evaluate_model, covariates}, side, points,
                             potentials, images);
}

/* A map extrapolates far from its sample. A steep one does so just beyond the sample's range, which
 * shows in an image far from the other sample. `images` is NULL if they are not known yet. */
static kot_code flag_extrapolation(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                                   kot_mat covariates, const kot_mat *images, int *outside) {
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
  kot_mat theirs = kot_new_matrix(ctx, count, covariates.cols);
  TRY(ctx->code);
  kot_gather_rows(points, rows, beyond);
  kot_gather_rows(covariates, rows, theirs);
  if (images)
    kot_gather_rows(*images, rows, landed);
  else
    TRY(kot_evaluate_fit(ctx, fit, side, beyond, theirs, NULL, &landed));
  TRY(kot_measure_reach(ctx, side == KOT_SIDE_X ? fit->y : fit->x, landed, &beyond, reach));
  for (size_t k = 0; k < count; k++)
    outside[rows[k]] = reach[k] == KOT_FAR_OUTSIDE;
  return KOT_OK;
}

/* The map at some covariates needs rows of both samples there. */
static kot_code flag_covariates(kot_ctx *ctx, const kot_fit *fit, kot_mat covariates,
                                int *outside) {
  size_t *marks = kot_new_indices(ctx, covariates.rows);
  TRY(ctx->code);
  TRY(kot_mark_unmatched(ctx, kot_borrow(fit->given.x), fit->x.weights.data, fit->given.levels.data,
                         covariates, marks));
  TRY(kot_mark_unmatched(ctx, kot_borrow(fit->given.y), fit->y.weights.data, fit->given.levels.data,
                         covariates, marks));
  for (size_t i = 0; i < covariates.rows; i++)
    outside[i] = marks[i] > 0 ? 1 + (int)marks[i] : outside[i];
  return KOT_OK;
}

kot_code kot_check_course(kot_ctx *ctx, kot_direction direction, double t) {
  if (direction != KOT_FORWARD && direction != KOT_INVERSE)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`direction` must be \"forward\" or \"inverse\"");
  if (!(t >= 0 && t <= 1))
    return kot_fail(ctx, KOT_ERROR_OPTION, "`t` must be a number from 0 to 1, not %g", t);
  return KOT_OK;
}

static kot_code map_points(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                           kot_direction direction, double t, double *mapped, int *outside) {
  TRY(kot_open_fit(ctx, fit));
  TRY(kot_check_course(ctx, direction, t));
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", mapped));
  kot_mat covariates;
  TRY(kot_new_covariates(ctx, fit, given, newdata.rows, &covariates));
  if (newdata.rows == 0)
    return KOT_OK;
  kot_side side = direction == KOT_FORWARD ? KOT_SIDE_X : KOT_SIDE_Y;
  kot_mat images = kot_view(mapped, newdata.rows, newdata.cols);
  kot_mat points = kot_borrow(newdata);
  if (t > 0)
    TRY(kot_evaluate_fit(ctx, fit, side, points, covariates, NULL, &images));
  else
    kot_set(images, 0);
  if (outside)
    TRY(flag_extrapolation(ctx, fit, side, points, covariates, t > 0 ? &images : NULL, outside));
  if (outside && covariates.cols > 0)
    TRY(flag_covariates(ctx, fit, covariates, outside));
  if (t < 1) {
    kot_scale(images, t);
    kot_add(1 - t, points, images);
  }
  return KOT_OK;
}

kot_code kot_map(const kot_fit *fit, kot_matrix newdata, kot_direction direction, double t,
                 const kot_callback *callback, double *mapped, int *outside, kot_error *error) {
  return kot_map_given(fit, newdata, (kot_matrix){0}, direction, t, callback, mapped, outside,
                       error);
}

kot_code kot_map_given(const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                       kot_direction direction, double t, const kot_callback *callback,
                       double *mapped, int *outside, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, map_points(&ctx, fit, newdata, given, direction, t, mapped, outside));
}

static kot_code potential_at(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                             kot_side side, double *values) {
  TRY(kot_open_fit(ctx, fit));
  if (side != KOT_SIDE_X && side != KOT_SIDE_Y)
    return kot_fail(ctx, KOT_ERROR_OPTION, "`side` must be \"x\" or \"y\"");
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", values));
  kot_mat covariates;
  TRY(kot_new_covariates(ctx, fit, given, newdata.rows, &covariates));
  return kot_evaluate_fit(ctx, fit, side, kot_borrow(newdata), covariates, values, NULL);
}

kot_code kot_potential(const kot_fit *fit, kot_matrix newdata, kot_side side,
                       const kot_callback *callback, double *values, kot_error *error) {
  return kot_potential_given(fit, newdata, (kot_matrix){0}, side, callback, values, error);
}

kot_code kot_potential_given(const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                             kot_side side, const kot_callback *callback, double *values,
                             kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, potential_at(&ctx, fit, newdata, given, side, values));
}

/* One for each pair. A single point is evaluated once, unless the pairs' covariates differ. */
static kot_code paired_potentials(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_mat points,
                                  kot_mat covariates, double *values) {
  size_t count = covariates.rows;
  if (points.rows < count && covariates.cols > 0) {
    kot_mat single = points;
    size_t *zeros = kot_new_indices(ctx, count);
    points = kot_new_matrix(ctx, count, points.cols);
    TRY(ctx->code);
    kot_gather_rows(single, zeros, points);
  }
  points.rows = kot_min(points.rows, count);
  TRY(kot_evaluate_fit(ctx, fit, side, points, covariates, values, NULL));
  for (size_t k = points.rows; k < count; k++)
    values[k] = values[0];
  return KOT_OK;
}

static kot_code slack_at(kot_ctx *ctx, const kot_fit *fit, kot_matrix x, kot_matrix y,
                         kot_matrix given, double *values) {
  TRY(kot_open_fit(ctx, fit));
  size_t count = x.rows == 1 ? y.rows : x.rows;
  double none = 0; /* a single point that meets no other needs no output */
  TRY(kot_check_new_points(ctx, x, fit->x.points.cols, "x", count > 0 ? values : &none));
  TRY(kot_check_new_points(ctx, y, fit->x.points.cols, "y", count > 0 ? values : &none));
  if (y.rows != count && y.rows != 1)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "`x` has %zu rows, but `y` has %zu: they must match, or one must be a single "
                    "point",
                    x.rows, y.rows);
  double *u = kot_new_vector(ctx, count);
  double *v = kot_new_vector(ctx, count);
  kot_mat covariates;
  TRY(kot_new_covariates(ctx, fit, given, count, &covariates));
  kot_fit scaled;
  TRY(kot_scaled_fit(ctx, fit, &scaled));
  TRY(kot_scale_matrix(ctx, fit->domain.scale, "x", &x));
  TRY(kot_scale_matrix(ctx, fit->domain.scale, "y", &y));
  TRY(paired_potentials(ctx, &scaled, KOT_SIDE_X, kot_borrow(x), covariates, u));
  TRY(paired_potentials(ctx, &scaled, KOT_SIDE_Y, kot_borrow(y), covariates, v));
  for (size_t k = 0; k < count; k++) {
    size_t i = x.rows == 1 ? 0 : k;
    size_t j = y.rows == 1 ? 0 : k;
    values[k] = kot_row_distance2(kot_borrow(x), i, kot_borrow(y), j) / 2 - u[k] - v[k];
  }
  return KOT_OK;
}

kot_code kot_slack(const kot_fit *fit, kot_matrix x, kot_matrix y, const kot_callback *callback,
                   double *values, kot_error *error) {
  return kot_slack_given(fit, x, y, (kot_matrix){0}, callback, values, error);
}

kot_code kot_slack_given(const kot_fit *fit, kot_matrix x, kot_matrix y, kot_matrix given,
                         const kot_callback *callback, double *values, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, slack_at(&ctx, fit, x, y, given, values));
}

static kot_code growth_of(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata, double *values) {
  TRY(kot_open_fit(ctx, fit));
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", values));
  TRY(kot_scale_matrix(ctx, fit->domain.scale, "newdata", &newdata));
  return newdata.rows == 0 ? KOT_OK : kot_growth_at(ctx, fit, kot_borrow(newdata), values);
}

kot_code kot_growth(const kot_fit *fit, kot_matrix newdata, const kot_callback *callback,
                    double *values, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_close(&ctx, growth_of(&ctx, fit, newdata, values));
}
