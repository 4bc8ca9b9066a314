/* What stands between a call and its estimator: the options `scale`, `unit` and `rows`. */
#include "helpers.h"

#include "api/prepare.h"

/* Powers of two, so that scaling by hand rounds nothing. */
static const double UNITS[] = {0x1p-14, 1, 0x1p17};

static kot_mat in_units(kot_mat points) {
  kot_mat stretched = affine(points, 1, 0);
  for (size_t c = 0; c < points.cols; c++)
    kot_scale(kot_block(stretched, 0, c, points.rows, 1), UNITS[c % 3]);
  return stretched;
}

static kot_options with_units_as_scale(kot_options options, size_t d) {
  options.scale = (kot_vector){in_units(constant(1, d, 1)).data, d};
  return options;
}

static kot_mat explanation_of(const kot_fit *fit) {
  kot_mat parts = zeros(fit->x.points.cols, KOT_EXPLAINED_COLUMNS);
  assert_ok(kot_explain(fit, NULL, parts.data, NULL));
  return parts;
}

static kot_mat growth_of(const kot_fit *fit, kot_mat points) {
  kot_mat growth = zeros(points.rows, 1);
  assert_ok(kot_growth(fit, matrix_of(points), NULL, growth.data, NULL));
  return growth;
}

static void assert_same_but_for_units(const kot_fit *scaled, const kot_fit *plain, kot_mat query) {
  kot_mat own = in_units(query);
  assert_close(scaled->cost, plain->cost, 0);
  assert_int_equal(scaled->warnings, plain->warnings);
  assert_all_close(map_of(scaled, own, KOT_FORWARD), in_units(map_of(plain, query, KOT_FORWARD)),
                   0);
  assert_all_close(map_of(scaled, own, KOT_INVERSE), in_units(map_of(plain, query, KOT_INVERSE)),
                   0);
  assert_all_close(potential_of(scaled, own, KOT_SIDE_Y), potential_of(plain, query, KOT_SIDE_Y),
                   0);
  assert_all_close(slack_of(scaled, own, affine(own, 2, 0)),
                   slack_of(plain, query, affine(query, 2, 0)), 0);
  assert_all_close(explanation_of(scaled), explanation_of(plain), 0);
  assert_all_close(growth_of(scaled, own), growth_of(plain, query), 0);
}

TEST(a_scaled_fit_is_the_fit_of_the_scaled_data_with_images_in_the_datas_units) {
  const size_t shapes[][2] = {{40, 3}, {6, 15}};
  for (size_t k = 0; k < COUNT(shapes); k++)
    EACH_ESTIMATOR(estimator) {
      size_t d = shapes[k][1];
      kot_mat x = normal_points(1, shapes[k][0], d);
      kot_mat y = rain_points(2, shapes[k][0], d, 0.4);
      kot_options options = quick_options();
      options.balance = k == 0 ? 0.8 : 1;
      options.upper = (kot_vector){(double[]){1}, 1};
      const kot_fit *plain = fit_with(estimator, sample_of(x), sample_of(y), &options);
      options = with_units_as_scale(options, d);
      options.upper = options.scale;
      const kot_fit *scaled =
          fit_with(estimator, sample_of(in_units(x)), sample_of(in_units(y)), &options);
      assert_same_but_for_units(scaled, plain, normal_points(3, 5, d));
      assert_all_close(kot_borrow(scaled->x.points), in_units(x), 0);
      assert_all_close(column_of(scaled->settings.upper), column_of(options.upper), 0);
    }
}

TEST(filling_pairs_are_given_and_kept_in_the_datas_units) {
  kot_mat x = normal_points(1, 12, 3);
  kot_mat y = folded_points(2, 12, 3);
  kot_options options = quick_options();
  options.n_fill = KOT_AUTO;
  options.fill_x = matrix_of(x);
  options.fill_y = matrix_of(y);
  const kot_fit *plain = solved(sample_of(x), sample_of(y), &options);
  options = with_units_as_scale(options, 3);
  options.fill_x = matrix_of(in_units(x));
  options.fill_y = matrix_of(in_units(y));
  const kot_fit *scaled = solved(sample_of(in_units(x)), sample_of(in_units(y)), &options);
  assert_same_but_for_units(scaled, plain, normal_points(3, 5, 3));
  assert_all_close(kot_borrow(scaled->settings.fill_y), in_units(y), 0);
}

TEST(pooled_scales_are_spreads_within_the_samples_and_repeat_the_fit) {
  kot_sample x = sample_of(kot_view((double[]){-1, 1, 5, 5, 0, 0}, 2, 3));
  kot_sample y = weighted(kot_view((double[]){93, 107, 1e6, 5, 5, 0, 6, 6, 0}, 3, 3),
                          kot_view((double[]){3, 3, 0}, 3, 1));
  kot_mat expected = kot_view((double[]){5, 1, 3}, 3, 1);
  kot_options options = quick_options();
  options.pooled_scale = 1;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_PLUGIN, x, y, &options);
  assert_all_close(column_of(fit->settings.scale), expected, 1e-14);
  assert_close(fit->cost, (20 * 20 + 1.2 * 1.2 + 2 * 2) / 2, 1e-10);
  assert_close(fit_with(KOT_ESTIMATOR_PLUGIN, x, y, &fit->settings)->cost, fit->cost, 0);
  kot_mat scale = zeros(3, 1);
  assert_ok(kot_pooled_scale((kot_sample[]){x, y}, 2, NULL, scale.data, NULL));
  assert_all_close(scale, expected, 1e-14);
  kot_tuning *tuning = NULL;
  assert_ok(kot_tune(x, y, &options, NULL, &tuning, NULL));
  assert_all_close(column_of(tuning->best.scale), expected, 1e-14);
  kot_tuning_free(tuning);
}

TEST(scaled_shares_keep_their_total_and_their_bounds_exactly) {
  kot_options options = kot_default_options();
  options.pooled_scale = 1;
  options.lower = (kot_vector){(double[]){0.01}, 1};
  for (size_t n = 8; n <= 80; n *= 10) {
    const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(share_points(1, n, 20)),
                                  sample_of(share_points(2, n, 20)), &options);
    kot_mat images = map_of(fit, uniform_points(3, 4, 20), KOT_FORWARD);
    assert_close(kot_sum(80, images.data), 4, 1e-9);
    assert_close(kot_column_range(kot_view(images.data, 80, 1), 0).low, 0.01, 0);
  }
}

TEST(warnings_judge_the_scaled_columns) {
  kot_mat x = normal_points(1, 200, 3);
  kot_sample y = sample_of(in_units(normal_points(2, 200, 3)));
  kot_options options = with_units_as_scale(kot_default_options(), 3);
  const kot_fit *raw = fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(in_units(x)), y, NULL);
  assert_contains(warning_of(raw, "scale"), "`scale = TRUE`");
  assert_int_equal(fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(in_units(x)), y, &options)->warnings,
                   0);
  AT(x, 6, 0) = 1e4; /* still tiny in the data's units */
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(in_units(x)), y, &options);
  assert_contains(warning_of(fit, "outlier"), "row 7, column 1");
}

TEST(regrouped_costs_take_their_scales_from_the_pool) {
  kot_mat pool = normal_points(1, 20, 3);
  kot_matrix groups = matrix_of(stacked(constant(10, 1, 1), zeros(10, 1)));
  kot_options options = quick_options();
  options.pooled_scale = 1;
  double costs[2];
  assert_ok(kot_regrouped_costs(matrix_of(pool), groups, &options, NULL, costs, NULL, NULL));
  assert_ok(kot_regrouped_costs(matrix_of(in_units(pool)), groups, &options, NULL, costs + 1, NULL,
                                NULL));
  assert_close(costs[1], costs[0], 0);
}

static void assert_fit_refused(kot_sample x, kot_options options, const char *part) {
  kot_error error;
  assert_int_not_equal(kot_gaussian(x, x, &options, NULL, &(kot_fit *){NULL}, &error), KOT_OK);
  assert_contains(error.message, part);
}

TEST(bad_scales_and_units_are_named) {
  kot_sample x =
      weighted(affine(normal_points(1, 3, 3), 1e5, 0), kot_view((double[]){1, 1, 0}, 3, 1));
  const kot_vector scales[] = {{(double[]){1, 2}, 2},
                               {(double[]){1, 0, 1}, 3},
                               {(double[]){NAN}, 1},
                               {(double[]){1e-100}, 1},
                               {NULL, 3}};
  kot_options options = kot_default_options();
  for (size_t k = 0; k < COUNT(scales); k++) {
    options.scale = scales[k];
    assert_fit_refused(x, options, "`scale`");
  }
  options = kot_default_options();
  options.unit_x = (kot_vector){(double[]){1, 2, 2}, 3};
  assert_fit_refused(x, options, "`unit.y` has 0 entries");
  options.unit_y = (kot_vector){(double[]){1, NAN, 2}, 3};
  assert_fit_refused(x, options, "`unit.y` has a missing value");
  options.unit_y = (kot_vector){(double[]){1, 1, 2}, 3};
  assert_fit_refused(x, options, "`y` has one `unit`");
}

TEST(a_stored_fit_keeps_its_scale_and_units_and_cannot_lose_them) {
  kot_mat x = in_units(normal_points(1, 4, 3));
  kot_options options = with_units_as_scale(kot_default_options(), 3);
  options.unit_x = options.unit_y = (kot_vector){(double[]){7, 7, -1, 0.5}, 4};
  const kot_fit *fit =
      fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(x), sample_of(affine(x, 2, 0)), &options);
  assert_null(fit->settings.unit_x.data);
  stored_fit stored = store_fit(fit);
  kot_fit *copy = NULL;
  assert_ok(kot_fit_import(stored.fields, stored.count, &copy, NULL));
  assert_all_close(map_of(copy, x, KOT_FORWARD), map_of(fit, x, KOT_FORWARD), 0);
  assert_all_close(column_of(copy->y_units), column_of(options.unit_y), 0);
  kot_fit_free(copy);
  const char *names[] = {"domain.scale", "settings.scale", "data.x_units"};
  for (size_t k = 0; k < COUNT(names); k++) {
    kot_field *field = stored_field(stored, names[k]);
    kot_error error;
    field->name[0] = '_';
    assert_int_equal(kot_fit_import(stored.fields, stored.count, &copy, &error), KOT_ERROR_FIT);
    assert_contains(error.message, names[k]);
    field->name[0] = names[k][0];
  }
}

TEST(an_estimator_gets_a_unit_for_each_row_of_its_clouds) {
  kot_sample x = weighted(kot_view((double[]){5, 9, 5, 5, 6}, 5, 1),
                          kot_view((double[]){1, 0, 2, 4, 1}, 5, 1));
  kot_options options = kot_default_options();
  options.counts = 1;
  options.unit_x = options.unit_y = (kot_vector){(double[]){10, 20, 30, 10, 30}, 5};
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_prepared merged;
  kot_prepared listed;
  assert_ok(kot_prepare(&ctx, KOT_ESTIMATOR_KERNEL, x, x, &options, &merged));
  assert_ok(kot_prepare(&ctx, KOT_ESTIMATOR_ENTROPIC, x, x, &options, &listed));
  for (size_t side = 0; side < 2; side++) {
    kot_cloud cloud = merged.data.clouds[side];
    assert_all_close(cloud.points, kot_view((double[]){5, 5, 6}, 3, 1), 0);
    assert_all_close(kot_view(cloud.weights, 3, 1), kot_view((double[]){0.625, 0.25, 0.125}, 3, 1),
                     1e-15);
    assert_close(cloud.observations, 8, 0);
    assert_memory_equal(merged.data.units[side], ((double[]){10, 30, 30}), 3 * sizeof(double));
    assert_int_equal(listed.data.clouds[side].points.rows, 4);
    assert_memory_equal(listed.data.units[side], ((double[]){10, 30, 10, 30}), 4 * sizeof(double));
  }
  kot_close(&ctx, KOT_OK);
}

TEST(declared_rows_replace_the_guess) {
  kot_mat once = normal_points(1, 30, 2);
  kot_sample x = sample_of(stacked(once, once));
  kot_sample y = sample_of(normal_points(2, 30, 2));
  const double sizes[] = {30, 60, 60000};
  kot_options options = kot_default_options();
  for (options.rows = KOT_READ_AUTO; options.rows <= KOT_READ_HISTOGRAM; options.rows++)
    assert_close(fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, &options)->sampling.x_size,
                 sizes[options.rows], 1e-9);
  options.rows = KOT_READ_DRAWS;
  options.counts = 1;
  assert_fit_refused(x, options, "`rows`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_scaled_fit_is_the_fit_of_the_scaled_data_with_images_in_the_datas_units),
      cmocka_unit_test(filling_pairs_are_given_and_kept_in_the_datas_units),
      cmocka_unit_test(pooled_scales_are_spreads_within_the_samples_and_repeat_the_fit),
      cmocka_unit_test(scaled_shares_keep_their_total_and_their_bounds_exactly),
      cmocka_unit_test(warnings_judge_the_scaled_columns),
      cmocka_unit_test(regrouped_costs_take_their_scales_from_the_pool),
      cmocka_unit_test(bad_scales_and_units_are_named),
      cmocka_unit_test(a_stored_fit_keeps_its_scale_and_units_and_cannot_lose_them),
      cmocka_unit_test(an_estimator_gets_a_unit_for_each_row_of_its_clouds),
      cmocka_unit_test(declared_rows_replace_the_guess),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
