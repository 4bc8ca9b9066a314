/* Awkward inputs that must give the clean input's answer, from every estimator. */
#include "helpers.h"

#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* The search still runs, over few pairs and points, so that its choices are under test too. */
static kot_options searching_options(void) {
  kot_options options = kot_default_options();
  options.n_fill = 24;
  return options;
}

static const kot_fit *automatic(kot_estimator estimator, kot_sample x, kot_sample y) {
  kot_options options = searching_options();
  return fit_with(estimator, x, y, &options);
}

static kot_mat bent(kot_mat points) {
  for (size_t k = 0; k < points.rows * points.cols; k++)
    points.data[k] += points.data[k] * points.data[k];
  return points;
}

/* Fits factor * data + offset, and compares with the clean fit in the clean units. */
static void assert_same_in_other_units(const kot_fit *clean, double factor, double offset,
                                       double tolerance) {
  kot_mat x = kot_borrow(clean->x.points);
  kot_mat moved = affine(x, factor, offset);
  const kot_fit *fit = automatic(clean->estimator, sample_of(moved),
                                 sample_of(affine(kot_borrow(clean->y.points), factor, offset)));
  assert_true(fit->converged);
  assert_relative(fit->w2 / factor, clean->w2, tolerance);
  assert_all_close(affine(affine(map_of(fit, moved, KOT_FORWARD), 1, -offset), 1 / factor, 0),
                   map_of(clean, x, KOT_FORWARD), tolerance);
}

TEST(shift_gives_one_answer_in_any_units_and_at_any_offset) {
  for (size_t d = 1; d <= 3; d++) {
    kot_mat x = uniform_points(1, 200, d);
    EACH_ESTIMATOR(estimator) {
      const kot_fit *clean = automatic(estimator, sample_of(x), sample_of(shifted(x)));
      assert_same_in_other_units(clean, 1e-6, 0, 1e-4);
      assert_same_in_other_units(clean, 1e6, 0, 1e-4);
      assert_same_in_other_units(clean, 1, 1e8, 1e-4);
    }
  }
}

TEST(a_curved_map_scales_to_the_ends_of_the_range) {
  EACH_ESTIMATOR(estimator) {
    const kot_fit *clean = automatic(estimator, sample_of(uniform_points(1, 40, 2)),
                                     sample_of(bent(uniform_points(2, 35, 2))));
    assert_same_in_other_units(clean, 1e-99, 0, 1e-4);
    assert_same_in_other_units(clean, 1e99, 0, 1e-4);
  }
}

static void assert_same_fit(const kot_fit *fit, const kot_fit *clean, double tolerance) {
  kot_mat probes = uniform_points(9, 10, clean->x.points.cols);
  assert_relative(fit->cost, clean->cost, tolerance);
  assert_int_equal(fit->warnings, clean->warnings);
  assert_all_close(map_of(fit, probes, KOT_FORWARD), map_of(clean, probes, KOT_FORWARD), tolerance);
  assert_all_close(map_of(fit, probes, KOT_INVERSE), map_of(clean, probes, KOT_INVERSE), tolerance);
}

TEST(a_far_row_of_weight_zero_and_the_scale_of_weights_change_nothing) {
  for (size_t d = 1; d <= 3; d++) {
    kot_mat x = uniform_points(1, 40, d);
    kot_mat weights = affine(uniform_points(2, 40, 1), 1, 0.5);
    kot_mat y = bent(uniform_points(3, 30, d));
    kot_sample padded = weighted(stacked(constant(1, d, 1e9), x), stacked(zeros(1, 1), weights));
    EACH_ESTIMATOR(estimator) {
      const kot_fit *clean = automatic(estimator, weighted(x, weights), sample_of(y));
      assert_same_fit(automatic(estimator, padded, sample_of(y)), clean, 0);
      assert_same_fit(automatic(estimator, weighted(x, affine(weights, 7, 0)),
                                weighted(y, constant(30, 1, 7e300))),
                      clean, 1e-5);
    }
  }
}

static kot_mat reversed(kot_mat points) {
  kot_mat result = zeros(points.rows, points.cols);
  for (size_t i = 0; i < points.rows; i++)
    kot_copy(kot_block(points, i, 0, 1, points.cols),
             kot_block(result, points.rows - 1 - i, 0, 1, points.cols));
  return result;
}

TEST(weight_two_is_a_repeated_row_and_the_order_of_rows_is_immaterial) {
  for (size_t d = 1; d <= 3; d++) {
    kot_mat x = uniform_points(1, 30, d);
    kot_mat weights = stacked(constant(10, 1, 2), constant(20, 1, 1));
    kot_sample repeated = sample_of(stacked(x, kot_block(x, 0, 0, 10, d)));
    kot_mat y = bent(uniform_points(2, 25, d));
    kot_options options = quick_options();
    options.fill_x = matrix_of(uniform_points(3, 24, d));
    options.fill_y = matrix_of(bent(uniform_points(4, 24, d)));
    EACH_ESTIMATOR(estimator) {
      const kot_fit *clean = fit_with(estimator, weighted(x, weights), sample_of(y), &options);
      assert_same_fit(fit_with(estimator, repeated, sample_of(y), &options), clean, 1e-5);
      assert_same_fit(fit_with(estimator, weighted(reversed(x), reversed(weights)),
                               sample_of(reversed(y)), &options),
                      clean, 1e-5);
    }
  }
}

static const kot_fit *small_fit(kot_estimator estimator) {
  kot_options options = quick_options();
  return fit_with(estimator, sample_of(uniform_points(1, 45, 3)),
                  sample_of(bent(uniform_points(2, 37, 3))), &options);
}

TEST(a_rows_image_and_potential_do_not_depend_on_the_other_rows) {
  kot_mat points = stacked(uniform_points(3, 9000, 3), constant(1, 3, 1e9));
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = small_fit(estimator);
    kot_mat images = map_of(fit, points, KOT_FORWARD);
    kot_mat values = potential_of(fit, points, KOT_SIDE_Y);
    for (size_t i = 0; i < points.rows; i += 375) {
      kot_mat row = kot_block(points, i, 0, 1, 3);
      assert_all_close(map_of(fit, row, KOT_FORWARD), kot_block(images, i, 0, 1, 3), 0);
      assert_close(potential_of(fit, row, KOT_SIDE_Y).data[0], values.data[i], 0);
    }
    assert_ok(kot_map(fit, (kot_matrix){NULL, 0, 3}, KOT_FORWARD, 1, NULL, NULL, NULL, NULL));
    assert_ok(kot_potential(fit, (kot_matrix){NULL, 0, 3}, KOT_SIDE_X, NULL, NULL, NULL));
  }
}

TEST(a_stored_fit_gives_the_identical_map) {
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = small_fit(estimator);
    stored_fit stored = store_fit(fit);
    kot_fit *loaded = NULL;
    assert_ok(kot_fit_import(stored.fields, stored.count, &loaded, NULL));
    assert_same_fit(loaded, fit, 0);
    kot_fit_free(loaded);
  }
}

TEST(a_forked_process_gives_the_identical_map) {
  kot_mat points = uniform_points(3, 9000, 3); /* enough for worker threads */
  const kot_fit *fit = small_fit(KOT_ESTIMATOR_KERNEL);
  kot_mat expected = map_of(fit, points, KOT_FORWARD);
  pid_t child = fork();
  assert_true(child >= 0);
  if (child == 0) {
    alarm(60);
    kot_mat images = map_of(small_fit(KOT_ESTIMATOR_KERNEL), points, KOT_FORWARD);
    _exit(largest_difference(images, expected) == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  int status = -1;
  assert_int_equal(waitpid(child, &status, 0), child);
  assert_int_equal(status, 0);
}

TEST(a_tuning_and_a_fits_settings_reproduce_the_fit) {
  kot_sample x = sample_of(uniform_points(1, 40, 2));
  kot_sample y = sample_of(bent(uniform_points(2, 35, 2)));
  kot_options options = searching_options();
  const kot_fit *fit = solved(x, y, &options);
  kot_tuning *tuning = NULL;
  assert_ok(kot_tune(x, y, &options, NULL, &tuning, NULL));
  assert_same_fit(solved(x, y, &tuning->best), fit, 1e-5);
  assert_same_fit(solved(x, y, &fit->settings), fit, 1e-5);
  kot_tuning_free(tuning);
}

static kot_mat regrouped(kot_mat pooled, kot_mat groups) {
  kot_options options = searching_options();
  kot_mat costs = zeros(groups.cols, 1);
  assert_ok(kot_regrouped_costs(matrix_of(pooled), matrix_of(groups), &options, NULL, costs.data,
                                NULL, NULL));
  return costs;
}

TEST(regrouped_costs_respect_units_offsets_and_the_order_of_rows) {
  kot_mat x = uniform_points(1, 20, 2);
  kot_mat pooled = stacked(x, shifted(x));
  kot_mat groups = zeros(40, 2);
  for (size_t i = 0; i < 20; i++)
    AT(groups, i, 0) = AT(groups, 2 * i, 1) = 1;
  kot_mat costs = regrouped(pooled, groups);
  assert_close(costs.data[0], 0.125, 0.02);
  assert_all_close(regrouped(reversed(pooled), reversed(groups)), costs, 0);
  assert_all_close(regrouped(affine(pooled, 1, 1e8), groups), costs, 1e-6);
  assert_all_close(affine(regrouped(affine(pooled, 1e-6, 0), groups), 1e12, 0), costs, 1e-6);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(shift_gives_one_answer_in_any_units_and_at_any_offset),
      cmocka_unit_test(a_curved_map_scales_to_the_ends_of_the_range),
      cmocka_unit_test(a_far_row_of_weight_zero_and_the_scale_of_weights_change_nothing),
      cmocka_unit_test(weight_two_is_a_repeated_row_and_the_order_of_rows_is_immaterial),
      cmocka_unit_test(a_rows_image_and_potential_do_not_depend_on_the_other_rows),
      cmocka_unit_test(a_stored_fit_gives_the_identical_map),
      cmocka_unit_test(a_forked_process_gives_the_identical_map),
      cmocka_unit_test(a_tuning_and_a_fits_settings_reproduce_the_fit),
      cmocka_unit_test(regrouped_costs_respect_units_offsets_and_the_order_of_rows),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
