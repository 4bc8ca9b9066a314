#include "helpers.h"

static const kot_fit *entropic(kot_sample x, kot_sample y, double epsilon) {
  kot_options options = kot_default_options();
  options.epsilon = epsilon;
  return fit_with(KOT_ESTIMATOR_ENTROPIC, x, y, &options);
}

static void assert_matches_pot(const char *name, const char *rule) {
  reference_case problem = reference_case_named(name);
  kot_mat answer = read_csv("tests/core/pot/%s-%s.csv", name, rule);
  kot_mat query = problem.query;
  kot_options options = kot_default_options();
  options.tol = 1e-11;
  options.epsilon_rule = strcmp(rule, "sd") == 0 ? KOT_EPSILON_SD : KOT_EPSILON_MEAN;
  options.epsilon = strcmp(rule, "small") == 0 ? AT(answer, 0, 0) : KOT_AUTO;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_ENTROPIC, problem.x, problem.y, &options);
  assert_true(fit->converged);
  assert_relative(fit->settings.epsilon, AT(answer, 0, 0), 1e-11);
  assert_relative(fit->cost, AT(answer, 0, 1), 1e-9);
  kot_mat u = potential_of(fit, query, KOT_SIDE_X); /* fixed only up to a constant */
  assert_all_close(affine(u, 1, AT(answer, 0, 2) - u.data[0]),
                   kot_block(answer, 0, 2, query.rows, 1), 1e-8);
  assert_all_close(map_of(fit, query, KOT_FORWARD), kot_block(answer, 0, 3, query.rows, query.cols),
                   1e-8);
  assert_all_close(map_of(fit, query, KOT_INVERSE),
                   kot_block(answer, 0, 3 + query.cols, query.rows, query.cols), 1e-8);
}

TEST(epsilon_cost_potential_and_maps_match_pot) {
  const char *names[] = {"narrow-1d", "wide-2d", "weighted-matern-3d", "wide-5d"};
  const char *rules[] = {"mean", "sd", "small"};
  for (size_t k = 0; k < COUNT(names) * COUNT(rules); k++)
    assert_matches_pot(names[k / COUNT(rules)], rules[k % COUNT(rules)]);
}

TEST(the_map_is_the_identity_less_the_gradient_of_the_potential) {
  const kot_fit *fit = entropic(sample_of(normal_points(1, 30, 2)),
                                sample_of(affine(normal_points(2, 40, 2), 2, 3)), 0.5);
  const double step = 1e-5;
  kot_mat points = normal_points(3, 6, 2);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat expected = affine(points, 1, 0);
    for (size_t k = 0; k < 2 * points.cols; k++) {
      double sign = k % 2 ? 1 : -1;
      kot_mat moved = affine(points, 1, 0);
      kot_add(sign * step, constant(6, 1, 1), kot_block(moved, 0, k / 2, 6, 1));
      kot_add(-sign / (2 * step), potential_of(fit, moved, side),
              kot_block(expected, 0, k / 2, 6, 1));
    }
    assert_all_close(map_of(fit, points, side == KOT_SIDE_X ? KOT_FORWARD : KOT_INVERSE), expected,
                     1e-7);
  }
}

TEST(the_slack_gives_a_plan_whose_rows_have_their_weights) {
  kot_mat x = normal_points(1, 20, 2);
  kot_mat y = affine(normal_points(2, 25, 2), 2, 3);
  const kot_fit *fit = entropic(sample_of(x), sample_of(y), 0.7);
  for (size_t i = 0; i < x.rows; i++) {
    kot_mat slack = slack_of(fit, kot_block(x, i, 0, 1, 2), y);
    double total = 0;
    for (size_t j = 0; j < y.rows; j++)
      total += exp(-2 * slack.data[j] / 0.7) / (double)y.rows;
    assert_close(total, 1, 1e-6);
  }
}

static kot_mat exponentials(kot_mat points, double rate) {
  for (size_t k = 0; k < points.rows * points.cols; k++)
    points.data[k] = exp(rate * points.data[k]);
  return points;
}

/* The exact plan has a mutual information of at most log(rows), so the entropic plan costs at most
 * epsilon log(rows) more on the scale of C. */
TEST(a_small_epsilon_converges_to_the_exact_cost) {
  kot_sample x = sample_of(normal_points(1, 70, 2));
  const kot_sample targets[] = {
      x, sample_of(normal_points(2, 70, 2)),
      sample_of(stacked(normal_points(3, 20, 2), affine(normal_points(4, 33, 2), 0.1, 9))),
      sample_of(exponentials(normal_points(5, 90, 2), 2)),
      weighted(normal_points(6, 50, 2), exponentials(uniform_points(7, 50, 1), -40))};
  for (size_t k = 0; k < COUNT(targets); k++) {
    double exact = fit_with(KOT_ESTIMATOR_PLUGIN, x, targets[k], NULL)->cost;
    for (int power = 1; power <= 5; power += 2) {
      double epsilon = pow(10, -power);
      const kot_fit *fit = entropic(x, targets[k], epsilon);
      assert_true(fit->converged);
      assert_at_most(fit->iterations, 200);
      assert_at_most(exact - fit->cost, 1e-6 * (1 + exact));
      assert_at_most(fit->cost - exact, epsilon * log(70) / 2 + 1e-6 * (1 + exact));
    }
  }
}

TEST(weights_over_hundreds_of_decades_converge_near_the_exact_cost) {
  for (int seed = 0; seed < 20; seed++) {
    kot_mat weights = exponentials(uniform_points(seed, 30, 1), -700);
    weights.data[0] = 1;
    weights.data[1] = 1e-5;
    kot_sample x = weighted(exponentials(normal_points(seed + 100, 30, 2), 2), weights);
    kot_sample y = sample_of(normal_points(seed + 200, 40, 2));
    const kot_fit *fit = entropic(x, y, 1e-3);
    assert_true(fit->converged);
    assert_close(fit->cost, fit_with(KOT_ESTIMATOR_PLUGIN, x, y, NULL)->cost, 1e-6);
  }
}

TEST(a_huge_epsilon_maps_every_point_to_the_mean) {
  kot_mat y = kot_view((double[]){1, 2, 6}, 3, 1);
  const kot_fit *fit = entropic(sample_of(normal_points(1, 5, 1)), sample_of(y), 1e300);
  assert_true(fit->converged);
  assert_all_close(map_of(fit, y, KOT_FORWARD), constant(3, 1, 3), 1e-12);
}

TEST(an_epsilon_below_rounding_is_not_called_converged) {
  kot_mat x = normal_points(1, 12, 2);
  const kot_fit *fit = entropic(sample_of(x), sample_of(normal_points(2, 7, 2)), 1e-300);
  assert_false(fit->converged);
  assert_contains(warning_of(fit, "not_converged"), "`epsilon`");
  assert_finite(map_of(fit, x, KOT_FORWARD));
}

TEST(moving_one_sample_far_away_moves_the_map_with_it) {
  kot_mat x = normal_points(1, 30, 2);
  kot_mat y = normal_points(2, 25, 2);
  kot_mat near = map_of(entropic(sample_of(x), sample_of(y), 0.1), x, KOT_FORWARD);
  kot_mat far = map_of(entropic(sample_of(x), sample_of(affine(y, 1, 1e8)), 0.1), x, KOT_FORWARD);
  assert_all_close(affine(far, 1, -1e8), near, 1e-5);
}

static kot_options rival_options(kot_epsilon_rule rule, double epsilon, int debias) {
  kot_options options = kot_default_options();
  options.epsilon_rule = rule;
  options.epsilon = epsilon;
  options.debias = debias;
  return options;
}

static const kot_fit *rival(kot_mat x, kot_mat y, kot_options options) {
  return fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(x), sample_of(y), &options);
}

/* The entropic cost with its entropy: the mean of the potentials. */
static double dual_value(const kot_fit *fit) {
  kot_mat u = potential_of(fit, kot_borrow(fit->x.points), KOT_SIDE_X);
  kot_mat v = potential_of(fit, kot_borrow(fit->y.points), KOT_SIDE_Y);
  return kot_dot(u.rows, u.data, fit->x.weights.data) +
         kot_dot(v.rows, v.data, fit->y.weights.data);
}

TEST(the_debiased_map_and_cost_are_those_of_three_plain_fits) {
  kot_mat points[] = {normal_points(1, 30, 2), affine(uniform_points(2, 25, 2), 2, 3)};
  kot_mat query = uniform_points(3, 10, 2);
  const kot_fit *fit = rival(points[0], points[1], rival_options(KOT_EPSILON_MEAN, 0.8, 1));
  const kot_fit *across = entropic(sample_of(points[0]), sample_of(points[1]), 0.8);
  double divergence = dual_value(across);
  for (kot_direction way = KOT_FORWARD; way <= KOT_INVERSE; way++) {
    const kot_fit *self = entropic(sample_of(points[way]), sample_of(points[way]), 0.8);
    kot_mat expected = map_of(across, query, way);
    kot_add(1, query, expected);
    kot_add(-1, map_of(self, query, KOT_FORWARD), expected);
    assert_all_close(map_of(fit, query, way), expected, 1e-6);
    divergence -= dual_value(self) / 2;
  }
  assert_true(fit->converged);
  assert_relative(fit->cost, divergence, 1e-8);
  assert_relative(dual_value(fit), divergence, 1e-8);
}

static kot_mat stretched(kot_mat points) {
  return affine(points, 1.5, 4);
}

static kot_mat torn(kot_mat points) {
  kot_mat images = affine(points, 1, 0);
  for (size_t k = 0; k < points.rows * points.cols; k++)
    images.data[k] += copysign(2, points.data[k]);
  return images;
}

/* Summed over a few draws. */
static double map_error(kot_mat (*truth)(kot_mat), size_t d, kot_options options) {
  kot_mat query = normal_points(1, 300, d);
  options.tol = 1e-3;
  double total = 0;
  for (int seed = 2; seed < 10; seed += 2) {
    const kot_fit *fit =
        rival(normal_points(seed, 150, d), truth(normal_points(seed + 1, 150, d)), options);
    kot_mat errors = map_of(fit, query, KOT_FORWARD);
    kot_add(-1, truth(query), errors);
    total += kot_inner(errors, errors);
  }
  return total;
}

/* Across a tear, much of the error is chance in where the samples' halves meet. */
TEST(the_held_out_epsilon_is_nearly_the_best_for_the_true_map) {
  for (int k = 0; k < 3; k++) {
    kot_mat (*truth)(kot_mat) = k % 2 ? torn : stretched;
    size_t d = k % 2 ? 3 : 6;
    double best = INFINITY;
    for (int power = -3; power <= 4; power++)
      best =
          fmin(best, map_error(truth, d, rival_options(KOT_EPSILON_MEAN, ldexp(1, power), k / 2)));
    assert_at_most(map_error(truth, d, rival_options(KOT_EPSILON_HELD_OUT, KOT_AUTO, k / 2)),
                   (k % 2 ? 1.3 : 1.15) * best);
  }
}

TEST(an_epsilon_chosen_on_a_subsample_is_scaled_to_the_whole) {
  kot_options options = rival_options(KOT_EPSILON_HELD_OUT, KOT_AUTO, 1);
  double whole = map_error(stretched, 6, options);
  options.control.search_size = 30;
  assert_at_most(map_error(stretched, 6, options), 1.2 * whole);
}

TEST(copies_and_extra_columns_leave_the_held_out_epsilon_alone) {
  kot_mat x = normal_points(1, 20, 3);
  kot_mat y = torn(normal_points(2, 20, 3));
  kot_options options = rival_options(KOT_EPSILON_HELD_OUT, KOT_AUTO, 0);
  double epsilon = rival(x, y, options)->settings.epsilon;
  assert_relative(rival(stacked(x, x), stacked(y, y), options)->settings.epsilon, epsilon, 1e-6);
  assert_relative(rival(padded(x, 50), padded(y, 50), options)->settings.epsilon,
                  rival(padded(x, 500), padded(y, 500), options)->settings.epsilon, 1e-6);
  options.epsilon_rule = KOT_EPSILON_SD;
  assert_relative(rival(padded(x, 50), padded(y, 50), options)->settings.epsilon,
                  rival(x, y, options)->settings.epsilon, 1e-12);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(epsilon_cost_potential_and_maps_match_pot),
      cmocka_unit_test(the_map_is_the_identity_less_the_gradient_of_the_potential),
      cmocka_unit_test(the_slack_gives_a_plan_whose_rows_have_their_weights),
      cmocka_unit_test(a_small_epsilon_converges_to_the_exact_cost),
      cmocka_unit_test(weights_over_hundreds_of_decades_converge_near_the_exact_cost),
      cmocka_unit_test(a_huge_epsilon_maps_every_point_to_the_mean),
      cmocka_unit_test(an_epsilon_below_rounding_is_not_called_converged),
      cmocka_unit_test(moving_one_sample_far_away_moves_the_map_with_it),
      cmocka_unit_test(the_debiased_map_and_cost_are_those_of_three_plain_fits),
      cmocka_unit_test(the_held_out_epsilon_is_nearly_the_best_for_the_true_map),
      cmocka_unit_test(an_epsilon_chosen_on_a_subsample_is_scaled_to_the_whole),
      cmocka_unit_test(copies_and_extra_columns_leave_the_held_out_epsilon_alone),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
