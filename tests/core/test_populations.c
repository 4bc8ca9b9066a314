/* Barycentres of awkward samples, and unbalanced fits of large ones. */
#include "helpers.h"

typedef struct {
  kot_sample sample;
  kot_rows_rule rows;
} centre;

static centre barycentre_from_start(const kot_sample *samples, size_t count, const double *shares,
                                    kot_estimator estimator, kot_options options) {
  kot_vector weights = {shares, shares ? count : 0};
  kot_start *start = NULL;
  assert_ok(kot_barycentre_start(samples, count, weights, &options, NULL, &start, NULL));
  kot_mat points = zeros(start->sample.points.rows, start->sample.points.cols);
  options.scale = start->scale;
  options.rows = start->rows;
  assert_ok(kot_barycentre(samples, count, weights, start->sample, estimator, &options, NULL,
                           points.data, NULL));
  centre found = {weighted(points, affine(column_of(start->sample.weights), 1, 0)), start->rows};
  kot_start_free(start);
  return found;
}

static double exact_cost(kot_sample x, kot_sample y) {
  return fit_with(KOT_ESTIMATOR_PLUGIN, x, y, NULL)->cost;
}

/* Halfway between two samples, the mean cost to them is a quarter of theirs, and nowhere less. */
static centre assert_halfway(kot_sample x, kot_sample y, kot_options options, double tolerance) {
  centre found =
      barycentre_from_start((kot_sample[]){x, y}, 2, NULL, KOT_ESTIMATOR_PLUGIN, options);
  assert_relative((exact_cost(found.sample, x) + exact_cost(found.sample, y)) / 2,
                  exact_cost(x, y) / 4, tolerance);
  return found;
}

TEST(ties_are_split_where_another_sample_needs_it) {
  kot_options options = kot_default_options();
  kot_sample dry = sample_of(rain_points(1, 400, 1, 0.9));
  kot_sample ratings = sample_of(rounded(affine(uniform_points(2, 200, 1), 4, 0)));
  assert_halfway(dry, sample_of(rain_points(3, 200, 1, 0.2)), options, 1e-3);
  assert_halfway(dry, ratings, options, 1e-9);
  centre found =
      assert_halfway(ratings, sample_of(rounded(rain_points(4, 200, 1, 0))), options, 1e-9);
  assert_int_equal(found.rows, KOT_READ_DRAWS);
}

static kot_sample binned_normal(double first_bin, double mean, double spread, double total) {
  kot_mat bins = zeros(21, 1);
  kot_mat heights = zeros(21, 1);
  for (size_t i = 0; i < 21; i++) {
    bins.data[i] = first_bin + (double)i;
    heights.data[i] = exp(-kot_square((bins.data[i] - mean) / spread) / 2);
    heights.data[i] = total > 0 ? round(total * heights.data[i]) : heights.data[i];
  }
  return weighted(bins, heights);
}

TEST(the_bins_of_histograms_are_split_on_any_grids_and_counts_stay_whole) {
  kot_options options = kot_default_options();
  for (int half = 0; half < 2; half++) {
    centre found = assert_halfway(binned_normal(0, 10.5, 0.4, 0),
                                  binned_normal(half / 2.0, 10, 3, 0), options, 2e-3);
    assert_int_equal(found.rows, KOT_READ_HISTOGRAM);
    assert_at_most((double)found.sample.points.rows, 42);
  }
  options.counts = 1;
  assert_halfway(binned_normal(0, 10.5, 0.4, 70), binned_normal(0, 10, 3, 50), options, 2e-3);
}

static double spread_along(kot_sample sample, const double direction[2]) {
  kot_mat heights = zeros(sample.points.rows, 1);
  for (size_t c = 0; c < 2; c++)
    kot_axpy(heights.rows, direction[c], kot_column(kot_borrow(sample.points), c), heights.data);
  double mean = 0;
  double spread = 0;
  kot_column_moments(cloud_of(sample_of(heights)), 0, &mean, &spread);
  return spread;
}

TEST(a_flat_sample_takes_half_the_spread_of_a_full_one) {
  kot_mat constant_column = padded(normal_points(1, 300, 1), 2);
  kot_mat copied_column = affine(constant_column, 1, 0);
  kot_copy(kot_block(copied_column, 0, 0, 300, 1), kot_block(copied_column, 0, 1, 300, 1));
  const kot_mat flats[] = {constant_column, copied_column};
  const double normals[][2] = {{0, 1}, {1, -1}};
  kot_sample full = sample_of(normal_points(2, 299, 2));
  for (size_t k = 0; k < COUNT(flats); k++) {
    centre found = barycentre_from_start((kot_sample[]){sample_of(flats[k]), full}, 2, NULL,
                                         KOT_ESTIMATOR_GAUSSIAN, kot_default_options());
    assert_relative(spread_along(found.sample, normals[k]), spread_along(full, normals[k]) / 2,
                    1e-3);
  }
}

TEST(a_sample_of_weight_zero_changes_nothing) {
  const kot_sample samples[] = {sample_of(normal_points(1, 30, 2)),
                                sample_of(folded_points(2, 30, 2)),
                                sample_of(affine(normal_points(3, 50, 2), 9, 0))};
  kot_options options = kot_default_options();
  options.pooled_scale = 1;
  centre two = barycentre_from_start(samples, 2, NULL, KOT_ESTIMATOR_PLUGIN, options);
  centre three =
      barycentre_from_start(samples, 3, (double[]){1, 1, 0}, KOT_ESTIMATOR_PLUGIN, options);
  assert_all_close(kot_borrow(three.sample.points), kot_borrow(two.sample.points), 0);
}

TEST(distinct_rows_in_general_position_are_the_start_as_they_are) {
  const kot_sample samples[] = {sample_of(normal_points(1, 20, 3)),
                                sample_of(folded_points(2, 30, 3))};
  kot_start *start = NULL;
  assert_ok(kot_barycentre_start(samples, 2, (kot_vector){0}, NULL, NULL, &start, NULL));
  assert_int_equal(start->origin, 2);
  assert_all_close(kot_borrow(start->sample.points), kot_borrow(samples[1].points), 0);
  assert_close(start->origin_rows.data[29], 30, 0);
  kot_start_free(start);
}

/* Pairs of rows, one in each sample, lie alone far out. Thinning parts many of the pairs. */
TEST(far_rows_of_large_samples_do_not_take_over_the_weights) {
  kot_mat far = zeros(12, 1);
  for (size_t i = 0; i < far.rows; i++)
    far.data[i] = (i % 2 ? 5 : -5) * (double)(i + 3);
  kot_mat x = stacked(normal_points(1, 5000, 1), far);
  kot_options options = kot_default_options();
  options.balance = 0.3;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x),
                                sample_of(stacked(far, normal_points(2, 5000, 1))), &options);
  kot_mat growth = zeros(x.rows, 1);
  assert_ok(kot_growth(fit, matrix_of(x), NULL, growth.data, NULL));
  assert_close(kot_sum(x.rows, growth.data) / (double)x.rows, 1, 0.005);
  assert_at_most(kot_column_range(column_of(fit->reweighting.x_weights), 0).high, 2.0 / 5000);
  assert_at_most(kot_column_range(column_of(fit->reweighting.y_weights), 0).high, 2.0 / 5000);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ties_are_split_where_another_sample_needs_it),
      cmocka_unit_test(the_bins_of_histograms_are_split_on_any_grids_and_counts_stay_whole),
      cmocka_unit_test(a_flat_sample_takes_half_the_spread_of_a_full_one),
      cmocka_unit_test(a_sample_of_weight_zero_changes_nothing),
      cmocka_unit_test(distinct_rows_in_general_position_are_the_start_as_they_are),
      cmocka_unit_test(far_rows_of_large_samples_do_not_take_over_the_weights),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
