/* The default map at full size: each part of it has a problem that needs it. */
#include "known_maps.h"

#include "support/blas.h"

/* The default, but for the given part. */
static double error_without(double *weight, kot_options *options, kot_mat x, kot_mat y,
                            kot_mat (*truth)(kot_mat)) {
  *options = kot_default_options();
  *weight = 0;
  return map_error(solved(sample_of(x), sample_of(y), options), truth);
}

static double best_entropic_error(kot_mat x, kot_mat y, kot_mat (*truth)(kot_mat)) {
  kot_options options = kot_default_options();
  options.tol = 1e-3;
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(x), sample_of(y), &options);
  double least = map_error(fit, truth);
  for (int halving = 0; halving < 3; halving++) {
    options.epsilon = fit->settings.epsilon / 2;
    fit = fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(x), sample_of(y), &options);
    least = fmin(least, map_error(fit, truth));
  }
  return least;
}

/* Each point joins the nearest of eight populations of unequal size. */
static kot_mat scattered(kot_mat points) {
  kot_mat modes = affine(normal_points(77, 8, points.cols), 1.5, 0);
  kot_mat images = affine(points, 0.3, 0);
  kot_mat scores = zeros(points.rows, 8);
  kot_gemm(1, points, KOT_PLAIN, modes, KOT_TRANSPOSED, 0, scores);
  for (size_t i = 0; i < points.rows; i++) {
    size_t best = 0;
    for (size_t k = 1; k < 8; k++)
      best = AT(scores, i, k) > AT(scores, i, best) ? k : best;
    kot_add(1, kot_block(modes, best, 0, 1, points.cols), kot_block(images, i, 0, 1, points.cols));
  }
  return images;
}

/* Tears along as many slanted directions as there are columns. */
static kot_mat shredded(kot_mat points) {
  kot_mat axes = kot_orthonormalise(normal_points(78, points.cols, points.cols));
  kot_mat along = zeros(points.rows, points.cols);
  kot_mat images = affine(points, 0.3, 0);
  kot_gemm(1, points, KOT_PLAIN, axes, KOT_PLAIN, 0, along);
  for (size_t k = 0; k < along.rows * along.cols; k++)
    along.data[k] = tanh(4 * along.data[k]);
  kot_gemm(1, along, KOT_PLAIN, axes, KOT_TRANSPOSED, 1, images);
  return images;
}

TEST(many_populations_need_the_groups_and_beat_a_tuned_entropic_map) {
  kot_mat x = normal_points(1, 600, 20);
  kot_mat y = scattered(normal_points(2, 600, 20));
  kot_options options;
  double error = map_error(solved(sample_of(x), sample_of(y), NULL), scattered);
  assert_at_most(error, 0.95 * best_entropic_error(x, y, scattered));
  assert_at_most(error, 0.95 * error_without(&options.blend.groups, &options, x, y, scattered));
}

TEST(the_atoms_split_populations_in_the_plane_that_the_smooth_part_cannot) {
  kot_mat x = normal_points(1, 200, 2);
  kot_mat y = scattered(normal_points(2, 200, 2));
  kot_options options = kot_default_options();
  options.blend.groups = options.blend.ridges = 0;
  double error = map_error(solved(sample_of(x), sample_of(y), &options), scattered);
  options.blend.atoms = 0;
  assert_at_most(error, 0.8 * map_error(solved(sample_of(x), sample_of(y), &options), scattered));
}

TEST(many_slanted_tears_need_the_ridges) {
  kot_mat x = normal_points(1, 600, 9);
  kot_mat y = shredded(normal_points(2, 600, 9));
  kot_options options;
  double error = map_error(solved(sample_of(x), sample_of(y), NULL), shredded);
  assert_at_most(error, 0.9 * error_without(&options.blend.ridges, &options, x, y, shredded));
}

TEST(more_tears_than_the_smooth_part_has_directions_are_found_from_few_points) {
  const kot_fit *fit = solved(sample_of(normal_points(1, 700, 14)),
                              sample_of(shredded(normal_points(2, 700, 14))), NULL);
  assert_at_most(map_error(fit, shredded), 0.06 * 14);
}

TEST(clustered_samples_have_no_use_for_the_smooth_part) {
  const kot_fit *fit = solved(sample_of(normal_points(1, 600, 12)),
                              sample_of(scattered(normal_points(2, 600, 12))), NULL);
  assert_int_equal(fit->tuning.smooth.length, 2); /* the affine part, and the best stack */
  assert_close(fit->settings.blend.smooth, 0, 0);
}

TEST(the_noise_that_a_fit_learns_is_taken_off_its_cost) {
  double costs[2] = {0, 0};
  for (int seed = 1; seed <= 4; seed++) {
    const kot_fit *fit = solved(sample_of(normal_points(2 * seed, 60, 20)),
                                sample_of(normal_points(2 * seed + 1, 60, 20)), NULL);
    costs[0] += fit->cost / 4;
    costs[1] += fit->cost_in_sample / 4;
  }
  assert_at_most(0.25, costs[1]); /* the means alone give 20 / 60 */
  assert_close(costs[0], 0, 0.1);
}

TEST(bent_axes_need_the_smooth_part) {
  kot_mat x = normal_points(1, 150, 10);
  kot_mat y = kinked(normal_points(2, 150, 10));
  kot_options options;
  double error = map_error(solved(sample_of(x), sample_of(y), NULL), kinked);
  assert_at_most(error, 0.6 * error_without(&options.blend.smooth, &options, x, y, kinked));
}

TEST(an_affine_change_gets_the_affine_part_alone) {
  const kot_fit *fit = solved(sample_of(normal_points(1, 200, 6)),
                              sample_of(affine(normal_points(2, 200, 6), 2, 1)), NULL);
  assert_close(fit->settings.blend.affine, 1, 0);
}

TEST(with_no_time_nothing_is_trained_and_the_map_is_affine) {
  kot_options options = kot_default_options();
  options.max_time = 1e-9;
  options.blend = (kot_blend){0, 0.5, 0, 0.5, 0, 0};
  options.lower = (kot_vector){(double[]){-INFINITY}, 1};
  const kot_fit *fit =
      solved(sample_of(normal_points(1, 300, 2)), sample_of(folded_points(2, 300, 2)), &options);
  assert_int_equal(fit->status, KOT_STATUS_MAX_TIME);
  kot_mat images = map_of(fit, kot_view((double[]){-0.3, 0, 0.3, 0, 0.1, 0.2}, 3, 2), KOT_FORWARD);
  assert_close(images.data[0] + images.data[2], 2 * images.data[1], 1e-9);
}

TEST(a_bend_in_a_hundred_columns_is_learned_along_the_leading_axes) {
  kot_mat x = normal_points(1, 300, 100);
  kot_mat y = normal_points(2, 300, 100);
  for (size_t i = 0; i < 300; i++) {
    AT(x, i, 99) *= 4;
    AT(y, i, 99) = AT(y, i, 99) / 2 + copysign(5, AT(y, i, 99));
  }
  kot_options options = kot_default_options();
  options.blend = (kot_blend){0, 0, 0, 1, 0, 0};
  options.sharpen = 0;
  const kot_fit *fit = solved(sample_of(x), sample_of(y), &options);
  kot_mat points = zeros(2, 100);
  AT(points, 0, 99) = -2;
  AT(points, 1, 99) = 2;
  kot_mat images = map_of(fit, points, KOT_FORWARD);
  assert_close(AT(images, 1, 99) - AT(images, 0, 99), 10.5, 2); /* an affine map gives 5.4 */
  assert_all_close(map_of(fit, images, KOT_INVERSE), points, 1e-4);
}

TEST(the_map_never_reverses_order_and_no_pair_has_negative_slack) {
  kot_mat x = normal_points(1, 200, 3);
  const kot_fit *fit =
      solved(sample_of(x), sample_of(scattered(kinked(normal_points(2, 200, 3)))), NULL);
  assert_true(fit->settings.blend.affine + fit->settings.blend.smooth < 1);
  kot_mat points = affine(normal_points(3, 500, 3), 2, 0);
  kot_mat steps = affine(normal_points(4, 500, 3), 0.01, 0);
  kot_mat images = map_of(fit, points, KOT_FORWARD);
  assert_all_close(map_of(fit, images, KOT_INVERSE), points, 1e-5);
  assert_all_close(slack_of(fit, points, images), zeros(500, 1), 1e-9);
  kot_add(1, steps, points);
  assert_at_most(0, kot_column_range(slack_of(fit, points, images), 0).low);
  kot_add(-1, map_of(fit, points, KOT_FORWARD), images);
  for (size_t i = 0; i < 500; i++)
    assert_at_most(kot_inner(kot_block(images, i, 0, 1, 3), kot_block(steps, i, 0, 1, 3)), 0);
}

TEST(the_cost_of_a_map_with_long_tails_converges_between_its_bounds) {
  const double truth = 0.285; /* 3 E(sinh(0.8 z) - z)^2 */
  kot_mat z = normal_points(2, 2000, 6);
  kot_mat y = zeros(2000, 6);
  for (size_t k = 0; k < z.rows * z.cols; k++)
    z.data[k] = sinh(0.8 * z.data[k]);
  kot_gemm(1, z, KOT_PLAIN, kot_orthonormalise(normal_points(3, 6, 6)), KOT_PLAIN, 0, y);
  kot_sample x = sample_of(normal_points(1, 2000, 6));
  const kot_fit *fit = solved(x, sample_of(y), NULL);
  assert_relative(fit->cost, truth, 0.25);
  assert_true(truth / 3 < fit->cost_lower && fit->cost_lower < truth);
  double exact = fit_with(KOT_ESTIMATOR_PLUGIN, x, sample_of(y), NULL)->cost;
  assert_true(exact < fit->cost_upper && fit->cost_upper < 1.4 * exact);
}

TEST(weights_steer_the_trained_parts) {
  kot_mat y = normal_points(2, 600, 1);
  kot_mat weights = constant(600, 1, 1);
  kot_mat tilted = stacked(affine(kot_block(y, 0, 0, 590, 1), 0.3, -3),
                           affine(kot_block(y, 590, 0, 10, 1), 0.3, 3));
  kot_set(kot_block(weights, 590, 0, 10, 1), 59); /* half of the mass */
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.groups = 1};
  const kot_fit *fit =
      solved(sample_of(normal_points(1, 600, 1)), weighted(tilted, weights), &options);
  kot_mat images = map_of(fit, kot_view((double[]){-0.3, 0.3}, 2, 1), KOT_FORWARD);
  assert_true(images.data[0] < -1.5 && images.data[1] > 1.5);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(many_populations_need_the_groups_and_beat_a_tuned_entropic_map),
      cmocka_unit_test(the_atoms_split_populations_in_the_plane_that_the_smooth_part_cannot),
      cmocka_unit_test(many_slanted_tears_need_the_ridges),
      cmocka_unit_test(more_tears_than_the_smooth_part_has_directions_are_found_from_few_points),
      cmocka_unit_test(clustered_samples_have_no_use_for_the_smooth_part),
      cmocka_unit_test(the_noise_that_a_fit_learns_is_taken_off_its_cost),
      cmocka_unit_test(bent_axes_need_the_smooth_part),
      cmocka_unit_test(an_affine_change_gets_the_affine_part_alone),
      cmocka_unit_test(with_no_time_nothing_is_trained_and_the_map_is_affine),
      cmocka_unit_test(a_bend_in_a_hundred_columns_is_learned_along_the_leading_axes),
      cmocka_unit_test(the_map_never_reverses_order_and_no_pair_has_negative_slack),
      cmocka_unit_test(the_cost_of_a_map_with_long_tails_converges_between_its_bounds),
      cmocka_unit_test(weights_steer_the_trained_parts),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
