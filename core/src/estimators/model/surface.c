#include "estimators/model/surface.h"

#include "estimators/model/pieces.h"
#include "estimators/model/terms.h"
#include "kernels/convex/limits.h"
#include "samples/axes.h"

#include <math.h>

kot_code kot_isotropic_potential(kot_ctx *ctx, kot_radial kernel, kot_cloud cloud, kot_mat fill,
                                 const double *gamma, double lambda2, kot_function *potential) {
  kot_term *term = kot_alloc(ctx, 1, sizeof *term);
  size_t n = cloud.points.rows;
  kot_mat centres = kot_new_matrix(ctx, n + fill.rows, fill.cols);
  double *coefficients = kot_new_vector(ctx, n + fill.rows);
  TRY(ctx->code);
  kot_copy(cloud.points, kot_block(centres, 0, 0, n, fill.cols));
  kot_copy(fill, kot_block(centres, n, 0, fill.rows, fill.cols));
  kot_axpy(n, 1 / (2 * lambda2), cloud.weights, coefficients);
  kot_axpy(fill.rows, -1 / (2 * lambda2), gamma, coefficients + n);
  *term = (kot_term){.view = KOT_VIEW_WHOLE, .kernel = kernel, .centres = centres};
  *potential = (kot_function){term, 1, coefficients};
  return KOT_OK;
}

kot_code kot_keep_whitening(kot_ctx *ctx, const kot_whitening *whitening, size_t d,
                            kot_model *model) {
  model->centre_x = (kot_vector){whitening->centre[KOT_SIDE_X], d};
  model->centre_y = (kot_vector){whitening->centre[KOT_SIDE_Y], d};
  model->transform_x = kot_packed(ctx, whitening->transform[KOT_SIDE_X]);
  model->transform_y = kot_packed(ctx, whitening->transform[KOT_SIDE_Y]);
  model->scale = whitening->scale;
  return ctx->code;
}

kot_code kot_surface_from(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_surface *surface) {
  const kot_model *model = &fit->model;
  *surface = (kot_surface){
      .whitening = {.centre = {model->centre_x.data, model->centre_y.data},
                    .transform = {kot_borrow(model->transform_x), kot_borrow(model->transform_y)},
                    .scale = model->scale},
      .side = side,
      .limits = kot_borrow(model->limits),
      .components = kot_borrow(model->components),
      .means = kot_borrow(model->means),
      .rest_slope = model->rest_slope};
  if (fit->estimator == KOT_ESTIMATOR_GAUSSIAN)
    return KOT_OK;
  if (fit->settings.structure == KOT_STRUCTURE_LEARNED)
    return fit->format_version == 1 ? kot_stored_potential(ctx, fit, side, &surface->residual)
                                    : kot_stored_convex(ctx, model, &surface->convex);
  kot_cloud cloud;
  kot_mat fill = kot_borrow(side == KOT_SIDE_X ? model->fill_x : model->fill_y);
  TRY(kot_cloud_from(ctx, side == KOT_SIDE_X ? fit->x : fit->y, &cloud));
  TRY(kot_standardise(ctx, &surface->whitening, side, cloud.points, &cloud.points));
  TRY(kot_standardise(ctx, &surface->whitening, side, fill, &fill));
  return kot_isotropic_potential(ctx, kot_kernel_of(&fit->settings), cloud, fill, fit->gamma.data,
                                 fit->settings.lambda2, &surface->residual);
}

/* So far out, a convex potential is its quadratic part to the last digit. Further points are drawn
 * in to here, lest their squares overflow, and the results are scaled back. */
static const double FARTHEST_STANDARD = 1e60;

static kot_code convex_surface(kot_ctx *ctx, const kot_surface *surface, kot_mat points,
                               double *values, const kot_mat *images) {
  kot_mat nearby = kot_new_matrix(ctx, points.rows, points.cols);
  kot_mat factors = kot_new_matrix(ctx, points.rows, 1);
  TRY(ctx->code);
  kot_set(factors, 1);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      factors.data[i] = fmax(factors.data[i], fabs(AT(points, i, c)) / FARTHEST_STANDARD);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(nearby, i, c) = AT(points, i, c) / factors.data[i];
  TRY(kot_limited_transport(ctx, &surface->convex, surface->limits, surface->side, nearby, values,
                            images));
  for (size_t i = 0; values && i < points.rows; i++)
    values[i] *= kot_square(surface->whitening.scale * factors.data[i]);
  for (size_t c = 0; images && c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(*images, i, c) *= factors.data[i];
  return KOT_OK;
}

/* Writes scale^2 times u' or v', and the standardised images. Either output may be NULL. */
static kot_code standard_surface(kot_ctx *ctx, const kot_surface *surface, kot_mat points,
                                 double *values, const kot_mat *images) {
  if (surface->convex.d > 0)
    return convex_surface(ctx, surface, points, values, images);
  TRY(kot_function_at(ctx, surface->residual, points, values, images));
  if (values)
    kot_scale(kot_view(values, points.rows, 1), kot_square(surface->whitening.scale));
  if (images) {
    kot_scale(*images, -1);
    kot_add(1, points, *images);
  }
  return KOT_OK;
}

static kot_code surface_block(kot_ctx *ctx, const kot_surface *surface, kot_mat points,
                              double *potentials, const kot_mat *images) {
  const kot_whitening *whitening = &surface->whitening;
  kot_mat standard;
  TRY(kot_standardise(ctx, whitening, surface->side, points, &standard));
  double *values = potentials ? kot_new_vector(ctx, points.rows) : NULL;
  kot_mat moved = kot_new_matrix(ctx, images ? points.rows : 0, points.cols);
  TRY(ctx->code);
  TRY(standard_surface(ctx, surface, standard, values, images ? &moved : NULL));
  if (potentials) {
    kot_affine_potential(whitening, surface->side, points, standard, potentials);
    kot_axpy(points.rows, 1, values, potentials);
  }
  return images ? kot_unstandardise(ctx, whitening, kot_other_side(surface->side), moved, *images)
                : KOT_OK;
}

/* With p a point less its side's mean, q its components, e that mean less the other, and s the
 * slope of the rest: the potential gains |e|^2 / 4 + e . p + (1 - s) (|p|^2 - |q|^2) / 2. */
static kot_code components_block(kot_ctx *ctx, const kot_surface *surface, kot_mat points,
                                 double *potentials, const kot_mat *images) {
  double *own = kot_column(surface->means, surface->side);
  const double *other = kot_column(surface->means, kot_other_side(surface->side));
  double slope = surface->side == KOT_SIDE_X ? surface->rest_slope : 1 / surface->rest_slope;
  kot_mat leading;
  kot_mat moved = kot_new_matrix(ctx, points.rows, surface->components.cols);
  kot_mat rest = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(kot_coordinates(ctx, (kot_axes){own, surface->components}, points, &leading));
  TRY(surface_block(ctx, surface, leading, potentials, images ? &moved : NULL));
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(rest, i, c) = AT(points, i, c) - own[c];
  TRY(kot_add_along(ctx, -1, leading, surface->components, rest));
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++) {
      double e = own[c] - other[c];
      if (potentials)
        potentials[i] += e * (e / 4 + (AT(points, i, c) - own[c])) +
                         (1 - slope) * kot_square(AT(rest, i, c)) / 2;
      if (images)
        AT(*images, i, c) = other[c] + slope * AT(rest, i, c);
    }
  return images ? kot_add_along(ctx, 1, moved, surface->components, *images) : KOT_OK;
}

/* Points are taken in blocks of this many entries, so that scratch does not grow with them. */
enum { SURFACE_ENTRIES = 1 << 18 };

kot_code kot_surface_at(kot_ctx *ctx, const kot_surface *surface, kot_mat points,
                        double *potentials, const kot_mat *images) {
  size_t block_rows = SURFACE_ENTRIES / points.cols;
  for (size_t first = 0; first < points.rows; first += block_rows) {
    kot_arena mark = ctx->scratch;
    size_t rows = kot_min(block_rows, points.rows - first);
    kot_mat out = kot_block(images ? *images : points, first, 0, rows, points.cols);
    TRY((surface->components.cols > 0 ? components_block : surface_block)(
        ctx, surface, kot_block(points, first, 0, rows, points.cols),
        potentials ? potentials + first : NULL, images ? &out : NULL));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}
