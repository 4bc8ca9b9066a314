#include "estimators/given/record.h"

#include "estimators/given/panel.h"
#include "support/blas.h"

/* Rows whose features are held at once. */
enum { WEIGHED_ROWS = 4096 };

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
  numbers[KOT_GIVEN_SHARE] = map->share;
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
  return ctx->code;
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
      .share = given->numbers.data[KOT_GIVEN_SHARE]};
  kot_tabulate_waves(&map->form);
  return kot_surface_from(ctx, fit, KOT_SIDE_X, &map->shared);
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
