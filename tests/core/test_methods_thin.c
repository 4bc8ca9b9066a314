/* The methods that work where S is the identity: the thin multiplier, with the matrices it rests
 * on, and the smoothed Newton steps that it starts. */
#include "helpers.h"

#include "estimators/assembly/assemble.h"
#include "solvers/interior/methods.h"
#include "solvers/interior/pair_slack.h"
#include "solvers/interior/spiked.h"
#include "solvers/newton/methods.h"
#include "solvers/problem/scaled.h"
#include "solvers/problem/start.h"
#include "solvers/solver.h"
#include "support/triangular.h"

static kot_ctx context;

static int close_context(void **state __attribute__((unused))) {
  return (int)kot_close(&context, KOT_OK);
}

static kot_mat dense_form(const kot_spiked *m) {
  kot_mat dense = zeros(m->u.rows, m->u.rows);
  kot_mat weighed = zeros(m->u.rows, m->u.cols);
  kot_scale_columns(m->u, m->excess, weighed);
  kot_gemm(1, weighed, KOT_PLAIN, m->u, KOT_TRANSPOSED, 0, dense);
  kot_add_diagonal(dense, m->level);
  return dense;
}

TEST(a_matrix_with_few_spikes_up_and_down_is_fitted_exactly_and_whitened) {
  enum { ROWS = 30 };
  kot_mat target = zeros(ROWS, ROWS);
  kot_set_identity(target, 2);
  kot_syrk(1, normal_points(1, ROWS, 2), KOT_PLAIN, 1, target);
  kot_syrk(-0.03, normal_points(2, ROWS, 1), KOT_PLAIN, 1, target);
  kot_mirror_lower(target);
  kot_mat l = zeros(ROWS, ROWS);
  kot_syrk(1, normal_points(3, ROWS, 100), KOT_PLAIN, 0, l);
  assert_true(kot_cholesky(l));
  kot_mat x = affine(target, 1, 0);
  kot_trsm(KOT_LEFT, l, KOT_TRANSPOSED, x);
  kot_trsm(KOT_RIGHT, l, KOT_PLAIN, x);

  kot_spiked m;
  assert_ok(kot_spiked_open(&context, ROWS, ROWS, 4, &m));
  kot_mat identity = zeros(ROWS, ROWS);
  kot_set_identity(identity, 1);
  kot_implicit product = {
      .b = identity, .linear = zeros(ROWS, 1).data, .left = x, .right = identity};
  assert_true(
      kot_spiked_fit(&context, &m, (kot_basis_change){.last = l}, &product, kot_trace(target)));
  assert_all_close(dense_form(&m), target, 1e-9);

  kot_mat v = normal_points(4, ROWS, 1);
  kot_mat back = zeros(ROWS, 1);
  kot_symv(1, target, v.data, 0, back.data);
  kot_spiked_whiten(&m, back.data);
  kot_spiked_whiten(&m, back.data);
  assert_all_close(back, v, 1e-9);
}

TEST(an_implicit_matrix_applies_and_forms_as_its_formula_says) {
  enum { ROWS = 70, PAIRS = 90 };
  kot_mat low = normal_points(4, ROWS, 3);
  kot_implicit m = {normal_points(1, ROWS, PAIRS),   2,   0.5,
                    normal_points(2, PAIRS, 1).data, low, affine(low, -3, 0)};
  kot_zero_upper(kot_block(m.b, 0, PAIRS - ROWS, ROWS, ROWS));
  kot_mat wide = zeros(ROWS, PAIRS);
  kot_mat identity = zeros(ROWS, ROWS);
  kot_mat expected = zeros(ROWS, ROWS);
  kot_phi_adjoint(&context, m.b, m.linear, 4, wide, expected);
  kot_gemm(-3, low, KOT_PLAIN, low, KOT_TRANSPOSED, 0.5, expected);
  kot_mat actual = zeros(ROWS, ROWS);
  kot_implicit_form(&context, &m, wide, actual);
  kot_mirror_lower(actual);
  assert_all_close(actual, expected, 1e-9);
  kot_set_identity(identity, 1);
  kot_implicit_apply(&context, &m, identity, zeros(PAIRS, ROWS), actual);
  assert_all_close(actual, expected, 1e-9);
  kot_mat v = normal_points(5, ROWS, 1);
  kot_mat images[2] = {zeros(ROWS, 1), zeros(ROWS, 1)};
  kot_implicit_apply(&context, &m, v, zeros(PAIRS, 1), images[0]);
  kot_gemv(1, expected, KOT_PLAIN, v.data, 0, images[1].data);
  assert_all_close(images[0], images[1], 1e-9);
}

static kot_assembly assembled(reference_case problem) {
  kot_radial kernel = {(kot_profile)problem.kernel, problem.bandwidth, 1};
  kot_assembly assembly;
  assert_ok(kot_assemble_constraint(&context, kernel, (kot_mat[]){problem.fill_x, problem.fill_y},
                                    false, &assembly));
  assert_ok(kot_assemble_pairs(&context, kernel, &assembly));
  assert_ok(kot_assemble_samples(
      &context, kernel, (kot_cloud[]){cloud_of(problem.x), cloud_of(problem.y)}, &assembly));
  assert_ok(kot_regularise(&context, &assembly, problem.lambda1, problem.lambda2));
  return assembly;
}

/* From gamma and X alone: both are in the cone, and they are as near optimal as the run says. */
static void check_certificate(const kot_run *run) {
  const kot_problem *problem = run->problem;
  kot_mat scratch = zeros(problem->phi.rows, problem->phi.cols);
  kot_mat s = zeros(scratch.rows, scratch.rows);
  double *phi_x = zeros(scratch.cols, 1).data;
  kot_phi_adjoint(&context, problem->phi, run->gamma, problem->lambda1, scratch, s);
  kot_phi_apply(&context, problem->phi, run->x, scratch, phi_x);
  kot_quality quality = kot_measure(problem, run->gamma, phi_x, kot_inner(s, run->x), 0, s.data);
  assert_at_most(kot_quality_error(quality),
                 1.1 * fmax(run->settings->tol, kot_quality_error(run->quality)));
  kot_phi_adjoint(&context, problem->phi, run->gamma,
                  problem->lambda1 * (1 + 1e-7 + run->quality.infeasibility), scratch, s);
  assert_true(kot_cholesky(s));
  kot_copy(run->x, s);
  kot_add_diagonal(s, 1e-12 * kot_trace(s));
  assert_true(kot_cholesky(s));
}

TEST(a_thin_multiplier_solves_and_certifies_every_reference_case) {
  int steps = 0;
  kot_options settings = kot_default_options();
  kot_resolve_solver(&settings);
  for (size_t i = 0; i < 2 * (size_t)REFERENCE_CASES; i++) {
    reference_case problem = read_reference_case(i / 2);
    settings.tol = i % 2 ? 1e-7 : 1e-6;
    kot_assembly assembly = assembled(problem);
    kot_run run;
    assert_ok(kot_run_open(&context, &assembly.problem, &settings, NULL, false, &run));
    assert_ok(kot_thin_ipm(&run, 24, 0));
    assert_int_equal(run.status, KOT_STATUS_CONVERGED);
    assert_at_most(run.iterations, i % 2 ? 32 : 24);
    assert_relative(kot_assembled_cost(&assembly, run.gamma), problem.cost, problem.cost_rtol);
    check_certificate(&run);
    steps += run.iterations;
  }
  assert_at_most(steps, 207); /* which takes a start with a spike */
}

TEST(smoothed_steps_certify_every_reference_case_from_a_cold_and_a_thin_start) {
  kot_options settings = kot_default_options();
  kot_resolve_solver(&settings);
  int steps[2] = {0, 0};
  for (size_t i = 0; i < REFERENCE_CASES; i++) {
    kot_assembly assembly = assembled(read_reference_case(i));
    for (int started = 0; started < 2; started++) {
      kot_run run;
      assert_ok(kot_run_open(&context, &assembly.problem, &settings, NULL, false, &run));
      if (started)
        assert_ok(kot_thin_ipm(&run, 24, 1e-2));
      int before = run.iterations;
      assert_ok(kot_ssn(&run));
      assert_int_equal(run.status, KOT_STATUS_CONVERGED);
      check_certificate(&run);
      assert_at_most(run.iterations - before, 22);
      steps[started] += run.iterations - before;
    }
  }
  assert_at_most(steps[1], 0.7 * steps[0]);
}

TEST(an_unfinished_run_returns_the_iterate_that_it_describes) {
  kot_assembly assembly = assembled(reference_case_named("wide-5d"));
  kot_options settings = kot_default_options();
  kot_resolve_solver(&settings);
  for (settings.max_iter = 2; settings.max_iter < 9; settings.max_iter += 2)
    for (int thin = 0; thin < 2; thin++) {
      kot_run run;
      assert_ok(kot_run_open(&context, &assembly.problem, &settings, NULL, false, &run));
      assert_ok(thin ? kot_thin_ipm(&run, 24, 0) : kot_ssn(&run));
      assert_int_equal(run.status, KOT_STATUS_MAX_ITER);
      check_certificate(&run);
    }
}

static kot_sample large_side(int seed) {
  return sample_of(affine(uniform_points(seed, 50, 4), seed == 1 ? 1 : 0.7, seed == 1 ? 0 : 0.4));
}

static kot_options large_options(kot_method method, int threads) {
  kot_options options = quick_options();
  options.fill = KOT_FILL_SOBOL;
  options.n_fill = 330;
  options.method = method;
  options.control.threads = threads;
  return options;
}

static const kot_fit *large_fit(kot_method method, int threads) {
  kot_options options = large_options(method, threads);
  return solved(large_side(1), large_side(2), &options);
}

TEST(on_a_large_problem_each_route_gives_the_same_answer_on_any_number_of_threads) {
  const kot_fit *whole = large_fit(KOT_METHOD_IPM, 3);
  const kot_fit *thin = large_fit(KOT_METHOD_AUTO, 3);
  const kot_fit *newton = large_fit(KOT_METHOD_SSN, 3);
  assert_true(thin->gap != whole->gap);
  kot_vector methods = newton->history.method;
  assert_close(methods.data[0], KOT_METHOD_IPM, 0);
  assert_close(methods.data[methods.length - 1], KOT_METHOD_SSN, 0);
  for (size_t i = 0; i < methods.length; i++) /* Algorithm 1 takes over at once */
    assert_true(methods.data[i] != KOT_METHOD_SMOOTHED);
  const kot_fit *fits[] = {whole, thin, newton};
  for (size_t i = 0; i < COUNT(fits); i++) {
    assert_true(fits[i]->converged);
    assert_relative(fits[i]->cost, whole->cost, 1e-5);
    assert_at_most(fits[i]->residual, 1e-3);
    const kot_fit *alone = large_fit(fits[i]->settings.method, 1);
    assert_all_close(column_of(alone->gamma), column_of(fits[i]->gamma), 0);
    assert_close(alone->residual, fits[i]->residual, 0);
  }
}

static int count_down(const kot_progress *progress __attribute__((unused)), void *user) {
  return --*(int *)user == 0;
}

/* Each cancellation leaves some product undone, and the steps after it must not mind. */
TEST(a_large_solve_can_be_cancelled_inside_a_step) {
  kot_options options = large_options(KOT_METHOD_SSN, 2);
  kot_code code = KOT_ERROR_CANCELLED;
  for (int allowed = 1; code == KOT_ERROR_CANCELLED; allowed += 1 + allowed / 2) {
    int left = allowed;
    kot_fit *fit = NULL;
    code = kot_solve(large_side(1), large_side(2), &options, &(kot_callback){count_down, &left},
                     &fit, NULL);
    assert_int_equal(code, left == 0 ? KOT_ERROR_CANCELLED : KOT_OK);
    assert_true(left >= 0);
    kot_fit_free(fit);
  }
}

TEST(the_slack_among_the_pairs_gives_the_same_scaled_constraint_where_it_is_accurate) {
  kot_options settings = kot_default_options();
  kot_resolve_solver(&settings);
  kot_assembly assembly = assembled(reference_case_named("wide-5d"));
  size_t n = assembly.problem.phi.cols;
  kot_run run;
  kot_mat base = zeros(n, n);
  kot_mat factor = zeros(n, n);
  kot_mat b[2] = {zeros(n, n), zeros(n, n)};
  double *gamma = zeros(n, 1).data;
  double *gram_diagonal = zeros(n, 1).data;
  assert_ok(kot_run_open(&context, &assembly.problem, &settings, NULL, false, &run));
  assert_ok(kot_scaled_start(&run, factor, gamma, b[0]));
  kot_open_pair_slack(&context, &assembly.problem, factor, &base);
  assert_int_equal(base.rows, n);
  assert_false(kot_factor_pair_slack(&context, base, gamma, -1e3, gamma, factor));
  assert_true(kot_factor_pair_slack(&context, base, gamma, 0, gamma, factor));
  kot_zero_upper(factor);
  kot_invert_triangle(&context, factor, b[1]);
  assert_all_close(b[1], b[0], 1e-9);
  kot_column_dots(b[0], b[0], gram_diagonal);
  assert_true(kot_pair_slack_is_accurate(base, gram_diagonal, 1e6));
  assert_false(kot_pair_slack_is_accurate(base, gram_diagonal, 1e16));
  assembly = assembled(reference_case_named("singular-1d"));
  kot_open_pair_slack(&context, &assembly.problem, factor, &base);
  assert_int_equal(base.rows, 0);
}

int main(void) {
  context = kot_open(NULL, NULL);
  kot_options defaults = kot_default_options();
  kot_configure(&context, &defaults.control);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_matrix_with_few_spikes_up_and_down_is_fitted_exactly_and_whitened),
      cmocka_unit_test(an_implicit_matrix_applies_and_forms_as_its_formula_says),
      cmocka_unit_test(a_thin_multiplier_solves_and_certifies_every_reference_case),
      cmocka_unit_test(smoothed_steps_certify_every_reference_case_from_a_cold_and_a_thin_start),
      cmocka_unit_test(an_unfinished_run_returns_the_iterate_that_it_describes),
      cmocka_unit_test(
          on_a_large_problem_each_route_gives_the_same_answer_on_any_number_of_threads),
      cmocka_unit_test(a_large_solve_can_be_cancelled_inside_a_step),
      cmocka_unit_test(
          the_slack_among_the_pairs_gives_the_same_scaled_constraint_where_it_is_accurate),
  };
  return cmocka_run_group_tests(tests, NULL, close_context);
}
