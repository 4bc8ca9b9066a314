#include "helpers.h"

#include "samples/whitening/shrink.h"
#include "support/blas.h"

static kot_mat times(kot_mat points, kot_mat m) {
  kot_mat out = zeros(points.rows, m.cols);
  kot_gemm(1, points, KOT_PLAIN, m, KOT_PLAIN, 0, out);
  return out;
}

static kot_mat positive_definite(int seed, size_t d) {
  kot_mat root = normal_points(seed, d, d);
  kot_mat m = zeros(d, d);
  kot_gemm(1 / (double)d, root, KOT_PLAIN, root, KOT_TRANSPOSED, 0, m);
  kot_add_diagonal(m, 0.3);
  return m;
}

TEST(the_gaussian_map_recovers_a_symmetric_affine_map_and_its_cost) {
  kot_mat x = times(normal_points(1, 60, 4), normal_points(2, 4, 4));
  kot_mat a = positive_definite(3, 4);
  kot_mat y = affine(times(x, a), 1, 2);
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(y), NULL);
  kot_mat fresh = normal_points(4, 5, 4);
  assert_all_close(map_of(fit, fresh, KOT_FORWARD), affine(times(fresh, a), 1, 2), 1e-8);
  assert_all_close(map_of(fit, y, KOT_INVERSE), x, 1e-8);
  double cost = 0;
  for (size_t i = 0; i < x.rows; i++)
    cost += kot_row_distance2(x, i, y, i) / 2 / (double)x.rows;
  assert_relative(fit->cost, cost, 1e-10);
}

TEST(full_shrinkage_scales_each_column_by_its_ratio_of_spreads) {
  kot_mat x = times(normal_points(1, 40, 2), positive_definite(2, 2));
  kot_mat y = times(normal_points(3, 50, 2), positive_definite(4, 2));
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_moments m;
  assert_ok(
      kot_measure_moments(&ctx, (kot_cloud[]){cloud_of(sample_of(x)), cloud_of(sample_of(y))}, &m));
  kot_mat expected = zeros(40, 2);
  for (size_t c = 0; c < 2; c++)
    for (size_t i = 0; i < 40; i++)
      AT(expected, i, c) =
          m.mean[1][c] + (AT(x, i, c) - m.mean[0][c]) *
                             sqrt(AT(m.covariance[1], c, c) / AT(m.covariance[0], c, c));
  const double shrinkages[] = {1, 1 - 1e-9};
  for (size_t k = 0; k < 2; k++) {
    kot_options options = kot_default_options();
    options.shrinkage = shrinkages[k];
    const kot_fit *fit = fit_with(KOT_ESTIMATOR_GAUSSIAN, sample_of(x), sample_of(y), &options);
    assert_all_close(map_of(fit, x, KOT_FORWARD), expected, 1e-7);
  }
  kot_close(&ctx, KOT_OK);
}

static double estimated_shrinkage(kot_mat x, kot_mat y) {
  kot_ctx ctx = kot_open(NULL, NULL);
  const kot_cloud clouds[2] = {cloud_of(sample_of(x)), cloud_of(sample_of(y))};
  kot_moments moments;
  kot_target target;
  assert_ok(kot_measure_moments(&ctx, clouds, &moments));
  assert_ok(kot_choose_target(&ctx, clouds, &moments, zeros(x.cols, 0), 0, &target));
  kot_close(&ctx, KOT_OK);
  return target.shrinkage;
}

TEST(shrinkage_is_high_when_covariances_differ_by_noise_and_low_when_they_differ_truly) {
  kot_mat x = normal_points(1, 200, 12);
  kot_mat other = normal_points(2, 200, 12);
  assert_at_most(0.7, estimated_shrinkage(x, affine(other, 3, 1)));
  assert_at_most(estimated_shrinkage(x, times(other, positive_definite(3, 12))), 0.15);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_gaussian_map_recovers_a_symmetric_affine_map_and_its_cost),
      cmocka_unit_test(full_shrinkage_scales_each_column_by_its_ratio_of_spreads),
      cmocka_unit_test(
          shrinkage_is_high_when_covariances_differ_by_noise_and_low_when_they_differ_truly),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
