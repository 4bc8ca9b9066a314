/* Degenerate and extreme inputs that must still give a sound answer, from every estimator. */
#include "helpers.h"

/* Automatic parameters, over few enough pairs to be quick. */
static const kot_fit *sound_fit(kot_estimator estimator, kot_mat x, kot_mat y) {
  kot_options options = kot_default_options();
  options.n_fill = 24;
  return finite_fit(estimator, x, y, &options);
}

TEST(single_points_and_equal_rows_are_exactly_their_distance_apart) {
  for (size_t d = 1; d <= 3; d++)
    for (size_t rows = 1; rows <= 12; rows += 11)
      EACH_ESTIMATOR(estimator) {
        kot_mat x = constant(rows, d, 0.7);
        const kot_fit *fit = sound_fit(estimator, x, shifted(x));
        assert_close(fit->w2, 0.5, 1e-6);
        assert_all_close(map_of(fit, x, KOT_FORWARD), shifted(x), 1e-6);
        assert_close(sound_fit(estimator, x, x)->w2, 0, 1e-6);
      }
}

TEST(a_single_point_is_its_root_mean_square_distance_from_a_sample) {
  kot_mat x = constant(1, 2, 3);
  kot_mat y = uniform_points(1, 30, 2);
  kot_mat offsets = affine(y, 1, -3);
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = sound_fit(estimator, x, y);
    assert_relative(fit->w2, sqrt(kot_inner(offsets, offsets) / 30), 1e-4);
    assert_all_close(map_of(fit, y, KOT_INVERSE), constant(30, 2, 3), 1e-4);
  }
}

TEST(a_far_row_gives_the_right_map_or_a_warning_that_names_it) {
  for (size_t d = 1; d <= 3; d++) {
    kot_mat bulk = uniform_points(1, 60, d);
    kot_mat x = stacked(bulk, constant(1, d, 1e8));
    EACH_ESTIMATOR(estimator) {
      const kot_fit *fit = sound_fit(estimator, x, shifted(x));
      if (largest_difference(map_of(fit, bulk, KOT_FORWARD), shifted(bulk)) < 1e-6)
        continue;
      assert_contains(warning_of(fit, "outlier"), "row 61");
      assert_contains(warning_of(fit, "outlier"), "weight 0");
    }
  }
}

TEST(raw_intensities_draw_a_warning_that_suggests_a_transform) {
  kot_mat samples[] = {normal_points(1, 300, 2), normal_points(2, 300, 2)};
  for (size_t k = 0; k < 1200; k++)
    samples[k % 2].data[k / 2] = 100 * exp(1.5 * samples[k % 2].data[k / 2]);
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = sound_fit(estimator, samples[0], samples[1]);
    const char *name = fit->warnings & KOT_WARNING_OUTLIER ? "outlier" : "skewed";
    if (estimator != KOT_ESTIMATOR_PLUGIN) /* it is exact for the samples */
      assert_contains(warning_of(fit, name), "asinh");
  }
}

TEST(far_new_points_are_finite_and_flagged) {
  kot_mat x = affine(uniform_points(1, 40, 2), 1e-70, 0);
  kot_mat points = kot_view((double[]){5e-71, 1e-67, -1, 1e100, 5e-71, 0, 1, 1e100}, 4, 2);
  kot_options options = quick_options();
  for (options.kernel = KOT_KERNEL_GAUSSIAN; options.kernel <= KOT_KERNEL_MATERN72;
       options.kernel++)
    EACH_ESTIMATOR(estimator) {
      const kot_fit *fit = fit_with(estimator, sample_of(x), sample_of(affine(x, 2, 0)), &options);
      kot_mat images = zeros(4, 2);
      int outside[4];
      assert_ok(kot_map(fit, matrix_of(points), KOT_FORWARD, 1, NULL, images.data, outside, NULL));
      assert_finite(images);
      assert_finite(potential_of(fit, points, KOT_SIDE_X));
      assert_memory_equal(outside, ((int[]){0, 1, 1, 1}), sizeof outside);
    }
}

TEST(a_bandwidth_that_makes_k_the_identity_is_solved_with_a_warning) {
  kot_mat x = uniform_points(1, 40, 3);
  kot_options options = quick_options();
  options.bandwidth = 1e-4;
  options.blend.correction = 1;
  for (int none = 0; none <= 1; none++) {
    options.precondition = none ? KOT_PRECONDITION_NONE : KOT_PRECONDITION_GAUSSIAN;
    const kot_fit *fit = solved(sample_of(x), sample_of(shifted(x)), &options);
    assert_true(fit->converged);
    assert_false(fit->diagnostics.informative);
    assert_contains(warning_of(fit, "uninformative"), "`bandwidth`");
  }
}

TEST(extreme_parameters_give_finite_numbers_or_a_refusal_that_names_them) {
  kot_mat x = uniform_points(1, 12, 2);
  const char *names[] = {"bandwidth", "lambda1", "lambda2"};
  const double values[] = {1e-300, 1e-100, 1e-30, 1e30, 1e100, 1e300};
  for (size_t k = 0; k < 2 * COUNT(names) * COUNT(values); k++) {
    kot_options options = quick_options();
    options.kernel = k % 2 ? KOT_KERNEL_GAUSSIAN : KOT_KERNEL_MATERN52;
    size_t which = k / 2 % COUNT(names);
    double *parameters[] = {&options.bandwidth, &options.lambda1, &options.lambda2};
    *parameters[which] = values[k / 2 / COUNT(names)];
    kot_fit **fit = test_memory(1, sizeof(kot_fit *));
    kot_error error;
    if (kot_solve(sample_of(x), sample_of(shifted(x)), &options, NULL, fit, &error) != KOT_OK) {
      assert_contains(error.message, names[which]);
      continue;
    }
    assert_true(isfinite((*fit)->cost));
    assert_finite(map_of(*fit, stacked(x, constant(1, 2, 1e100)), KOT_FORWARD));
  }
}

static void assert_stops_early(const kot_options *options, kot_status status, const char *remedy) {
  kot_mat x = normal_points(1, 40, 2);
  for (kot_estimator estimator = KOT_ESTIMATOR_KERNEL; estimator != KOT_ESTIMATOR_GAUSSIAN;
       estimator++) {
    const kot_fit *fit =
        fit_with(estimator, sample_of(x), sample_of(uniform_points(2, 30, 2)), options);
    assert_int_equal(fit->status, status);
    assert_false(fit->converged);
    assert_true(isfinite(fit->cost) && fmax(fit->gap, fit->infeasibility) > 1e-6);
    assert_finite(map_of(fit, x, KOT_FORWARD));
    assert_contains(warning_of(fit, "not_converged"), "gap");
    assert_contains(warning_of(fit, "not_converged"), remedy);
  }
}

TEST(a_limit_on_iterations_or_time_gives_the_best_iterate_and_says_so) {
  kot_options options = kot_default_options();
  options.n_fill = 24;
  options.max_iter = 1;
  options.blend.correction = 1;
  assert_stops_early(&options, KOT_STATUS_MAX_ITER, "`max_iter`");
  options.max_iter = KOT_AUTO;
  options.max_time = 1e-9;
  assert_stops_early(&options, KOT_STATUS_MAX_TIME, "`max_time`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(single_points_and_equal_rows_are_exactly_their_distance_apart),
      cmocka_unit_test(a_single_point_is_its_root_mean_square_distance_from_a_sample),
      cmocka_unit_test(a_far_row_gives_the_right_map_or_a_warning_that_names_it),
      cmocka_unit_test(raw_intensities_draw_a_warning_that_suggests_a_transform),
      cmocka_unit_test(far_new_points_are_finite_and_flagged),
      cmocka_unit_test(a_bandwidth_that_makes_k_the_identity_is_solved_with_a_warning),
      cmocka_unit_test(extreme_parameters_give_finite_numbers_or_a_refusal_that_names_them),
      cmocka_unit_test(a_limit_on_iterations_or_time_gives_the_best_iterate_and_says_so),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
