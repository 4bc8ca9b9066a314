/* The debiased cost and its interval, against laws whose cost is known. */
#include "helpers.h"

#include "estimators/cost/columns.h"
#include "estimators/cost/interval.h"
#include "support/quantiles.h"

static bool covers(const kot_fit *fit, double truth) {
  kot_interval limits = kot_cost_limits(fit->cost, fit->model.cost_error.data, 0.95);
  return limits.low <= truth && truth <= limits.high;
}

/* Each column is 1 with this chance, and otherwise 0. */
static kot_mat answers(int seed, size_t rows, size_t cols, double chance) {
  kot_mat values = uniform_points(seed, rows, cols);
  for (size_t k = 0; k < rows * cols; k++)
    values.data[k] = values.data[k] < chance;
  return values;
}

static kot_column_costs columns_of(kot_mat x, kot_mat y) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_data data = {{cloud_of(sample_of(x)), cloud_of(sample_of(y))}, .cost_only = true};
  kot_column_costs costs;
  assert_ok(kot_measure_columns(&ctx, &data, &costs));
  kot_close(&ctx, KOT_OK);
  return costs;
}

TEST(quantiles_are_those_of_the_tables) {
  assert_close(kot_student_quantile(0.975, 1), 12.7062047, 1e-6);
  assert_close(kot_student_quantile(0.975, 9), 2.26215716, 1e-7);
  assert_close(kot_student_quantile(0.0005, 30), -3.64595864, 1e-7);
  assert_close(kot_student_quantile(0.975, INFINITY), 1.95996398, 1e-7);
}

/* For a shift, w2 is normal with the standard error sqrt(rate / 2). */
TEST(the_lower_limit_of_a_shift_is_the_normal_one_for_its_length) {
  const double error[KOT_COST_ERROR_SIZE] = {
      [KOT_COST_VARIANCE_RATE] = 0.02, [KOT_COST_FREEDOM] = INFINITY};
  assert_close(sqrt(2 * kot_cost_limits(0.5, error, 0.95).low), 1 - 0.195996398, 1e-7);
  assert_close(kot_cost_limits(0.01, error, 0.95).low, 0, 0);
}

TEST(on_a_line_the_columns_shape_is_the_exact_cost_less_the_shifts) {
  kot_mat x = rain_points(1, 70, 1, 0.2);
  kot_mat y = rain_points(2, 45, 1, 0.5);
  double shift = kot_sum(70, x.data) / 70 - kot_sum(45, y.data) / 45;
  double exact = fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(x), sample_of(y), NULL)->cost;
  assert_close(columns_of(x, y).shape, exact - shift * shift / 2, 1e-12);
  assert_close(columns_of(normal_points(1, 50, 3), normal_points(2, 50, 3)).shape, 0, 0);
}

TEST(on_a_line_the_cost_is_the_same_for_any_seed_and_either_order) {
  kot_mat x = rain_points(1, 300, 1, 0.25);
  kot_mat y = rain_points(2, 150, 1, 0.3);
  y.data[0] = 14;
  double cost = solved(sample_of(x), sample_of(y), NULL)->cost;
  kot_options options = kot_default_options();
  for (options.seed = 2; options.seed <= 3; options.seed++)
    assert_relative(solved(sample_of(y), sample_of(x), &options)->cost, cost, 0.01);
}

/* No row repeats, and a smooth map sees a quarter of the cost. */
TEST(many_tied_columns_pay_for_their_jumps) {
  const double truth = 12 * 0.25 / 2;
  const kot_fit *fit =
      solved(sample_of(answers(1, 200, 12, 0.35)), sample_of(answers(2, 200, 12, 0.6)), NULL);
  assert_relative(fit->cost, truth, 0.15);
  assert_true(covers(fit, truth));
}

/* The columns have one law, and only their agreement differs. */
TEST(tied_rows_pay_for_what_no_column_shows) {
  kot_mat cells = zeros(64, 2), even = constant(64, 1, 1e5), chequered = zeros(64, 1);
  for (size_t k = 0; k < 64; k++) {
    AT(cells, k, 0) = floor((double)k / 8);
    AT(cells, k, 1) = (double)(k % 8);
    chequered.data[k] = (k / 8 + k) % 2 ? 1.2e5 : 0.8e5;
  }
  kot_options options = kot_default_options();
  options.counts = 1;
  const kot_fit *fit = solved(weighted(cells, even), weighted(cells, chequered), &options);
  assert_relative(fit->cost, 0.05, 0.02); /* a tenth of the mass moves by 1 */
  assert_true(covers(fit, 0.05));
}

TEST(equal_laws_read_near_zero_on_ties_on_a_line_and_in_many_columns) {
  int covered = 0;
  double tied = 0, exact = 0;
  for (int seed = 1; seed <= 4; seed++) {
    kot_sample x = sample_of(answers(seed, 80, 6, 0.4));
    kot_sample y = sample_of(answers(seed + 50, 80, 6, 0.4));
    const kot_fit *fits[] = {solved(x, y, NULL),
                             solved(sample_of(rain_points(seed, 80, 1, 0)),
                                    sample_of(rain_points(seed + 50, 80, 1, 0)), NULL),
                             solved(sample_of(normal_points(seed, 30, 40)),
                                    sample_of(normal_points(seed + 50, 30, 40)), NULL)};
    for (size_t k = 0; k < COUNT(fits); k++)
      covered += covers(fits[k], 0);
    tied += fits[0]->cost;
    exact += fit_with(KOT_ESTIMATOR_PLUGIN, x, y, NULL)->cost;
    assert_at_most(fits[2]->cost, fits[2]->cost_in_sample / 2);
  }
  assert_at_most(11, covered);
  assert_at_most(tied, exact / 3);
}

/* Long tails make the fitted shape noisy, and the location hardly so. */
TEST(a_shape_within_its_error_adds_nothing_to_the_location) {
  for (int seed = 1; seed <= 4; seed++) {
    kot_mat sides[2] = {rain_points(seed, 100, 4, 0), rain_points(seed + 50, 100, 4, 0)};
    double location = 0;
    for (size_t c = 0; c < 4; c++)
      location +=
          kot_square(kot_sum(100, kot_column(sides[0], c)) - kot_sum(100, kot_column(sides[1], c)));
    assert_at_most(solved(sample_of(sides[0]), sample_of(sides[1]), NULL)->cost,
                   location / 2e4 - 0.02);
  }
}

TEST(a_shifted_copy_has_no_noise_to_take_off) {
  for (size_t d = 1; d <= 8; d *= 8) {
    kot_mat x = normal_points(1, 40, d);
    assert_relative(solved(sample_of(x), sample_of(affine(x, 1, 1)), NULL)->cost, (double)d / 2,
                    1e-6);
  }
}

TEST(a_histogram_has_its_exact_cost_and_counts_add_an_error) {
  kot_mat bins = kot_view((double[]){1, 2, 3, 4, 5}, 5, 1);
  kot_sample x = weighted(bins, kot_view((double[]){50, 100, 400, 300, 150}, 5, 1));
  kot_sample y = weighted(bins, kot_view((double[]){300, 50, 100, 150, 400}, 5, 1));
  const kot_fit *fit = solved(x, y, NULL);
  assert_close(fit->cost, 0.55, 1e-9);
  assert_true(isnan(fit->cost_se));
  kot_options options = kot_default_options();
  options.counts = 1;
  fit = solved(x, y, &options);
  assert_relative(fit->cost, 0.55, 0.05);
  assert_true(0.01 < fit->cost_se && fit->cost_se < 0.06);
}

/* Half the squared length of a shift s has the variance |s|^2 (1 / n + 1 / m). */
TEST(the_error_of_a_shift_is_the_closed_forms_and_grows_when_units_move_together) {
  kot_mat x = normal_points(1, 300, 2);
  kot_mat y = affine(normal_points(2, 300, 2), 1, 1);
  assert_relative(solved(sample_of(x), sample_of(y), NULL)->cost_se, sqrt(2 * 2.0 / 300), 0.15);
  kot_mat effects = normal_points(3, 20, 2);
  kot_mat units = zeros(600, 1);
  for (size_t i = 0; i < 600; i++) {
    size_t unit = i / 30;
    units.data[i] = (double)unit + 1;
    for (size_t c = 0; c < 2; c++)
      AT(i < 300 ? x : y, i % 300, c) += AT(effects, unit, c);
  }
  kot_options options = kot_default_options();
  options.unit_x = (kot_vector){units.data, 300};
  options.unit_y = (kot_vector){units.data + 300, 300};
  assert_at_most(2.5 * solved(sample_of(x), sample_of(y), NULL)->cost_se,
                 solved(sample_of(x), sample_of(y), &options)->cost_se);
}

TEST(debiasing_takes_the_gaussian_cost_of_equal_laws_to_zero) {
  kot_sample x = sample_of(normal_points(1, 150, 20));
  kot_sample y = sample_of(normal_points(2, 150, 20));
  kot_options options = kot_default_options();
  double plain = fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, &options)->cost;
  options.debias = 1;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, &options);
  assert_at_most(0.5, plain);
  assert_at_most(fabs(fit->cost), plain / 5);
  assert_true(covers(fit, 0));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(quantiles_are_those_of_the_tables),
      cmocka_unit_test(the_lower_limit_of_a_shift_is_the_normal_one_for_its_length),
      cmocka_unit_test(on_a_line_the_columns_shape_is_the_exact_cost_less_the_shifts),
      cmocka_unit_test(on_a_line_the_cost_is_the_same_for_any_seed_and_either_order),
      cmocka_unit_test(many_tied_columns_pay_for_their_jumps),
      cmocka_unit_test(tied_rows_pay_for_what_no_column_shows),
      cmocka_unit_test(equal_laws_read_near_zero_on_ties_on_a_line_and_in_many_columns),
      cmocka_unit_test(a_shape_within_its_error_adds_nothing_to_the_location),
      cmocka_unit_test(a_shifted_copy_has_no_noise_to_take_off),
      cmocka_unit_test(a_histogram_has_its_exact_cost_and_counts_add_an_error),
      cmocka_unit_test(the_error_of_a_shift_is_the_closed_forms_and_grows_when_units_move_together),
      cmocka_unit_test(debiasing_takes_the_gaussian_cost_of_equal_laws_to_zero),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
