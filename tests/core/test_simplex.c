/* The exact solver. A plan with the right sums, and duals that are feasible and reach its cost,
 * prove each other optimal, so most tests need no other solver. */
#include "helpers.h"

#include "solvers/simplex/simplex.h"

#include <limits.h>

typedef struct {
  kot_mat plan, dual_x, dual_y;
  kot_matching summary; /* its arrays are gone */
} dense_matching;

static dense_matching match_within(kot_sample x, kot_sample y, int max_iter) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_cloud from = cloud_of(x);
  kot_cloud to = cloud_of(y);
  kot_matching found;
  assert_ok(kot_exact_matching(&ctx, from, to, max_iter, false, &found));
  size_t n = x.points.rows;
  size_t m = y.points.rows;
  dense_matching dense = {zeros(n, m), affine(kot_view(found.dual_x, n, 1), 1, 0),
                          affine(kot_view(found.dual_y, m, 1), 1, 0), found};
  kot_mat row_sums = zeros(n, 1);
  kot_mat column_sums = zeros(m, 1);
  assert_true(found.count < n + m);
  for (size_t e = 0; e < found.count; e++) {
    assert_true(found.mass[e] > 0);
    AT(dense.plan, found.from[e], found.to[e]) += found.mass[e];
    row_sums.data[found.from[e]] += found.mass[e];
    column_sums.data[found.to[e]] += found.mass[e];
  }
  kot_close(&ctx, KOT_OK);
  assert_all_close(row_sums, kot_view(from.weights, n, 1), 1e-14);
  assert_all_close(column_sums, kot_view(to.weights, m, 1), 1e-14);
  return dense;
}

static dense_matching match(kot_mat x, kot_mat y) {
  return match_within(sample_of(x), sample_of(y), INT_MAX);
}

static void assert_optimal(kot_sample x, kot_sample y) {
  dense_matching found = match_within(x, y, INT_MAX);
  double largest = 0;
  double least_slack = 0;
  double cost = 0;
  double bound = 0;
  for (size_t j = 0; j < y.points.rows; j++)
    for (size_t i = 0; i < x.points.rows; i++) {
      double c = kot_row_distance2(kot_borrow(x.points), i, kot_borrow(y.points), j) / 2;
      double duals = found.dual_x.data[i] + found.dual_y.data[j];
      largest = fmax(largest, c);
      least_slack = fmin(least_slack, c - duals);
      cost += AT(found.plan, i, j) * c;
      bound += AT(found.plan, i, j) * duals;
    }
  assert_int_equal(found.summary.status, KOT_STATUS_CONVERGED);
  assert_at_most(-least_slack, 1e-12 * largest);
  assert_close(bound, cost, 1e-12 * largest);
  assert_relative(found.summary.cost, cost, 1e-12);
}

static kot_mat in_tenths(kot_mat points) {
  for (size_t k = 0; k < points.rows * points.cols; k++)
    points.data[k] = round(points.data[k]) / 10;
  return points;
}

/* Equal, uneven, small whole numbers, or spread over 30 decades. */
static kot_mat weights_of_kind(int kind, int seed, size_t n) {
  kot_mat weights = uniform_points(seed, n, 1);
  for (size_t i = 0; i < n; i++) {
    double u = weights.data[i];
    weights.data[i] = (double[]){1, u, ceil(3 * u), pow(10, -30 * u)}[kind % 4];
  }
  return weights;
}

TEST(small_problems_with_ties_and_any_weights_are_solved) {
  for (int seed = 0; seed < 400; seed++) {
    kot_mat draws = uniform_points(seed, 3, 1);
    size_t n = 1 + (size_t)(40 * draws.data[0]);
    size_t m = seed % 3 == 0 ? n : 1 + (size_t)(40 * draws.data[1]);
    size_t d = 1 + (size_t)(4 * draws.data[2]);
    kot_mat x = normal_points(seed + 1000, n, d);
    kot_mat y = affine(normal_points(seed + 2000, m, d), seed % 7 ? 1 : 30, seed % 2);
    assert_optimal(
        weighted(seed % 5 ? x : in_tenths(x), weights_of_kind(seed, seed + 3000, n)),
        weighted(seed % 5 ? y : in_tenths(y), weights_of_kind(seed / 4, seed + 4000, m)));
  }
}

TEST(problems_large_enough_for_a_coarse_start_are_solved) {
  kot_mat x = normal_points(1, 700, 2);
  kot_mat clusters = stacked(affine(normal_points(2, 200, 2), 0.2, 3), normal_points(3, 450, 2));
  assert_optimal(sample_of(x), sample_of(clusters));
  assert_optimal(weighted(x, weights_of_kind(3, 4, 700)), sample_of(clusters));
  assert_optimal(sample_of(in_tenths(x)), sample_of(in_tenths(clusters)));
  assert_optimal(sample_of(zeros(300, 3)), sample_of(normal_points(5, 300, 3)));
  assert_optimal(sample_of(normal_points(6, 3, 8)), sample_of(normal_points(7, 2000, 8)));
}

TEST(equal_weights_and_sizes_give_a_permutation) {
  assert_int_equal(match(normal_points(1, 300, 3), normal_points(2, 300, 3)).summary.count, 300);
}

TEST(shifting_or_scaling_either_sample_leaves_the_plan_alone) {
  kot_mat x = uniform_points(1, 80, 2);
  kot_mat y = uniform_points(2, 70, 2);
  kot_mat plan = match(x, y).plan;
  assert_all_close(match(affine(x, 1, 1e8), affine(y, 1, -1e8)).plan, plan, 0);
  assert_all_close(match(affine(x, 1e-90, 0), affine(y, 1e90, 0)).plan, plan, 0);
  assert_all_close(match(affine(x, 1e-250, 0), affine(y, 1e-250, 0)).plan, plan, 0);
}

TEST(far_points_do_not_blur_the_matching_of_the_rest) {
  kot_mat x = uniform_points(1, 200, 2);
  kot_mat y = uniform_points(2, 200, 2);
  double cost = match(x, y).summary.cost;
  kot_mat far = constant(1, 2, 1e8);
  assert_relative(match(stacked(far, x), stacked(y, far)).summary.cost, cost * 200 / 201, 1e-12);
  assert_relative(match(stacked(x, affine(x, 1, 1e8)), stacked(y, affine(y, 1, 1e8))).summary.cost,
                  cost, 1e-7);
}

TEST(a_far_point_gets_the_partners_that_lie_most_its_way) {
  kot_mat x = kot_view((double[]){1e8, 0, 0, 0, 0, 1e-9, 0, 2e-9}, 4, 2);
  kot_mat y = uniform_points(1, 8, 2);
  kot_mat plan = match(x, y).plan;
  for (size_t j = 0; j < 8; j++) {
    int farther = 0;
    for (size_t k = 0; k < 8; k++)
      farther += y.data[k] > y.data[j];
    assert_close(AT(plan, 0, j), farther < 2 ? 0.125 : 0, 1e-15);
  }
}

TEST(a_line_too_long_to_sort_in_one_piece_is_matched_in_order) {
  kot_mat x = normal_points(1, 250000, 1);
  assert_close(fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(x), sample_of(shifted(x)), NULL)->w2, 0.5,
               1e-10);
}

TEST(an_early_stop_leaves_a_feasible_plan) {
  kot_sample x = weighted(normal_points(1, 60, 2), weights_of_kind(1, 2, 60));
  kot_sample y = sample_of(normal_points(3, 45, 2));
  double optimum = match_within(x, y, INT_MAX).summary.cost;
  for (int max_iter = 1; max_iter < 150; max_iter *= 2) {
    kot_matching stopped = match_within(x, y, max_iter).summary;
    assert_int_equal(stopped.status, KOT_STATUS_MAX_ITER);
    assert_int_equal(stopped.iterations, max_iter);
    assert_true(stopped.cost > optimum);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(small_problems_with_ties_and_any_weights_are_solved),
      cmocka_unit_test(problems_large_enough_for_a_coarse_start_are_solved),
      cmocka_unit_test(equal_weights_and_sizes_give_a_permutation),
      cmocka_unit_test(shifting_or_scaling_either_sample_leaves_the_plan_alone),
      cmocka_unit_test(far_points_do_not_blur_the_matching_of_the_rest),
      cmocka_unit_test(a_far_point_gets_the_partners_that_lie_most_its_way),
      cmocka_unit_test(a_line_too_long_to_sort_in_one_piece_is_matched_in_order),
      cmocka_unit_test(an_early_stop_leaves_a_feasible_plan),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
