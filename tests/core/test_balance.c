/* Unbalanced fits and their growth. */
#include "helpers.h"

static kot_options with_balance(double balance) {
  kot_options options = quick_options();
  options.balance = balance;
  return options;
}

static kot_mat growth_at(const kot_fit *fit, kot_mat points) {
  kot_mat growth = zeros(points.rows, 1);
  assert_ok(kot_growth(fit, matrix_of(points), NULL, growth.data, NULL));
  return growth;
}

/* Two populations, 12 apart in each column. */
static kot_mat two_populations(int seed, size_t near, size_t far) {
  return stacked(normal_points(seed, near, 2), affine(normal_points(seed + 10, far, 2), 1, 12));
}

/* Sinkhorn's own updates would need thousands of iterations for the tight one. */
TEST(the_entropic_fit_is_pots_unbalanced_plan) {
  reference_case problem = reference_case_named("weighted-matern-3d");
  const char *names[] = {"loose", "tight"};
  for (size_t k = 0; k < COUNT(names); k++) {
    kot_mat pot = read_csv("tests/core/pot/%s-%s.csv", problem.name, names[k]);
    kot_mat rows = affine(kot_block(pot, 0, 2, pot.rows, 3), 1, 0);
    kot_options options = with_balance(AT(pot, 0, 0));
    const kot_fit *fit = fit_with(KOT_ESTIMATOR_ENTROPIC, problem.x, problem.y, &options);
    assert_true(fit->converged);
    assert_relative(fit->cost, AT(pot, 0, 1), 1e-5);
    assert_all_close(map_of(fit, rows, KOT_FORWARD), kot_block(pot, 0, 5, pot.rows, 3), 1e-5);
    assert_all_close(growth_at(fit, rows), kot_block(pot, 0, 9, pot.rows, 1), 1e-5);
    fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, problem.x, problem.y, &options);
    kot_cloud moved = cloud_of((kot_sample){problem.x.points, fit->reweighting.x_weights});
    assert_all_close(kot_view(moved.weights, moved.points.rows, 1),
                     kot_block(pot, 0, 8, pot.rows, 1), 1e-7);
  }
}

TEST(a_population_that_grew_is_not_fed_from_another) {
  kot_mat x = two_populations(1, 60, 60);
  kot_sample y = sample_of(two_populations(2, 24, 96));
  kot_mat centres = stacked(constant(1, 2, 0), constant(1, 2, 12));
  kot_options options = with_balance(0.5);
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = fit_with(estimator, sample_of(x), y, &options);
    assert_all_close(map_of(fit, x, KOT_FORWARD), x, 4);
    assert_all_close(growth_at(fit, centres), stacked(constant(1, 1, 0.4), constant(1, 1, 1.6)),
                     0.15);
    assert_close(kot_sum(x.rows, growth_at(fit, x).data), 120, 1e-3);
    assert_all_close(column_of(fit->x.weights), constant(120, 1, 1.0 / 120), 1e-15);
  }
  const kot_fit *balanced = fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(x), y, NULL);
  assert_true(largest_difference(map_of(balanced, x, KOT_FORWARD), x) > 8);
  assert_all_close(growth_at(balanced, x), constant(120, 1, 1), 0);
}

TEST(a_row_too_far_to_take_part_keeps_its_place_in_the_fit) {
  kot_mat x = stacked(normal_points(1, 20, 2), constant(1, 2, 1e3));
  kot_options options = with_balance(0.5);
  options.epsilon = 1;
  const kot_fit *fit = finite_fit(KOT_ESTIMATOR_ENTROPIC, x, normal_points(2, 20, 2), &options);
  assert_int_equal(fit->model.dual_x.length, 21);
  assert_at_most(fit->cost, 1);
  assert_close(AT(growth_at(fit, x), 20, 0), 0, 1e-12);
}

TEST(an_unbalanced_fit_is_repeated_by_its_settings) {
  kot_sample x = sample_of(two_populations(1, 20, 20));
  kot_sample y = sample_of(two_populations(2, 10, 30));
  kot_options options = with_balance(0.8);
  options.epsilon_rule = KOT_EPSILON_SD;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_ENTROPIC, x, y, &options);
  assert_close(fit_with(KOT_ESTIMATOR_ENTROPIC, x, y, &fit->settings)->cost, fit->cost, 0);
}

TEST(weights_that_have_not_settled_are_reported) {
  kot_options options = with_balance(0.9);
  options.max_iter = 1; /* on a line the plug-in itself needs none */
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(normal_points(1, 20, 1)),
                                sample_of(uniform_points(2, 20, 1)), &options);
  assert_int_equal(fit->status, KOT_STATUS_MAX_ITER);
  assert_contains(warning_of(fit, "not_converged"), "max_iter");
}

TEST(a_stored_reweighting_is_checked) {
  kot_mat x = two_populations(1, 10, 10);
  kot_options options = with_balance(0.5);
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(x),
                                sample_of(two_populations(2, 5, 15)), &options);
  stored_fit stored = store_fit(fit);
  kot_fit *copy = NULL;
  kot_error error;
  assert_ok(kot_fit_import(stored.fields, stored.count, &copy, NULL));
  assert_all_close(growth_at(copy, x), growth_at(fit, x), 0);
  assert_all_close(map_of(copy, x, KOT_FORWARD), map_of(fit, x, KOT_FORWARD), 0);
  kot_fit_free(copy);
  const char *names[] = {"reweighting.x_weights", "reweighting.y_weights", "reweighting.epsilon",
                         "reweighting.anchor_weights", "reweighting.dual"};
  for (size_t k = 0; k < COUNT(names); k++) {
    stored_field(stored, names[k])->array.rows--;
    assert_int_equal(kot_fit_import(stored.fields, stored.count, &copy, &error), KOT_ERROR_FIT);
    assert_contains(error.message, names[k]);
    stored_field(stored, names[k])->array.rows++;
  }
  stored_field(stored, "settings.balance")->number = 1;
  assert_int_equal(kot_fit_import(stored.fields, stored.count, &copy, &error), KOT_ERROR_FIT);
}

TEST(balance_is_refused_out_of_range_and_where_it_would_be_ignored) {
  kot_sample x = sample_of(normal_points(1, 4, 1));
  const double bad[] = {0, -1, 1.5, NAN};
  kot_fit *fit = NULL;
  kot_error error;
  for (size_t k = 0; k < COUNT(bad); k++) {
    kot_options options = with_balance(bad[k]);
    assert_int_equal(kot_gaussian(x, x, &options, NULL, &fit, &error), KOT_ERROR_OPTION);
    assert_contains(error.message, "`balance`");
  }
  kot_options options = with_balance(0.5);
  double cost = 0;
  kot_matrix groups = {(double[]){1, 1, 0, 0}, 4, 1};
  assert_int_equal(kot_regrouped_costs(x.points, groups, &options, NULL, &cost, NULL, &error),
                   KOT_ERROR_OPTION);
  assert_contains(error.message, "`balance`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_entropic_fit_is_pots_unbalanced_plan),
      cmocka_unit_test(a_population_that_grew_is_not_fed_from_another),
      cmocka_unit_test(a_row_too_far_to_take_part_keeps_its_place_in_the_fit),
      cmocka_unit_test(an_unbalanced_fit_is_repeated_by_its_settings),
      cmocka_unit_test(weights_that_have_not_settled_are_reported),
      cmocka_unit_test(a_stored_reweighting_is_checked),
      cmocka_unit_test(balance_is_refused_out_of_range_and_where_it_would_be_ignored),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
