#include "known_maps.h"

#include "estimators/pilot/conjugate.h"
#include "estimators/pilot/constants.h"
#include "estimators/pilot/summary.h"
#include "support/blas.h"

static kot_summary summary_of(kot_ctx *ctx, kot_mat x, kot_mat y) {
  kot_options settings = kot_default_options();
  kot_summary summary;
  assert_ok(kot_summarise(ctx, (kot_cloud[]){cloud_of(sample_of(x)), cloud_of(sample_of(y))},
                          &settings, &summary));
  return summary;
}

TEST(the_search_for_directions_finds_a_tear_and_bent_axes_and_nothing_in_noise) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat x = normal_points(1, 250, 5);
  kot_mat other = normal_points(2, 250, 5);
  kot_findings tear = summary_of(&ctx, x, torn(other)).findings;
  assert_int_equal(tear.axes, 0);
  assert_in_range(tear.directions.cols, 1, 2); /* chance may add one */
  assert_at_most(0.98, fabs(kot_sum(5, tear.directions.data)) / sqrt(5));
  assert_int_equal(summary_of(&ctx, x, kinked(other)).findings.axes, 5);
  assert_int_equal(summary_of(&ctx, x, affine(other, 2, 1)).findings.directions.cols, 0);
  kot_close(&ctx, KOT_OK);
}

/* A space with a term of every view. */
static kot_space mixed_space(kot_ctx *ctx, kot_mat pool) {
  double directions[] = {0, 1, 0, 0.6, 0, 0.8};
  kot_space space;
  assert_ok(kot_build_space(ctx, pool, (kot_findings){kot_view(directions, 3, 2), 1},
                            (kot_radial){KOT_PROFILE_MATERN52, 2, 1}, MOST_SEARCHED_COLUMNS,
                            &space));
  for (size_t t = 0; t < space.count; t++) /* they must outlive this call */
    space.terms[t].directions = affine(space.terms[t].directions, 1, 0);
  assert_int_equal(space.count, 5);
  return space;
}

TEST(the_dirichlet_matrix_gives_a_functions_mean_squared_gradient_before_and_after_weighing) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat points = normal_points(1, 40, 3);
  kot_cloud cloud = cloud_of(weighted(points, uniform_points(2, 40, 1)));
  kot_space space = mixed_space(&ctx, points);
  kot_mat dirichlet = zeros(space.features, space.features);
  kot_slope_moments moments = {dirichlet, zeros(space.features, 6)};
  assert_ok(kot_add_slope_moments(&ctx, &space, cloud, 1, moments));
  for (int weighed = 0; weighed < 2; weighed++) {
    kot_mat theta = normal_points(3, space.features, 1);
    kot_function f;
    kot_mat gradients = zeros(40, 3);
    assert_ok(kot_new_function(&ctx, &space, &f));
    kot_set_function(&space, theta.data, f);
    assert_ok(kot_function_at(&ctx, f, points, NULL, &gradients));
    double expected = 0;
    for (size_t i = 0; i < 40; i++)
      expected += cloud.weights[i] * kot_row_distance2(gradients, i, zeros(1, 3), 0);
    kot_mat product = zeros(space.features, 1);
    kot_gemv(1, dirichlet, KOT_PLAIN, theta.data, 0, product.data);
    assert_relative(kot_inner(theta, product), expected, 1e-8);
    kot_weigh_space(&space, (const double[KOT_FAMILIES]){2, 0, 5, 0.1}, &dirichlet);
  }
  kot_close(&ctx, KOT_OK);
}

TEST(the_rates_match_finite_differences_of_the_mean_features) {
  const double step = 1e-4;
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat points = normal_points(1, 40, 3);
  kot_cloud cloud = cloud_of(weighted(points, uniform_points(2, 40, 1)));
  kot_space space = mixed_space(&ctx, points);
  kot_slope_moments moments = {zeros(space.features, space.features), zeros(space.features, 6)};
  assert_ok(kot_add_slope_moments(&ctx, &space, cloud, 1, moments));
  kot_mat expected = zeros(space.features, 6);
  double *mean = zeros(space.features, 1).data;
  for (size_t k = 0; k < 6; k++)
    for (int sign = -1; sign <= 1; sign += 2) {
      kot_cloud moved = {affine(points, 1, 0), cloud.weights, 0};
      for (size_t i = 0; i < 40; i++)
        AT(moved.points, i, k % 3) += sign * step * (k < 3 ? 1 : AT(points, i, k % 3));
      assert_ok(kot_mean_features(&ctx, &space, moved, mean));
      kot_axpy(space.features, sign / (2 * step), mean, kot_column(expected, k));
    }
  assert_all_close(moments.rates, expected, 1e-6);
  kot_close(&ctx, KOT_OK);
}

TEST(the_c_transform_matches_a_search_on_a_fine_grid_where_it_has_two_minima) {
  double centre = 0;
  double height = -0.9; /* u'' = 3.6 at the centre */
  kot_term term = {.view = KOT_VIEW_WHOLE,
                   .kernel = {KOT_PROFILE_GAUSSIAN, 0.5, 1},
                   .centres = kot_view(&centre, 1, 1)};
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat y = normal_points(1, 20, 1);
  kot_mat preimages = affine(y, -1, 0); /* on the wrong side */
  kot_mat values = zeros(20, 1);
  assert_ok(kot_conjugate(&ctx, (kot_function){&term, 1, &height}, y, normal_points(2, 50, 1), 10,
                          preimages, values.data));
  for (size_t i = 0; i < 20; i++) {
    double least = INFINITY;
    for (int k = -4000; k <= 4000; k++)
      least = fmin(least, kot_square(k / 1e3 - y.data[i]) / 2 - height * exp(-2e-6 * k * k));
    assert_close(values.data[i], least, 1e-5);
  }
  kot_close(&ctx, KOT_OK);
}

TEST(a_fitted_pilot_sends_its_preimages_to_y) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_summary summary =
      summary_of(&ctx, normal_points(1, 120, 2), kinked(normal_points(2, 120, 2)));
  kot_whitening frame;
  kot_pilot pilot;
  assert_ok(kot_gaussian_whitening(&ctx, &summary.moments, &frame));
  assert_ok(kot_prepare_pilot(&ctx, &summary, &frame,
                              (kot_radial){KOT_PROFILE_MATERN52, PILOT_BANDWIDTH, 1},
                              KOT_FULL_PILOT, &pilot));
  assert_ok(kot_pilot_fit(&ctx, &pilot, PILOT_LAMBDA2));
  kot_mat moves = zeros(120, 2);
  assert_ok(kot_function_at(&ctx, pilot.u, pilot.preimages, NULL, &moves));
  kot_mat misses = affine(pilot.preimages, 1, 0);
  kot_add(-1, moves, misses);
  kot_add(-1, pilot.clouds[KOT_SIDE_Y].points, misses);
  assert_at_most(5, kot_inner(moves, moves));
  assert_at_most(kot_inner(misses, misses), 1e-3 * kot_inner(moves, moves));
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_search_for_directions_finds_a_tear_and_bent_axes_and_nothing_in_noise),
      cmocka_unit_test(
          the_dirichlet_matrix_gives_a_functions_mean_squared_gradient_before_and_after_weighing),
      cmocka_unit_test(the_rates_match_finite_differences_of_the_mean_features),
      cmocka_unit_test(the_c_transform_matches_a_search_on_a_fine_grid_where_it_has_two_minima),
      cmocka_unit_test(a_fitted_pilot_sends_its_preimages_to_y),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
