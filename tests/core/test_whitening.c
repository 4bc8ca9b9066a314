/* Columns and rows on which a Gaussian map goes wrong, and very many columns. */
#include "helpers.h"
#include "known_maps.h"

#include "support/blas.h"

/* The affine map's is 1.5. */
static const double CLEAVED_ERROR = 0.6;

static double cleaved_error(const kot_fit *fit, size_t cols) {
  kot_mat fresh = padded(normal_points(9, 1000, cols), fit->x.points.cols);
  return mean_squared_gap(map_of(fit, fresh, KOT_FORWARD), cleaved(fresh));
}

TEST(a_nearly_empty_column_is_tempered_and_leaves_the_rest_of_the_map) {
  kot_mat x = padded(normal_points(1, 400, 2), 3);
  kot_mat y = padded(cleaved(normal_points(2, 400, 2)), 3);
  AT(x, 7, 2) = 1;
  kot_set(kot_block(y, 0, 2, 5, 1), 1);
  kot_options options = kot_default_options();
  options.shrinkage = 0;
  const kot_fit *fit = solved(sample_of(x), sample_of(y), &options);
  assert_true(fit->diagnostics.tempering > 0);
  assert_at_most(cleaved_error(fit, 2), CLEAVED_ERROR);
  assert_close(fit->cost, 1.128, 0.3);
}

TEST(one_far_row_does_not_decide_the_choice) {
  kot_mat x = stacked(normal_points(1, 400, 3), kot_view((double[]){0, 25, 0}, 1, 3));
  const kot_fit *fit = solved(sample_of(x), sample_of(cleaved(normal_points(2, 400, 3))), NULL);
  assert_at_most(cleaved_error(fit, 3), CLEAVED_ERROR);
}

static kot_mat in_units(kot_mat points, const double *units) {
  kot_scale_columns(points, units, points);
  return points;
}

TEST(a_column_that_is_thin_in_the_source_alone_is_stretched_in_full) {
  const double thin[] = {1, 1e-3, 1};
  const kot_fit *fit = solved(sample_of(in_units(normal_points(1, 500, 3), thin)),
                              sample_of(cleaved(normal_points(2, 500, 3))), NULL);
  kot_mat images = map_of(fit, in_units(normal_points(3, 1000, 3), thin), KOT_FORWARD);
  assert_close(column_spread(images, 1), 1, 0.15);
}

TEST(columns_that_are_thin_in_both_samples_keep_their_spread) {
  const double units[] = {100, 3, 1e-3};
  const kot_fit *fit = solved(sample_of(in_units(normal_points(1, 600, 3), units)),
                              sample_of(in_units(cleaved(normal_points(2, 600, 3)), units)), NULL);
  kot_mat images = map_of(fit, in_units(normal_points(3, 1000, 3), units), KOT_FORWARD);
  for (size_t c = 1; c < 3; c++)
    assert_relative(column_spread(images, c), units[c], 0.15);
}

/* One wide direction, slanted across all the columns, among many narrow ones. */
static kot_mat slanted(kot_mat points) {
  size_t d = points.cols;
  kot_mat narrow = affine(points, 0.1, 0);
  kot_mat mirror = constant(d, d, -2 / (double)d);
  kot_mat turned = zeros(points.rows, d);
  kot_copy_vector(points.rows, points.data, narrow.data);
  kot_add_diagonal(mirror, 1);
  kot_gemm(1, narrow, KOT_PLAIN, mirror, KOT_PLAIN, 0, turned);
  return turned;
}

TEST(a_trained_part_finds_a_tear_in_the_leading_components_of_many_columns) {
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.groups = 1};
  options.control.folds = 2;
  const kot_fit *fit = solved(sample_of(slanted(normal_points(1, 160, 300))),
                              sample_of(slanted(cleaved(normal_points(2, 160, 300)))), &options);
  assert_true(fit->model.components.cols > 0);
  kot_mat images = map_of(fit, slanted(normal_points(3, 200, 300)), KOT_FORWARD);
  double inside = 0;
  for (size_t i = 0; i < images.rows; i++)
    inside += fabs(AT(images, i, 0)) < 1;
  assert_at_most(inside, 0.2 * 200); /* an affine map leaves 0.35 */
}

TEST(beyond_the_components_a_stretch_and_a_shift_are_still_right) {
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.affine = 1};
  options.control.folds = 2;
  kot_mat x = normal_points(1, 200, 300);
  kot_mat y = affine(normal_points(2, 200, 300), 2, 1);
  const kot_fit *fit = solved(sample_of(x), sample_of(y), &options);
  assert_close(fit->model.rest_slope, 2, 1.5);
  assert_relative(fit->cost, 300, 0.05);
  assert_relative(fit->cost_in_sample,
                  (kot_sum(200, potential_of(fit, x, KOT_SIDE_X).data) +
                   kot_sum(200, potential_of(fit, y, KOT_SIDE_Y).data)) /
                      200,
                  0.02);
  stored_fit stored = store_fit(fit);
  kot_fit *copy = NULL;
  assert_ok(kot_fit_import(stored.fields, stored.count, &copy, NULL));
  assert_all_close(map_of(copy, x, KOT_FORWARD), map_of(fit, x, KOT_FORWARD), 0);
  kot_fit_free(copy);
  assert_at_most(mean_squared_gap(map_of(fit, x, KOT_FORWARD), affine(x, 2, 1)), 0.05 * 4 * 300);
  stored_field(stored, "model.means")->array.cols = 1;
  assert_int_equal(kot_fit_import(stored.fields, stored.count, &copy, NULL), KOT_ERROR_FIT);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_nearly_empty_column_is_tempered_and_leaves_the_rest_of_the_map),
      cmocka_unit_test(one_far_row_does_not_decide_the_choice),
      cmocka_unit_test(a_column_that_is_thin_in_the_source_alone_is_stretched_in_full),
      cmocka_unit_test(columns_that_are_thin_in_both_samples_keep_their_spread),
      cmocka_unit_test(a_trained_part_finds_a_tear_in_the_leading_components_of_many_columns),
      cmocka_unit_test(beyond_the_components_a_stretch_and_a_shift_are_still_right),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
