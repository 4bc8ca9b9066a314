#include "known_maps.h"

static kot_mat map_by_differences(const kot_fit *fit, kot_mat points, kot_side side) {
  const double h = 1e-4;
  kot_mat images = affine(points, 1, 0);
  for (size_t c = 0; c < points.cols; c++)
    for (int sign = -1; sign <= 1; sign += 2) {
      kot_mat moved = affine(points, 1, 0);
      kot_add(sign * h, constant(points.rows, 1, 1), kot_block(moved, 0, c, points.rows, 1));
      kot_add(-sign / (2 * h), potential_of(fit, moved, side),
              kot_block(images, 0, c, points.rows, 1));
    }
  return images;
}

static kot_options fixed_options(int variant) {
  kot_options options = quick_options();
  options.kernel = KOT_KERNEL_MATERN52;
  options.bandwidth = 3;
  options.n_fill = 60;
  options.shrinkage = 0.4;
  options.structure = variant == 0 ? KOT_STRUCTURE_LEARNED : KOT_STRUCTURE_ISOTROPIC;
  options.precondition = variant == 2 ? KOT_PRECONDITION_NONE : KOT_PRECONDITION_GAUSSIAN;
  return options;
}

TEST(both_maps_are_the_identity_less_a_potentials_gradient_and_the_cost_is_their_mean) {
  kot_mat x = normal_points(1, 150, 3);
  kot_mat y = affine(hollowed(torn(kinked(normal_points(2, 140, 3)))), 2, 5);
  kot_mat fresh = normal_points(3, 6, 3);
  for (int variant = 0; variant < 3; variant++) {
    kot_options options = fixed_options(variant);
    const kot_fit *fit = solved(sample_of(x), sample_of(y), &options);
    assert_true(variant > 0 || fit->model.pieces.rows > 20);
    assert_all_close(map_of(fit, fresh, KOT_FORWARD), map_by_differences(fit, fresh, KOT_SIDE_X),
                     1e-5);
    kot_mat near_y = affine(fresh, 2, 5);
    assert_all_close(map_of(fit, near_y, KOT_INVERSE), map_by_differences(fit, near_y, KOT_SIDE_Y),
                     1e-5);
    double mean = kot_sum(150, potential_of(fit, x, KOT_SIDE_X).data) / 150 +
                  kot_sum(140, potential_of(fit, y, KOT_SIDE_Y).data) / 140;
    assert_relative(fit->cost_in_sample, mean, 1e-8);
    kot_mat slack = slack_of(fit, kot_borrow(fit->model.fill_x), kot_borrow(fit->model.fill_y));
    assert_at_most(-kot_column_range(slack, 0).low, 1e-5);
  }
}

TEST(the_inverse_map_undoes_the_map) {
  kot_options options = fixed_options(0);
  const kot_fit *fit = solved(sample_of(normal_points(1, 200, 2)),
                              sample_of(kinked(normal_points(2, 200, 2))), &options);
  kot_mat fresh = normal_points(3, 100, 2);
  kot_mat back = map_of(fit, map_of(fit, fresh, KOT_FORWARD), KOT_INVERSE);
  kot_add(-1, fresh, back);
  assert_at_most(kot_inner(back, back), 1e-10 * kot_inner(fresh, fresh));
}

TEST(interpolation_moves_along_straight_lines) {
  kot_options options = fixed_options(0);
  kot_mat x = normal_points(1, 30, 2);
  const kot_fit *fit = solved(sample_of(x), sample_of(kinked(normal_points(2, 30, 2))), &options);
  for (int quarters = 0; quarters < 4; quarters++) {
    kot_mat expected = affine(x, 1 - quarters / 4.0, 0);
    kot_add(quarters / 4.0, map_of(fit, x, KOT_FORWARD), expected);
    kot_mat actual = constant(30, 2, NAN);
    assert_ok(
        kot_map(fit, matrix_of(x), KOT_FORWARD, quarters / 4.0, NULL, actual.data, NULL, NULL));
    assert_all_close(actual, expected, 1e-14);
  }
}

TEST(a_cost_that_rests_on_negative_slack_is_called_uninformative) {
  reference_case problem =
      reference_case_named("wide-5d"); /* 2.0, where the exact plan costs 0.4 */
  kot_options options = reference_options(&problem);
  const kot_fit *fit = solved(problem.x, problem.y, &options);
  assert_false(fit->diagnostics.informative);
  assert_at_most(0.7, fit->diagnostics.negative_slack);
  assert_contains(warning_of(fit, "uninformative"), "`n_fill`");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(
          both_maps_are_the_identity_less_a_potentials_gradient_and_the_cost_is_their_mean),
      cmocka_unit_test(the_inverse_map_undoes_the_map),
      cmocka_unit_test(interpolation_moves_along_straight_lines),
      cmocka_unit_test(a_cost_that_rests_on_negative_slack_is_called_uninformative),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
