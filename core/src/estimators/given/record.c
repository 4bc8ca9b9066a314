#include "estimators/given/record.h"

#include "estimators/given/panel.h"
#include "estimators/model/pieces.h"
#include "kernels/convex/limits.h"
#include "support/blas.h"

/* Rows whose features are held at once. */
enum { WEIGHED_ROWS = 4096 };

static kot_matrix next_array(const double *values, size_t rows, size_t cols, size_t *entries) {
  kot_matrix array = {values ? values + *entries : NULL, rows, cols};
  *entries += rows * cols;
  return cols > 0 ? array : (kot_matrix){0};
}

kot_shared_part kot_stored_part(const kot_given *given, size_t index, const double *values,
                                size_t *entries) {
  const double *fields = given->parts.data + index * KOT_LEVEL_FIELDS;
  size_t d = given->knots.cols;
  kot_shared_part part = {
      .covariate = (size_t)fields[KOT_LEVEL_COVARIATE],
      .level = fields[KOT_LEVEL_CODE],
      .share = fields[KOT_LEVEL_SHARE],
      .base = next_array(values, given->effects.rows, 1, entries).data,
      .model = {.scale = fields[KOT_LEVEL_SCALE], .curvature = fields[KOT_LEVEL_CURVATURE]}};
  kot_model *model = &part.model;
  model->centre_x = (kot_vector){next_array(values, d, 1, entries).data, d};
  model->centre_y = (kot_vector){next_array(values, d, 1, entries).data, d};
  model->transform_x = next_array(values, d, d, entries);
  model->transform_y = next_array(values, d, d, entries);
  model->pieces = next_array(values, (size_t)fields[KOT_LEVEL_PIECES], KOT_PIECE_COLUMNS, entries);
  model->units = next_array(values, d + 2, (size_t)fields[KOT_LEVEL_UNITS], entries);
  model->limits =
      next_array(values, d + KOT_LIMIT_FIELDS, (size_t)fields[KOT_LEVEL_LIMITS], entries);
  return part;
}

static void copy_part(const kot_shared_part *from, const kot_shared_part *to, size_t base_size) {
  const kot_model *a = &from->model;
  const kot_model *b = &to->model;
  kot_copy_vector(base_size, from->base, (double *)to->base);
  kot_copy_vector(a->centre_x.length, a->centre_x.data, (double *)b->centre_x.data);
  kot_copy_vector(a->centre_y.length, a->centre_y.data, (double *)b->centre_y.data);
  kot_copy(kot_borrow(a->transform_x), kot_borrow(b->transform_x));
  kot_copy(kot_borrow(a->transform_y), kot_borrow(b->transform_y));
  kot_copy(kot_borrow(a->pieces), kot_borrow(b->pieces));
  kot_copy(kot_borrow(a->units), kot_borrow(b->units));
  kot_copy(kot_borrow(a->limits), kot_borrow(b->limits));
}

static kot_code keep_parts(kot_ctx *ctx, const kot_shared_part *parts, size_t count,
                           kot_given *given) {
  kot_mat table = kot_new_matrix(ctx, KOT_LEVEL_FIELDS, count);
  size_t entries = 0;
  TRY(ctx->code);
  given->parts = kot_packed(ctx, table);
  for (size_t p = 0; p < count; p++) {
    const kot_model *model = &parts[p].model;
    const double fields[KOT_LEVEL_FIELDS] = {(double)parts[p].covariate,
                                             parts[p].level,
                                             parts[p].share,
                                             model->scale,
                                             model->curvature,
                                             (double)model->pieces.rows,
                                             (double)model->units.cols,
                                             (double)model->limits.cols};
    kot_copy_vector(KOT_LEVEL_FIELDS, fields, kot_column(table, p));
    kot_stored_part(given, p, NULL, &entries);
  }
  given->part_values = (kot_vector){kot_new_vector(ctx, entries), entries};
  TRY(ctx->code);
  for (size_t p = 0, used = 0; p < count; p++) {
    kot_shared_part room = kot_stored_part(given, p, given->part_values.data, &used);
    copy_part(&parts[p], &room, given->effects.rows);
  }
  return KOT_OK;
}

kot_code kot_keep_given(kot_ctx *ctx, const kot_given_map *map, kot_given *given) {
  const kot_form *form = &map->form;
  size_t d = form->knots.cols;
  kot_mat centres = kot_new_matrix(ctx, d, 2);
  double *numbers = kot_new_vector(ctx, KOT_GIVEN_NUMBERS);
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++)
    kot_copy_vector(d, form->whitening.centre[side], kot_column(centres, side));
  numbers[KOT_GIVEN_SCALE] = form->whitening.scale;
  numbers[KOT_GIVEN_CENTRING] = form->centring;
  numbers[KOT_GIVEN_ROTATED] = form->rotation.cols > 0;
  size_t for_all = map->part_count > 0 && map->parts->covariate == 0; /* which is the fit's model */
  numbers[KOT_GIVEN_SHARE] = for_all ? map->parts->share : 0;
  numbers[KOT_GIVEN_PARTS] = (double)(map->part_count - for_all);
  given->sizes = kot_packed(ctx, map->features.sizes);
  given->features = kot_packed(ctx, map->features.list);
  given->tables = (kot_vector){map->features.tables, kot_table_entries(map->features.sizes)};
  given->centres = kot_packed(ctx, centres);
  given->transform_x = kot_packed(ctx, form->whitening.transform[KOT_SIDE_X]);
  given->transform_y = kot_packed(ctx, form->whitening.transform[KOT_SIDE_Y]);
  given->rotation = kot_packed(ctx, form->rotation);
  given->knots = kot_packed(ctx, form->knots);
  given->axes = kot_packed(ctx, form->axes);
  given->effects = kot_packed(ctx, form->effects);
  given->numbers = (kot_vector){numbers, KOT_GIVEN_NUMBERS};
  return keep_parts(ctx, map->parts + for_all, map->part_count - for_all, given);
}

static kot_feature_set stored_features(const kot_given *given) {
  return (kot_feature_set){kot_borrow(given->sizes), (double *)given->tables.data,
                           kot_borrow(given->features)};
}

kot_code kot_given_map_from(kot_ctx *ctx, const kot_fit *fit, kot_given_map *map) {
  const kot_given *given = &fit->given;
  *map = (kot_given_map){
      .features = stored_features(given),
      .form = {.whitening = {{given->centres.data, given->centres.data + given->centres.rows},
                             {kot_borrow(given->transform_x), kot_borrow(given->transform_y)},
                             given->numbers.data[KOT_GIVEN_SCALE]},
               .rotation = kot_borrow(given->rotation),
               .knots = kot_borrow(given->knots),
               .axes = kot_borrow(given->axes),
               .effects = kot_borrow(given->effects),
               .centring = given->numbers.data[KOT_GIVEN_CENTRING]},
      .parts = kot_alloc(ctx, 1 + given->parts.cols, sizeof *map->parts)};
  TRY(ctx->code);
  kot_tabulate_waves(&map->form);
  *map->parts = (kot_shared_part){.share = given->numbers.data[KOT_GIVEN_SHARE],
                                  .base = given->effects.data,
                                  .model = fit->model};
  map->part_count = map->parts->share > 0;
  for (size_t p = 0, used = 0; p < given->parts.cols; p++)
    map->parts[map->part_count++] = kot_stored_part(given, p, given->part_values.data, &used);
  for (size_t p = 0; p < map->part_count; p++) {
    kot_fit view = *fit;
    view.model = map->parts[p].model;
    TRY(kot_surface_from(ctx, &view, KOT_SIDE_X, &map->parts[p].surface));
  }
  return KOT_OK;
}

kot_code kot_weigh_like_x(kot_ctx *ctx, kot_fit *fit) {
  kot_mat covariates = kot_borrow(fit->given.y);
  kot_feature_set features = stored_features(&fit->given);
  double *weights = kot_new_vector(ctx, covariates.rows);
  TRY(ctx->code);
  for (size_t first = 0; first < covariates.rows; first += WEIGHED_ROWS) {
    kot_arena mark = ctx->scratch;
    size_t n = kot_min(WEIGHED_ROWS, covariates.rows - first);
    kot_mat values;
    TRY(kot_features_at(ctx, &features, kot_block(covariates, first, 0, n, covariates.cols),
                        &values));
    kot_gemv(1, values, KOT_PLAIN, fit->given.propensity.data, 0, weights + first);
    kot_release(ctx, mark);
    TRY(kot_poll(ctx));
  }
  kot_weigh_by_odds(covariates.rows, fit->y.weights.data, fit->sampling.y_size, weights);
  fit->given.y_weights = (kot_vector){weights, covariates.rows};
  return KOT_OK;
}
