/* A point p is its foot f on the flat of its own sample, plus a rest e that the sample never
 * showed. Its image is T(f) + e, confined, and its potential is u(f) + e . (f - T(f)). */
#include "estimators/domain/domain.h"

#include "estimators/domain/bounds.h"
#include "estimators/domain/span.h"
#include "estimators/model/anchors.h"
#include "samples/scale.h"

/* The flat through a sample's mean that these normals describe. */
static kot_code flat_through(kot_ctx *ctx, kot_sample sample, kot_matrix normals, kot_axes *flat) {
  *flat = (kot_axes){NULL, kot_borrow(normals)};
  if (normals.cols == 0)
    return KOT_OK;
  kot_cloud cloud;
  flat->origin = kot_new_vector(ctx, sample.points.cols);
  kot_arena mark = ctx->scratch;
  TRY(kot_cloud_from(ctx, sample, &cloud));
  kot_cloud_mean(cloud, flat->origin);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* All in the model's coordinates. */
static kot_code shift_what_is_lacking(kot_ctx *ctx, const kot_fit *inner, kot_evaluator model,
                                      kot_side side, kot_mat points, double *potentials,
                                      kot_mat *images) {
  bool x = side == KOT_SIDE_X;
  kot_axes flat;
  TRY(flat_through(ctx, x ? inner->x : inner->y,
                   x ? inner->domain.lacking_x : inner->domain.lacking_y, &flat));
  if (flat.basis.cols == 0) {
    TRY(model.at(ctx, inner, side, points, model.covariates, potentials, images));
    return images ? kot_mix_entropic_images(ctx, inner, side, points, *images) : KOT_OK;
  }
  kot_mat heights;
  kot_mat feet = kot_new_matrix(ctx, points.rows, points.cols);
  kot_mat moved = images ? *images : kot_new_matrix(ctx, points.rows, points.cols);
  TRY(kot_coordinates(ctx, flat, points, &heights));
  kot_copy(points, feet);
  TRY(kot_add_along(ctx, -1, heights, flat.basis, feet));
  TRY(model.at(ctx, inner, side, feet, model.covariates, potentials, &moved));
  for (size_t c = 0; potentials && c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      potentials[i] += (AT(points, i, c) - AT(feet, i, c)) * (AT(feet, i, c) - AT(moved, i, c));
  if (!images)
    return KOT_OK;
  /* What the sample's law lacks is carried along even by the entropic map. What its rows lack for
   * being few is noise, of which that map's images have their own. */
  bool lawful = (x ? inner->domain.walls_x : inner->domain.walls_y).cols == flat.basis.cols;
  if (lawful)
    TRY(kot_mix_entropic_images(ctx, inner, side, feet, moved));
  kot_scale(feet, -1);
  kot_add(1, points, feet);
  kot_add(1, feet, moved);
  return lawful ? KOT_OK : kot_mix_entropic_images(ctx, inner, side, points, moved);
}

/* A point moves within the span, and keeps its part outside, except for the share of its image that
 * is a mean of rows. */
static kot_code move_in_span(kot_ctx *ctx, const kot_fit *fit, kot_evaluator model, kot_side side,
                             kot_mat points, double *potentials, kot_mat *images) {
  const kot_fit inner = kot_inner_fit(fit);
  kot_axes span = {(double *)inner.domain.origin.data, kot_borrow(inner.domain.basis)};
  if (span.basis.cols == 0)
    return shift_what_is_lacking(ctx, &inner, model, side, points, potentials, images);
  kot_mat coordinates;
  kot_mat moves = kot_new_matrix(ctx, points.rows, span.basis.cols);
  TRY(kot_coordinates(ctx, span, points, &coordinates));
  TRY(shift_what_is_lacking(ctx, &inner, model, side, coordinates, potentials,
                            images ? &moves : NULL));
  if (!images)
    return KOT_OK;
  double share = kot_entropic_share(fit, side);
  kot_add(share - 1, coordinates, moves);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(*images, i, c) = (1 - share) * AT(points, i, c) + share * span.origin[c];
  return kot_add_along(ctx, 1, moves, span.basis, *images);
}

/* All in scaled units. */
static kot_code move_and_confine(kot_ctx *ctx, const kot_fit *fit, kot_evaluator model,
                                 kot_side side, kot_mat points, double *potentials,
                                 kot_mat *images) {
  TRY(move_in_span(ctx, fit, model, side, points, potentials, images));
  if (!images || fit->format_version == 1)
    return KOT_OK;
  bool to_y = side == KOT_SIDE_X;
  kot_axes walls;
  TRY(flat_through(ctx, to_y ? fit->y : fit->x, to_y ? fit->domain.walls_y : fit->domain.walls_x,
                   &walls));
  kot_mat box = kot_box_of(kot_borrow(fit->domain.bounds), to_y ? KOT_SIDE_Y : KOT_SIDE_X);
  return kot_confine(ctx, box, walls.basis, walls.origin, *images);
}

kot_code kot_scaled_fit(kot_ctx *ctx, const kot_fit *fit, kot_fit *scaled) {
  kot_vector scale = fit->domain.scale;
  *scaled = *fit;
  if (scale.length == 0)
    return KOT_OK;
  kot_mat bounds = kot_new_matrix(ctx, scale.length, 4);
  TRY(ctx->code);
  for (size_t k = 0; k < bounds.cols; k++)
    for (size_t c = 0; c < bounds.rows; c++)
      AT(bounds, c, k) = AT(kot_borrow(fit->domain.bounds), c, k) / scale.data[c];
  scaled->domain.bounds.data = bounds.data;
  scaled->domain.scale = scaled->settings.scale = (kot_vector){0};
  TRY(kot_scale_matrix(ctx, scale, "x", &scaled->x.points));
  return kot_scale_matrix(ctx, scale, "y", &scaled->y.points);
}

/* An image on a bound must come back as that very number, which rounding would not give. */
static void unscale_images(kot_vector scale, kot_mat box, kot_mat images) {
  for (size_t c = 0; c < scale.length; c++) {
    double low = AT(box, c, 0);
    double high = AT(box, c, 1);
    for (size_t i = 0; i < images.rows; i++) {
      double value = AT(images, i, c);
      AT(images, i, c) = value <= low / scale.data[c]    ? low
                         : value >= high / scale.data[c] ? high
                                                         : value * scale.data[c];
    }
  }
}

kot_code kot_evaluate_within(kot_ctx *ctx, const kot_fit *fit, kot_evaluator model, kot_side side,
                             kot_mat points, double *potentials, kot_mat *images) {
  if (points.rows == 0)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_vector scale = fit->domain.scale;
  kot_fit scaled;
  TRY(kot_scaled_fit(ctx, fit, &scaled));
  TRY(kot_scale_points(ctx, scale, "newdata", &points));
  TRY(move_and_confine(ctx, &scaled, model, side, points, potentials, images));
  if (images && scale.length > 0)
    unscale_images(
        scale,
        kot_box_of(kot_borrow(fit->domain.bounds), side == KOT_SIDE_X ? KOT_SIDE_Y : KOT_SIDE_X),
        *images);
  kot_release(ctx, mark);
  return KOT_OK;
}
