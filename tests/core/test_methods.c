/* Every method through the public interface: answers, stopping rules, warm starts and cancelling.
 */
#include "helpers.h"

#include "support/random.h"

static const kot_method SECOND_ORDER[] = {KOT_METHOD_AUTO, KOT_METHOD_SSN, KOT_METHOD_IPM,
                                          KOT_METHOD_SSIPM};

typedef struct {
  kot_method method;
  bool published;
} variant;

static const variant VARIANTS[] = {{KOT_METHOD_AUTO, false},  {KOT_METHOD_SSN, false},
                                   {KOT_METHOD_SSN, true},    {KOT_METHOD_IPM, false},
                                   {KOT_METHOD_SSIPM, false}, {KOT_METHOD_EG, false}};

/* Small and well conditioned, so that first-order steps solve it too. */
static kot_options easy_options(variant chosen) {
  kot_options options = kot_default_options();
  options.kernel = KOT_KERNEL_GAUSSIAN;
  options.bandwidth = 0.2;
  options.lambda1 = 0.05;
  options.lambda2 = 0.5;
  options.fill = KOT_FILL_SOBOL;
  options.n_fill = 12;
  options.precondition = KOT_PRECONDITION_NONE;
  options.method = chosen.method;
  options.control.published = chosen.published;
  return options;
}

static kot_sample easy_side(int seed) {
  return sample_of(uniform_points(seed, 20, 2));
}

static const kot_fit *easy_fit(const kot_options *options) {
  return solved(easy_side(1), easy_side(2), options);
}

TEST(ssn_matches_every_reference_case) {
  for (size_t i = 0; i < REFERENCE_CASES; i++)
    check_reference_answer(read_reference_case(i), KOT_METHOD_SSN);
}

TEST(the_barrier_method_matches_the_two_smallest_reference_cases) {
  check_reference_answer(reference_case_named("repeated-fill-2d"), KOT_METHOD_SSIPM);
  check_reference_answer(reference_case_named("weighted-matern-3d"), KOT_METHOD_SSIPM);
}

TEST(the_published_algorithm_comes_within_five_percent_of_a_reference_cost) {
  reference_case problem = reference_case_named("narrow-2d");
  kot_options options = reference_options(&problem);
  options.method = KOT_METHOD_SSN;
  options.control.published = 1;
  const kot_fit *fit = solved(problem.x, problem.y, &options);
  assert_true(fit->converged);
  assert_close(fit->settings.control.residual_tol, 5e-3, 0);
  assert_at_most(fit->residual, 5e-3);
  assert_relative(fit->cost, problem.cost, 0.05);
}

TEST(every_method_finds_the_same_solution_of_an_easy_problem) {
  kot_options options = easy_options((variant){KOT_METHOD_IPM, false});
  options.tol = 1e-9;
  const kot_fit *exact = easy_fit(&options);
  for (size_t i = 0; i < COUNT(VARIANTS); i++) {
    options = easy_options(VARIANTS[i]);
    options.control.residual_tol = 0;
    const kot_fit *fit = easy_fit(&options);
    assert_true(fit->converged);
    assert_at_most(fit->residual, 1e-4);
    assert_relative(fit->cost, exact->cost, 1e-4);
    assert_all_close(column_of(fit->gamma), column_of(exact->gamma), 1e-4);
  }
}

TEST(every_method_stops_at_the_first_residual_under_residual_tol) {
  for (size_t i = 0; i < COUNT(VARIANTS); i++) {
    kot_options options = easy_options(VARIANTS[i]);
    options.control.residual_tol = 1e-2;
    const kot_fit *fit = easy_fit(&options);
    kot_vector residuals = fit->history.residual;
    assert_true(fit->converged);
    assert_true(fit->gap > fit->settings.tol);
    assert_at_most(fit->residual, 1e-2);
    assert_close(residuals.data[residuals.length - 1], fit->residual, 0);
    for (size_t k = 0; k + 1 < residuals.length; k++)
      assert_true(residuals.data[k] >= 1e-2 ||
                  (VARIANTS[i].method == KOT_METHOD_SSIPM && isnan(residuals.data[k])));
  }
}

TEST(algorithm_2_is_never_behind_extragradient_alone) {
  kot_options options = easy_options((variant){KOT_METHOD_EG, false});
  options.max_iter = 15;
  options.control.residual_tol = 1e-12;
  kot_vector safeguard = easy_fit(&options)->history.residual;
  options.method = KOT_METHOD_SSN;
  options.control.published = 1;
  options.control.theta0 = 1e3; /* Newton steps this short lose to the safeguard */
  kot_history history = easy_fit(&options)->history;
  assert_close(history.method.data[0], KOT_METHOD_EG, 0);
  assert_close(history.method.data[14], KOT_METHOD_SSN, 0);
  for (size_t k = 0; k < 15; k++)
    assert_at_most(history.residual.data[k], safeguard.data[k] * (1 + 1e-12));
}

TEST(extragradient_with_too_long_a_step_ends_unconverged_with_a_finite_answer) {
  kot_options options = easy_options((variant){KOT_METHOD_EG, false});
  options.control.eg_step = 100;
  const kot_fit *fit = easy_fit(&options);
  assert_int_equal(fit->status, KOT_STATUS_STALLED);
  assert_true(isfinite(fit->cost));
}

TEST(one_iteration_leaves_a_finite_answer_and_its_own_status) {
  for (size_t i = 0; i < COUNT(VARIANTS); i++) {
    kot_options options = easy_options(VARIANTS[i]);
    options.max_iter = 1;
    const kot_fit *fit = easy_fit(&options);
    assert_int_equal(fit->status, KOT_STATUS_MAX_ITER);
    assert_int_equal(fit->iterations, 1);
    assert_true(isfinite(fit->cost + fit->residual + fit->gap));
  }
}

TEST(a_single_filling_pair_is_solved_by_every_method) {
  double first = NAN;
  for (size_t i = 0; i < COUNT(VARIANTS); i++) {
    kot_options options = easy_options(VARIANTS[i]);
    options.n_fill = 1;
    options.control.residual_tol = 0;
    const kot_fit *fit = easy_fit(&options);
    first = i == 0 ? fit->cost : first;
    assert_true(fit->converged);
    assert_close(fit->cost, first, 1e-5);
  }
}

TEST(a_start_at_the_solution_saves_iterations_and_a_wild_one_does_no_harm) {
  for (size_t i = 0; i < COUNT(SECOND_ORDER); i++) {
    kot_options options = easy_options((variant){SECOND_ORDER[i], false});
    const kot_fit *cold = easy_fit(&options);
    options.start = cold->gamma;
    const kot_fit *warm = easy_fit(&options);
    assert_true(warm->converged && warm->iterations < cold->iterations);
    options.start.data = affine(normal_points(3, 12, 1), 100, 0).data;
    const kot_fit *wild = easy_fit(&options);
    assert_true(wild->converged);
    assert_relative(wild->cost, cold->cost, 1e-4);
  }
}

TEST(auto_finishes_a_tight_tolerance_with_semismooth_steps) {
  reference_case problem = reference_case_named("weighted-matern-3d");
  kot_options options = reference_options(&problem);
  options.tol = 1e-12;
  const kot_fit *fit = solved(problem.x, problem.y, &options);
  kot_vector methods = fit->history.method;
  assert_true(fit->converged);
  assert_close(methods.data[0], KOT_METHOD_IPM, 0);
  assert_close(methods.data[methods.length - 1], KOT_METHOD_SSN, 0);
  assert_at_most(fit->residual, 1e-10);
}

static double log_uniform(kot_rng *rng, double low, double high) {
  return low * pow(high / low, kot_uniform(rng));
}

TEST(ssn_solves_most_random_problems_and_agrees_with_the_interior_point_method) {
  enum { PROBLEMS = 60 };
  int converged = 0;
  for (int seed = 0; seed < PROBLEMS; seed++) {
    kot_rng rng = kot_rng_stream(seed, 0);
    size_t d = 1 + kot_below(&rng, 4);
    kot_sample x = sample_of(uniform_points(2 * seed, 25, d));
    kot_sample y = sample_of(affine(normal_points(2 * seed + 1, 30, d), 0.3, 0.5));
    kot_options options = easy_options((variant){KOT_METHOD_SSN, false});
    options.n_fill = 2 + (int)kot_below(&rng, 30);
    options.bandwidth = log_uniform(&rng, 0.05, 1);
    options.lambda1 = log_uniform(&rng, 1e-8, 1e3);
    options.lambda2 = log_uniform(&rng, 1e-8, 1e3);
    const kot_fit *newton = solved(x, y, &options);
    options.method = KOT_METHOD_IPM;
    const kot_fit *interior = solved(x, y, &options);
    converged += newton->converged;
    if (newton->converged && interior->converged)
      assert_close(newton->cost, interior->cost, 1e-3 * (0.1 + fabs(interior->cost)));
  }
  assert_in_range(converged, PROBLEMS * 19 / 20, PROBLEMS);
}

/* Smoothed steps cut X S by a factor of at most 100, so they cannot do this. */
TEST(ssn_takes_semismooth_steps_once_the_signs_are_clear) {
  reference_case problem = reference_case_named("narrow-10d");
  kot_options options = reference_options(&problem);
  options.method = KOT_METHOD_SSN;
  options.tol = 1e-13;
  const kot_fit *fit = solved(problem.x, problem.y, &options);
  const double *gaps = fit->history.gap.data;
  double least_share = 1;
  for (size_t k = 1; k < fit->history.gap.length; k++)
    least_share = fmin(least_share, gaps[k] / gaps[k - 1]);
  assert_true(fit->converged);
  assert_at_most(least_share, 1e-3);
}

static int cancel_at_zero(const kot_progress *progress __attribute__((unused)), void *user) {
  return --*(int *)user < 0;
}

TEST(every_method_can_be_cancelled_at_any_callback) {
  for (size_t i = 0; i < COUNT(VARIANTS); i++) {
    kot_options options = easy_options(VARIANTS[i]);
    options.max_iter = 8;
    kot_code code = KOT_ERROR_CANCELLED;
    for (int allowed = 0; code == KOT_ERROR_CANCELLED; allowed++) {
      int left = allowed;
      kot_fit *fit = NULL;
      kot_callback callback = {cancel_at_zero, &left};
      code = kot_solve(easy_side(1), easy_side(2), &options, &callback, &fit, NULL);
      assert_int_equal(code, left < 0 ? KOT_ERROR_CANCELLED : KOT_OK);
      assert_true(left >= -1);
      kot_fit_free(fit);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(ssn_matches_every_reference_case),
      cmocka_unit_test(the_barrier_method_matches_the_two_smallest_reference_cases),
      cmocka_unit_test(the_published_algorithm_comes_within_five_percent_of_a_reference_cost),
      cmocka_unit_test(every_method_finds_the_same_solution_of_an_easy_problem),
      cmocka_unit_test(every_method_stops_at_the_first_residual_under_residual_tol),
      cmocka_unit_test(algorithm_2_is_never_behind_extragradient_alone),
      cmocka_unit_test(extragradient_with_too_long_a_step_ends_unconverged_with_a_finite_answer),
      cmocka_unit_test(one_iteration_leaves_a_finite_answer_and_its_own_status),
      cmocka_unit_test(a_single_filling_pair_is_solved_by_every_method),
      cmocka_unit_test(a_start_at_the_solution_saves_iterations_and_a_wild_one_does_no_harm),
      cmocka_unit_test(auto_finishes_a_tight_tolerance_with_semismooth_steps),
      cmocka_unit_test(ssn_solves_most_random_problems_and_agrees_with_the_interior_point_method),
      cmocka_unit_test(ssn_takes_semismooth_steps_once_the_signs_are_clear),
      cmocka_unit_test(every_method_can_be_cancelled_at_any_callback),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
