#include "stored/check.h"

#include "estimators/cost/interval.h"
#include "estimators/model/fit.h"
#include "samples/cloud.h"
#include "samples/options.h"
#include "samples/units.h"
#include "stored/arrays.h"
#include "stored/given.h"
#include "stored/model.h"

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
  TRY(kot_check_vector(ctx, domain->widths, KOT_DOMAIN_WIDTHS, "domain.widths"));
  for (size_t k = 0; k < KOT_DOMAIN_WIDTHS; k++) {
    if (domain->widths.data[k] != (double)arrays[k].cols || arrays[k].cols > rows[k])
      return kot_fail(
          ctx, KOT_ERROR_FIT,
          "`%s` of the fit has %zu columns, but `domain.widths` asks for %g of at most %zu",
          NAMES[k], arrays[k].cols, domain->widths.data[k], rows[k]);
    if (arrays[k].cols > 0)
      TRY(kot_check_array(ctx, arrays[k], rows[k], arrays[k].cols, NAMES[k]));
  }
  if (domain->basis.cols > 0) {
    TRY(kot_check_vector(ctx, domain->origin, d, "domain.origin"));
    TRY(kot_check_array(ctx, domain->x, fit->x.points.rows, inner, "domain.x"));
    TRY(kot_check_array(ctx, domain->y, fit->y.points.rows, inner, "domain.y"));
  }
  return check_bounds_table(ctx, domain->bounds, d);
}

/* Each copy of the scale shows when the other has gone missing. */
static kot_code check_stored_scale(kot_ctx *ctx, const kot_fit *fit) {
  size_t d = fit->x.points.cols;
  if (fit->domain.scale.length + fit->settings.scale.length == 0)
    return KOT_OK;
  TRY(kot_check_vector(ctx, fit->settings.scale, d, "settings.scale"));
  TRY(kot_check_vector(ctx, fit->domain.scale, d, "domain.scale"));
  for (size_t c = 0; c < d; c++)
    TRY(kot_check_positive(ctx, fit->domain.scale.data[c], "domain.scale"));
  return KOT_OK;
}

static kot_code check_stored_units(kot_ctx *ctx, const kot_fit *fit) {
  if (fit->x_units.length + fit->y_units.length == 0)
    return KOT_OK;
  TRY(kot_check_units(ctx, fit->x_units, "data.x_units", fit->x, "data.x", KOT_ERROR_FIT));
  return kot_check_units(ctx, fit->y_units, "data.y_units", fit->y, "data.y", KOT_ERROR_FIT);
}

static kot_code check_reweighting(kot_ctx *ctx, const kot_fit *fit) {
  const kot_reweighting *kept = &fit->reweighting;
  if (fit->settings.balance == 1 && kept->x_weights.data)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`settings.balance` of the fit is missing or 1, but it has `reweighting`");
  if (fit->settings.balance == 1)
    return KOT_OK;
  size_t count = kept->anchors.rows;
  TRY(kot_check_vector(ctx, kept->x_weights, fit->x.points.rows, "reweighting.x_weights"));
  TRY(kot_check_vector(ctx, kept->y_weights, fit->y.points.rows, "reweighting.y_weights"));
  TRY(kot_check_sample(ctx, kot_moved_sample(fit, KOT_SIDE_X), "reweighting.x", KOT_ERROR_FIT));
  TRY(kot_check_sample(ctx, kot_moved_sample(fit, KOT_SIDE_Y), "reweighting.y", KOT_ERROR_FIT));
  TRY(kot_check_array(ctx, kept->anchors, count, fit->x.points.cols, "reweighting.anchors"));
  TRY(kot_check_vector(ctx, kept->anchor_weights, count, "reweighting.anchor_weights"));
  for (size_t j = 0; j < count; j++)
    TRY(kot_check_positive(ctx, kept->anchor_weights.data[j], "reweighting.anchor_weights"));
  TRY(kot_check_vector(ctx, kept->dual, count, "reweighting.dual"));
  TRY(kot_check_vector(ctx, kept->epsilon, 1, "reweighting.epsilon"));
  return kot_check_positive(ctx, kept->epsilon.data[0], "reweighting.epsilon");
}

/* Only the room for bias may be infinite. */
static kot_code check_cost_error(kot_ctx *ctx, kot_vector error) {
  bool sound = error.length == 0 || (error.data && error.length == KOT_COST_ERROR_SIZE);
  for (size_t k = 0; sound && k < error.length; k++)
    sound = error.data[k] >= (k == KOT_COST_FREEDOM) &&
            (isfinite(error.data[k]) || k == KOT_COST_ROOM_BELOW || k == KOT_COST_ROOM_ABOVE);
  return sound ? KOT_OK : kot_fail(ctx, KOT_ERROR_FIT, "`model.cost_error` of the fit is damaged");
}

kot_code kot_check_fit(kot_ctx *ctx, const kot_fit *fit) {
  if (!fit)
    return kot_fail(ctx, KOT_ERROR_FIT, "`fit` is NULL");
  TRY(kot_check_version(ctx, fit->format_version));
  if ((unsigned)fit->estimator > KOT_ESTIMATOR_GAUSSIAN)
    return kot_fail(ctx, KOT_ERROR_FIT, "`estimator` of the fit is unknown");
  TRY(kot_check_ranges(ctx, KOT_ERROR_FIT, &fit->settings, fit->estimator, "settings."));
  TRY(kot_check_samples(ctx, fit->x, fit->y, true));
  TRY(check_stored_scale(ctx, fit));
  TRY(check_stored_units(ctx, fit));
  if (fit->format_version > 1 || fit->domain.scale.length > 0)
    TRY(check_domain(ctx, fit));
  TRY(check_reweighting(ctx, fit));
  TRY(check_cost_error(ctx, fit->model.cost_error));
  const kot_fit inner = kot_inner_fit(fit);
  TRY(kot_check_model(ctx, &inner));
  return kot_check_given(ctx, &inner);
}
