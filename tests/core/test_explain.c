/* kot_explain against closed forms, and the tests of single columns against their definitions. */
#include "helpers.h"

enum {
  COST = KOT_EXPLAINED_COST,
  LOCATION = KOT_EXPLAINED_LOCATION,
  SCALE = KOT_EXPLAINED_SCALE,
  SHAPE = KOT_EXPLAINED_SHAPE
};

/* Also checks that the parts add up, and that none is negative unless the cost is. */
static kot_mat parts_of(const kot_fit *fit) {
  kot_mat parts = zeros(fit->x.points.cols, KOT_EXPLAINED_COLUMNS);
  assert_ok(kot_explain(fit, NULL, parts.data, NULL));
  double size = fabs(fit->cost);
  assert_close(kot_sum(parts.rows, kot_column(parts, COST)), fit->cost, 1e-12 * size);
  for (size_t c = 0; c < parts.rows; c++) {
    assert_close(AT(parts, c, LOCATION) + AT(parts, c, SCALE) + AT(parts, c, SHAPE),
                 AT(parts, c, COST), 1e-12 * size);
    for (size_t part = LOCATION; part <= SHAPE; part++)
      assert_at_most(fmin(fit->cost, 0), AT(parts, c, part));
  }
  return parts;
}

static kot_mat explained(kot_estimator estimator, kot_mat x, kot_mat y,
                         const kot_options *options) {
  return parts_of(fit_with(estimator, sample_of(x), sample_of(y), options));
}

/* Every choice of signs: columns of mean 0 and variance 1, without correlation. */
static kot_mat corners(size_t d) {
  kot_mat points = zeros((size_t)1 << d, d);
  for (size_t i = 0; i < points.rows; i++)
    for (size_t c = 0; c < d; c++)
      AT(points, i, c) = (i >> c) & 1 ? 1 : -1;
  return points;
}

/* From the identity, the Gaussian map is the root of y's covariance. For a correlation r its
 * diagonal is (sqrt(1 + r) + sqrt(1 - r)) / 2. */
TEST(a_gaussian_fit_splits_as_the_closed_form_does) {
  kot_mat x = corners(5);
  kot_mat y = affine(x, 1, 0);
  for (size_t i = 0; i < x.rows; i++) {
    AT(y, i, 0) += 3;
    AT(y, i, 1) *= 2.5;
    AT(y, i, 3) = 0.8 * AT(x, i, 2) + 0.6 * AT(x, i, 3);
  }
  kot_mat expected = zeros(5, 3);
  AT(expected, 0, 0) = 4.5;
  AT(expected, 1, 1) = 1.125;
  AT(expected, 2, 2) = AT(expected, 3, 2) = 1 - (sqrt(1.8) + sqrt(0.2)) / 2;
  kot_mat parts = explained(KOT_ESTIMATOR_GAUSSIAN, x, y, NULL);
  assert_all_close(kot_block(parts, 0, LOCATION, 5, 3), expected, 1e-9);
}

/* With ties and unequal weights, so that rows split. */
TEST(the_plug_in_gives_each_column_what_its_plan_moves_there) {
  kot_mat x = rounded(normal_points(1, 40, 3));
  kot_mat y = folded_points(2, 27, 3);
  const kot_fit *fit =
      fit_with(KOT_ESTIMATOR_PLUGIN, weighted(x, uniform_points(3, 40, 1)), sample_of(y), NULL);
  kot_mat parts = parts_of(fit);
  for (size_t c = 0; c < 3; c++) {
    double cost = 0;
    for (size_t e = 0; e < fit->plan.mass.length; e++)
      cost += fit->plan.mass.data[e] * kot_square(AT(x, (size_t)fit->plan.from.data[e] - 1, c) -
                                                  AT(y, (size_t)fit->plan.to.data[e] - 1, c));
    assert_close(AT(parts, c, COST), cost / 2, 1e-10);
  }
}

/* The plan is a product, which between points at +-a has the correlation tanh(2 a^2 / epsilon). */
TEST(the_entropic_blur_is_shape_in_the_column_that_has_it) {
  kot_mat x = corners(2);
  kot_scale(kot_block(x, 0, 1, 4, 1), 0.5);
  kot_options options = kot_default_options();
  options.epsilon = 2;
  kot_mat parts = explained(KOT_ESTIMATOR_ENTROPIC, x, x, &options);
  assert_close(AT(parts, 0, SHAPE), 1 - tanh(1), 1e-7);
  assert_close(AT(parts, 1, SHAPE), (1 - tanh(0.25)) / 4, 1e-7);
}

/* z to a sign(z) + b z rises, so it is the optimal map. With m = E|z|, the image has the variance
 * a^2 + 2 a b m + b^2, here 1, and the covariance a m + b with z. */
TEST(the_default_tells_a_shift_from_a_stretch_and_a_split) {
  const double m = sqrt(2 / acos(-1));
  const double b = 0.2;
  const double a = sqrt(1 - b * b * (1 - m * m)) - b * m;
  kot_mat x = normal_points(1, 600, 4);
  kot_mat y = normal_points(2, 600, 4);
  for (size_t i = 0; i < y.rows; i++) {
    AT(y, i, 0) += 1;
    AT(y, i, 1) *= 2;
    AT(y, i, 2) = copysign(a, AT(y, i, 2)) + b * AT(y, i, 2);
  }
  kot_mat parts = explained(KOT_ESTIMATOR_KERNEL, x, y, NULL);
  const double moved[] = {0.5, 0.5, 1 - a * m - b};
  for (size_t c = 0; c < 4; c++)
    for (size_t k = 0; k < 3; k++)
      if (c == k)
        assert_relative(AT(parts, c, LOCATION + k), moved[k], 0.3);
      else
        assert_at_most(AT(parts, c, LOCATION + k), 0.015);
}

TEST(a_cost_too_small_for_its_parts_is_taken_from_scale_first) {
  kot_mat x = corners(2);
  kot_fit fit = *fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(affine(x, 3, 1)), NULL);
  const double cases[][4] = {{7, 0.5, 2, 1}, {3, 0.5, 1, 0}, {0.5, 0.25, 0, 0}, {-1, 0, 0, -0.5}};
  for (size_t k = 0; k < COUNT(cases); k++) {
    fit.cost = cases[k][0];
    kot_mat parts = parts_of(&fit);
    for (size_t part = LOCATION; part <= SHAPE; part++)
      assert_close(AT(parts, 1, part), cases[k][part], 1e-3);
  }
}

/* The map is the identity, which misses y's spread in the second column. */
TEST(what_a_map_without_shape_leaves_is_shared_by_the_spreads) {
  kot_mat x = padded(corners(2), 3);
  kot_mat y = affine(x, 1, 0);
  kot_scale(kot_block(y, 0, 1, 4, 1), 3);
  kot_fit fit = *fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(x), NULL);
  fit.y.points = matrix_of(y);
  fit.cost = 6;
  assert_all_close(kot_block(parts_of(&fit), 0, SHAPE, 3, 1), kot_view((double[]){1, 3, 0}, 3, 1),
                   1e-9);
}

TEST(constant_columns_take_only_their_shift_even_in_wide_samples) {
  const kot_options options = quick_options();
  EACH_ESTIMATOR(estimator) {
    for (size_t cols = 5; cols <= 50; cols += 45) {
      kot_mat x = padded(normal_points(1, 13, 3), cols);
      kot_mat y = padded(folded_points(2, 11, 3), cols);
      kot_set(kot_block(x, 0, 3, 13, 1), 1e6 / 3);
      kot_set(kot_block(y, 0, 3, 11, 1), 1e6 / 3);
      kot_set(kot_block(y, 0, 4, 11, 1), 2);
      kot_mat parts = explained(estimator, x, y, &options);
      assert_close(AT(parts, 3, COST), 0, 0);
      assert_close(AT(parts, 4, LOCATION), 2, 1e-12);
      assert_close(AT(parts, 4, COST), 2, 1e-12);
    }
    kot_mat single = explained(estimator, zeros(1, 2), constant(1, 2, 3), &options);
    assert_close(AT(single, 1, LOCATION), 4.5, 1e-6);
  }
}

TEST(bounds_change_no_part_as_they_change_no_cost) {
  kot_mat x = normal_points(1, 40, 3);
  kot_mat y = folded_points(2, 30, 3);
  const double upper[] = {-0.5, INFINITY, INFINITY};
  EACH_ESTIMATOR(estimator) {
    kot_options options = quick_options();
    kot_mat unbounded = explained(estimator, x, y, &options);
    options.upper = (kot_vector){upper, 3};
    assert_all_close(explained(estimator, x, y, &options), unbounded, 1e-12);
  }
}

/* The populations lie apart in the first column and swap their shares; the second is shifted. */
TEST(under_balance_a_population_that_grew_has_not_moved) {
  kot_mat x = affine(corners(5), 0.1, 0);
  kot_mat y = affine(x, 1, 0);
  x = stacked(stacked(x, x), x);
  y = stacked(stacked(y, y), y);
  for (size_t i = 0; i < x.rows; i++) {
    AT(x, i, 0) += i < 32 ? 0 : 10;
    AT(y, i, 0) += i < 64 ? 0 : 10;
    AT(y, i, 1) += 0.5;
  }
  EACH_ESTIMATOR(estimator) {
    kot_options options = quick_options();
    assert_close(AT(explained(estimator, x, y, &options), 0, LOCATION), 50.0 / 9, 1e-9);
    options.balance = 0.3;
    kot_mat parts = explained(estimator, x, y, &options);
    assert_at_most(AT(parts, 0, LOCATION), 1e-3);
    assert_close(AT(parts, 1, LOCATION), 0.125, 0.01);
  }
}

/* ---- Tests of single columns ---- */

/* Every way to put two of each block's four members first, with the first two to start with. */
static kot_mat two_of_each_four(void) {
  static const unsigned pairs[] = {3, 5, 6, 9, 10, 12};
  kot_mat groupings = zeros(8, 72);
  for (size_t g = 0; g < 36; g++)
    for (size_t i = 0; i < 8; i++)
      AT(groupings, i, 2 * g + 1 - ((pairs[i < 4 ? g % 6 : g / 6] >> (i % 4)) & 1)) = 1;
  return groupings;
}

static kot_mat column_statistics(kot_design design) {
  kot_mat statistics = zeros(design.groupings.cols / 2, design.pooled.points.cols);
  assert_ok(kot_regrouped_columns(&design, NULL, statistics.data, NULL));
  return statistics;
}

/* With two values, every score is the same but for its scale. */
TEST(a_statistic_has_a_mean_square_of_one_over_the_groupings_of_its_blocks) {
  double values[] = {0, 0, 0, 7, 7,      7, 0, 7, /**/ 1, 1, 1, 1,
                     5, 5, 5, 5, /**/ 2, 2, 2, 2, 2,      2, 2, 2};
  const double blocks[] = {1, 1, 1, 1, 2, 2, 2, 2};
  kot_mat statistics = column_statistics((kot_design){
      sample_of(kot_view(values, 8, 3)), {0}, {blocks, 8}, 2, matrix_of(two_of_each_four())});
  assert_close(kot_dot(36, statistics.data, statistics.data) / 36, 1, 1e-12);
  assert_all_close(kot_block(statistics, 0, 1, 36, 2), zeros(36, 2), 0);
}

/* Its block means are not exact. */
TEST(a_column_that_only_tells_the_blocks_apart_has_no_statistic) {
  kot_mat blocks = zeros(100, 1);
  kot_mat grouping = zeros(100, 2);
  for (size_t i = 0; i < 100; i++) {
    blocks.data[i] = (double)(1 + i % 3);
    AT(grouping, i, i % 2) = 1;
  }
  kot_design design = {sample_of(blocks), {0}, {blocks.data, 100}, 2, matrix_of(grouping)};
  assert_close(column_statistics(design).data[0], 0, 0);
}

TEST(counts_and_units_give_the_statistics_of_the_rows_that_they_stand_for) {
  kot_mat points = rounded(affine(normal_points(1, 8, 2), 2, 0));
  kot_mat groupings = two_of_each_four();
  kot_mat twice = stacked(points, points);
  kot_mat once =
      column_statistics((kot_design){sample_of(points), {0}, {0}, 2, matrix_of(groupings)});
  const double units[] = {1, 2, 3, 4, 5, 6, 7, 8, 1};
  kot_mat uneven = stacked(points, kot_block(points, 0, 0, 1, 2));
  assert_all_close(
      column_statistics((kot_design){sample_of(uneven), {units, 9}, {0}, 2, matrix_of(groupings)}),
      once, 1e-12);
  kot_design counted = {
      weighted(points, constant(8, 1, 2)), {0}, {0}, 2, matrix_of(affine(groupings, 2, 0))};
  kot_design listed = {sample_of(twice), {0}, {0}, 2, matrix_of(stacked(groupings, groupings))};
  assert_all_close(column_statistics(counted), column_statistics(listed), 1e-12);
}

/* The first column differs in its few far rows, and the second in the fourth power of its ranks:
 * the first group has both the ends and the middle. */
TEST(a_statistic_sees_far_rows_and_tails_that_the_ranks_mean_and_spread_hide) {
  kot_mat points = normal_points(1, 1000, 2);
  kot_mat grouping = zeros(1000, 2);
  for (size_t i = 0; i < 1000; i++) {
    double rank = ((double)i - 499.5) / 500;
    bool first = fabs(rank) > 0.86 || fabs(rank) < 0.34;
    AT(grouping, i, first ? 0 : 1) = 1;
    AT(points, i, 0) += i < 20 ? 1000 : 0;
    AT(points, i, 1) = rank;
  }
  kot_mat statistics =
      column_statistics((kot_design){sample_of(points), {0}, {0}, 2, matrix_of(grouping)});
  assert_close(AT(statistics, 0, 0), sqrt(20 * 520 / 480.0), 0.1);
  assert_at_most(20, AT(statistics, 0, 1));
}

TEST(the_step_down_leaves_out_stronger_columns_and_keeps_their_order) {
  /* A column a line. The third is strongest, and the others are judged without it. */
  const double statistics[] = {2, 0, 2 - 1e-12, 0, 0, /**/ 1, 0, 0, 0, 0, /**/ 5, 6, 0, 4, 4};
  double each[3];
  double adjusted[3];
  assert_ok(kot_step_down((kot_matrix){statistics, 5, 3}, NULL, each, adjusted, NULL));
  assert_all_close(kot_view(each, 3, 1), kot_view((double[]){0.4, 0.2, 0.4}, 3, 1), 0);
  assert_all_close(kot_view(adjusted, 3, 1), constant(3, 1, 0.4), 0);
}

TEST(bad_arguments_are_named) {
  kot_error error;
  kot_sample x = sample_of(normal_points(1, 8, 2));
  double out[72];
  assert_int_equal(kot_explain(fit_with(KOT_ESTIMATOR_PLUGIN, x, x, NULL), NULL, NULL, &error),
                   KOT_ERROR_INPUT);
  assert_contains(error.message, "`parts`");
  assert_int_not_equal(kot_explain(NULL, NULL, out, &error), KOT_OK);
  kot_design design = {x, {0}, {0}, 3, matrix_of(two_of_each_four())};
  assert_int_equal(kot_regrouped_columns(&design, NULL, out, &error), KOT_ERROR_INPUT);
  assert_contains(error.message, "`groups`");
  assert_int_equal(kot_step_down(x.points, NULL, out, NULL, &error), KOT_ERROR_INPUT);
  assert_contains(error.message, "`adjusted`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_gaussian_fit_splits_as_the_closed_form_does),
      cmocka_unit_test(the_plug_in_gives_each_column_what_its_plan_moves_there),
      cmocka_unit_test(the_entropic_blur_is_shape_in_the_column_that_has_it),
      cmocka_unit_test(the_default_tells_a_shift_from_a_stretch_and_a_split),
      cmocka_unit_test(a_cost_too_small_for_its_parts_is_taken_from_scale_first),
      cmocka_unit_test(what_a_map_without_shape_leaves_is_shared_by_the_spreads),
      cmocka_unit_test(constant_columns_take_only_their_shift_even_in_wide_samples),
      cmocka_unit_test(bounds_change_no_part_as_they_change_no_cost),
      cmocka_unit_test(under_balance_a_population_that_grew_has_not_moved),
      cmocka_unit_test(a_statistic_has_a_mean_square_of_one_over_the_groupings_of_its_blocks),
      cmocka_unit_test(a_column_that_only_tells_the_blocks_apart_has_no_statistic),
      cmocka_unit_test(counts_and_units_give_the_statistics_of_the_rows_that_they_stand_for),
      cmocka_unit_test(a_statistic_sees_far_rows_and_tails_that_the_ranks_mean_and_spread_hide),
      cmocka_unit_test(the_step_down_leaves_out_stronger_columns_and_keeps_their_order),
      cmocka_unit_test(bad_arguments_are_named),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
