/* Tied values: the warning that a map cannot split them, and which of them are edges. */
#include "helpers.h"

static const kot_fit *linear_fit(kot_mat x, kot_mat y) {
  return fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(y), NULL);
}

TEST(a_source_with_more_dry_days_is_named_by_every_estimator) {
  kot_mat x = rain_points(1, 400, 1, 0.7);
  kot_mat y = rain_points(2, 400, 1, 0.4);
  kot_options options = quick_options();
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = fit_with(estimator, sample_of(x), sample_of(y), &options);
    assert_contains(warning_of(fit, "ties"), "in column 1:");
    assert_false(fit_with(estimator, sample_of(y), sample_of(x), &options)->warnings &
                 KOT_WARNING_TIES);
  }
  assert_true(linear_fit(affine(x, -1, 255), affine(y, -1, 255))->warnings & KOT_WARNING_TIES);
}

TEST(of_hundreds_of_genes_only_the_induced_ones_are_listed) {
  kot_mat y = rounded(rain_points(2, 400, 100, 0.85));
  kot_copy(rounded(affine(rain_points(3, 400, 7, 0.3), 3, 0)), kot_block(y, 0, 10, 400, 7));
  const kot_fit *fit =
      fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(rounded(rain_points(1, 400, 100, 0.85))),
               sample_of(y), NULL);
  assert_all_close(column_of(fit->tied_columns),
                   kot_view((double[]){11, 12, 13, 14, 15, 16, 17}, 7, 1), 0);
  assert_contains(warning_of(fit, "ties"), "columns 11, 12, 13, 14, 15 and 2 more");
}

TEST(samples_of_one_law_draw_no_warning_however_blurred_the_images) {
  for (int seed = 1; seed <= 40; seed += 2) {
    kot_sample x = sample_of(rounded(affine(uniform_points(seed, 30, 20), 2, 1)));
    kot_sample y = sample_of(rounded(affine(uniform_points(seed + 1, 100, 20), 2, 1)));
    assert_int_equal(fit_with(KOT_ESTIMATOR_ENTROPIC, x, y, NULL)->warnings, 0);
  }
}

TEST(a_tie_that_another_column_tells_apart_draws_no_warning) {
  kot_mat x = padded(normal_points(1, 300, 1), 2);
  kot_mat y = affine(x, 1, 0);
  for (size_t i = 0; i < y.rows; i++)
    AT(y, i, 1) = AT(y, i, 0) > 0;
  assert_int_equal(fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(x), sample_of(y), NULL)->warnings, 0);
  assert_contains(
      warning_of(fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(zeros(300, 2)), sample_of(y), NULL),
                 "ties"),
      "in column 2:");
}

/* Whether the values 1, 2, ... with these counts, moved by `offset`, have an upper edge. */
static bool has_upper_edge(kot_mat counts, double offset) {
  kot_mat values = zeros(counts.rows, 1);
  for (size_t i = 0; i < values.rows; i++)
    values.data[i] = (double)(i + 1) + offset;
  kot_options options = kot_default_options();
  options.counts = 1;
  kot_sample y = weighted(values, counts);
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, y, y, &options);
  return map_of(fit, constant(1, 1, 1e3), KOT_FORWARD).data[0] < 999;
}

static kot_mat ending_in(size_t values, double last) {
  return stacked(constant(values - 1, 1, 1000), constant(1, 1, last));
}

TEST(a_rounded_tail_is_no_edge_but_piles_zeros_and_ratings_are) {
  assert_false(has_upper_edge(ending_in(25, 500), 0));
  assert_true(has_upper_edge(ending_in(25, 500), -25));
  assert_true(has_upper_edge(ending_in(5, 20), 0));
  assert_true(has_upper_edge(ending_in(255, 1000), 0));
  assert_true(has_upper_edge(stacked(constant(20, 1, 10), ending_in(2, 500)), 0));
}

TEST(a_point_just_past_the_source_is_flagged_if_its_image_is_far_past_the_target) {
  kot_mat x = padded(normal_points(1, 200, 1), 2);
  kot_add(1, affine(normal_points(2, 200, 1), 1e-3, 0), kot_block(x, 0, 1, 200, 1));
  kot_add(1, kot_block(x, 0, 0, 200, 1), kot_block(x, 0, 1, 200, 1));
  kot_mat past = kot_view((double[]){5, 0}, 1, 2); /* off the line on which x nearly lies */
  const kot_fit *steep = linear_fit(x, normal_points(3, 200, 2));
  assert_int_equal(count_outside(steep, past), 1);
  assert_int_equal(count_outside(steep, x), 0);
  assert_int_equal(count_outside(linear_fit(x, affine(x, 1, 9)), past), 0);
  int outside = 0;
  assert_ok(
      kot_map(steep, matrix_of(past), KOT_FORWARD, 0, NULL, zeros(1, 2).data, &outside, NULL));
  assert_int_equal(outside, 1);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_source_with_more_dry_days_is_named_by_every_estimator),
      cmocka_unit_test(of_hundreds_of_genes_only_the_induced_ones_are_listed),
      cmocka_unit_test(samples_of_one_law_draw_no_warning_however_blurred_the_images),
      cmocka_unit_test(a_tie_that_another_column_tells_apart_draws_no_warning),
      cmocka_unit_test(a_rounded_tail_is_no_edge_but_piles_zeros_and_ratings_are),
      cmocka_unit_test(a_point_just_past_the_source_is_flagged_if_its_image_is_far_past_the_target),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
