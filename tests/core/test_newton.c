/* The paper's residual map, Jacobian and Algorithm 1, against dense linear algebra. */
#include "helpers.h"

#include "solvers/newton/newton.h"
#include "solvers/paper/methods.h"
#include "solvers/solver.h"

static kot_ctx context;

static int close_context(void **state __attribute__((unused))) {
  return (int)kot_close(&context, KOT_OK);
}

/* A random H of rank n - 2, and a random stair. */
static const kot_problem *random_problem(size_t r, size_t n) {
  kot_problem *problem = test_memory(1, sizeof *problem);
  *problem = (kot_problem){.h = zeros(n, n),
                           .phi = affine(normal_points(1, r, n), 1 / sqrt((double)r), 0),
                           .c = normal_points(2, n, 1).data,
                           .lambda1 = 0.1,
                           .unit = 1};
  kot_syrk(1, normal_points(3, n, n - 2), KOT_PLAIN, 0, problem->h);
  kot_mirror_lower(problem->h);
  kot_zero_upper(kot_block(problem->phi, 0, n - r, r, r));
  return problem;
}

/* `shift` sets how many eigenvalues of X - S are positive. */
static kot_pair random_pair(const kot_problem *problem, int seed, double shift) {
  size_t r = problem->phi.rows;
  kot_pair w = {affine(normal_points(seed, problem->phi.cols, 1), 0.1, 0).data,
                normal_points(seed + 1, r, r)};
  kot_add_transpose(w.x, 0.5);
  kot_add_diagonal(w.x, shift);
  return w;
}

static kot_newton *newton_at(const kot_problem *problem, kot_pair w, double scale, bool formed) {
  kot_newton *newton = test_memory(1, sizeof *newton);
  assert_ok(kot_newton_open(&context, problem, formed, newton));
  newton->residual.scale = scale;
  assert_true(isfinite(kot_residual_at(&newton->residual, w)));
  return newton;
}

/* gamma, then the lower triangle of X. */
static kot_mat flattened(size_t n, kot_pair w) {
  kot_mat flat = zeros(n + w.x.rows * (w.x.rows + 1) / 2, 1);
  kot_copy_vector(n, w.gamma, flat.data);
  for (size_t j = 0, next = n; j < w.x.cols; j++)
    for (size_t i = j; i < w.x.rows; i++)
      flat.data[next++] = AT(w.x, i, j);
  return flat;
}

static kot_pair unit_pair(size_t n, size_t r, size_t index) {
  kot_pair unit = {zeros(n, 1).data, zeros(r, r)};
  if (index < n)
    unit.gamma[index] = 1;
  for (size_t j = 0, next = n; j < r; j++)
    for (size_t i = j; i < r; i++)
      AT(unit.x, i, j) = AT(unit.x, j, i) = next++ == index;
  return unit;
}

/* The derivative of R at w along d, by central differences. */
static kot_mat differenced(kot_residual *residual, kot_pair w, kot_pair d) {
  const double h = 1e-5;
  size_t n = residual->problem->phi.cols;
  kot_pair_add(n, h, d, w);
  kot_residual_at(residual, w);
  kot_mat change = flattened(n, residual->value);
  kot_pair_add(n, -2 * h, d, w);
  kot_residual_at(residual, w);
  kot_add(-1, flattened(n, residual->value), change);
  kot_pair_add(n, h, d, w);
  return affine(change, 1 / (2 * h), 0);
}

/* b = a^-1 b, by Gauss-Jordan elimination with row pivoting. */
static void dense_solve(kot_mat a, kot_mat b) {
  kot_mat t = zeros(a.rows + 1, a.rows); /* one equation a column */
  transpose(a, kot_block(t, 0, 0, a.rows, a.rows));
  transpose(b, kot_block(t, a.rows, 0, 1, a.rows));
  for (size_t k = 0; k < t.cols; k++) {
    size_t pivot = k;
    for (size_t j = k; j < t.cols; j++)
      pivot = fabs(AT(t, k, j)) > fabs(AT(t, k, pivot)) ? j : pivot;
    kot_mat row = affine(kot_block(t, 0, pivot, t.rows, 1), 1 / AT(t, k, pivot), 0);
    kot_copy_vector(t.rows, kot_column(t, k), kot_column(t, pivot));
    for (size_t j = 0; j < t.cols; j++)
      kot_axpy(t.rows, -AT(t, k, j), row.data, kot_column(t, j));
    kot_copy_vector(t.rows, row.data, kot_column(t, k));
  }
  transpose(kot_block(t, a.rows, 0, 1, a.rows), b);
}

static kot_control exact_control(int cg_max_iter) {
  return (kot_control){.tau = 1e-14, .kappa = 1, .cg_max_iter = cg_max_iter};
}

TEST(the_residual_of_a_diagonal_problem_is_the_entrywise_minimum) {
  double gamma[] = {0.5, -0.25, 2};
  double c[] = {1, 1, 1};
  kot_problem problem = {.h = zeros(3, 3), .phi = zeros(3, 3), .c = c, .lambda1 = 0.125};
  kot_set_identity(problem.h, 2);
  kot_set_identity(problem.phi, 1);
  kot_pair w = {gamma, zeros(3, 3)};
  kot_set_identity(w.x, 1);
  kot_residual *residual = &newton_at(&problem, w, 1, false)->residual;
  double expected[] = {-1, -2.5, 2, 0.625, 0, 0, -0.125, 0, 1};
  assert_all_close(flattened(3, residual->value), kot_view(expected, 9, 1), 1e-14);
  assert_close(kot_residual_at(residual, w), sqrt(11.25) + sqrt(1.40625), 1e-14);
}

TEST(both_forms_of_the_projections_jacobian_match_finite_differences) {
  const kot_problem *problem = random_problem(7, 9);
  for (int shift = -6; shift <= 6; shift += 2) {
    kot_pair w = random_pair(problem, 4, shift);
    kot_pair d = {zeros(9, 1).data, random_pair(problem, 6, 0).x};
    kot_residual *residual = &newton_at(problem, w, 1, false)->residual;
    kot_mat expected = kot_block(differenced(residual, w, d), 9, 0, 28, 1);
    kot_residual_at(residual, w);
    for (kot_sign form = KOT_NEGATIVE; form <= KOT_POSITIVE; form++) {
      kot_pair image = {d.gamma, affine(d.x, -1, 0)};
      kot_spectral_apply(&residual->spectrum, kot_omega(), form, image.x);
      kot_add(1, d.x, image.x);
      assert_all_close(kot_block(flattened(9, image), 9, 0, 28, 1), expected, 1e-7);
    }
  }
}

TEST(both_forms_of_the_schur_product_match_the_operators_applied_in_turn) {
  const kot_problem *problem = random_problem(7, 9);
  kot_mat v = normal_points(8, 9, 1);
  for (int shift = -6; shift <= 6; shift += 2)
    for (kot_sign form = KOT_NEGATIVE; form <= KOT_POSITIVE; form++) {
      kot_newton *newton = newton_at(problem, random_pair(problem, 4, shift), 3, false);
      kot_mat s = zeros(7, 7);
      kot_mat expected = zeros(9, 1);
      kot_mat actual = zeros(9, 1);
      kot_phi_adjoint(&context, problem->phi, v.data, 0, zeros(7, 9), s);
      kot_spectral_apply(&newton->residual.spectrum, kot_psi(0.2), KOT_POSITIVE, s);
      kot_phi_apply(&context, problem->phi, s, zeros(7, 9), expected.data);
      kot_symv(1, problem->h, v.data, 3, expected.data);
      kot_add(0.5, v, expected);
      kot_schur_prepare(&newton->schur, kot_psi(0.2), 0.5, form);
      kot_schur_apply(&newton->schur, v.data, actual.data);
      assert_all_close(actual, expected, 1e-11);
    }
}

/* (J + mu I)^-1 (-R), with every column of J from finite differences. */
static kot_mat dense_direction(kot_residual *residual, kot_pair w, double mu) {
  size_t n = residual->problem->phi.cols;
  kot_mat direction = affine(flattened(n, residual->value), -1, 0);
  kot_mat jacobian = zeros(direction.rows, direction.rows);
  for (size_t j = 0; j < jacobian.cols; j++)
    kot_copy(differenced(residual, w, unit_pair(n, w.x.rows, j)),
             kot_block(jacobian, 0, j, jacobian.rows, 1));
  kot_add_diagonal(jacobian, mu);
  dense_solve(jacobian, direction);
  kot_residual_at(residual, w);
  return direction;
}

TEST(algorithm_1_matches_a_dense_solve_of_the_whole_newton_system) {
  const kot_problem *problem = random_problem(6, 8);
  kot_control control = exact_control(100);
  for (int shift = -6; shift <= 6; shift += 2)
    for (int variant = 0; variant < 2; variant++) {
      kot_pair w = random_pair(problem, 4, shift);
      kot_newton *newton = newton_at(problem, w, variant ? 2.5 : 1, variant);
      kot_mat expected = dense_direction(&newton->residual, w, 0.3);
      assert_ok(kot_newton_direction(&context, newton, (kot_damping){0.3, 0.3}, &control));
      assert_all_close(flattened(8, newton->step), expected, 1e-6);
    }
}

static kot_mat direction_after(const kot_problem *problem, kot_pair w, bool formed, int steps) {
  kot_newton *newton = newton_at(problem, w, 1, formed);
  kot_control control = exact_control(steps);
  assert_ok(kot_newton_direction(&context, newton, (kot_damping){1e-3, 1e-3}, &control));
  return kot_view(newton->step.gamma, problem->phi.cols, 1);
}

TEST(the_formed_matrix_is_nearly_exact_when_one_sign_is_rare) {
  const kot_problem *problem = random_problem(30, 34);
  for (int shift = -6; shift <= 6; shift += 12) {
    kot_pair w = random_pair(problem, 4, shift);
    const kot_spectrum *spectrum = &newton_at(problem, w, 1, false)->residual.spectrum;
    assert_in_range(kot_signed_span(spectrum, kot_rarer_sign(spectrum)).count, 1, 8);
    assert_all_close(direction_after(problem, w, true, 3), direction_after(problem, w, false, 999),
                     1e-7);
  }
}

TEST(the_binned_matrix_cuts_conjugate_gradients_to_a_few_steps) {
  const kot_problem *problem = random_problem(50, 50);
  kot_pair w = random_pair(problem, 4, 0);
  kot_mat exact = direction_after(problem, w, false, 999);
  assert_all_close(direction_after(problem, w, true, 6), exact, 1e-7);
  assert_true(largest_difference(direction_after(problem, w, false, 6), exact) > 1e-2);
}

TEST(an_inexact_direction_meets_the_papers_criterion) {
  const kot_problem *problem = random_problem(20, 20);
  kot_pair w = random_pair(problem, 4, 0);
  kot_newton *newton = newton_at(problem, w, 1, false);
  kot_control control = {.tau = 0.5, .kappa = 0.01, .cg_max_iter = 100};
  double norm = kot_pair_norm(20, newton->residual.value);
  assert_ok(kot_newton_direction(&context, newton, (kot_damping){1, 1}, &control));
  kot_mat error = flattened(20, newton->residual.value);
  kot_add(1, flattened(20, newton->step), error);
  kot_add(1, differenced(&newton->residual, w, newton->step), error);
  double bound = control.tau * fmin(1, control.kappa * norm * kot_pair_norm(20, newton->step));
  assert_at_most(kot_norm(error.rows, error.data), bound);
  assert_true(kot_norm(error.rows, error.data) > 1e-3 * bound);
}

TEST(newton_steps_converge_quadratically_near_a_nondegenerate_solution) {
  const kot_problem *problem = random_problem(6, 8);
  kot_options settings = kot_default_options();
  settings.method = KOT_METHOD_IPM;
  settings.tol = 1e-10;
  kot_resolve_solver(&settings);
  kot_run run;
  assert_ok(kot_run_open(&context, problem, &settings, NULL, true, &run));
  assert_ok(kot_run_method(&run));
  kot_pair w = {run.gamma, run.x};
  kot_pair_add(8, 2e-3, random_pair(problem, 10, 0), w);
  kot_newton *newton = newton_at(problem, w, 1, false);
  kot_control control = exact_control(100);
  double norm = kot_pair_norm(8, newton->residual.value);
  assert_true(norm > 1e-3);
  for (int step = 0; step < 3; step++) {
    assert_ok(kot_newton_direction(&context, newton, (kot_damping){norm, norm}, &control));
    kot_pair_add(8, 1, newton->step, w);
    double next = kot_residual_at(&newton->residual, w);
    assert_at_most(next, fmax(500 * norm * norm, 1e-13));
    norm = next;
  }
  assert_at_most(norm, 1e-10);
}

TEST(theta_follows_the_papers_three_cases_within_its_bounds) {
  kot_options settings = kot_default_options();
  kot_resolve_solver(&settings);
  const kot_control *control = &settings.control;
  assert_close(kot_next_theta(control, 1, 4, 2), 0.5, 0);
  assert_close(kot_next_theta(control, 1, 3.9, 2), 1.2, 0);
  assert_close(kot_next_theta(control, 1, 3.9e-6, 2), 5, 0);
  assert_close(kot_next_theta(control, control->theta_min, 4, 2), control->theta_min, 0);
  assert_close(kot_next_theta(control, control->theta_max, -1, 2), control->theta_max, 0);
}

int main(void) {
  context = kot_open(NULL, NULL);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_residual_of_a_diagonal_problem_is_the_entrywise_minimum),
      cmocka_unit_test(both_forms_of_the_projections_jacobian_match_finite_differences),
      cmocka_unit_test(both_forms_of_the_schur_product_match_the_operators_applied_in_turn),
      cmocka_unit_test(algorithm_1_matches_a_dense_solve_of_the_whole_newton_system),
      cmocka_unit_test(the_formed_matrix_is_nearly_exact_when_one_sign_is_rare),
      cmocka_unit_test(the_binned_matrix_cuts_conjugate_gradients_to_a_few_steps),
      cmocka_unit_test(an_inexact_direction_meets_the_papers_criterion),
      cmocka_unit_test(newton_steps_converge_quadratically_near_a_nondegenerate_solution),
      cmocka_unit_test(theta_follows_the_papers_three_cases_within_its_bounds),
  };
  return cmocka_run_group_tests(tests, NULL, close_context);
}
