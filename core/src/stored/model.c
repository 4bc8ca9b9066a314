#include "stored/model.h"

#include "estimators/model/anchors.h"
#include "estimators/model/pieces.h"
#include "estimators/model/terms.h"
#include "kernels/convex/limits.h"
#include "samples/cloud.h"
#include "stored/arrays.h"

/* The dimension that the whitening works in. */
static size_t model_width(const kot_fit *fit) {
  return fit->model.components.cols > 0 ? fit->model.components.cols : fit->x.points.cols;
}

static kot_code check_components(kot_ctx *ctx, const kot_fit *fit) {
  const kot_model *model = &fit->model;
  size_t d = fit->x.points.cols;
  if (model->components.rows + model->components.cols + model->means.rows == 0)
    return KOT_OK;
  if (fit->settings.structure != KOT_STRUCTURE_LEARNED)
    return kot_fail(
        ctx, KOT_ERROR_FIT,
        "`settings.structure` of the fit is not \"learned\", but it has `model.components`");
  TRY(kot_check_array(ctx, model->components, d, kot_max(model->components.cols, 1),
                      "model.components"));
  TRY(kot_check_array(ctx, model->means, d, 2, "model.means"));
  return kot_check_positive(ctx, model->rest_slope, "model.rest_slope");
}

static kot_code check_anchors(kot_ctx *ctx, const kot_fit *fit, kot_side side) {
  bool forward = side == KOT_SIDE_X;
  double share = kot_entropic_share(fit, side);
  const char *name = forward ? "model.anchors_y" : "model.anchors_x";
  kot_matrix anchors = forward ? fit->model.anchors_y : fit->model.anchors_x;
  size_t d = fit->x.points.cols;
  if (!(share >= 0 && share <= 1))
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`diagnostics.%sentropic_share` of the fit is not from 0 to 1",
                    forward ? "" : "inverse_");
  if (share == 0)
    return KOT_OK;
  TRY(kot_check_array(ctx, anchors, anchors.rows, d + KOT_ANCHOR_FIELDS, name));
  for (size_t j = 0; j < anchors.rows; j++)
    TRY(kot_check_positive(ctx, AT(kot_borrow(anchors), j, d + KOT_ANCHOR_WEIGHT), name));
  TRY(kot_check_array(ctx, fit->model.anchor_means, d, 2, "model.anchor_means"));
  return kot_check_positive(ctx, fit->model.anchor_epsilon, "model.anchor_epsilon");
}

static kot_code check_limits(kot_ctx *ctx, kot_matrix limits, size_t d) {
  TRY(kot_check_array(ctx, limits, d + KOT_LIMIT_FIELDS, limits.cols, "model.limits"));
  for (size_t k = 0; k < limits.cols; k++) {
    TRY(kot_check_positive(ctx, AT(kot_borrow(limits), d + KOT_LIMIT_MARGIN, k), "model.limits"));
    TRY(kot_check_positive(ctx, AT(kot_borrow(limits), d + KOT_LIMIT_STRENGTH, k), "model.limits"));
  }
  return KOT_OK;
}

static kot_code check_whitening(kot_ctx *ctx, const kot_fit *fit) {
  const kot_model *model = &fit->model;
  size_t d = model_width(fit);
  if (fit->estimator == KOT_ESTIMATOR_KERNEL &&
      fit->settings.precondition == KOT_PRECONDITION_NONE &&
      model->transform_x.rows + model->transform_y.rows == 0)
    return KOT_OK;
  TRY(kot_check_array(ctx, model->transform_x, d, d, "model.transform_x"));
  return kot_check_array(ctx, model->transform_y, d, d, "model.transform_y");
}

static kot_code check_learned(kot_ctx *ctx, const kot_model *model, size_t d) {
  kot_term_sizes sizes;
  TRY(kot_check_array(ctx, model->terms, model->terms.rows, KOT_TERM_COLUMNS, "model.terms"));
  TRY(kot_check_terms(ctx, kot_borrow(model->terms), d, &sizes));
  if (sizes.directions > 0)
    TRY(kot_check_array(ctx, model->directions, d, sizes.directions, "model.directions"));
  TRY(kot_check_vector(ctx, model->centres, sizes.centres, "model.centres"));
  TRY(kot_check_vector(ctx, model->coefficients_x, sizes.coefficients, "model.coefficients_x"));
  return kot_check_vector(ctx, model->coefficients_y, sizes.coefficients, "model.coefficients_y");
}

static kot_code check_convex(kot_ctx *ctx, const kot_model *model, size_t d) {
  TRY(kot_check_array(ctx, model->pieces, model->pieces.rows, KOT_PIECE_COLUMNS, "model.pieces"));
  TRY(kot_check_array(ctx, model->units, d + 2, model->units.cols, "model.units"));
  TRY(kot_check_positive(ctx, model->curvature, "model.curvature"));
  if (model->limits.rows + model->limits.cols > 0)
    TRY(check_limits(ctx, model->limits, d));
  return kot_check_pieces(ctx, kot_borrow(model->pieces), kot_borrow(model->units));
}

static kot_code check_kernel_model(kot_ctx *ctx, const kot_fit *fit) {
  const kot_options *settings = &fit->settings;
  size_t d = model_width(fit);
  TRY(check_whitening(ctx, fit));
  TRY(check_anchors(ctx, fit, KOT_SIDE_X));
  TRY(check_anchors(ctx, fit, KOT_SIDE_Y));
  if (settings->kernel == KOT_KERNEL_AUTO)
    return kot_fail(ctx, KOT_ERROR_FIT, "`settings.kernel` is missing from the fit");
  if (settings->structure == KOT_STRUCTURE_AUTO)
    return kot_fail(ctx, KOT_ERROR_FIT, "`settings.structure` is missing from the fit");
  if (settings->structure == KOT_STRUCTURE_LEARNED)
    TRY(fit->format_version == 1 ? check_learned(ctx, &fit->model, d)
                                 : check_convex(ctx, &fit->model, d));
  TRY(kot_check_positive(ctx, settings->bandwidth, "settings.bandwidth"));
  TRY(kot_check_positive(ctx, settings->lambda2, "settings.lambda2"));
  TRY(kot_check_positive(ctx, settings->n_fill, "settings.n_fill"));
  size_t n = (size_t)settings->n_fill;
  TRY(kot_check_vector(ctx, fit->gamma, n, "gamma"));
  TRY(kot_check_array(ctx, fit->model.fill_x, n, d, "model.fill_x"));
  return kot_check_array(ctx, fit->model.fill_y, n, d, "model.fill_y");
}

static kot_code check_baseline_side(kot_ctx *ctx, const kot_fit *fit, kot_side side) {
  bool x = side == KOT_SIDE_X;
  kot_arena mark = ctx->scratch;
  kot_cloud cloud;
  TRY(kot_cloud_from(ctx, x ? fit->x : fit->y, &cloud));
  size_t n = cloud.points.rows;
  kot_release(ctx, mark);
  const kot_model *model = &fit->model;
  TRY(kot_check_vector(ctx, x ? model->dual_x : model->dual_y, n,
                       x ? "model.dual_x" : "model.dual_y"));
  if (fit->estimator == KOT_ESTIMATOR_ENTROPIC && fit->settings.debias)
    TRY(kot_check_vector(ctx, x ? model->self_x : model->self_y, n,
                         x ? "model.self_x" : "model.self_y"));
  else if (model->self_x.data)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`settings.debias` of the fit is missing or false, but it has `model.self_x`");
  if (fit->estimator == KOT_ESTIMATOR_ENTROPIC)
    return kot_check_positive(ctx, fit->settings.epsilon, "settings.epsilon");
  return kot_check_array(ctx, x ? model->image_x : model->image_y, n, fit->x.points.cols,
                         x ? "model.image_x" : "model.image_y");
}

kot_code kot_check_model(kot_ctx *ctx, const kot_fit *fit) {
  TRY(check_components(ctx, fit));
  TRY(kot_check_vector(ctx, fit->model.centre_x, model_width(fit), "model.centre_x"));
  TRY(kot_check_vector(ctx, fit->model.centre_y, model_width(fit), "model.centre_y"));
  TRY(kot_check_positive(ctx, fit->model.scale, "model.scale"));
  if (fit->estimator == KOT_ESTIMATOR_KERNEL)
    return check_kernel_model(ctx, fit);
  if (fit->estimator == KOT_ESTIMATOR_GAUSSIAN)
    return check_whitening(ctx, fit);
  TRY(check_baseline_side(ctx, fit, KOT_SIDE_X));
  return check_baseline_side(ctx, fit, KOT_SIDE_Y);
}
