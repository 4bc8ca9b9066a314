/* Where samples lie: wide and singular data, shares, edges and bounds, and columns of unlike size.
 */
#include "helpers.h"

static kot_options small_options(void) {
  kot_options options = kot_default_options();
  options.n_fill = 24;
  return options;
}

static const kot_fit *small_fit(kot_estimator estimator, kot_mat x, kot_mat y) {
  kot_options options = small_options();
  return fit_with(estimator, sample_of(x), sample_of(y), &options);
}

static const kot_estimator FRAMED[] = {KOT_ESTIMATOR_KERNEL, KOT_ESTIMATOR_GAUSSIAN};

static kot_mat row_totals(kot_mat points) {
  kot_mat totals = zeros(points.rows, 1);
  for (size_t c = 0; c < points.cols; c++)
    kot_add(1, kot_block(points, 0, c, points.rows, 1), totals);
  return totals;
}

static kot_interval range_of(kot_mat points) {
  return kot_column_range(kot_view(points.data, points.rows * points.cols, 1), 0);
}

TEST(images_of_shares_sum_to_one_also_within_bounds) {
  const size_t shapes[][2] = {{60, 5}, {12, 15}, {8, 40}};
  for (size_t k = 0; k < COUNT(shapes); k++)
    EACH_ESTIMATOR(estimator) {
      size_t n = shapes[k][0];
      size_t d = shapes[k][1];
      kot_sample x = sample_of(share_points(1, n, d));
      kot_sample y = sample_of(share_points(2, n, d));
      kot_mat query = stacked(share_points(3, 30, d), uniform_points(4, 1, d));
      kot_options options = small_options();
      const kot_fit *fit = fit_with(estimator, x, y, &options);
      assert_all_close(row_totals(map_of(fit, query, KOT_FORWARD)), constant(31, 1, 1), 1e-12);
      assert_all_close(row_totals(map_of(fit, query, KOT_INVERSE)), constant(31, 1, 1), 1e-12);
      options.lower = (kot_vector){(double[]){0.01}, 1};
      kot_mat images = map_of(fit_with(estimator, x, y, &options), query, KOT_FORWARD);
      assert_all_close(row_totals(images), constant(31, 1, 1), 1e-12);
      assert_close(range_of(images).low, 0.01, 0);
    }
}

TEST(images_obey_any_linear_relation_of_the_target) {
  kot_mat y = padded(rain_points(2, 50, 2, 0), 3);
  for (size_t i = 0; i < y.rows; i++)
    AT(y, i, 2) = 3 * AT(y, i, 0) - AT(y, i, 1) + 7;
  kot_mat query = normal_points(3, 10, 3);
  EACH_ESTIMATOR(estimator) {
    kot_mat images = map_of(small_fit(estimator, normal_points(1, 50, 3), y), query, KOT_FORWARD);
    for (size_t i = 0; i < images.rows; i++)
      assert_close(AT(images, i, 2), 3 * AT(images, i, 0) - AT(images, i, 1) + 7, 1e-12);
  }
}

TEST(no_image_passes_an_edge_where_the_target_piles_up) {
  kot_mat x = rain_points(1, 200, 1, 0.2);
  kot_mat y = rain_points(2, 200, 1, 0.6);
  EACH_ESTIMATOR(estimator) {
    assert_at_most(0, range_of(map_of(small_fit(estimator, x, y), x, KOT_FORWARD)).low);
    const kot_fit *saturated = small_fit(estimator, affine(y, -1, 255), affine(x, -1, 255));
    assert_at_most(range_of(map_of(saturated, affine(x, -1, 255), KOT_INVERSE)).high, 255);
  }
}

TEST(counts_make_a_pile_and_a_few_ties_do_not) {
  kot_mat x = kot_view((double[]){0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, 10, 1);
  kot_mat y = affine(x, 2, 20);
  kot_mat query = constant(1, 1, -1);
  kot_options options = kot_default_options();
  options.counts = 1;
  for (int count = 4; count <= 40; count *= 10) {
    kot_mat counts = constant(10, 1, count);
    const kot_fit *fit =
        fit_with(KOT_ESTIMATOR_GAUSSIAN, weighted(x, counts), weighted(y, counts), &options);
    assert_close(map_of(fit, query, KOT_FORWARD).data[0], count == 4 ? 18 : 20, 1e-9);
  }
}

TEST(in_a_small_sample_three_rows_make_a_pile) {
  for (size_t tied = 2; tied <= 3; tied++) {
    kot_mat y = stacked(zeros(tied, 1), uniform_points(1, 6, 1));
    const kot_fit *fit = small_fit(KOT_ESTIMATOR_GAUSSIAN, normal_points(2, 9, 1), y);
    assert_int_equal(map_of(fit, constant(1, 1, -5), KOT_FORWARD).data[0] == 0, tied == 3);
  }
}

TEST(given_bounds_clamp_each_column_and_replace_the_edges) {
  kot_sample x = sample_of(rain_points(1, 100, 2, 0.2));
  kot_sample y = sample_of(rain_points(2, 100, 2, 0.6));
  kot_mat query = affine(normal_points(3, 50, 2), 2, 0);
  EACH_ESTIMATOR(estimator) {
    kot_options options = small_options();
    if (estimator == KOT_ESTIMATOR_ENTROPIC)
      options.debias = 1; /* which can leave the target's hull */
    options.lower = (kot_vector){(double[]){-INFINITY}, 1};
    const kot_fit *unbounded = fit_with(estimator, x, y, &options);
    kot_mat expected = map_of(unbounded, query, KOT_FORWARD);
    kot_mat back = map_of(unbounded, query, KOT_INVERSE);
    assert_true(range_of(expected).low < 0 || estimator == KOT_ESTIMATOR_PLUGIN);
    for (size_t i = 0; i < query.rows; i++) {
      AT(expected, i, 0) = fmin(fmax(AT(expected, i, 0), 0.25), 1);
      AT(expected, i, 1) = fmax(AT(expected, i, 1), -0.1);
      AT(back, i, 1) = fmax(AT(back, i, 1), -0.1); /* x breaks the first column's bounds */
    }
    options.lower = (kot_vector){(double[]){0.25, -0.1}, 2};
    options.upper = (kot_vector){(double[]){1, INFINITY}, 2};
    const kot_fit *fit = fit_with(estimator, x, y, &options);
    assert_all_close(map_of(fit, query, KOT_FORWARD), expected, 0);
    assert_all_close(map_of(fit, query, KOT_INVERSE), back, 0);
    assert_ptr_not_equal(fit->settings.lower.data, options.lower.data);
  }
}

static void assert_shifted(const kot_fit *fit, kot_mat points, kot_mat step) {
  kot_mat expected = map_of(fit, points, KOT_FORWARD);
  kot_mat moved = affine(points, 1, 0);
  for (size_t c = 0; c < points.cols; c++) {
    kot_add(1, constant(points.rows, 1, step.data[c]), kot_block(moved, 0, c, points.rows, 1));
    kot_add(1, constant(points.rows, 1, step.data[c]), kot_block(expected, 0, c, points.rows, 1));
  }
  assert_all_close(map_of(fit, moved, KOT_FORWARD), expected, 1e-6);
}

TEST(a_direction_that_the_source_lacks_is_shifted) {
  kot_mat marker = padded(normal_points(1, 60, 2), 3);
  kot_mat grey = zeros(60, 3);
  for (size_t k = 0; k < 180; k++)
    grey.data[k] = 100 + 30 * marker.data[k % 60];
  for (size_t k = 0; k < COUNT(FRAMED); k++) {
    assert_shifted(small_fit(FRAMED[k], marker, normal_points(2, 60, 3)), marker,
                   kot_view((double[]){0, 0, 1}, 1, 3));
    assert_shifted(small_fit(FRAMED[k], grey, affine(uniform_points(2, 60, 3), 255, 0)), grey,
                   kot_view((double[]){2, -3, 1}, 1, 3));
    for (size_t d = 30; d <= 60; d += 30) {
      const kot_fit *fit = small_fit(FRAMED[k], normal_points(1, 20, d), normal_points(2, 20, d));
      assert_at_most(
          largest_difference(map_of(fit, normal_points(3, 20, d), KOT_FORWARD), zeros(20, d)), 8);
    }
  }
}

TEST(the_flat_that_a_few_rows_happen_to_lie_in_confines_nothing) {
  kot_mat x = normal_points(1, 20, 30);
  kot_mat query = normal_points(2, 5, 30);
  const kot_fit *fit = small_fit(KOT_ESTIMATOR_GAUSSIAN, x, affine(x, 1, 0.5));
  assert_all_close(map_of(fit, query, KOT_FORWARD), affine(query, 1, 0.5), 1e-6);
}

TEST(rounding_error_in_the_span_is_not_taken_for_spread) {
  kot_mat lines = kot_orthonormalise(normal_points(1, 20, 2));
  kot_mat points[] = {zeros(3, 20), zeros(3, 20)};
  for (size_t side = 0; side < 2; side++)
    for (size_t c = 0; c < 20; c++) {
      AT(points[side], 0, c) = (double)(side + 1) * AT(lines, c, side);
      AT(points[side], 2, c) = -AT(points[side], 0, c);
    }
  assert_shifted(small_fit(KOT_ESTIMATOR_GAUSSIAN, points[0], points[1]), points[0],
                 kot_view(kot_column(lines, 1), 1, 20));
}

TEST(a_narrow_column_of_the_source_is_still_stretched) {
  kot_mat y = normal_points(1, 40, 2);
  kot_mat x = zeros(40, 2);
  kot_scale_columns(y, (double[]){1, 1e-4}, x);
  assert_all_close(map_of(small_fit(KOT_ESTIMATOR_GAUSSIAN, x, y), x, KOT_FORWARD), y, 1e-3);
}

TEST(off_the_sources_span_the_potential_still_has_the_map_as_its_slope) {
  kot_mat x = padded(normal_points(1, 40, 1), 2);
  kot_mat point = kot_view((double[]){0.3, 0}, 1, 2);
  kot_mat above = kot_view((double[]){0.3, 1e-4}, 1, 2);
  for (size_t k = 0; k < COUNT(FRAMED); k++) {
    kot_options options = quick_options();
    options.sharpen = 0; /* which acts on images alone */
    const kot_fit *fit = finite_fit(FRAMED[k], x, affine(folded_points(2, 40, 2), 1, 2), &options);
    double rise =
        potential_of(fit, above, KOT_SIDE_X).data[0] - potential_of(fit, point, KOT_SIDE_X).data[0];
    assert_close(rise / 1e-4, -map_of(fit, point, KOT_FORWARD).data[1], 1e-6);
  }
}

TEST(a_shift_of_twenty_thousand_columns_is_found_for_new_points) {
  kot_mat x = normal_points(1, 8, 20000);
  kot_mat query = normal_points(2, 3, 20000);
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = small_fit(estimator, x, affine(x, 1, 0.5));
    assert_relative(fit->w2, 0.5 * sqrt(20000), 0.01);
    assert_int_equal(count_outside(fit, query), 0);
    if (estimator == KOT_ESTIMATOR_KERNEL || estimator == KOT_ESTIMATOR_GAUSSIAN)
      assert_all_close(map_of(fit, query, KOT_FORWARD), affine(query, 1, 0.5), 0.02);
  }
}

TEST(a_gaussian_fit_in_the_span_is_the_fit_in_the_datas_own_columns) {
  kot_mat x = normal_points(1, 10, 4);
  kot_mat y = folded_points(2, 12, 4);
  kot_mat query = normal_points(3, 5, 4);
  const kot_fit *narrow = small_fit(KOT_ESTIMATOR_GAUSSIAN, x, y);
  const kot_fit *wide = small_fit(KOT_ESTIMATOR_GAUSSIAN, padded(x, 30), padded(y, 30));
  assert_int_equal(wide->domain.basis.cols, 4);
  assert_relative(wide->cost, narrow->cost, 1e-10);
  assert_all_close(map_of(wide, padded(query, 30), KOT_INVERSE),
                   padded(map_of(narrow, query, KOT_INVERSE), 30), 1e-9);
  assert_all_close(slack_of(wide, padded(query, 30), padded(query, 30)),
                   slack_of(narrow, query, query), 1e-9);
}

TEST(samples_that_span_too_much_are_refused) {
  kot_sample x = sample_of(zeros(2, KOT_MAX_SPAN + 1));
  kot_options options = kot_default_options();
  options.precondition = KOT_PRECONDITION_NONE;
  kot_error error;
  assert_int_equal(kot_solve(x, x, &options, NULL, &(kot_fit *){NULL}, &error), KOT_ERROR_LIMIT);
  assert_contains(error.message, "`precondition`");
}

TEST(a_column_lost_beside_a_far_wider_one_is_named) {
  kot_mat x = normal_points(1, 100, 3);
  kot_mat y = normal_points(2, 100, 3);
  kot_scale_columns(x, (double[]){1e3, 1e-5, 1e2}, x);
  kot_scale_columns(y, (double[]){1e3, 3e-5, 1e2}, y);
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = small_fit(estimator, x, y);
    kot_mat images = map_of(fit, x, KOT_FORWARD);
    double ratio = kot_norm(100, kot_column(images, 1)) / kot_norm(100, kot_column(y, 1));
    assert_int_equal(fabs(ratio - 1) > 0.15, fit->lost_column == 2);
    if (fit->lost_column)
      assert_contains(warning_of(fit, "scale"), "column 2");
  }
  kot_scale_columns(x, (double[]){1, 1e4, 1}, x); /* faint, but within the Gaussian map's reach */
  assert_int_equal(small_fit(KOT_ESTIMATOR_GAUSSIAN, x, affine(x, 2, 0))->warnings, 0);
}

TEST(sparse_data_and_single_points_draw_no_warning) {
  kot_mat ones = stacked(zeros(90, 1), constant(10, 1, 1));
  kot_mat rare = stacked(stacked(zeros(960, 1), constant(39, 1, 1)), constant(1, 1, 2));
  kot_mat genes = rounded(rain_points(1, 40, 500, 0.9));
  EACH_ESTIMATOR(estimator) {
    int about_samples = KOT_WARNING_OUTLIER | KOT_WARNING_SKEWED | KOT_WARNING_SCALE;
    assert_int_equal(small_fit(estimator, ones, zeros(50, 1))->warnings & about_samples, 0);
    assert_int_equal(small_fit(estimator, rare, ones)->warnings & about_samples, 0);
    const kot_fit *fit = small_fit(estimator, genes, rounded(rain_points(2, 40, 500, 0.9)));
    assert_int_equal(fit->warnings & about_samples, 0);
    assert_int_equal(count_outside(fit, rounded(rain_points(3, 40, 500, 0.9))), 0);
    assert_int_equal(count_outside(fit, padded(constant(1, 1, 100), 500)), 1);
    for (size_t d = 1; d <= 3; d++)
      assert_int_equal(small_fit(estimator, constant(1, d, 2), constant(1, d, 2))->warnings +
                           small_fit(estimator, constant(5, d, 2), constant(5, d, 2))->warnings,
                       0);
  }
  kot_mat showers = rain_points(1, 20000, 1, 0.85);
  assert_int_equal(small_fit(KOT_ESTIMATOR_GAUSSIAN, showers, showers)->warnings, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(images_of_shares_sum_to_one_also_within_bounds),
      cmocka_unit_test(images_obey_any_linear_relation_of_the_target),
      cmocka_unit_test(no_image_passes_an_edge_where_the_target_piles_up),
      cmocka_unit_test(counts_make_a_pile_and_a_few_ties_do_not),
      cmocka_unit_test(in_a_small_sample_three_rows_make_a_pile),
      cmocka_unit_test(given_bounds_clamp_each_column_and_replace_the_edges),
      cmocka_unit_test(a_direction_that_the_source_lacks_is_shifted),
      cmocka_unit_test(the_flat_that_a_few_rows_happen_to_lie_in_confines_nothing),
      cmocka_unit_test(rounding_error_in_the_span_is_not_taken_for_spread),
      cmocka_unit_test(a_narrow_column_of_the_source_is_still_stretched),
      cmocka_unit_test(off_the_sources_span_the_potential_still_has_the_map_as_its_slope),
      cmocka_unit_test(a_shift_of_twenty_thousand_columns_is_found_for_new_points),
      cmocka_unit_test(a_gaussian_fit_in_the_span_is_the_fit_in_the_datas_own_columns),
      cmocka_unit_test(samples_that_span_too_much_are_refused),
      cmocka_unit_test(a_column_lost_beside_a_far_wider_one_is_named),
      cmocka_unit_test(sparse_data_and_single_points_draw_no_warning),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
