#include "stored/check.h"

#include "estimators/model/pieces.h"
#include "estimators/model/terms.h"
#include "samples/cloud.h"
#include "samples/options.h"

#include <math.h>

kot_code kot_check_version(kot_ctx *ctx, double format_version) {
  if (format_version >= 1 && format_version <= KOT_FORMAT_VERSION)
    return KOT_OK;
  if (format_version > KOT_FORMAT_VERSION)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`format_version` of the fit is %g, newer than the %d that kernelot %s reads; "
                    "upgrade kernelot",
                    format_version, KOT_FORMAT_VERSION, KOT_VERSION);
  return kot_fail(ctx, KOT_ERROR_FIT, "`format_version` of the fit is %g, which no release wrote",
                  format_version);
}

static kot_code check_array(kot_ctx *ctx, kot_matrix array, size_t rows, size_t cols,
                            const char *name) {
  if (!array.data || array.rows == 0)
    return kot_fail(ctx, KOT_ERROR_FIT, "`%s` is missing from the fit", name);
  if (array.rows != rows || array.cols != cols)
    return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is %zu x %zu, but should be %zu x %zu",
                    name, array.rows, array.cols, rows, cols);
  for (size_t i = 0; i < rows * cols; i++)
    if (!isfinite(array.data[i]))
      return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is not finite in row %zu, column %zu",
                      name, i % rows + 1, i / rows + 1);
  return KOT_OK;
}

static kot_code check_vector(kot_ctx *ctx, kot_vector vector, size_t length, const char *name) {
  return check_array(ctx, (kot_matrix){vector.data, vector.length, 1}, length, 1, name);
}

static kot_code check_positive(kot_ctx *ctx, double value, const char *name) {
  if (value > 0 && isfinite(value))
    return KOT_OK;
  return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the fit is missing or not a positive number", name);
}

static kot_code check_frame(kot_ctx *ctx, const kot_fit *fit) {
  const kot_model *model = &fit->model;
  size_t d = fit->x.points.cols;
  if (fit->estimator == KOT_ESTIMATOR_KERNEL &&
      fit->settings.precondition == KOT_PRECONDITION_NONE &&
      model->transform_x.rows + model->transform_y.rows == 0)
    return KOT_OK;
  TRY(check_array(ctx, model->transform_x, d, d, "model.transform_x"));
  return check_array(ctx, model->transform_y, d, d, "model.transform_y");
}

static kot_code check_learned(kot_ctx *ctx, const kot_model *model, size_t d) {
  kot_term_sizes sizes;
  TRY(check_array(ctx, model->terms, model->terms.rows, KOT_TERM_COLUMNS, "model.terms"));
  TRY(kot_check_terms(ctx, kot_borrow(model->terms), d, &sizes));
  if (sizes.directions > 0)
    TRY(check_array(ctx, model->directions, d, sizes.directions, "model.directions"));
  TRY(check_vector(ctx, model->centres, sizes.centres, "model.centres"));
  TRY(check_vector(ctx, model->coefficients_x, sizes.coefficients, "model.coefficients_x"));
  return check_vector(ctx, model->coefficients_y, sizes.coefficients, "model.coefficients_y");
}

static kot_code check_convex(kot_ctx *ctx, const kot_model *model, size_t d) {
  TRY(check_array(ctx, model->pieces, model->pieces.rows, KOT_PIECE_COLUMNS, "model.pieces"));
  TRY(check_array(ctx, model->units, d + 2, model->units.cols, "model.units"));
  TRY(check_positive(ctx, model->curvature, "model.curvature"));
  return kot_check_pieces(ctx, kot_borrow(model->pieces), kot_borrow(model->units));
}

static kot_code check_kernel_model(kot_ctx *ctx, const kot_fit *fit) {
  const kot_options *settings = &fit->settings;
  size_t d = fit->x.points.cols;
  TRY(check_frame(ctx, fit));
  if (settings->kernel == KOT_KERNEL_AUTO)
    return kot_fail(ctx, KOT_ERROR_FIT, "`settings.kernel` is missing from the fit");
  if (settings->structure == KOT_STRUCTURE_AUTO)
    return kot_fail(ctx, KOT_ERROR_FIT, "`settings.structure` is missing from the fit");
  if (settings->structure == KOT_STRUCTURE_LEARNED)
    TRY(fit->format_version == 1 ? check_learned(ctx, &fit->model, d)
                                 : check_convex(ctx, &fit->model, d));
  TRY(check_positive(ctx, settings->bandwidth, "settings.bandwidth"));
  TRY(check_positive(ctx, settings->lambda2, "settings.lambda2"));
  TRY(check_positive(ctx, settings->n_fill, "settings.n_fill"));
  size_t n = (size_t)settings->n_fill;
  TRY(check_vector(ctx, fit->gamma, n, "gamma"));
  TRY(check_array(ctx, fit->model.fill_x, n, d, "model.fill_x"));
  return check_array(ctx, fit->model.fill_y, n, d, "model.fill_y");
}

static kot_code check_baseline_side(kot_ctx *ctx, const kot_fit *fit, kot_side side) {
  bool x = side == KOT_SIDE_X;
  kot_arena mark = ctx->scratch;
  kot_cloud cloud;
  TRY(kot_cloud_from(ctx, x ? fit->x : fit->y, &cloud));
  size_t n = cloud.points.rows;
  kot_release(ctx, mark);
  const kot_model *model = &fit->model;
  TRY(check_vector(ctx, x ? model->dual_x : model->dual_y, n, x ? "model.dual_x" : "model.dual_y"));
  if (fit->estimator == KOT_ESTIMATOR_ENTROPIC && fit->settings.debias)
    TRY(check_vector(ctx, x ? model->self_x : model->self_y, n,
                     x ? "model.self_x" : "model.self_y"));
  else if (model->self_x.data)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`settings.debias` of the fit is missing or false, but it has `model.self_x`");
  if (fit->estimator == KOT_ESTIMATOR_ENTROPIC)
    return check_positive(ctx, fit->settings.epsilon, "settings.epsilon");
  return check_array(ctx, x ? model->image_x : model->image_y, n, fit->x.points.cols,
                     x ? "model.image_x" : "model.image_y");
}

static kot_code check_bounds_table(kot_ctx *ctx, kot_matrix table, size_t d) {
  bool sound = table.data && table.rows == d && table.cols == 4;
  for (kot_side side = KOT_SIDE_X; sound && side <= KOT_SIDE_Y; side++) {
    kot_mat box = kot_box_of(kot_borrow(table), side);
    for (size_t c = 0; c < d; c++)
      sound = sound && AT(box, c, 0) <= fmin(AT(box, c, 1), KOT_MAX_MAGNITUDE) &&
              AT(box, c, 1) >= -KOT_MAX_MAGNITUDE;
  }
  if (sound)
    return KOT_OK;
  return kot_fail(ctx, KOT_ERROR_FIT, "`domain.bounds` of the fit is missing or not valid");
}

static kot_code check_domain(kot_ctx *ctx, const kot_fit *fit) {
  static const char *const NAMES[KOT_DOMAIN_WIDTHS] = {
      "domain.basis", "domain.lacking_x", "domain.lacking_y", "domain.walls_x", "domain.walls_y"};
  const kot_domain *domain = &fit->domain;
  const kot_matrix arrays[] = {domain->basis, domain->lacking_x, domain->lacking_y, domain->walls_x,
                               domain->walls_y};
  size_t d = fit->x.points.cols;
  size_t inner = domain->basis.cols > 0 ? domain->basis.cols : d;
  const size_t rows[] = {d, inner, inner, d, d};
  TRY(check_vector(ctx, domain->widths, KOT_DOMAIN_WIDTHS, "domain.widths"));
  for (size_t k = 0; k < KOT_DOMAIN_WIDTHS; k++) {
    if (domain->widths.data[k] != (double)arrays[k].cols || arrays[k].cols > rows[k])
      return kot_fail(
          ctx, KOT_ERROR_FIT,
          "`%s` of the fit has %zu columns, but `domain.widths` asks for %g of at most %zu",
          NAMES[k], arrays[k].cols, domain->widths.data[k], rows[k]);
    if (arrays[k].cols > 0)
      TRY(check_array(ctx, arrays[k], rows[k], arrays[k].cols, NAMES[k]));
  }
  if (domain->basis.cols > 0) {
    TRY(check_vector(ctx, domain->origin, d, "domain.origin"));
    TRY(check_array(ctx, domain->x, fit->x.points.rows, inner, "domain.x"));
    TRY(check_array(ctx, domain->y, fit->y.points.rows, inner, "domain.y"));
  }
  return check_bounds_table(ctx, domain->bounds, d);
}

static kot_code check_reweighting(kot_ctx *ctx, const kot_fit *fit) {
  const kot_reweighting *kept = &fit->reweighting;
  if (fit->settings.balance == 1 && kept->x_weights.data)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`settings.balance` of the fit is missing or 1, but it has `reweighting`");
  if (fit->settings.balance == 1)
    return KOT_OK;
  size_t count = kept->anchors.rows;
  TRY(check_vector(ctx, kept->x_weights, fit->x.points.rows, "reweighting.x_weights"));
  TRY(check_vector(ctx, kept->y_weights, fit->y.points.rows, "reweighting.y_weights"));
  TRY(kot_check_sample(ctx, kot_moved_sample(fit, KOT_SIDE_X), "reweighting.x", KOT_ERROR_FIT));
  TRY(kot_check_sample(ctx, kot_moved_sample(fit, KOT_SIDE_Y), "reweighting.y", KOT_ERROR_FIT));
  TRY(check_array(ctx, kept->anchors, count, fit->x.points.cols, "reweighting.anchors"));
  TRY(check_vector(ctx, kept->anchor_weights, count, "reweighting.anchor_weights"));
  for (size_t j = 0; j < count; j++)
    TRY(check_positive(ctx, kept->anchor_weights.data[j], "reweighting.anchor_weights"));
  TRY(check_vector(ctx, kept->dual, count, "reweighting.dual"));
  TRY(check_vector(ctx, kept->epsilon, 1, "reweighting.epsilon"));
  return check_positive(ctx, kept->epsilon.data[0], "reweighting.epsilon");
}

/* For a fit in its model's coordinates. */
static kot_code check_model(kot_ctx *ctx, const kot_fit *fit) {
  TRY(check_vector(ctx, fit->model.centre_x, fit->x.points.cols, "model.centre_x"));
  TRY(check_vector(ctx, fit->model.centre_y, fit->x.points.cols, "model.centre_y"));
  TRY(check_positive(ctx, fit->model.scale, "model.scale"));
  if (fit->estimator == KOT_ESTIMATOR_KERNEL)
    return check_kernel_model(ctx, fit);
  if (fit->estimator == KOT_ESTIMATOR_GAUSSIAN)
    return check_frame(ctx, fit);
  TRY(check_baseline_side(ctx, fit, KOT_SIDE_X));
  return check_baseline_side(ctx, fit, KOT_SIDE_Y);
}

kot_code kot_check_fit(kot_ctx *ctx, const kot_fit *fit) {
  if (!fit)
    return kot_fail(ctx, KOT_ERROR_FIT, "`fit` is NULL");
  TRY(kot_check_version(ctx, fit->format_version));
  if ((unsigned)fit->estimator > KOT_ESTIMATOR_GAUSSIAN)
    return kot_fail(ctx, KOT_ERROR_FIT, "`estimator` of the fit is unknown");
  TRY(kot_check_ranges(ctx, KOT_ERROR_FIT, &fit->settings, fit->estimator, "settings."));
  TRY(kot_check_samples(ctx, fit->x, fit->y, true));
  if (fit->format_version > 1)
    TRY(check_domain(ctx, fit));
  TRY(check_reweighting(ctx, fit));
  const kot_fit inner = kot_inner_fit(fit);
  return check_model(ctx, &inner);
}
