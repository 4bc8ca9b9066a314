/* The kernel sum-of-squares estimator under its own name, and what its history says. */
#include "helpers.h"

static kot_sample source(size_t rows, size_t cols) {
  return sample_of(affine(uniform_points(1, rows, cols), 0.6, 0.1));
}

static kot_sample target(size_t rows, size_t cols) {
  return sample_of(affine(normal_points(2, rows, cols), 0.1, 0.6));
}

static kot_fit *sos_fit(kot_sample x, kot_sample y, const kot_options *options) {
  kot_fit *fit = NULL;
  assert_ok(kot_sos(x, y, options, NULL, &fit, NULL));
  return fit;
}

static kot_options papers_options(void) {
  kot_options options = kot_default_options();
  options.paper = 1;
  return options;
}

static size_t steps_of_kind(const kot_fit *fit, kot_method kind) {
  size_t count = 0;
  for (size_t k = 0; k < fit->history.method.length; k++)
    count += fit->history.method.data[k] == (double)kind;
  return count;
}

TEST(paper_runs_algorithm_2_with_the_printed_settings_and_they_give_the_fit_again) {
  kot_options options = papers_options();
  kot_fit *fit = sos_fit(source(64, 10), target(80, 10), &options);
  const kot_options *used = &fit->settings;
  assert_int_equal(used->n_fill, 64);
  assert_true(used->fill == KOT_FILL_SOBOL && used->precondition == KOT_PRECONDITION_NONE);
  assert_close(used->bandwidth, 0.05, 0);
  assert_close(used->lambda1, 1.0 / 64, 0);
  assert_close(used->lambda2, 1.0 / 8, 0);
  assert_true(fit->converged && fit->residual < 5e-3 && fit->gap > used->tol);
  assert_int_equal(steps_of_kind(fit, KOT_METHOD_SSN) + steps_of_kind(fit, KOT_METHOD_EG),
                   fit->iterations);
  const kot_fit *again = solved(source(64, 10), target(80, 10), used);
  assert_all_close(column_of(again->gamma), column_of(fit->gamma), 0);
  kot_fit_free(fit);
}

TEST(paper_keeps_what_the_caller_gives) {
  kot_options options = papers_options();
  options.n_fill = 20;
  options.bandwidth = 0.3;
  options.method = KOT_METHOD_EG;
  options.max_iter = 3;
  const kot_options *used = &solved(source(64, 2), target(64, 2), &options)->settings;
  assert_close(used->bandwidth, 0.3, 0);
  assert_close(used->lambda1, 1.0 / 20, 0);
  assert_close(used->control.eg_step, 0.01, 0);
  assert_close(used->control.residual_tol, 5e-3, 0);
  assert_true(used->method == KOT_METHOD_EG && !used->control.published);
}

static void check_refusal(estimator_function estimator, size_t rows, size_t cols,
                          kot_options options, const char *words) {
  kot_fit *fit = &(kot_fit){0};
  kot_error error;
  assert_int_not_equal(
      estimator(source(rows, cols), target(rows, cols), &options, NULL, &fit, &error), KOT_OK);
  assert_null(fit);
  assert_contains(error.message, words);
}

TEST(what_the_paper_cannot_do_is_refused_by_name) {
  kot_options options = papers_options();
  check_refusal(kot_sos, KOT_MAX_FILL + 1, 1, options, "give `n_fill`");
  check_refusal(kot_sos, 600, 520, options, "give `fill`");
  options.structure = KOT_STRUCTURE_LEARNED;
  check_refusal(kot_solve, 10, 1, options, "`structure`");
  options.paper = 0;
  check_refusal(kot_sos, 10, 1, options, "`structure`");
}

/* With enough pairs for a thin multiplier to start. */
TEST(every_row_has_the_residual_of_its_iterate_and_recording_changes_nothing) {
  const kot_method methods[] = {KOT_METHOD_SSN, KOT_METHOD_IPM, KOT_METHOD_SSIPM};
  for (size_t i = 0; i < COUNT(methods); i++) {
    kot_options options = quick_options();
    options.fill = KOT_FILL_SOBOL;
    options.n_fill = i == 0 ? 320 : 20;
    options.method = methods[i];
    kot_fit *fit = sos_fit(source(50, 4), target(50, 4), &options);
    assert_finite(column_of(fit->history.residual));
    assert_true(i > 0 ||
                steps_of_kind(fit, KOT_METHOD_IPM) * steps_of_kind(fit, KOT_METHOD_SSN) > 0);
    const kot_fit *plain = solved(source(50, 4), target(50, 4), &options);
    assert_true(isnan(plain->history.residual.data[0]));
    assert_all_close(column_of(plain->gamma), column_of(fit->gamma), 0);
    options.max_iter = 6;
    if (methods[i] != KOT_METHOD_SSIPM) /* whose best iterate is not yet its last */
      assert_relative(fit->history.residual.data[5],
                      solved(source(50, 4), target(50, 4), &options)->residual, 1e-6);
    kot_fit_free(fit);
  }
}

TEST(semismooth_steps_finish_most_reference_cases_and_gain_digits_fast) {
  size_t semismooth = 0;
  int quadratic = 0;
  for (size_t i = 0; i < REFERENCE_CASES; i++) {
    reference_case problem = read_reference_case(i);
    kot_options options = reference_options(&problem);
    options.tol = 1e-8;
    kot_fit *fit = sos_fit(problem.x, problem.y, &options);
    size_t last = fit->history.method.length - 1;
    assert_true(fit->converged);
    assert_at_most(fit->iterations, 20);
    assert_close(fit->history.method.data[0], KOT_METHOD_SMOOTHED, 0);
    semismooth += steps_of_kind(fit, KOT_METHOD_SSN);
    quadratic += fit->history.method.data[last] == KOT_METHOD_SSN &&
                 fit->history.residual.data[last] < fit->history.residual.data[last - 1] / 100;
    kot_fit_free(fit);
  }
  assert_true(semismooth >= 7);
  assert_in_range(quadratic, 5, REFERENCE_CASES);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(
          paper_runs_algorithm_2_with_the_printed_settings_and_they_give_the_fit_again),
      cmocka_unit_test(paper_keeps_what_the_caller_gives),
      cmocka_unit_test(what_the_paper_cannot_do_is_refused_by_name),
      cmocka_unit_test(every_row_has_the_residual_of_its_iterate_and_recording_changes_nothing),
      cmocka_unit_test(semismooth_steps_finish_most_reference_cases_and_gain_digits_fast),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
