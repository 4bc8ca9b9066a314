/* What rows and weights stand for: draws, counts, copies and histograms. */
#include "helpers.h"

#include "samples/resample.h"

static kot_mat repeated(kot_mat points, kot_mat counts) {
  kot_mat result = zeros((size_t)kot_sum(counts.rows, counts.data), points.cols);
  size_t row = 0;
  for (size_t i = 0; i < points.rows; i++)
    for (int k = 0; k < (int)counts.data[i]; k++)
      kot_copy(kot_block(points, i, 0, 1, points.cols),
               kot_block(result, row++, 0, 1, points.cols));
  return result;
}

static void assert_read_as(kot_sample x, kot_sample y, int counts, kot_rows rows, double size) {
  kot_options options = kot_default_options();
  options.counts = counts;
  kot_sampling sampling = fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, &options)->sampling;
  assert_int_equal(sampling.x_rows, rows);
  assert_relative(sampling.x_size, size, 1e-12);
}

TEST(ties_are_copies_only_where_chance_cannot_explain_them) {
  kot_mat tens = constant(30, 1, 10);
  for (size_t d = 1; d <= 3; d++) {
    kot_mat x = normal_points(1, 30, d);
    kot_sample other = sample_of(normal_points(2, 30, d));
    assert_read_as(sample_of(repeated(x, tens)), other, 0, KOT_ROWS_COPIES, 30);
    assert_read_as(sample_of(repeated(x, tens)), other, 1, KOT_ROWS_COUNTS, 300);
    assert_read_as(sample_of(repeated(x, tens)), sample_of(x), 0, KOT_ROWS_DRAWS, 300);
    assert_read_as(sample_of(stacked(x, kot_block(x, 0, 0, 3, d))), other, 0, KOT_ROWS_DRAWS, 33);
    assert_read_as(sample_of(stacked(stacked(x, x), zeros(40, d))), other, 0, KOT_ROWS_DRAWS, 100);
    assert_read_as(sample_of(repeated(rounded(x), tens)), other, 0, KOT_ROWS_DRAWS, 300);
  }
}

TEST(weights_make_a_histogram_only_on_shared_distinct_points) {
  kot_mat x = normal_points(1, 4, 2);
  kot_mat weights = kot_view((double[]){1, 1, 2, 4}, 4, 1);
  assert_read_as(weighted(x, weights), sample_of(x), 0, KOT_ROWS_HISTOGRAM, 4000);
  assert_read_as(weighted(x, weights), sample_of(x), 1, KOT_ROWS_COUNTS, 8);
  assert_read_as(weighted(x, weights), sample_of(shifted(x)), 0, KOT_ROWS_DRAWS, 64. / 22);
  assert_read_as(weighted(x, constant(4, 1, 7)), sample_of(x), 0, KOT_ROWS_DRAWS, 4);
  assert_read_as(weighted(stacked(x, x), stacked(weights, weights)), sample_of(x), 0,
                 KOT_ROWS_DRAWS, 128. / 22);
}

TEST(repeating_every_row_changes_no_estimate) {
  kot_mat x = normal_points(1, 30, 5);
  kot_mat y = folded_points(2, 30, 5);
  kot_mat tens = constant(30, 1, 10);
  kot_options options = kot_default_options();
  options.n_fill = 24;
  EACH_ESTIMATOR(estimator) {
    const kot_fit *clean = fit_with(estimator, sample_of(x), sample_of(y), &options);
    const kot_fit *fit =
        fit_with(estimator, sample_of(repeated(x, tens)), sample_of(repeated(y, tens)), &options);
    assert_relative(fit->cost, clean->cost, 1e-5);
    assert_all_close(map_of(fit, x, KOT_FORWARD), map_of(clean, x, KOT_FORWARD), 1e-4);
  }
}

/* One normal against two narrow ones, in bins of 0.25. */
static void two_histograms(kot_sample samples[2]) {
  kot_mat grid = zeros(49, 1);
  kot_mat counts[] = {zeros(49, 1), zeros(49, 1)};
  for (size_t i = 0; i < grid.rows; i++) {
    double at = grid.data[i] = 0.25 * (double)i - 6;
    counts[0].data[i] = round(250 * exp(-kot_square(at / 2.04) / 2));
    counts[1].data[i] = round(600 * exp(-kot_square((fabs(at) - 2) / 0.4) / 2));
  }
  for (size_t side = 0; side < 2; side++)
    samples[side] = weighted(grid, counts[side]);
}

TEST(histograms_get_nearly_the_exact_answer_with_no_option) {
  kot_sample samples[2];
  two_histograms(samples);
  double exact = fit_with(KOT_ESTIMATOR_PLUGIN, samples[0], samples[1], NULL)->w2;
  assert_relative(solved(samples[0], samples[1], NULL)->w2, exact, 0.1);
  kot_options options = kot_default_options();
  options.epsilon_rule = KOT_EPSILON_HELD_OUT;
  for (options.debias = 0; options.debias <= 1; options.debias++)
    assert_relative(fit_with(KOT_ESTIMATOR_ENTROPIC, samples[0], samples[1], &options)->w2, exact,
                    0.03);
  double energy = 1;
  assert_ok(kot_energy_distance(samples[0], samples[0], NULL, &energy, NULL));
  assert_close(energy, 0, 1e-4);
}

TEST(folds_split_the_observations_of_a_row_as_a_multinomial_does) {
  for (int each = 40; each <= 4000; each *= 100) {
    kot_ctx ctx = kot_open(NULL, NULL);
    kot_rng rng = kot_rng_stream(1, 1);
    kot_cloud cloud = cloud_of(sample_of(normal_points(1, 500, 1)));
    cloud.observations = 500. * each;
    kot_mat shares;
    assert_ok(kot_deal_observations(&ctx, cloud, 4, &rng, &shares));
    kot_mat deviations = affine(shares, cloud.observations, -each / 4.);
    assert_close(kot_sum(2000, deviations.data), 0, 1e-6);
    assert_relative(kot_inner(deviations, deviations) / 2000, each * 3. / 16, 0.15);
    kot_close(&ctx, KOT_OK);
  }
}

TEST(regrouped_counts_pose_the_problem_of_their_repeated_rows) {
  kot_mat points = normal_points(1, 6, 2);
  kot_mat in_x = kot_view((double[]){3, 0, 2, 5, 1, 1}, 6, 1);
  kot_mat in_y = kot_view((double[]){1, 4, 2, 0, 3, 6}, 6, 1);
  kot_mat totals = affine(in_x, 1, 0);
  kot_add(1, in_y, totals);
  kot_options options = quick_options();
  options.fill = KOT_FILL_SOBOL;
  options.shrinkage = KOT_AUTO; /* it follows the number of observations */
  double counted = 0;
  double listed = 0;
  assert_ok(kot_regrouped_counts(weighted(points, totals), matrix_of(in_x), &options, NULL,
                                 &counted, NULL, NULL));
  assert_ok(kot_regrouped_costs(matrix_of(stacked(repeated(points, in_x), repeated(points, in_y))),
                                matrix_of(stacked(constant(12, 1, 1), zeros(16, 1))), &options,
                                NULL, &listed, NULL, NULL));
  assert_relative(counted, listed, 1e-5);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ties_are_copies_only_where_chance_cannot_explain_them),
      cmocka_unit_test(weights_make_a_histogram_only_on_shared_distinct_points),
      cmocka_unit_test(repeating_every_row_changes_no_estimate),
      cmocka_unit_test(histograms_get_nearly_the_exact_answer_with_no_option),
      cmocka_unit_test(folds_split_the_observations_of_a_row_as_a_multinomial_does),
      cmocka_unit_test(regrouped_counts_pose_the_problem_of_their_repeated_rows),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
