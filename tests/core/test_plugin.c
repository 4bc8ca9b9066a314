#include "helpers.h"

static const kot_fit *plugin(kot_sample x, kot_sample y, const kot_options *options) {
  return fit_with(KOT_ESTIMATOR_PLUGIN, x, y, options);
}

TEST(cost_and_images_match_pot) {
  const char *names[] = {"narrow-1d", "wide-2d", "weighted-matern-3d", "wide-5d"};
  for (size_t k = 0; k < COUNT(names); k++) {
    reference_case problem = reference_case_named(names[k]);
    kot_mat answer = read_csv("tests/core/pot/%s-plugin.csv", names[k]);
    kot_mat x = kot_block(answer, 0, 1, answer.rows, problem.x.points.cols);
    kot_mat images = kot_block(answer, 0, 1 + x.cols, x.rows, x.cols);
    const kot_fit *fit = plugin(problem.x, problem.y, NULL);
    assert_true(fit->converged);
    assert_relative(fit->cost, answer.data[0], 1e-11);
    assert_all_close(map_of(fit, x, KOT_FORWARD), images, 1e-11);
    assert_all_close(map_of(plugin(problem.y, problem.x, NULL), x, KOT_INVERSE), images, 1e-11);
  }
}

TEST(the_plan_counts_rows_of_weight_zero_and_is_sorted) {
  kot_mat x = kot_view((double[]){5, 9, 1}, 3, 1);
  kot_mat y = kot_view((double[]){7, 4, 2}, 3, 1);
  const kot_fit *fit = plugin(weighted(x, kot_view((double[]){3, 0, 1}, 3, 1)),
                              weighted(y, kot_view((double[]){0, 1, 1}, 3, 1)), NULL);
  assert_all_close(column_of(fit->plan.from), kot_view((double[]){1, 1, 3}, 3, 1), 0);
  assert_all_close(column_of(fit->plan.to), kot_view((double[]){2, 3, 3}, 3, 1), 0);
  assert_all_close(column_of(fit->plan.mass), kot_view((double[]){0.5, 0.25, 0.25}, 3, 1), 1e-15);
  assert_close(fit->cost, (0.5 * 1 + 0.25 * 9 + 0.25 * 1) / 2, 1e-15);
  /* 9 has no weight, so its nearest row is 5, which goes to 4 and 2 in the ratio 2 to 1. */
  assert_close(map_of(fit, x, KOT_FORWARD).data[1], 10. / 3, 1e-14);
}

TEST(copies_of_a_row_share_one_image) {
  kot_mat x = kot_view((double[]){0, 0, 1}, 3, 1);
  kot_mat y = kot_view((double[]){2, 4, 9}, 3, 1);
  assert_all_close(map_of(plugin(sample_of(x), sample_of(y), NULL), x, KOT_FORWARD),
                   kot_view((double[]){3, 3, 9}, 3, 1), 1e-15);
}

TEST(potentials_reach_the_cost_and_stay_feasible_at_new_points) {
  kot_mat x = normal_points(1, 50, 2);
  kot_mat y = affine(normal_points(2, 40, 2), 5, 3);
  const kot_fit *fit = plugin(sample_of(x), sample_of(y), NULL);
  assert_relative(kot_sum(50, potential_of(fit, x, KOT_SIDE_X).data) / 50 +
                      kot_sum(40, potential_of(fit, y, KOT_SIDE_Y).data) / 40,
                  fit->cost, 1e-13);
  for (int seed = 3; seed < 20; seed++) {
    kot_mat slack = slack_of(fit, normal_points(seed, 1, 2), y);
    assert_close(kot_column_range(slack, 0).low, 0, 1e-12);
  }
}

TEST(the_gap_after_an_early_stop_bounds_the_error) {
  kot_sample x = sample_of(normal_points(1, 80, 3));
  kot_sample y = sample_of(normal_points(2, 70, 3));
  const kot_fit *exact = plugin(x, y, NULL);
  kot_options options = kot_default_options();
  for (options.max_iter = exact->iterations - 1; options.max_iter > 0; options.max_iter /= 2) {
    const kot_fit *fit = plugin(x, y, &options);
    assert_false(fit->converged);
    assert_at_most(1 - exact->cost / fit->cost, fit->gap + 1e-14);
    assert_at_most(fit->gap, options.max_iter == exact->iterations - 1 ? 0.1 : 1);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(cost_and_images_match_pot),
      cmocka_unit_test(the_plan_counts_rows_of_weight_zero_and_is_sorted),
      cmocka_unit_test(copies_of_a_row_share_one_image),
      cmocka_unit_test(potentials_reach_the_cost_and_stay_feasible_at_new_points),
      cmocka_unit_test(the_gap_after_an_early_stop_bounds_the_error),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
