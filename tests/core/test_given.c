/* Transport given covariates, against maps and costs that are known. */
#include "helpers.h"

enum { AGE, SITE, COVARIATES };
static const double LEVELS[COVARIATES] = {0, 2};
static kot_error error;

/* y is older. Both outcomes bend with age. At site 2, y's first is raised by `effect`. */
typedef struct {
  kot_mat points[2], given[2];
  kot_options options;
} study;

static study people(int seed, size_t n, double effect) {
  study s = {.options = kot_default_options()};
  for (int side = 0; side < 2; side++) {
    kot_mat z = s.given[side] = uniform_points(seed + side, n, COVARIATES);
    kot_mat points = s.points[side] = normal_points(seed + 2 + side, n, 2);
    for (size_t i = 0; i < n; i++) {
      AT(z, i, AGE) = pow(AT(z, i, AGE), side ? 0.7 : 1.4);
      AT(z, i, SITE) = 1 + (AT(z, i, SITE) < 0.5);
      AT(points, i, 0) += 6 * kot_square(AT(z, i, AGE)) + side * effect * (AT(z, i, SITE) - 1);
      AT(points, i, 1) += 2 * sin(5 * AT(z, i, AGE));
    }
  }
  s.options.given_x = matrix_of(s.given[0]);
  s.options.given_y = matrix_of(s.given[1]);
  s.options.given_levels = (kot_vector){LEVELS, COVARIATES};
  s.options.n_fill = 20;
  return s;
}

static const kot_fit *fit_study(kot_estimator estimator, const study *s) {
  return fit_with(estimator, sample_of(s->points[0]), sample_of(s->points[1]), &s->options);
}

static kot_mat images_given(const kot_fit *fit, kot_mat points, kot_mat given,
                            kot_direction direction) {
  kot_mat images = zeros(points.rows, points.cols);
  assert_ok(kot_map_given(fit, matrix_of(points), matrix_of(given), direction, 1, NULL, images.data,
                          NULL, NULL));
  return images;
}

static kot_mat potentials_given(const kot_fit *fit, kot_mat points, kot_mat given, kot_side side) {
  kot_mat values = zeros(points.rows, 1);
  assert_ok(
      kot_potential_given(fit, matrix_of(points), matrix_of(given), side, NULL, values.data, NULL));
  return values;
}

static double mean_square_error(kot_mat images, kot_mat truth) {
  kot_mat gaps = affine(images, 1, 0);
  kot_add(-1, truth, gaps);
  return kot_inner(gaps, gaps) / (double)gaps.rows;
}

/* y's residuals are also pushed apart along a diagonal, which no column does alone, and each site
 * has its own diagonal. So the fit has every kind of part. */
static const kot_fit *bent_fit(study *s) {
  static const kot_fit *fit;
  *s = people(11, 300, 1);
  kot_mat noise = normal_points(14, 300, 2);
  for (size_t i = 0; i < 300; i++) {
    double slant = AT(s->given[1], i, SITE) == 1 ? 0.3 : -1;
    double push = AT(noise, i, 0) + slant * AT(noise, i, 1) > 0 ? 2 : -2;
    AT(s->points[1], i, 0) += push;
    AT(s->points[1], i, 1) += slant * push;
  }
  s->options.blend.groups = s->options.blend.affine = 0.5;
  return fit = fit ? fit : fit_study(KOT_ESTIMATOR_KERNEL, s);
}

TEST(the_effect_is_found_at_its_own_site_and_confounding_is_not) {
  for (kot_estimator e = KOT_ESTIMATOR_KERNEL; e <= KOT_ESTIMATOR_GAUSSIAN;
       e += KOT_ESTIMATOR_GAUSSIAN) {
    study s = people(1, 600, 2);
    const kot_fit *fit = fit_study(e, &s);
    kot_mat truth = affine(s.points[0], 1, 0);
    for (size_t i = 0; i < truth.rows; i++)
      AT(truth, i, 0) += 2 * (AT(s.given[0], i, SITE) - 1);
    assert_at_most(
        mean_square_error(images_given(fit, s.points[0], s.given[0], KOT_FORWARD), truth), 0.08);
    assert_close(fit->cost, 1, 3 * fit->cost_se);
    assert_at_most(fit->cost_se, 0.15);
    double parts[4 * (KOT_EXPLAINED_COLUMNS + 1)];
    kot_vector sites = {kot_column(s.given[0], SITE), truth.rows};
    assert_ok(kot_explain_by(fit, sites, 2, NULL, parts, NULL));
    assert_relative(kot_sum(4, parts), fit->cost, 1e-12);
    assert_all_close(kot_view(parts + 4 * (size_t)KOT_EXPLAINED_SHIFT, 4, 1),
                     kot_view((double[]){0, 0, 2, 0}, 4, 1), 0.25);
    s = people(1, 600, 0);
    assert_close(fit_study(e, &s)->cost, 0, 0.02);
  }
}

/* From about 0 to a standard normal costs 1 / 2. One fold trains without x's only other value. */
TEST(a_column_with_one_rare_value_does_not_spoil_the_cost) {
  study s = people(5, 200, 0);
  kot_set(kot_block(s.points[0], 1, 1, 199, 1), 0);
  kot_copy(normal_points(9, 200, 1), kot_block(s.points[1], 0, 1, 200, 1));
  assert_close(fit_study(KOT_ESTIMATOR_GAUSSIAN, &s)->cost, 0.5, 0.2);
}

TEST(under_its_weights_y_has_the_covariates_of_x) {
  study s;
  const kot_fit *fit = bent_fit(&s);
  double age = kot_sum(300, s.given[0].data) / 300;
  assert_at_most(0.12, kot_sum(300, s.given[1].data) / 300 - age);
  assert_close(kot_dot(300, fit->given.y_weights.data, s.given[1].data), age, 0.03);
}

TEST(at_each_z_the_map_is_a_convex_functions_gradient_with_its_inverse) {
  study s;
  const kot_fit *fit = bent_fit(&s);
  kot_mat x = s.points[0];
  kot_mat images = images_given(fit, x, s.given[0], KOT_FORWARD);
  assert_all_close(images_given(fit, images, s.given[0], KOT_INVERSE), x, 1e-5);
  for (size_t c = 0; c < 2; c++) {
    kot_mat ends[2] = {affine(x, 1, 0), affine(x, 1, 0)};
    for (size_t i = 0; i < 2 * x.rows; i++)
      AT(ends[i % 2], i / 2, c) += i % 2 ? 1e-6 : -1e-6;
    kot_mat low = potentials_given(fit, ends[0], s.given[0], KOT_SIDE_X);
    kot_mat high = potentials_given(fit, ends[1], s.given[0], KOT_SIDE_X);
    for (size_t i = 0; i < x.rows; i++)
      assert_close(AT(x, i, c) - (high.data[i] - low.data[i]) / 2e-6, AT(images, i, c), 1e-4);
  }
  kot_mat slack = zeros(x.rows, 1);
  assert_ok(
      kot_slack_given(fit, matrix_of(x), matrix_of(images), fit->given.x, NULL, slack.data, NULL));
  assert_all_close(slack, zeros(x.rows, 1), 1e-8);
  assert_ok(kot_slack_given(fit, matrix_of(zeros(1, 2)), fit->y.points, fit->given.x, NULL,
                            slack.data, NULL));
  assert_at_most(-1e-8, kot_column_range(slack, 0).low);
}

TEST(a_rows_image_depends_on_no_other_row_and_no_thread) {
  study s;
  const kot_fit *fit = bent_fit(&s);
  kot_mat all = images_given(fit, s.points[1], s.given[1], KOT_INVERSE);
  kot_mat one = images_given(fit, affine(kot_block(s.points[1], 7, 0, 1, 2), 1, 0),
                             affine(kot_block(s.given[1], 7, 0, 1, 2), 1, 0), KOT_INVERSE);
  assert_all_close(one, kot_block(all, 7, 0, 1, 2), 0);
  s.options.control.threads = 3;
  assert_all_close(
      images_given(fit_study(KOT_ESTIMATOR_KERNEL, &s), s.points[1], s.given[1], KOT_INVERSE), all,
      0);
}

TEST(the_units_of_outcomes_and_covariates_and_rows_of_no_weight_change_nothing) {
  study s = people(21, 150, 1);
  const kot_fit *fit = fit_study(KOT_ESTIMATOR_GAUSSIAN, &s);
  kot_mat weights = stacked(constant(150, 1, 3), zeros(150, 1));
  kot_mat given[2] = {stacked(s.given[0], s.given[1]), affine(s.given[1], 1, 0)};
  for (size_t side = 0; side < 2; side++)
    kot_scale(kot_block(given[side], 0, AGE, given[side].rows, 1), 1024);
  s.options.given_x = matrix_of(given[0]);
  s.options.given_y = matrix_of(given[1]);
  s.options.scale = (kot_vector){&(double){8}, 1};
  kot_mat x = affine(stacked(s.points[0], constant(150, 2, 50)), 8, 0);
  const kot_fit *other = fit_with(KOT_ESTIMATOR_GAUSSIAN, weighted(x, weights),
                                  sample_of(affine(s.points[1], 8, 0)), &s.options);
  assert_relative(other->cost, fit->cost, 1e-6);
  assert_all_close(images_given(other, affine(s.points[1], 8, 0), given[1], KOT_FORWARD),
                   affine(images_given(fit, s.points[1], s.given[1], KOT_FORWARD), 8, 0), 1e-5);
}

static kot_code imported(stored_fit stored, kot_fit **fit) {
  return kot_fit_import(stored.fields, stored.count, fit, &error);
}

TEST(a_stored_fit_maps_alike_and_a_damaged_one_is_refused_by_name) {
  study s;
  const kot_fit *fit = bent_fit(&s);
  stored_fit stored = store_fit(fit);
  kot_fit *back = NULL;
  assert_true(fit->given.parts.cols > 0);
  assert_ok(imported(stored, &back));
  assert_all_close(images_given(back, s.points[0], s.given[0], KOT_FORWARD),
                   images_given(fit, s.points[0], s.given[0], KOT_FORWARD), 0);
  kot_fit_free(back);
  for (kot_field *field = stored.fields; field < stored.fields + stored.count; field++) {
    kot_field intact = *field;
    if (!strstr(intact.name, "given."))
      continue;
    field->name[0] = '?';
    assert_int_equal(imported(stored, &back), KOT_ERROR_FIT);
    assert_contains(error.message, intact.name);
    *field = intact;
    field->array.rows--;
    assert_int_equal(imported(stored, &back), KOT_ERROR_FIT);
    *field = intact;
  }
  static const char *const INDICES[] = {"given.sizes", "given.features", "given.tables",
                                        "given.knots", "given.parts"};
  for (size_t k = 0; k < COUNT(INDICES); k++) {
    double *first = (double *)stored_field(stored, INDICES[k])->array.data;
    double intact = *first;
    *first = 1e6;
    assert_int_equal(imported(stored, &back), KOT_ERROR_FIT);
    assert_contains(error.message, INDICES[k]);
    *first = intact;
  }
}

static void assert_study_refused(estimator_function estimator, const study *s, const char *words) {
  kot_fit *fit = NULL;
  assert_int_not_equal(
      estimator(sample_of(s->points[0]), sample_of(s->points[1]), &s->options, NULL, &fit, &error),
      KOT_OK);
  assert_contains(error.message, words);
}

TEST(bad_covariates_and_estimators_that_take_none_are_named) {
  study s = people(31, 40, 0);
  assert_study_refused(kot_plugin, &s, "plug-in estimator cannot take");
  assert_study_refused(kot_entropic, &s, "entropic estimator cannot take");
  assert_study_refused(kot_sos, &s, "sum-of-squares estimator cannot take");
  s.options.balance = 0.5;
  assert_study_refused(kot_solve, &s, "`balance`");
  s.options.balance = 1;
  AT(s.given[1], 4, SITE) = 3;
  assert_study_refused(kot_solve, &s, "covariate 2 has the levels 1 to 2, but is 3 in row 5");
  AT(s.given[1], 4, AGE) = NAN;
  assert_study_refused(kot_gaussian, &s, "covariate 1 is missing in row 5 of `given.y`");
  s.options.given_x.rows--;
  assert_study_refused(kot_solve, &s, "`given.x` has 39 values");
  const kot_fit *fit = bent_fit(&s);
  assert_int_equal(
      kot_map(fit, fit->x.points, KOT_FORWARD, 1, NULL, zeros(300, 2).data, NULL, &error),
      KOT_ERROR_INPUT);
  assert_contains(error.message, "need theirs in `given`");
}

TEST(poor_overlap_warns_none_is_refused_and_new_rows_beyond_it_are_flagged) {
  study s = people(41, 200, 0);
  assert_string_equal(warning_of(fit_study(KOT_ESTIMATOR_GAUSSIAN, &s), "overlap"), "");
  kot_set(kot_block(s.given[1], 0, SITE, 200, 1), 1);
  const kot_fit *fit = fit_study(KOT_ESTIMATOR_GAUSSIAN, &s);
  assert_contains(warning_of(fit, "overlap"), "covariate 2");
  assert_close(fit->given.unmatched.data[SITE], 0.5, 0.1);
  int outside[3];
  assert_ok(kot_map_given(fit, matrix_of(constant(3, 2, 1)),
                          (kot_matrix){(double[]){0.5, 9, 0.5, 1, 1, 2}, 3, 2}, KOT_FORWARD, 1,
                          NULL, zeros(3, 2).data, outside, NULL));
  assert_memory_equal(outside, ((int[]){0, 2 + AGE, 2 + SITE}), sizeof outside);
  kot_add(1, constant(200, 1, 5), kot_block(s.given[1], 0, AGE, 200, 1));
  assert_study_refused(kot_solve, &s, "do not overlap in covariate 1");
}

static kot_request request_given(const study *s, int repeats) {
  kot_request request = kot_default_request();
  request.given = matrix_of(stacked(s->given[0], s->given[1]));
  request.given_levels = s->options.given_levels;
  request.repeats = repeats;
  return request;
}

static double answer_of(kot_answers *answers, const char *name) {
  double value = kot_answer(answers, name).data[0];
  kot_answers_free(answers);
  return value;
}

static double p_value_of(const study *s, kot_request request) {
  const kot_sample samples[] = {sample_of(s->points[0]), sample_of(s->points[1])};
  kot_options options = kot_default_options();
  kot_answers *answers = NULL;
  options.n_fill = 6;
  assert_ok(kot_test(samples, 2, &options, &request, NULL, &answers, NULL));
  return answer_of(answers, "p_value");
}

TEST(a_test_sees_an_effect_and_not_the_confounding) {
  int alarms = 0;
  for (int seed = 100; seed < 200; seed += 5) {
    study s = people(seed, 60, 0);
    alarms += p_value_of(&s, request_given(&s, 19)) <= 0.05;
  }
  assert_at_most(alarms, 3);
  study s = people(51, 100, 0);
  kot_request plain = kot_default_request();
  plain.repeats = 99;
  assert_at_most(p_value_of(&s, plain), 0.03);
  s = people(51, 100, 2);
  assert_at_most(p_value_of(&s, request_given(&s, 99)), 0.03);
}

/* Two levels of four rows have 36 arrangements, and each of them is observed in turn. */
TEST(given_a_factor_the_test_is_exact) {
  static const size_t SPLITS[6][4] = {{0, 1, 2, 3}, {0, 2, 1, 3}, {0, 3, 1, 2},
                                      {1, 2, 0, 3}, {1, 3, 0, 2}, {2, 3, 0, 1}};
  kot_mat pool = stacked(normal_points(61, 4, 1), affine(normal_points(62, 4, 1), 5, 30));
  kot_mat level = kot_view((double[]){1, 1, 2, 2}, 4, 1);
  study s = {{zeros(4, 1), zeros(4, 1)}, {level, level}, {.given_levels = {LEVELS + SITE, 1}}};
  double p[36];
  for (size_t a = 0; a < 36; a++) {
    for (size_t k = 0; k < 4; k++) {
      s.points[k / 2].data[k % 2] = pool.data[SPLITS[a % 6][k]];
      s.points[k / 2].data[2 + k % 2] = pool.data[4 + SPLITS[a / 6][k]];
    }
    p[a] = p_value_of(&s, request_given(&s, 99));
  }
  for (size_t a = 0; a < 36; a++) {
    double as_small = 0;
    for (size_t b = 0; b < 36; b++)
      as_small += p[b] <= p[a] + 1e-12;
    assert_at_most(as_small / 36, p[a] + 1e-12);
  }
  assert_at_most(kot_column_range(kot_view(p, 36, 1), 0).low, 0.12);
}

/* The shift is 2 where x has a tenth of its rows and y half of its own. */
TEST(a_distance_is_the_mean_over_both_samples_covariates) {
  study s = people(71, 500, 2);
  for (size_t i = 0; i < 500; i++)
    AT(s.given[0], i, SITE) = i < 50 ? 2 : 1;
  assert_close(fit_study(KOT_ESTIMATOR_GAUSSIAN, &s)->cost, 0.2, 0.1);
  const kot_sample samples[] = {sample_of(s.points[0]), sample_of(s.points[1])};
  kot_request request = request_given(&s, KOT_AUTO);
  kot_answers *answers = NULL;
  assert_ok(kot_dist(KOT_ESTIMATOR_GAUSSIAN, samples, 2, NULL, &request, NULL, &answers, NULL));
  assert_close(answer_of(answers, "cost"), 0.6, 0.2);
}

static double image_margin(const kot_fit *fit, kot_request request) {
  kot_answers *answers = NULL;
  request.repeats = 200;
  assert_ok(kot_map_confint(fit, matrix_of(zeros(1, 1)), (kot_matrix){0}, KOT_FORWARD, 1, &request,
                            NULL, &answers, NULL));
  double lower = kot_answer(answers, "lower").data[0];
  return (answer_of(answers, "upper") - lower) / 2;
}

/* The Gaussian map takes x's mean to y's, so there its error is that of a difference of means. */
TEST(an_images_interval_is_that_of_the_means_by_row_count_copy_or_unit) {
  kot_mat x = normal_points(81, 200, 1);
  kot_mat y = normal_points(82, 200, 1);
  kot_options options = kot_default_options();
  kot_request request = kot_default_request();
  double by_row =
      image_margin(fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(y), NULL), request);
  assert_relative(by_row, 1.96 * sqrt(2.0 / 200), 0.15);
  options.counts = 1;
  kot_mat fours = constant(200, 1, 4);
  assert_relative(image_margin(fit_with(KOT_ESTIMATOR_GAUSSIAN, weighted(x, fours),
                                        weighted(y, fours), &options),
                               request),
                  by_row / 2, 0.15);
  const kot_sample twice[] = {sample_of(stacked(x, x)), sample_of(stacked(y, y))};
  assert_relative(image_margin(fit_with(KOT_ESTIMATOR_GAUSSIAN, twice[0], twice[1], NULL), request),
                  by_row, 0.15);
  kot_mat units = stacked(stacked(x, x), stacked(y, y));
  options = kot_default_options();
  options.rows = KOT_READ_DRAWS;
  request.units = (kot_vector){units.data, units.rows};
  assert_relative(
      image_margin(fit_with(KOT_ESTIMATOR_GAUSSIAN, twice[0], twice[1], &options), request), by_row,
      0.15);
}

TEST(quantile_effects_are_those_of_the_map) {
  kot_mat x = uniform_points(91, 400, 1);
  const kot_fit *fit =
      fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(affine(x, 3, 1)), NULL);
  kot_answers *answers = NULL;
  double probabilities[] = {0.25, 0.75};
  assert_ok(kot_quantile_effects(fit, (kot_vector){probabilities, 2}, NULL, NULL, &answers, NULL));
  assert_all_close(kot_borrow(kot_answer(answers, "estimate")),
                   kot_view((double[]){1.5, 2.5}, 2, 1), 0.1);
  kot_answers_free(answers);
  probabilities[1] = 0.1;
  assert_int_equal(
      kot_quantile_effects(fit, (kot_vector){probabilities, 2}, NULL, NULL, &answers, &error),
      KOT_ERROR_INPUT);
  assert_contains(error.message, "`probabilities`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_effect_is_found_at_its_own_site_and_confounding_is_not),
      cmocka_unit_test(a_column_with_one_rare_value_does_not_spoil_the_cost),
      cmocka_unit_test(under_its_weights_y_has_the_covariates_of_x),
      cmocka_unit_test(at_each_z_the_map_is_a_convex_functions_gradient_with_its_inverse),
      cmocka_unit_test(a_rows_image_depends_on_no_other_row_and_no_thread),
      cmocka_unit_test(the_units_of_outcomes_and_covariates_and_rows_of_no_weight_change_nothing),
      cmocka_unit_test(a_stored_fit_maps_alike_and_a_damaged_one_is_refused_by_name),
      cmocka_unit_test(bad_covariates_and_estimators_that_take_none_are_named),
      cmocka_unit_test(poor_overlap_warns_none_is_refused_and_new_rows_beyond_it_are_flagged),
      cmocka_unit_test(a_test_sees_an_effect_and_not_the_confounding),
      cmocka_unit_test(given_a_factor_the_test_is_exact),
      cmocka_unit_test(a_distance_is_the_mean_over_both_samples_covariates),
      cmocka_unit_test(an_images_interval_is_that_of_the_means_by_row_count_copy_or_unit),
      cmocka_unit_test(quantile_effects_are_those_of_the_map),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
