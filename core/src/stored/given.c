#include "stored/given.h"

#include "estimators/given/record.h"
#include "estimators/model/fit.h"
#include "samples/covariates.h"
#include "stored/arrays.h"
#include "stored/model.h"

#include <math.h>

static bool is_whole_within(double value, double low, double high) {
  return value >= low && value <= high && value == floor(value);
}

static bool rises(size_t n, const double *values) {
  for (size_t k = 1; k < n; k++)
    if (values[k] < values[k - 1])
      return false;
  return true;
}

static kot_code refuse_damaged(kot_ctx *ctx, const char *name) {
  return kot_fail(ctx, KOT_ERROR_FIT, "`given.%s` of the fit is damaged", name);
}

static kot_code check_given_rows(kot_ctx *ctx, const kot_fit *fit) {
  const kot_given *given = &fit->given;
  kot_vector levels = given->levels;
  size_t count = levels.length;
  TRY(kot_check_vector(ctx, levels, count, "given.levels"));
  TRY(kot_check_array(ctx, given->x, fit->x.points.rows, count, "data.given.x"));
  TRY(kot_check_array(ctx, given->y, fit->y.points.rows, count, "data.given.y"));
  TRY(kot_take_levels(ctx, count, KOT_ERROR_FIT, &levels));
  TRY(kot_check_covariates(ctx, given->x, "data.given.x", levels, given->x.rows, "data.x",
                           KOT_ERROR_FIT));
  TRY(kot_check_covariates(ctx, given->y, "data.given.y", levels, given->y.rows, "data.y",
                           KOT_ERROR_FIT));
  TRY(kot_check_vector(ctx, given->variation, count, "given.variation"));
  TRY(kot_check_vector(ctx, given->unmatched, count, "given.unmatched"));
  TRY(kot_check_vector(ctx, given->y_weights, given->y.rows, "given.y_weights"));
  return kot_check_sample(ctx, kot_matched_sample(fit, KOT_SIDE_Y), "given.y", KOT_ERROR_FIT);
}

static kot_code check_given_tables(kot_ctx *ctx, const kot_given *given) {
  kot_mat sizes = kot_borrow(given->sizes);
  TRY(kot_check_array(ctx, given->sizes, 2, given->levels.length, "given.sizes"));
  for (size_t k = 0; k < 2 * sizes.cols; k++)
    if (!is_whole_within(sizes.data[k], 1, KOT_MAX_LEVELS))
      return refuse_damaged(ctx, "sizes");
  TRY(kot_check_vector(ctx, given->tables, kot_table_entries(sizes), "given.tables"));
  for (size_t j = 0; j < sizes.cols; j++)
    if (!rises((size_t)AT(sizes, 0, j),
               given->tables.data + kot_table_entries(kot_block(sizes, 0, 0, 2, j))))
      return refuse_damaged(ctx, "tables");
  return KOT_OK;
}

static kot_code check_given_features(kot_ctx *ctx, const kot_given *given) {
  kot_mat list = kot_borrow(given->features);
  TRY(kot_check_array(ctx, given->features, KOT_FEATURE_FIELDS, kot_max(list.cols, 1),
                      "given.features"));
  for (size_t k = 0; k < 2 * list.cols; k++) {
    const double *factor = kot_column(list, k / 2) + 2 * (k % 2);
    if (!is_whole_within(factor[0], 0, (double)given->levels.length) ||
        (factor[0] > 0 &&
         !is_whole_within(factor[1], 1, given->sizes.data[2 * (size_t)factor[0] - 1] - 1)))
      return refuse_damaged(ctx, "features");
  }
  return kot_check_vector(ctx, given->propensity, list.cols, "given.propensity");
}

/* Of so many columns, which may be none. */
static kot_code check_given_axes(kot_ctx *ctx, kot_matrix axes, size_t d, size_t count,
                                 const char *name) {
  return count + axes.cols == 0 ? KOT_OK : kot_check_array(ctx, axes, d, count, name);
}

static kot_code check_given_form(kot_ctx *ctx, const kot_given *given, size_t d) {
  const double *numbers = given->numbers.data;
  size_t axes = kot_sheared_axes(d);
  TRY(kot_check_vector(ctx, given->numbers, KOT_GIVEN_NUMBERS, "given.numbers"));
  if (numbers[KOT_GIVEN_SCALE] <= 0 || fabs(numbers[KOT_GIVEN_CENTRING] - 0.5) > 0.5 ||
      fabs(numbers[KOT_GIVEN_SHARE] - 0.5) > 0.5 ||
      !is_whole_within(numbers[KOT_GIVEN_ROTATED], 0, 1))
    return refuse_damaged(ctx, "numbers");
  TRY(kot_check_array(ctx, given->centres, d, 2, "given.centres"));
  TRY(kot_check_array(ctx, given->transform_x, d, d, "given.transform_x"));
  TRY(kot_check_array(ctx, given->transform_y, d, d, "given.transform_y"));
  TRY(check_given_axes(ctx, given->rotation, d, numbers[KOT_GIVEN_ROTATED] > 0 ? d : 0,
                       "given.rotation"));
  TRY(check_given_axes(ctx, given->axes, d, axes, "given.axes"));
  TRY(kot_check_array(ctx, given->knots, KOT_SEGMENTS - 1, d, "given.knots"));
  for (size_t c = 0; c < d; c++)
    if (!rises(KOT_SEGMENTS - 1, kot_column(kot_borrow(given->knots), c)))
      return refuse_damaged(ctx, "knots");
  return kot_check_array(ctx, given->effects, kot_column_effects_row(d, d) + kot_shear_count(axes),
                         given->features.cols, "given.effects");
}

static bool has_sound_fields(const kot_given *given, const double *fields) {
  bool sound = is_whole_within(fields[KOT_LEVEL_COVARIATE], 1, (double)given->levels.length) &&
               fabs(fields[KOT_LEVEL_SHARE] - 0.5) <= 0.5;
  for (size_t k = KOT_LEVEL_PIECES; k < KOT_LEVEL_FIELDS; k++)
    sound = sound && is_whole_within(fields[k], 0, (double)given->part_values.length);
  return sound;
}

/* Each level's part must do as the fit's own model. */
static kot_code check_given_parts(kot_ctx *ctx, const kot_fit *fit) {
  const kot_given *given = &fit->given;
  size_t count = given->parts.cols;
  size_t entries = 0;
  if (given->numbers.data[KOT_GIVEN_PARTS] != (double)count ||
      (count > 0 && fit->estimator != KOT_ESTIMATOR_KERNEL))
    return refuse_damaged(ctx, "parts");
  if (count == 0)
    return KOT_OK;
  TRY(kot_check_array(ctx, given->parts, KOT_LEVEL_FIELDS, count, "given.parts"));
  TRY(kot_check_vector(ctx, given->part_values, given->part_values.length, "given.part_values"));
  for (size_t p = 0; p < count; p++) {
    if (!has_sound_fields(given, kot_column(kot_borrow(given->parts), p)))
      return refuse_damaged(ctx, "parts");
    kot_stored_part(given, p, NULL, &entries);
  }
  TRY(kot_check_vector(ctx, given->part_values, entries, "given.part_values"));
  for (size_t p = 0, used = 0; p < count; p++) {
    kot_fit view = *fit;
    view.model = kot_stored_part(given, p, given->part_values.data, &used).model;
    view.model.fill_x = fit->model.fill_x;
    view.model.fill_y = fit->model.fill_y;
    if (kot_check_model(&(kot_ctx){0}, &view) != KOT_OK)
      return refuse_damaged(ctx, "part_values");
  }
  return KOT_OK;
}

kot_code kot_check_given(kot_ctx *ctx, const kot_fit *fit) {
  const kot_given *given = &fit->given;
  if (given->levels.length == 0 && !kot_is_given(given->x) && !kot_is_given(given->y) &&
      !kot_is_given(given->effects))
    return KOT_OK;
  bool convex =
      fit->estimator == KOT_ESTIMATOR_KERNEL && fit->settings.structure == KOT_STRUCTURE_LEARNED;
  if (!convex && fit->estimator != KOT_ESTIMATOR_GAUSSIAN)
    return kot_fail(ctx, KOT_ERROR_FIT, "`estimator` of the fit is not one that takes `given`");
  TRY(check_given_rows(ctx, fit));
  TRY(check_given_tables(ctx, given));
  TRY(check_given_features(ctx, given));
  TRY(check_given_form(ctx, given, fit->x.points.cols));
  return check_given_parts(ctx, fit);
}
