/* Clearing the gaps between populations, and leaving alone what is no gap. */
#include "known_maps.h"

#include "estimators/convex/sharpening/gaps.h"
#include "estimators/convex/sharpening/support.h"
#include "estimators/convex/training/regress.h"
#include "kernels/convex/evaluate.h"

/* Moves the points past 0.3 on the first axis by 4. */
static kot_mat cleft(kot_mat points) {
  kot_mat images = affine(points, 0.5, 0);
  for (size_t i = 0; i < points.rows; i++)
    AT(images, i, 0) += AT(points, i, 0) + 0.5 * AT(points, i, 1) > 0.3 ? 4 : 0;
  return images;
}

static double share_in_the_gap(int sharpen) {
  const size_t rows = 1500;
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.groups = 1, .correction = KOT_AUTO};
  options.sharpen = sharpen;
  const kot_fit *fit = solved(sample_of(normal_points(1, rows, 4)),
                              sample_of(cleft(normal_points(2, rows, 4))), &options);
  kot_mat images = map_of(fit, normal_points(3, 4000, 4), KOT_FORWARD);
  double inside = 0;
  for (size_t i = 0; i < images.rows; i++)
    inside += fabs(AT(images, i, 0) - 2.15) < 1;
  return inside / 4000;
}

TEST(sharpening_clears_the_gap_between_two_populations) {
  double share = share_in_the_gap(1);
  assert_at_most(share, 0.025);
  assert_at_most(share, 0.6 * share_in_the_gap(0));
}

/* A twelfth of the cells stand apart in the first column, and respond in the second. */
static kot_mat minority(int seed, size_t rows, double response) {
  kot_mat points = affine(normal_points(seed, rows, 14), 0.5, 0);
  for (size_t i = 0; i < rows; i++)
    if (uniform_points(seed * 10000 + (int)i, 1, 1).data[0] < 1. / 12) {
      AT(points, i, 0) += 3.75;
      AT(points, i, 1) += response;
    }
  return points;
}

TEST(a_gap_is_found_among_many_columns_of_noise) {
  kot_options options = kot_default_options();
  options.blend.smooth = 1;
  const kot_fit *fit =
      solved(sample_of(minority(1, 1500, 0)), sample_of(minority(2, 1500, 3.75)), &options);
  kot_mat images = map_of(fit, minority(3, 4000, 0), KOT_FORWARD);
  double inside = 0;
  for (size_t i = 0; i < images.rows; i++)
    inside += fabs(AT(images, i, 0) - 1.875) < 0.5;
  assert_at_most(inside / 4000, 0.007); /* the target has 0.003 */
}

TEST(a_point_is_off_the_support_in_a_gap_but_not_by_a_hair_between_close_rows) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat left = affine(uniform_points(1, 500, 1), 0.1, -1);
  kot_cloud y = cloud_of(sample_of(stacked(left, affine(left, -1, 0))));
  kot_support support;
  size_t off[3];
  size_t count = 0;
  assert_ok(kot_open_support(&ctx, y, constant(1, 1, 7), 0.01, &support));
  assert_ok(
      kot_find_off_support(&ctx, &support, kot_view((double[]){-0.8, 0, 1.1}, 3, 1), off, &count));
  assert_true(count == 1 && off[0] == 1);
  kot_close(&ctx, KOT_OK);
}

/* Nearly `slope` times the identity, with a linear term first and a hinge to train. */
static kot_convex nearly_linear(kot_ctx *ctx, size_t d, double slope) {
  kot_convex f;
  assert_ok(kot_new_convex(ctx, d, 2, &f));
  f.curvature = slope;
  kot_add_piece(&f, KOT_SHAPE_SOFTMAX, 1, 1);
  kot_add_piece(&f, KOT_SHAPE_HINGE, 1, 0.01).data[0] = 1;
  return f;
}

static kot_mat gradients_of(kot_ctx *ctx, const kot_convex *f, kot_mat points) {
  kot_mat images = zeros(points.rows, points.cols);
  assert_ok(kot_convex_at(ctx, f, KOT_DOUBLE, points, NULL, &images));
  return images;
}

TEST(tails_that_a_smooth_map_overshoots_are_not_taken_for_gaps) {
  enum { ROWS = 4000, COLUMNS = 6 };
  kot_ctx ctx = kot_open(NULL, NULL);
  const kot_cloud clouds[2] = {cloud_of(sample_of(normal_points(1, ROWS, COLUMNS))),
                               cloud_of(sample_of(normal_points(2, ROWS, COLUMNS)))};
  kot_mat identity = zeros(COLUMNS, COLUMNS);
  kot_set_identity(identity, 1);
  kot_convex f = nearly_linear(&ctx, COLUMNS, 1.06);
  kot_mat images = gradients_of(&ctx, &f, clouds[0].points);
  kot_support support;
  size_t off = 0;
  assert_ok(kot_open_support(&ctx, clouds[1], identity, 0.01, &support));
  assert_ok(kot_find_off_support(&ctx, &support, images, kot_new_indices(&ctx, ROWS), &off));
  assert_at_most(0.016 * ROWS, (double)off);
  assert_ok(kot_clear_gaps(&ctx, clouds, clouds[1].points, identity, 1, &f));
  assert_all_close(gradients_of(&ctx, &f, clouds[0].points), images, 0);
  kot_close(&ctx, KOT_OK);
}

/* Six overlapping modes in many columns, between which the true map is smooth. */
static kot_mat towards_modes(kot_mat points) {
  kot_mat images = affine(points, 0.5, 0);
  for (size_t i = 0; i < points.rows; i++) {
    double total = 0;
    for (size_t k = 0; k < 6; k++)
      total += exp(4 * AT(points, i, k));
    for (size_t k = 0; k < 6; k++)
      AT(images, i, k) += 2 * exp(4 * AT(points, i, k)) / total;
  }
  return images;
}

TEST(modes_that_overlap_are_not_sharpened_at_the_cost_of_the_map) {
  kot_sample x = sample_of(normal_points(1, 2000, 24));
  kot_sample y = sample_of(towards_modes(normal_points(51, 2000, 24)));
  kot_options options = kot_default_options();
  double sharpened = map_error(solved(x, y, &options), towards_modes);
  options.sharpen = 0;
  assert_at_most(sharpened, 0.175); /* which takes soft terms as well as sharp ones */
  assert_at_most(sharpened, 1.2 * map_error(solved(x, y, &options), towards_modes));
}

TEST(a_fit_to_pairs_that_diverges_leaves_the_function_as_it_was) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat x = normal_points(1, 4000, 3);
  kot_mat y = affine(x, 1.2, 0);
  const kot_cloud pairs[2] = {cloud_of(sample_of(x)), cloud_of(sample_of(y))};
  kot_convex f = nearly_linear(&ctx, 3, 1);
  kot_mat images = gradients_of(&ctx, &f, x);
  assert_ok(kot_regress(&ctx, pairs, (kot_learning_rates){1e3, 1e3}, kot_rng_stream(1, 0), &f));
  assert_all_close(gradients_of(&ctx, &f, x), images, 0);
  assert_ok(kot_regress(&ctx, pairs, (kot_learning_rates){0.03, 0.05}, kot_rng_stream(1, 0), &f));
  assert_all_close(gradients_of(&ctx, &f, x), y, 0.1);
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(sharpening_clears_the_gap_between_two_populations),
      cmocka_unit_test(a_gap_is_found_among_many_columns_of_noise),
      cmocka_unit_test(a_point_is_off_the_support_in_a_gap_but_not_by_a_hair_between_close_rows),
      cmocka_unit_test(tails_that_a_smooth_map_overshoots_are_not_taken_for_gaps),
      cmocka_unit_test(modes_that_overlap_are_not_sharpened_at_the_cost_of_the_map),
      cmocka_unit_test(a_fit_to_pairs_that_diverges_leaves_the_function_as_it_was),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
