/* Sinkhorn's solver at sizes where it thins, caches and uses single precision: its answers, and the
 * work that they take. programs/vector_loops.c checks single passes. */
#include "helpers.h"

#include "solvers/sinkhorn/direction.h"
#include "solvers/sinkhorn/sinkhorn.h"
#include "solvers/sinkhorn/symmetric.h"

typedef struct {
  kot_cloud p, q;
  double epsilon;
} problem;

/* Centred, with a mean squared norm of 1 / 2, as the estimator hands it over. */
static kot_cloud standardised(kot_sample sample) {
  kot_cloud cloud = cloud_of(sample);
  double variance = 0;
  for (size_t c = 0; c < cloud.points.cols; c++) {
    double mean = 0;
    double spread = 0;
    kot_column_moments(cloud, c, &mean, &spread);
    variance += spread * spread;
    for (size_t i = 0; i < cloud.points.rows; i++)
      AT(cloud.points, i, c) -= mean;
  }
  kot_scale(cloud.points, sqrt(0.5 / variance));
  return cloud;
}

/* Four populations of unequal sizes. */
static kot_mat populations(int seed, size_t rows, size_t d, double spread) {
  kot_mat centres = normal_points(seed + 100, 4, d);
  kot_mat points = affine(normal_points(seed, rows, d), spread, 0);
  for (size_t i = 0; i < rows; i++)
    kot_add(1, kot_block(centres, i % (size_t)(5 + seed) % 4, 0, 1, d),
            kot_block(points, i, 0, 1, d));
  return points;
}

static kot_mat log_normal(int seed, size_t rows, size_t d) {
  kot_mat points = normal_points(seed, rows, d);
  for (size_t k = 0; k < rows * d; k++)
    points.data[k] = exp(points.data[k]);
  return points;
}

static problem between(kot_mat x, kot_mat y, double epsilon) {
  return (problem){standardised(sample_of(x)), standardised(sample_of(y)), epsilon};
}

static double *copy_of(size_t n, const double *values) {
  return affine(kot_view((double *)values, n, 1), 1, 0).data;
}

static kot_balance balanced(problem at, kot_control control, size_t cache) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_configure(&ctx, &control);
  kot_balance balance;
  assert_ok(
      kot_sinkhorn(&ctx, at.p, at.q, (kot_balance_goal){at.epsilon, 1e-8, 200}, cache, &balance));
  assert_int_equal(balance.status, KOT_STATUS_CONVERGED);
  balance.phi = copy_of(at.p.points.rows, balance.phi);
  balance.psi = copy_of(at.q.points.rows, balance.psi);
  kot_close(&ctx, KOT_OK);
  return balance;
}

static kot_balance by_default(problem at) {
  return balanced(at, (kot_control){.threads = 1}, KOT_SOFTPLAN_CACHE);
}

/* The summed error of both marginals of the plan, with no entry left out. */
static double marginal_error(problem at, const double *phi, const double *psi) {
  size_t m = at.q.points.rows;
  double *columns = zeros(m, 1).data;
  double error = 0;
  for (size_t i = 0; i < at.p.points.rows; i++) {
    double row = 0;
    for (size_t j = 0; j < m; j++) {
      double level = -phi[i] - psi[j];
      for (size_t c = 0; c < at.p.points.cols; c++)
        level += AT(at.p.points, i, c) * AT(at.q.points, j, c);
      double mass = at.p.weights[i] * at.q.weights[j] * exp(level / at.epsilon);
      row += mass;
      columns[j] += mass;
    }
    error += fabs(row - at.p.weights[i]);
  }
  for (size_t j = 0; j < m; j++)
    error += fabs(columns[j] - at.q.weights[j]);
  return error;
}

TEST(a_converged_plan_has_the_marginals_that_it_claims) {
  problem problems[] = {
      between(populations(1, 800, 5, 0.5), populations(2, 531, 5, 0.5), 0.025),
      between(populations(1, 800, 2, 0.01), populations(2, 531, 2, 0.01), 0.025),
      between(populations(1, 800, 2, 0.5), populations(2, 531, 2, 0.5), 1e-4),
      between(populations(1, 600, 40, 0.5), populations(2, 200, 40, 0.5), 0.003),
      between(log_normal(1, 800, 3), log_normal(2, 531, 3), 0.025),
      between(rounded(normal_points(1, 800, 2)), rounded(normal_points(2, 531, 2)), 1e-3),
      between(normal_points(1, 5000, 2), normal_points(2, 3, 2), 1e-3),
      {standardised(weighted(normal_points(1, 800, 3), log_normal(3, 800, 1))),
       standardised(weighted(folded_points(2, 531, 3), log_normal(4, 531, 1))), 0.01}};
  for (size_t k = 0; k < COUNT(problems); k++) {
    kot_control control = {.simd = (kot_simd)(KOT_SIMD_NONE + k % 3), .threads = 1};
    kot_balance balance = balanced(problems[k], control, KOT_SOFTPLAN_CACHE);
    assert_at_most(balance.infeasibility, 1e-8);
    assert_close(marginal_error(problems[k], balance.phi, balance.psi), balance.infeasibility,
                 1e-10);
  }
}

TEST(rows_that_do_not_fit_the_cache_give_the_same_answer) {
  problem at = between(populations(1, 400, 2, 0.5), populations(2, 300, 2, 0.5), 0.005);
  kot_balance expected = by_default(at);
  double formed = expected.work.formed[0] + expected.work.formed[1];
  for (size_t cache = 300000;; cache = 0) {
    kot_balance balance = balanced(at, (kot_control){.threads = 1}, cache);
    assert_all_close(kot_view(balance.psi, 300, 1), kot_view(expected.psi, 300, 1), 1e-7);
    assert_at_most(1.1 * formed, balance.work.formed[0] + balance.work.formed[1]);
    formed = balance.work.formed[0] + balance.work.formed[1];
    if (cache == 0)
      return;
  }
}

TEST(threads_change_no_bit) {
  problem at = between(populations(1, 1500, 5, 0.5), populations(2, 1400, 5, 0.5), 0.01);
  kot_balance one = balanced(at, (kot_control){.threads = 1}, 3000000);
  kot_balance three = balanced(at, (kot_control){.threads = 3}, 3000000);
  assert_memory_equal(one.psi, three.psi, 1400 * sizeof(double));
  assert_memory_equal(one.phi, three.phi, 1500 * sizeof(double));
  assert_memory_equal(&one.correlation, &three.correlation, sizeof(double));
}

TEST(a_point_maps_alike_whatever_points_come_with_it) {
  kot_options options = kot_default_options();
  options.epsilon = 0.05;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(populations(1, 90, 3, 0.5)),
                                sample_of(populations(2, 300, 3, 0.5)), &options);
  kot_mat points = populations(3, 11, 3, 0.5);
  kot_mat images = map_of(fit, points, KOT_FORWARD);
  for (size_t i = 0; i < points.rows; i++)
    assert_all_close(map_of(fit, affine(kot_block(points, i, 0, 1, 3), 1, 0), KOT_FORWARD),
                     kot_block(images, i, 0, 1, 3), 0);
}

/* These bounds fail without the landmarks, the screening of runs, and the exact block, in turn. */

TEST(populations_take_few_passes_and_most_are_in_single_precision) {
  kot_balance balance =
      by_default(between(populations(1, 2500, 3, 0.4), populations(2, 2500, 3, 0.4), 0.025));
  assert_at_most(balance.work.passes[0], 4);
  assert_at_most(balance.work.passes[1], 22);
  assert_at_most(balance.iterations, 6);
}

TEST(at_a_small_epsilon_most_of_the_plan_is_skipped) {
  kot_balance balance =
      balanced(between(uniform_points(1, 2000, 2), folded_points(2, 2000, 2), 1e-3),
               (kot_control){.threads = 1}, 0);
  const kot_soft_work work = balance.work;
  assert_at_most(work.formed[0] + work.formed[1],
                 0.45 * (work.passes[0] + work.passes[1]) * 2000 * 2000);
}

TEST(heavy_tails_take_a_bounded_number_of_passes) {
  kot_balance balance = by_default(between(log_normal(1, 3000, 3), log_normal(2, 3000, 3), 0.025));
  assert_at_most(balance.work.passes[0] + balance.work.passes[1], 200);
}

/* A subsample has their weights slightly wrong, and so starts with mass between them. */
TEST(far_clusters_of_equal_weight_converge) {
  kot_mat x = stacked(normal_points(1, 301, 2), affine(normal_points(2, 599, 2), 1, 30));
  kot_mat y = stacked(normal_points(3, 301, 2), affine(normal_points(4, 599, 2), 1, 30));
  problem at = between(x, y, 0.025);
  kot_balance balance = by_default(at);
  assert_at_most(marginal_error(at, balance.phi, balance.psi), 1.01e-8);
}

TEST(the_plan_from_a_cloud_to_itself_takes_a_dozen_passes_at_any_epsilon) {
  kot_cloud cloud = standardised(weighted(populations(1, 400, 3, 0.3), log_normal(2, 400, 1)));
  for (int power = -6; power <= 2; power += 2) {
    problem at = {cloud, cloud, pow(10, power)};
    kot_ctx ctx = kot_open(NULL, NULL);
    kot_balance balance;
    assert_ok(
        kot_symmetric_sinkhorn(&ctx, cloud, (kot_balance_goal){at.epsilon, 1e-8, 14}, &balance));
    assert_int_equal(balance.status, KOT_STATUS_CONVERGED);
    assert_at_most(marginal_error(at, balance.psi, balance.psi), 2e-8);
    kot_close(&ctx, KOT_OK);
  }
}

TEST(a_pass_after_a_short_or_a_long_step_equals_a_first_pass) {
  problem at = between(populations(1, 800, 5, 0.5), populations(2, 531, 5, 0.5), 0.01);
  kot_ctx ctx = kot_open(NULL, NULL);
  const double lengths[] = {0.9, 900};
  for (size_t k = 0; k < COUNT(lengths); k++) {
    kot_softplan plans[2];
    double *psi =
        affine(uniform_points(3, 531, 1), lengths[k] * at.epsilon, -lengths[k] * at.epsilon).data;
    for (size_t p = 0; p < 2; p++) {
      assert_ok(kot_softplan_open(&ctx, at.p, at.q, 0, &plans[p]));
      if (p == 1)
        assert_ok(kot_softplan_set(&ctx, &plans[p], zeros(531, 1).data, at.epsilon, 1e-13));
      assert_ok(kot_softplan_set(&ctx, &plans[p], psi, at.epsilon, 1e-13));
      assert_true(plans[p].columns[0].phi_is_near == (p == 1 && k == 0));
    }
    assert_all_close(kot_view(plans[1].phi, 800, 1), kot_view(plans[0].phi, 800, 1), 1e-12);
    assert_all_close(kot_view(plans[1].column_sums, 531, 1), kot_view(plans[0].column_sums, 531, 1),
                     1e-12);
    assert_close(plans[1].correlation, plans[0].correlation, 1e-12);
  }
  kot_close(&ctx, KOT_OK);
}

/* With the plan stored, and with no cache. The steps shrink as Newton's do. */
TEST(short_steps_in_single_precision_keep_the_digits_of_a_pass_in_double) {
  problem at = between(populations(1, 602, 40, 0.5), populations(2, 531, 40, 0.5), 0.02);
  const double lengths[] = {0.1, 1e-5, 1e-7};
  for (size_t k = 0; k < 6; k++) {
    kot_ctx ctx = kot_open(NULL, NULL);
    kot_configure(&ctx, &(kot_control){.simd = (kot_simd)(KOT_SIMD_NONE + k / 2), .threads = 1});
    kot_softplan plan;
    kot_softplan exact;
    kot_mat psi = zeros(531, 1);
    kot_mat products[2] = {zeros(531, 1), zeros(531, 1)};
    assert_ok(kot_softplan_open(&ctx, at.p, at.q, k % 2 ? KOT_SOFTPLAN_CACHE : 0, &plan));
    assert_ok(kot_softplan_set(&ctx, &plan, psi.data, at.epsilon, 1e-4));
    for (size_t step = 0; step < COUNT(lengths); step++) {
      kot_mat move = normal_points(3 + (int)step, 531, 1);
      kot_add(lengths[step] * at.epsilon, move, psi);
      assert_ok(kot_softplan_set(&ctx, &plan, psi.data, at.epsilon, 1e-9));
      assert_ok(kot_softplan_curvature(&ctx, &plan, move.data, false, products[0].data));
      assert_ok(kot_softplan_open(&ctx, at.p, at.q, 0, &exact));
      assert_ok(kot_softplan_set(&ctx, &exact, psi.data, at.epsilon, 1e-15));
      assert_ok(kot_softplan_curvature(&ctx, &exact, move.data, true, products[1].data));
      assert_all_close(kot_view(plan.column_sums, 531, 1), kot_view(exact.column_sums, 531, 1),
                       1e-12);
      assert_all_close(kot_view(plan.phi, 602, 1), kot_view(exact.phi, 602, 1), 1e-11);
      assert_close(plan.correlation, exact.correlation, 1e-12);
      assert_all_close(products[0], products[1], k % 2 ? 1e-6 : 1e-4);
    }
    assert_int_equal(plan.work.passes[0], 1);
    kot_close(&ctx, KOT_OK);
  }
}

TEST(in_many_dimensions_the_plan_is_formed_once_in_each_precision) {
  problem at = between(populations(1, 1000, 50, 0.5), populations(2, 1000, 50, 0.5), 0.025);
  kot_balance balance = by_default(at);
  assert_at_most(balance.work.formed[0], 1.02e6);
  assert_at_most(balance.work.formed[1], 1.02e6);
  assert_at_most(marginal_error(at, balance.phi, balance.psi), 1e-8);
}

/* A constant in psi has no curvature, so a search along it would look too flat for single
 * precision. */
TEST(a_newton_step_ignores_the_rounding_error_in_the_total_mass) {
  problem at = between(populations(1, 602, 5, 0.5), populations(2, 531, 5, 0.5), 0.05);
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_softplan plan;
  kot_direction_needs needs = {0};
  double *step = zeros(531, 1).data;
  assert_ok(kot_softplan_open(&ctx, at.p, at.q, 0, &plan));
  assert_ok(kot_softplan_set(&ctx, &plan, by_default(at).psi, at.epsilon, 1e-12));
  kot_multiply(531, 1 + 1e-6, plan.column_sums, plan.column_sums);
  assert_ok(kot_balance_direction(&ctx, &plan, &(kot_landmarks){0}, 1e-10, 1e-10, &needs, step));
  assert_false(needs.precise);
  assert_at_most(kot_norm(531, step), 1e-4);
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_converged_plan_has_the_marginals_that_it_claims),
      cmocka_unit_test(rows_that_do_not_fit_the_cache_give_the_same_answer),
      cmocka_unit_test(threads_change_no_bit),
      cmocka_unit_test(a_point_maps_alike_whatever_points_come_with_it),
      cmocka_unit_test(populations_take_few_passes_and_most_are_in_single_precision),
      cmocka_unit_test(at_a_small_epsilon_most_of_the_plan_is_skipped),
      cmocka_unit_test(heavy_tails_take_a_bounded_number_of_passes),
      cmocka_unit_test(far_clusters_of_equal_weight_converge),
      cmocka_unit_test(the_plan_from_a_cloud_to_itself_takes_a_dozen_passes_at_any_epsilon),
      cmocka_unit_test(a_pass_after_a_short_or_a_long_step_equals_a_first_pass),
      cmocka_unit_test(short_steps_in_single_precision_keep_the_digits_of_a_pass_in_double),
      cmocka_unit_test(in_many_dimensions_the_plan_is_formed_once_in_each_precision),
      cmocka_unit_test(a_newton_step_ignores_the_rounding_error_in_the_total_mass),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
