/* Bad input gets its code and a message that names the argument, and no result. */
#include "helpers.h"

#include <stdio.h>

static kot_error error;

#define assert_refused(call, expected, part)                                                       \
  do {                                                                                             \
    assert_int_equal(call, expected);                                                              \
    assert_int_equal(error.code, expected);                                                        \
    assert_contains(error.message, part);                                                          \
  } while (0)

static kot_sample good(void) {
  return sample_of(uniform_points(1, 8, 2));
}

/* Leaves in `error` the message that every function of two samples gives. */
static void assert_samples_refused(kot_sample x, kot_sample y, kot_code code, const char *part) {
  EACH_ESTIMATOR(estimator) {
    kot_fit *fit = &(kot_fit){0};
    assert_refused(ESTIMATOR_FUNCTIONS[estimator](x, y, NULL, NULL, &fit, &error), code, part);
    assert_null(fit);
    assert_int_equal(ESTIMATOR_FUNCTIONS[estimator](x, y, NULL, NULL, &fit, NULL), code);
  }
  kot_tuning *tuning = &(kot_tuning){0};
  assert_refused(kot_tune(x, y, NULL, NULL, &tuning, &error), code, part);
  assert_null(tuning);
  assert_refused(kot_energy_distance(x, y, NULL, &(double){0}, &error), code, part);
}

static const double BAD_VALUES[] = {NAN, INFINITY, -INFINITY, 1e101};

static kot_mat spoilt(double value) {
  kot_mat points = uniform_points(1, 8, 2);
  AT(points, 4, 1) = value;
  return points;
}

TEST(a_bad_value_in_a_sample_is_named_by_argument_row_and_column) {
  for (size_t k = 0; k < COUNT(BAD_VALUES); k++) {
    assert_samples_refused(sample_of(spoilt(BAD_VALUES[k])), good(), KOT_ERROR_INPUT, "`x`");
    assert_contains(error.message, "row 5, column 2");
    assert_samples_refused(good(), sample_of(spoilt(BAD_VALUES[k])), KOT_ERROR_INPUT, "`y`");
    assert_contains(error.message, "row 5, column 2");
  }
}

TEST(bad_weights_are_named_with_their_row_or_both_sizes) {
  kot_mat points = uniform_points(1, 8, 2);
  const double values[] = {NAN, INFINITY, -1};
  for (size_t k = 0; k < COUNT(values); k++) {
    kot_mat weights = constant(8, 1, 1);
    weights.data[2] = values[k];
    assert_samples_refused(good(), weighted(points, weights), KOT_ERROR_INPUT, "`y_weights`");
    assert_contains(error.message, "row 3");
  }
  assert_samples_refused(weighted(points, zeros(8, 1)), good(), KOT_ERROR_INPUT, "`x_weights`");
  assert_contains(error.message, "all zero");
  assert_samples_refused(weighted(points, constant(4, 1, 1)), good(), KOT_ERROR_INPUT,
                         "`x_weights` has 4 entries, but `x` has 8 rows");
}

TEST(shapes_that_do_not_fit_are_named) {
  assert_samples_refused(good(), sample_of(zeros(8, 3)), KOT_ERROR_INPUT,
                         "`x` has 2 columns, but `y` has 3");
  assert_contains(error.message, "transpose");
  assert_samples_refused(sample_of(zeros(0, 2)), good(), KOT_ERROR_INPUT, "`x`");
  assert_samples_refused(good(), sample_of(zeros(8, 0)), KOT_ERROR_INPUT, "`y`");
  assert_samples_refused(good(), (kot_sample){.points = {NULL, 8, 2}}, KOT_ERROR_INPUT, "`y`");
}

TEST(sizes_past_the_limits_are_refused_before_any_entry_is_read) {
  const double *one = zeros(1, 1).data;
  const kot_matrix shapes[] = {{one, KOT_MAX_SAMPLES + 1, 2},
                               {one, 2, KOT_MAX_DIMENSION + 1},
                               {one, SIZE_MAX / 2 + 1, 2},
                               {one, SIZE_MAX, SIZE_MAX}};
  for (size_t k = 0; k < COUNT(shapes); k++) {
    assert_samples_refused((kot_sample){.points = shapes[k]}, good(), KOT_ERROR_LIMIT, "`x`");
    assert_contains(error.message, "memory");
  }
}

TEST(samples_whose_squared_distances_underflow_are_refused) {
  assert_samples_refused(sample_of(affine(uniform_points(1, 8, 2), 1e-200, 0)),
                         sample_of(affine(uniform_points(2, 8, 2), 3e-200, 0)), KOT_ERROR_INPUT,
                         "`x`");
}

static kot_mat two_groups(void) {
  return stacked(constant(4, 1, 1), zeros(4, 1));
}

static kot_code regroup(kot_mat pooled, kot_mat groups, const kot_options *options) {
  return kot_regrouped_costs(matrix_of(pooled), matrix_of(groups), options, NULL, &(double){0},
                             NULL, &error);
}

static void assert_options_refused(const kot_options *options, kot_code code, const char *part) {
  assert_refused(kot_solve(good(), good(), options, NULL, &(kot_fit *){NULL}, &error), code, part);
  assert_refused(kot_tune(good(), good(), options, NULL, &(kot_tuning *){NULL}, &error), code,
                 part);
  assert_refused(regroup(uniform_points(1, 8, 2), two_groups(), options), code, part);
}

TEST(a_negative_or_nan_parameter_is_named_with_what_it_accepts) {
  const char *names[] = {"`bandwidth` must be", "`lambda1` must be", "`lambda2` must be",
                         "`shrinkage` must be", "`tol` must be",     "`max_time` must be"};
  for (size_t k = 0; k < 2 * COUNT(names); k++) {
    kot_options options = kot_default_options();
    double *members[] = {&options.bandwidth, &options.lambda1, &options.lambda2,
                         &options.shrinkage, &options.tol,     &options.max_time};
    *members[k / 2] = k % 2 ? NAN : -2;
    assert_options_refused(&options, KOT_ERROR_OPTION, names[k / 2]);
  }
  kot_options options = kot_default_options();
  options.epsilon = 0;
  assert_refused(kot_entropic(good(), good(), &options, NULL, &(kot_fit *){NULL}, &error),
                 KOT_ERROR_OPTION, "`epsilon` must be");
  options.max_iter = 0;
  assert_refused(kot_plugin(good(), good(), &options, NULL, &(kot_fit *){NULL}, &error),
                 KOT_ERROR_OPTION, "`max_iter` must be");
  options.method = (kot_method)99;
  assert_options_refused(&options, KOT_ERROR_OPTION, "`method` must be one of");
  assert_options_refused(&(kot_options){0}, KOT_ERROR_OPTION, "must be");
}

TEST(a_misspelt_option_is_named_beside_the_right_ones) {
  kot_options options = kot_default_options();
  kot_field field = {.name = "bandwith", .number = 1};
  assert_refused(kot_options_set(&options, KOT_ESTIMATOR_KERNEL, &field, &error), KOT_ERROR_OPTION,
                 "`bandwith`");
  assert_contains(error.message, "bandwidth");
  field = (kot_field){.name = "kernel", .type = KOT_FIELD_TEXT, .text = "gausian"};
  assert_refused(kot_options_set(&options, KOT_ESTIMATOR_KERNEL, &field, &error), KOT_ERROR_OPTION,
                 "\"gaussian\"");
  assert_refused(kot_options_set(&options, KOT_ESTIMATOR_PLUGIN, &field, &error), KOT_ERROR_OPTION,
                 "`kernel` is not an option of kot_plugin");
}

TEST(bad_filling_pairs_and_starts_are_named) {
  kot_options options = kot_default_options();
  options.n_fill = 1000000;
  assert_options_refused(&options, KOT_ERROR_LIMIT, "`n_fill`");
  assert_contains(error.message, "GB of memory");
  options.n_fill = KOT_AUTO;
  options.fill_x = good().points;
  assert_options_refused(&options, KOT_ERROR_OPTION, "`fill.y`");
  options.fill_y = matrix_of(spoilt(NAN));
  assert_options_refused(&options, KOT_ERROR_OPTION, "row 5, column 2");
  options.fill_y = matrix_of(zeros(7, 2));
  assert_options_refused(&options, KOT_ERROR_OPTION, "8 rows, but `fill.y` has 7");
  options.fill_y = good().points;
  options.start = (kot_vector){zeros(3, 1).data, 3};
  assert_options_refused(&options, KOT_ERROR_OPTION, "`start` has 3");
}

TEST(bad_pools_and_groups_are_named) {
  kot_mat pooled = uniform_points(1, 8, 2);
  assert_refused(regroup(spoilt(NAN), two_groups(), NULL), KOT_ERROR_INPUT, "`pooled`");
  assert_refused(regroup(pooled, zeros(7, 1), NULL), KOT_ERROR_INPUT, "`groups` is 7 x 1");
  assert_refused(regroup(pooled, zeros(8, 1), NULL), KOT_ERROR_INPUT, "leaves a group empty");
  assert_refused(regroup(pooled, affine(two_groups(), 2, 0), NULL), KOT_ERROR_INPUT, "not 0 or 1");
}

TEST(bad_bounds_are_named) {
  kot_options options = kot_default_options();
  options.lower = (kot_vector){zeros(3, 1).data, 3};
  assert_options_refused(&options, KOT_ERROR_OPTION, "`lower` has 3 entries");
  options.lower = (kot_vector){(double[]){0, NAN}, 2};
  assert_options_refused(&options, KOT_ERROR_OPTION, "`lower` must hold numbers");
  options.lower = (kot_vector){(double[]){0, 2}, 2};
  options.upper = (kot_vector){(double[]){-INFINITY}, 1};
  assert_options_refused(&options, KOT_ERROR_OPTION, "`upper` must hold numbers");
  options.upper = (kot_vector){(double[]){1}, 1};
  assert_options_refused(&options, KOT_ERROR_OPTION, "above `upper` (1) in column 2");
}

static kot_code regroup_counts(double each, double in_x) {
  return kot_regrouped_counts(weighted(uniform_points(1, 8, 2), constant(8, 1, each)),
                              matrix_of(constant(8, 1, in_x)), NULL, NULL, &(double){0}, NULL,
                              &error);
}

TEST(bad_counts_are_named) {
  kot_options options = kot_default_options();
  options.counts = 1;
  const double weights[] = {0.5, 1e300};
  for (size_t k = 0; k < COUNT(weights); k++) {
    kot_sample y = weighted(uniform_points(1, 8, 2), constant(8, 1, weights[k]));
    assert_refused(kot_plugin(good(), y, &options, NULL, &(kot_fit *){NULL}, &error),
                   KOT_ERROR_INPUT, "`y_weights`");
    assert_contains(error.message, "`counts`");
  }
  assert_refused(regroup_counts(2.5, 1), KOT_ERROR_INPUT, "`pooled_weights`");
  assert_refused(regroup_counts(3, 4), KOT_ERROR_INPUT, "`x_counts` has 4");
  assert_refused(regroup_counts(3, 3), KOT_ERROR_INPUT, "leaves a group empty");
}

static const kot_fit *good_fit(kot_estimator estimator) {
  kot_options options = quick_options();
  return fit_with(estimator, good(), sample_of(normal_points(2, 6, 2)), &options);
}

TEST(bad_new_points_are_named_by_every_evaluation) {
  double *out = zeros(8, 3).data;
  kot_matrix points = good().points;
  const kot_matrix bad[] = {matrix_of(spoilt(NAN)), matrix_of(zeros(8, 3))};
  const char *causes[] = {"row 5, column 2", "has 3 columns"};
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = good_fit(estimator);
    for (size_t k = 0; k < COUNT(bad); k++) {
      assert_refused(kot_map(fit, bad[k], KOT_INVERSE, 1, NULL, out, NULL, &error), KOT_ERROR_INPUT,
                     "`newdata`");
      assert_refused(kot_potential(fit, bad[k], KOT_SIDE_X, NULL, out, &error), KOT_ERROR_INPUT,
                     causes[k]);
      assert_refused(kot_slack(fit, points, bad[k], NULL, out, &error), KOT_ERROR_INPUT, "`y`");
    }
    assert_refused(kot_slack(fit, points, matrix_of(zeros(4, 2)), NULL, out, &error),
                   KOT_ERROR_INPUT, "8 rows, but `y` has 4");
    assert_refused(kot_map(fit, points, KOT_FORWARD, NAN, NULL, out, NULL, &error),
                   KOT_ERROR_OPTION, "`t`");
    assert_refused(kot_map(fit, points, KOT_FORWARD, 1, NULL, NULL, NULL, &error), KOT_ERROR_INPUT,
                   "NULL");
  }
  assert_refused(kot_map(NULL, points, KOT_FORWARD, 1, NULL, out, NULL, &error), KOT_ERROR_FIT,
                 "`fit`");
}

/* A damaged field is refused by name, or else evaluation does not depend on it. */
static bool refused_or_harmless(stored_fit stored, const char *name, const kot_fit *intact) {
  kot_fit **fit = test_memory(1, sizeof(kot_fit *));
  if (kot_fit_import(stored.fields, stored.count, fit, &error) != KOT_OK) {
    assert_int_equal(error.code, KOT_ERROR_FIT);
    assert_contains(error.message, name);
    assert_null(*fit);
    return true;
  }
  kot_mat points = uniform_points(3, 4, intact->x.points.cols);
  assert_all_close(map_of(*fit, points, KOT_FORWARD), map_of(intact, points, KOT_FORWARD), 0);
  assert_all_close(map_of(*fit, points, KOT_INVERSE), map_of(intact, points, KOT_INVERSE), 0);
  assert_all_close(slack_of(*fit, points, points), slack_of(intact, points, points), 0);
  return false;
}

TEST(a_missing_truncated_or_mistyped_field_of_a_fit_is_named) {
  kot_options isotropic = quick_options();
  isotropic.structure = KOT_STRUCTURE_ISOTROPIC;
  isotropic.debias = 1;
  const kot_fit *others[] = {
      solved(good(), good(), &isotropic),
      fit_with(KOT_ESTIMATOR_ENTROPIC, good(), good(), &isotropic),
      solved(sample_of(share_points(1, 4, 12)), sample_of(share_points(2, 5, 12)), &isotropic)};
  for (size_t kind = 0; kind < ESTIMATORS + COUNT(others); kind++) {
    const kot_fit *intact =
        kind < ESTIMATORS ? good_fit((kot_estimator)kind) : others[kind - ESTIMATORS];
    stored_fit stored = store_fit(intact);
    for (size_t i = 0; i < stored.count; i++) {
      kot_field *field = &stored.fields[i];
      kot_field original = *field;
      bool needed = strncmp(field->name, "model.", 6) == 0 ||
                    strncmp(field->name, "data.", 5) == 0 ||
                    strncmp(field->name, "domain.", 7) == 0;
      /* The parts that these belong to are off, or do not act on images. */
      needed =
          needed && !strstr("model.anchor_epsilon model.rest_slope model.cost_error", field->name);
      (void)snprintf(field->name, sizeof field->name, "unknown");
      assert_true(refused_or_harmless(stored, original.name, intact) || !needed);
      *field = original;
      field->type = KOT_FIELD_OTHER;
      assert_true(refused_or_harmless(stored, original.name, intact) || !needed);
      *field = original;
      if (field->array.data) {
        field->array = matrix_of(constant(field->array.rows - 1, field->array.cols, 1));
        assert_true(refused_or_harmless(stored, original.name, intact) || !needed);
      }
      *field = original;
    }
  }
}

TEST(a_newer_format_is_refused_by_name) {
  stored_fit stored = store_fit(good_fit(KOT_ESTIMATOR_KERNEL));
  stored_field(stored, "format_version")->number = KOT_FORMAT_VERSION + 1;
  assert_refused(kot_fit_import(stored.fields, stored.count, &(kot_fit *){NULL}, &error),
                 KOT_ERROR_FIT, "`format_version`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_bad_value_in_a_sample_is_named_by_argument_row_and_column),
      cmocka_unit_test(bad_weights_are_named_with_their_row_or_both_sizes),
      cmocka_unit_test(shapes_that_do_not_fit_are_named),
      cmocka_unit_test(sizes_past_the_limits_are_refused_before_any_entry_is_read),
      cmocka_unit_test(samples_whose_squared_distances_underflow_are_refused),
      cmocka_unit_test(a_negative_or_nan_parameter_is_named_with_what_it_accepts),
      cmocka_unit_test(a_misspelt_option_is_named_beside_the_right_ones),
      cmocka_unit_test(bad_filling_pairs_and_starts_are_named),
      cmocka_unit_test(bad_pools_and_groups_are_named),
      cmocka_unit_test(bad_bounds_are_named),
      cmocka_unit_test(bad_counts_are_named),
      cmocka_unit_test(bad_new_points_are_named_by_every_evaluation),
      cmocka_unit_test(a_missing_truncated_or_mistyped_field_of_a_fit_is_named),
      cmocka_unit_test(a_newer_format_is_refused_by_name),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
