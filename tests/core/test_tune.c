#include "known_maps.h"

static kot_options few_pairs(void) {
  kot_options options = kot_default_options();
  options.n_fill = 80;
  options.control.folds = 2;
  return options;
}

TEST(the_default_map_beats_the_gaussian_and_entropic_maps_on_three_kinds_of_curve) {
  kot_mat (*const truths[])(kot_mat) = {kinked, torn, hollowed};
  kot_options options = few_pairs();
  for (size_t k = 0; k < COUNT(truths); k++) {
    kot_sample x = sample_of(normal_points(1, 200, 4));
    kot_sample y = sample_of(truths[k](normal_points(2, 200, 4)));
    const kot_fit *fit = solved(x, y, &options);
    double error = map_error(fit, truths[k]);
    assert_at_most(error, 0.7 * map_error(fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, NULL), truths[k]));
    assert_at_most(error, 0.7 * map_error(fit_with(KOT_ESTIMATOR_ENTROPIC, x, y, NULL), truths[k]));
    assert_true(fit->diagnostics.score < fit->diagnostics.gaussian_score);
    assert_int_equal(fit->warnings, 0);
  }
}

/* Three clusters, whose sizes vary by chance. */
static kot_mat clustered_points(int seed, size_t rows) {
  kot_mat points = affine(normal_points(seed, rows, 2), 0.5, 0);
  kot_mat draws = uniform_points(seed + 1000, rows, 1);
  for (size_t i = 0; i < rows; i++)
    if (draws.data[i] < 2.0 / 3)
      AT(points, i, draws.data[i] < 1.0 / 3) += 4;
  return points;
}

TEST(chance_differences_in_cluster_sizes_do_not_make_the_map_worse_than_the_gaussian) {
  kot_options options = kot_default_options();
  options.n_fill = 40;
  kot_mat fresh = clustered_points(0, 300);
  double errors[2] = {0, 0};
  for (int seed = 1; seed <= 40; seed++) {
    kot_sample x = sample_of(clustered_points(2 * seed, 150));
    kot_sample y = sample_of(clustered_points(2 * seed + 1, 150));
    const kot_fit *fits[2] = {solved(x, y, &options), fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, NULL)};
    for (size_t k = 0; k < 2; k++) {
      kot_mat moves = map_of(fits[k], fresh, KOT_FORWARD);
      kot_add(-1, fresh, moves);
      errors[k] += kot_inner(moves, moves);
    }
  }
  assert_at_most(errors[0], 1.1 * errors[1]);
}

TEST(the_held_out_score_is_near_minus_the_true_cost) {
  kot_options options = few_pairs();
  kot_tuning *tuning = NULL;
  assert_ok(kot_tune(sample_of(normal_points(1, 900, 1)),
                     sample_of(affine(normal_points(2, 900, 1), 2, 3)), &options, NULL, &tuning,
                     NULL));
  assert_close(tuning->gaussian_score, -(9 + 1) / 2.0, 0.5);
  assert_close(tuning->scores.score.data[0], tuning->gaussian_score, 1e-3); /* the affine part */
  kot_tuning_free(tuning);
}

static size_t chosen_row(const kot_fit *fit) {
  const kot_vector chosen = fit->tuning.chosen;
  assert_close(kot_sum(chosen.length, chosen.data), 1, 0);
  size_t row = 0;
  while (chosen.data[row] == 0)
    row++;
  return row;
}

static void assert_settings_skip_the_search(const kot_fit *fit) {
  assert_close(fit->settings.lambda2, fit->tuning.lambda2.data[chosen_row(fit)], 0);
  assert_close(fit->diagnostics.score, fit->tuning.score.data[chosen_row(fit)], 0);
  const kot_fit *again = solved(fit->x, fit->y, &fit->settings);
  assert_int_equal(again->tuning.score.length, 0);
  assert_close(again->cost, fit->cost, 0);
}

TEST(the_search_varies_only_what_is_open_and_is_skipped_when_nothing_is) {
  kot_sample x = sample_of(normal_points(1, 64, 2));
  kot_sample y = sample_of(torn(normal_points(2, 64, 2)));
  kot_options options = few_pairs();
  options.n_fill = 40;
  options.bandwidth = 1.25;
  options.shrinkage = 0.125;
  options.blend.groups = 0.25;
  const kot_fit *fit = solved(x, y, &options);
  assert_in_range(fit->tuning.groups.length, 2, 4);
  assert_all_close(column_of(fit->tuning.groups), constant(fit->tuning.groups.length, 1, 0.25), 0);
  assert_close(fit->settings.blend.smooth, fit->tuning.smooth.data[chosen_row(fit)], 0);
  assert_settings_skip_the_search(fit);

  options.structure = KOT_STRUCTURE_ISOTROPIC;
  options.blend.groups = KOT_AUTO;
  fit = solved(x, y, &options);
  assert_all_close(column_of(fit->tuning.bandwidth), constant(4, 1, 1.25), 0);
  assert_all_close(column_of(fit->tuning.shrinkage), constant(4, 1, 0.125), 0);
  assert_settings_skip_the_search(fit);
}

TEST(giving_the_defaults_own_bandwidth_and_lambda2_changes_nothing) {
  kot_mat x = normal_points(1, 150, 2);
  const kot_fit *fit = solved(sample_of(x), sample_of(cleaved(normal_points(2, 150, 2))), NULL);
  kot_options options = kot_default_options();
  options.bandwidth = fit->settings.bandwidth;
  options.lambda2 = fit->settings.lambda2;
  assert_true(fit->settings.blend.affine + fit->settings.blend.smooth < 1);
  assert_all_close(map_of(solved(fit->x, fit->y, &options), x, KOT_FORWARD),
                   map_of(fit, x, KOT_FORWARD), 0);
  assert_relative(fit->cost_upper, fit_with(KOT_ESTIMATOR_PLUGIN, fit->x, fit->y, NULL)->cost,
                  1e-9);
}

TEST(a_solve_that_is_dropped_does_not_warn) {
  kot_options options = kot_default_options();
  options.max_iter = 1;
  kot_sample x = sample_of(normal_points(1, 50, 2));
  kot_sample y = sample_of(affine(normal_points(2, 50, 2), 2, 1));
  const kot_fit *fit = solved(x, y, &options);
  assert_true(fit->settings.blend.correction == 0 && fit->status == KOT_STATUS_MAX_ITER);
  assert_int_equal(fit->warnings, 0);
  options.blend.correction = 1;
  assert_int_equal(solved(x, y, &options)->warnings, KOT_WARNING_NOT_CONVERGED);
}

TEST(a_blend_without_any_weight_is_refused) {
  kot_options options = few_pairs();
  options.blend = (kot_blend){0};
  kot_sample x = sample_of(normal_points(1, 20, 1));
  kot_fit *fit = NULL;
  kot_error error;
  assert_int_equal(kot_solve(x, x, &options, NULL, &fit, &error), KOT_ERROR_OPTION);
  assert_contains(error.message, "`blend`");
}

/* The affine part cannot bend, so the gain is the solve's. */
TEST(the_kernel_solve_bends_a_base_towards_the_truth) {
  kot_sample x = sample_of(normal_points(1, 400, 2));
  kot_sample y = sample_of(kinked(normal_points(2, 400, 2)));
  kot_options options = kot_default_options();
  options.blend.affine = 1;
  const kot_fit *fit = solved(x, y, &options);
  options.blend.correction = 0;
  const kot_fit *base = solved(x, y, &options);
  assert_close(fit->settings.blend.correction, 1, 0);
  assert_at_most(map_error(fit, kinked), 0.85 * map_error(base, kinked));
  assert_true(fit->cost > base->cost);
}

TEST(the_search_finds_a_bandwidth_in_the_datas_units_without_preconditioning) {
  kot_options options = few_pairs();
  options.precondition = KOT_PRECONDITION_NONE;
  kot_mat x = normal_points(1, 300, 1);
  kot_mat y = torn(normal_points(2, 300, 1));
  const kot_fit *fit = solved(sample_of(x), sample_of(y), &options);
  const kot_fit *large =
      solved(sample_of(affine(x, 1e3, 0)), sample_of(affine(y, 1e3, 0)), &options);
  assert_relative(large->settings.bandwidth, 1e3 * fit->settings.bandwidth, 1e-9);
  assert_relative(large->w2, 1e3 * fit->w2, 1e-3);
  const kot_fit *gaussian = fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(y), NULL);
  assert_at_most(map_error(fit, torn), 0.7 * map_error(gaussian, torn));
}

static kot_mat coin_flips(int seed, double chance) {
  kot_mat flips = uniform_points(seed, 200, 6);
  for (size_t i = 0; i < flips.rows * flips.cols; i++)
    flips.data[i] = flips.data[i] < chance;
  return flips;
}

TEST(on_binary_columns_the_cost_stays_near_the_exact_plans) {
  kot_sample x = sample_of(coin_flips(1, 0.2));
  kot_sample y = sample_of(coin_flips(2, 0.6));
  kot_options options = few_pairs();
  options.n_fill = 200;
  assert_relative(solved(x, y, &options)->w2, fit_with(KOT_ESTIMATOR_PLUGIN, x, y, NULL)->w2, 0.15);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(
          the_default_map_beats_the_gaussian_and_entropic_maps_on_three_kinds_of_curve),
      cmocka_unit_test(
          chance_differences_in_cluster_sizes_do_not_make_the_map_worse_than_the_gaussian),
      cmocka_unit_test(the_held_out_score_is_near_minus_the_true_cost),
      cmocka_unit_test(the_search_varies_only_what_is_open_and_is_skipped_when_nothing_is),
      cmocka_unit_test(giving_the_defaults_own_bandwidth_and_lambda2_changes_nothing),
      cmocka_unit_test(a_solve_that_is_dropped_does_not_warn),
      cmocka_unit_test(a_blend_without_any_weight_is_refused),
      cmocka_unit_test(the_kernel_solve_bends_a_base_towards_the_truth),
      cmocka_unit_test(the_search_finds_a_bandwidth_in_the_datas_units_without_preconditioning),
      cmocka_unit_test(on_binary_columns_the_cost_stays_near_the_exact_plans),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
