/* The interior-point method with a thin multiplier, and the spiked matrices it rests on. */
#include "helpers.h"

#include "estimators/kernel/problem/assemble.h"
#include "solvers/interior/methods.h"
#include "solvers/interior/spiked.h"
#include "solvers/solver.h"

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
  assert_ok(kot_spiked_open(&context, ROWS, 4, &m));
  assert_true(kot_spiked_fit(&m, l, x, kot_trace(target)));
  assert_all_close(dense_form(&m), target, 1e-9);

  kot_mat v = normal_points(4, ROWS, 1);
  kot_mat back = zeros(ROWS, 1);
  kot_symv(1, target, v.data, 0, back.data);
  kot_spiked_whiten(&m, back.data);
  kot_spiked_whiten(&m, back.data);
  assert_all_close(back, v, 1e-9);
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
  kot_phi_adjoint(problem->phi, run->gamma, problem->lambda1, scratch, s);
  kot_phi_apply(problem->phi, run->x, scratch, phi_x);
  kot_quality quality = kot_measure(problem, run->gamma, phi_x, kot_inner(s, run->x), 0, s.data);
  assert_at_most(kot_quality_error(quality), 1.1 * run->settings->tol);
  kot_phi_adjoint(problem->phi, run->gamma, problem->lambda1 * (1 + 1e-7), scratch, s);
  assert_true(kot_cholesky(s));
  kot_copy(run->x, s);
  kot_add_diagonal(s, 1e-12 * kot_trace(s));
  assert_true(kot_cholesky(s));
}

TEST(a_thin_multiplier_solves_and_certifies_every_reference_case) {
  kot_options settings = kot_default_options();
  kot_resolve_solver(&settings);
  for (size_t i = 0; i < REFERENCE_CASES; i++) {
    reference_case problem = read_reference_case(i);
    kot_assembly assembly = assembled(problem);
    kot_run run;
    assert_ok(kot_run_open(&context, &assembly.problem, &settings, NULL, false, &run));
    assert_ok(kot_thin_ipm(&run, 24));
    assert_int_equal(run.status, KOT_STATUS_CONVERGED);
    assert_at_most(run.iterations, 20);
    assert_relative(kot_assembled_cost(&assembly, run.gamma), problem.cost, problem.cost_rtol);
    check_certificate(&run);
  }
}

TEST(auto_takes_another_route_than_ipm_to_the_same_answer_on_a_large_problem) {
  kot_sample x = sample_of(uniform_points(1, 50, 4));
  kot_sample y = sample_of(affine(uniform_points(2, 50, 4), 0.7, 0.4));
  kot_options options = quick_options();
  options.fill = KOT_FILL_SOBOL;
  options.n_fill = 330;
  const kot_fit *thin = solved(x, y, &options);
  options.method = KOT_METHOD_IPM;
  const kot_fit *whole = solved(x, y, &options);
  assert_true(thin->converged && whole->converged);
  assert_true(thin->gap != whole->gap);
  assert_relative(thin->cost, whole->cost, 1e-5);
  assert_at_most(thin->residual, 1e-3);
}

int main(void) {
  context = kot_open(NULL, NULL);
  kot_options defaults = kot_default_options();
  kot_configure(&context, &defaults.control);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_matrix_with_few_spikes_up_and_down_is_fitted_exactly_and_whitened),
      cmocka_unit_test(a_thin_multiplier_solves_and_certifies_every_reference_case),
      cmocka_unit_test(auto_takes_another_route_than_ipm_to_the_same_answer_on_a_large_problem),
  };
  return cmocka_run_group_tests(tests, NULL, close_context);
}
