/* Images stay near the target: within its hull, and among its rows where it is sparse. */
#include "helpers.h"
#include "known_maps.h"

#include "estimators/convex/sharpening/anchor.h"
#include "estimators/model/anchors.h"

/* A day's low and high, whose difference is a sum of so many exponentials. */
static kot_mat days(int seed, size_t rows, size_t terms) {
  kot_mat ranges = rain_points(seed, rows, terms, 0);
  kot_mat means = normal_points(seed + 50, rows, 1);
  kot_mat points = zeros(rows, 2);
  for (size_t i = 0; i < rows; i++)
    for (size_t c = 0; c < 2; c++) {
      AT(points, i, c) = 2 * means.data[i];
      for (size_t k = 0; k < terms; k++)
        AT(points, i, c) += ((double)c - 0.5) * AT(ranges, i, k);
    }
  return points;
}

static const kot_fit *affine_days(void) {
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.affine = 1};
  return solved(sample_of(days(1, 1000, 6)), sample_of(days(2, 1000, 1)), &options);
}

static double share_out_of_order(const kot_fit *fit, kot_mat points) {
  kot_mat images = map_of(fit, points, KOT_FORWARD);
  double count = 0;
  for (size_t i = 0; i < images.rows; i++)
    count += AT(images, i, 0) > AT(images, i, 1) + 0.02;
  return count / (double)images.rows;
}

TEST(an_order_between_columns_is_kept_within_the_sources_range_and_not_far_beyond) {
  const kot_fit *fit = affine_days();
  kot_mat fresh = days(3, 2000, 6);
  assert_at_most(0.1,
                 share_out_of_order(fit_with(KOT_ESTIMATOR_GAUSSIAN, fit->x, fit->y, NULL), fresh));
  assert_at_most(share_out_of_order(fit, fresh), 0.01);
  assert_close(share_out_of_order(fit, kot_view((double[]){20, -20}, 1, 2)), 1, 0);
}

TEST(a_limited_map_is_still_the_gradient_of_its_potential_and_its_inverse_undoes_it) {
  const kot_fit *fit = affine_days();
  assert_true(fit->model.limits.cols > 0);
  kot_mat points = affine(normal_points(4, 300, 2), 4, 0);
  kot_mat images = map_of(fit, points, KOT_FORWARD);
  assert_all_close(map_of(fit, images, KOT_INVERSE), points, 1e-6);
  assert_all_close(slack_of(fit, points, images), zeros(300, 1), 1e-9);
  assert_at_most(0, kot_column_range(slack_of(fit, affine(points, 1.01, 0.01), images), 0).low);
  assert_all_close(map_of(fit, kot_block(points, 17, 0, 1, 2), KOT_FORWARD),
                   kot_block(images, 17, 0, 1, 2), 0);
}

enum { GENES = 24 };

/* Log counts of two types of cell. With `treated`, half of the genes switch on in one type. */
static kot_mat genes(int seed, size_t rows, bool treated) {
  kot_mat levels = affine(normal_points(seed, rows, GENES), 0.5, 3);
  kot_mat chances = uniform_points(seed + 50, rows, GENES);
  for (size_t i = 0; i < rows; i++)
    for (size_t c = 0; c < GENES; c++) {
      double on = c < 12 ? (c % 2 == i % 2 ? 0.5 : 0.1) : treated && i % 2 ? 0.6 : 0.012;
      AT(levels, i, c) *= AT(chances, i, c) < on;
    }
  return levels;
}

/* The share of entries that are neither off nor on. */
static double share_between(kot_mat images) {
  double count = 0;
  for (size_t k = 0; k < images.rows * images.cols; k++)
    count += fabs(images.data[k] - 1) < 0.7;
  return count / (double)(images.rows * images.cols);
}

TEST(sparse_genes_are_mapped_to_cells_like_the_targets_unless_sharpening_is_off) {
  kot_sample x = sample_of(genes(1, 600, false));
  kot_sample y = sample_of(genes(2, 600, true));
  kot_mat fresh = genes(3, 300, false);
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.affine = 0.3, .smooth = 0.7};
  const kot_fit *fit = solved(x, y, &options);
  options.sharpen = 0;
  const kot_fit *smooth = solved(x, y, &options);
  kot_mat images = map_of(fit, fresh, KOT_FORWARD);
  assert_close(fit->diagnostics.entropic_share, 1, 0);
  assert_close(smooth->diagnostics.entropic_share, 0, 0);
  assert_at_most(share_between(images), 0.5 * share_between(map_of(smooth, fresh, KOT_FORWARD)));
  assert_at_most(kot_column_range(kot_view(images.data, 300 * (size_t)GENES, 1), 0).high, 5);
  options.sharpen = 1;
  const kot_fit *back = solved(y, x, &options);
  assert_close(back->diagnostics.inverse_entropic_share, 1, 0);
  assert_at_most(share_between(map_of(back, fresh, KOT_INVERSE)), 1.2 * share_between(images));
  assert_relative(fit->cost, smooth->cost, 0.01);

  stored_fit stored = store_fit(fit);
  kot_fit *copy = NULL;
  assert_ok(kot_fit_import(stored.fields, stored.count, &copy, NULL));
  assert_all_close(map_of(copy, fresh, KOT_FORWARD), images, 0);
  kot_fit_free(copy);
  stored_field(stored, "model.anchors_y")->array.cols--;
  assert_int_equal(kot_fit_import(stored.fields, stored.count, &copy, NULL), KOT_ERROR_FIT);
}

TEST(sparse_genes_of_one_law_stay_where_they_are) {
  for (int seed = 1; seed <= 4; seed++) {
    const kot_fit *fit = solved(sample_of(genes(2 * seed, 200, false)),
                                sample_of(genes(2 * seed + 1, 200, false)), NULL);
    kot_mat fresh = genes(20, 200, false);
    assert_at_most(mean_squared_gap(map_of(fit, fresh, KOT_FORWARD), fresh), 2); /* of 32 */
  }
}

/* Two far populations, with so many rows in the upper. */
static kot_mat two_populations(int seed, size_t upper) {
  return stacked(affine(normal_points(seed, 400 - upper, 6), 0.5, 0),
                 affine(normal_points(seed + 9, upper, 6), 0.5, 3));
}

static double share_that_crosses(size_t upper) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_fit fit = {.estimator = KOT_ESTIMATOR_KERNEL, .diagnostics.entropic_share = 1};
  kot_mat x = two_populations(1, 200);
  kot_mat images = zeros(400, 6);
  assert_ok(kot_find_anchors(
      &ctx, (kot_cloud[]){cloud_of(sample_of(x)), cloud_of(sample_of(two_populations(2, upper)))},
      1, &fit.model));
  assert_ok(kot_mix_entropic_images(&ctx, &fit, KOT_SIDE_X, x, images));
  kot_close(&ctx, KOT_OK);
  return kot_sum(2400, images.data) / 2400 / 3 - 0.5;
}

TEST(the_entropic_map_carries_a_real_change_of_shares_but_not_a_chance_one) {
  assert_close(share_that_crosses(320), 0.3, 0.04);
  assert_close(share_that_crosses(207), 0, 0.012); /* of 0.0175 */
}

TEST(many_dense_columns_that_are_missed_a_little_are_not_mapped_to_the_nearest_row) {
  kot_mat fresh = normal_points(3, 200, 120);
  kot_options options = kot_default_options();
  options.blend = (kot_blend){.affine = 0.7, .smooth = 0.3, .correction = 0};
  const kot_fit *fit = solved(sample_of(normal_points(1, 400, 120)),
                              sample_of(kinked(normal_points(2, 400, 120))), &options);
  double spread2 = mean_squared_gap(kinked(fresh), kinked(normal_points(4, 200, 120))) / 2;
  assert_close(fit->diagnostics.entropic_share, 0, 0);
  assert_at_most(mean_squared_gap(map_of(fit, fresh, KOT_FORWARD), kinked(fresh)), 0.2 * spread2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(
          an_order_between_columns_is_kept_within_the_sources_range_and_not_far_beyond),
      cmocka_unit_test(
          a_limited_map_is_still_the_gradient_of_its_potential_and_its_inverse_undoes_it),
      cmocka_unit_test(sparse_genes_are_mapped_to_cells_like_the_targets_unless_sharpening_is_off),
      cmocka_unit_test(sparse_genes_of_one_law_stay_where_they_are),
      cmocka_unit_test(the_entropic_map_carries_a_real_change_of_shares_but_not_a_chance_one),
      cmocka_unit_test(
          many_dense_columns_that_are_missed_a_little_are_not_mapped_to_the_nearest_row),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
