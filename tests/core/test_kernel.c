#include "helpers.h"

#include "kernels/line.h"

/* The vector loops once more, eight lanes wide but in whatever instructions this machine has, so
 * that the AVX-512 source is tested on processors that lack it. */
#define kot_tile_loops_for included_tile_loops_for
#define kot_exp_from_top included_exp_from_top
#include "kernels/tile.c" /* NOLINT(bugprone-suspicious-include) */
#undef kot_tile_loops_for
#undef kot_exp_from_top

#ifdef KOT_X86_SIMD
#define PLAIN_LANES
#define SINGLE 0
#define BYTES 64
#define NAMED(name) name##_eight
#define TARGET
#pragma GCC diagnostic ignored "-Wpsabi"
#include "kernels/tile_loops.inc"
#else
#define loops_eight tile_loops_portable
#endif

#define EACH_PROFILE(profile)                                                                      \
  for (kot_profile profile = KOT_PROFILE_GAUSSIAN; (profile) <= KOT_PROFILE_MATERN72; (profile)++)

static double textbook_kernel(kot_profile profile, double r) {
  if (profile == KOT_PROFILE_GAUSSIAN)
    return exp(-r * r / 2);
  if (profile == KOT_PROFILE_MATERN32)
    return (1 + sqrt(3) * r) * exp(-sqrt(3) * r);
  if (profile == KOT_PROFILE_MATERN52)
    return (1 + sqrt(5) * r + 5 * r * r / 3) * exp(-sqrt(5) * r);
  return (1 + sqrt(7) * r + 14 * r * r / 5 + 7 * sqrt(7) * r * r * r / 15) * exp(-sqrt(7) * r);
}

static kot_mat textbook_sums(kot_radial k, kot_expansion f, kot_mat points) {
  kot_mat sums = zeros(points.rows, 1);
  for (size_t p = 0; p < points.rows; p++)
    for (size_t i = 0; i < f.centres.rows; i++)
      sums.data[p] += k.weight * f.coefficients[i] *
                      textbook_kernel(k.profile, sqrt(kot_row_distance2(points, p, f.centres, i)) /
                                                     k.bandwidth);
  return sums;
}

static kot_mat central_differences(kot_radial k, kot_expansion f, kot_mat points) {
  const double h = 1e-5;
  kot_mat gradients = zeros(points.rows, points.cols);
  for (size_t c = 0; c < points.cols; c++)
    for (int sign = -1; sign <= 1; sign += 2) {
      kot_mat moved = affine(points, 1, 0);
      kot_add(sign * h, constant(points.rows, 1, 1), kot_block(moved, 0, c, points.rows, 1));
      kot_add(sign / (2 * h), textbook_sums(k, f, moved),
              kot_block(gradients, 0, c, points.rows, 1));
    }
  return gradients;
}

TEST(sums_and_gradients_match_the_formulas_at_every_vector_width) {
  const size_t shapes[][2] = {{1, 1}, {33, 3}, {600, 2}, {70, 90}};
  for (size_t s = 0; s < COUNT(shapes); s++) {
    size_t d = shapes[s][1];
    kot_expansion f = {normal_points(1, shapes[s][0], d), normal_points(2, shapes[s][0], 1).data};
    kot_mat points = stacked(normal_points(3, 4, d), kot_block(f.centres, 0, 0, 1, d));
    EACH_PROFILE(profile) {
      kot_radial k = {profile, 0.8 * sqrt((double)d), 1.5};
      kot_mat expected_values = textbook_sums(k, f, points);
      kot_mat expected_gradients = central_differences(k, f, points);
      for (kot_simd simd = KOT_SIMD_NONE; simd <= KOT_SIMD_AVX512; simd++) {
        kot_ctx ctx = kot_open(NULL, NULL);
        kot_configure(&ctx, &(kot_control){.simd = simd});
        kot_mat values = zeros(points.rows, 1);
        kot_mat gradients = zeros(points.rows, d);
        assert_ok(kot_add_kernel_sums(&ctx, k, f, points, values.data, &gradients));
        assert_all_close(values, expected_values, 1e-12);
        assert_all_close(gradients, expected_gradients, 1e-7);
        kot_close(&ctx, KOT_OK);
      }
    }
  }
}

/* Two functions of five centres, with a tie, at points on them, between them and far outside. */
static void assert_line_matches(kot_ctx *ctx, kot_radial k, double centres[5]) {
  enum { POINTS = 150 };
  kot_line line = {k, kot_view(centres, 5, 1), normal_points(1, 5, 2)};
  kot_mat points = affine(normal_points(2, POINTS, 1), 2, 0);
  kot_copy_vector(5, centres, points.data);
  points.data[5] = 1e308;
  points.data[6] = -1e3;
  kot_mat weights = uniform_points(3, POINTS, 1);
  const kot_mat out[2] = {constant(2, POINTS, 1), constant(2, POINTS, 1)};
  double means[2];
  assert_ok(kot_add_line_values(ctx, line, points, &out[0], &out[1]));
  assert_ok(kot_line_means(ctx, line, points, weights.data, means));
  points.data[5] = 1e3; /* where the textbook's square would overflow */
  for (size_t q = 0; q < 2; q++) {
    kot_expansion f = {line.centres, kot_column(line.coefficients, q)};
    kot_mat values = textbook_sums(k, f, points);
    kot_mat slopes = central_differences(k, f, points);
    assert_close(means[q], kot_inner(values, weights), 1e-11);
    for (size_t i = 0; i < POINTS; i++) {
      assert_close(AT(out[0], q, i) - 1, values.data[i], 1e-13);
      assert_close(AT(out[1], q, i) - 1, slopes.data[i], 1e-7);
    }
  }
}

TEST(sums_on_a_line_match_the_formulas_with_a_table_and_without) {
  kot_ctx ctx = kot_open(NULL, NULL);
  double rising[] = {-2, -0.3, 0.5, 0.5, 3};
  double mixed[] = {0.5, -2, 3, -0.3, 0.5};
  EACH_PROFILE(profile) {
    kot_radial k = {profile, 0.8, 1.7};
    assert_true(kot_has_table((kot_line){k, .centres = kot_view(rising, 5, 1)}) ==
                (profile != KOT_PROFILE_GAUSSIAN));
    assert_line_matches(&ctx, k, rising);
    assert_line_matches(&ctx, k, mixed);
  }
  kot_close(&ctx, KOT_OK);
}

TEST(eight_lanes_compute_what_the_portable_loops_do) {
  kot_mat tile = normal_points(1, 64, 3);
  kot_mat point = normal_points(2, 3, 1);
  kot_mat coefficients = normal_points(3, 64, 1);
  const kot_tile_loops loops[2] = {tile_loops_portable, loops_eight};
  EACH_PROFILE(profile) {
    kot_mat results = zeros(4, 2);
    for (size_t k = 0; k < 2; k++) {
      kot_mat scratch = zeros(64, 2);
      loops[k].profile(profile, tile, point.data, scratch.data, kot_column(scratch, 1));
      AT(results, 3, k) = loops[k].dot(64, scratch.data, coefficients.data);
      loops[k].gradient(tile, point.data, coefficients.data, kot_column(scratch, 1),
                        kot_column(results, k));
    }
    assert_all_close(kot_block(results, 0, 1, 4, 1), kot_block(results, 0, 0, 4, 1), 1e-13);
  }
}

TEST(the_vector_exponential_is_within_a_few_ulps) {
  const kot_tile_loops loops[2] = {included_tile_loops_for(kot_widest_simd()), loops_eight};
  kot_mat arguments = affine(uniform_points(1, 2003, 1), -79, 0);
  arguments.data[0] = 0;
  arguments.data[1] = -INFINITY;
  for (size_t k = 0; k < 2; k++) {
    kot_mat values = affine(arguments, 1, 0);
    loops[k].exp(values.rows, values.data);
    for (size_t i = 0; i < values.rows; i++)
      assert_close(values.data[i], exp(arguments.data[i]), 1e-15 * exp(arguments.data[i]));
  }
}

TEST(the_blocked_norm_equals_the_double_sum) {
  kot_expansion f = {normal_points(1, 2100, 1), uniform_points(2, 2100, 1).data};
  kot_radial k = {KOT_PROFILE_GAUSSIAN, 0.7, 1};
  kot_ctx ctx = kot_open(NULL, NULL);
  double norm2 = 0;
  assert_ok(kot_add_kernel_norm2(&ctx, k, f, &norm2));
  assert_relative(norm2, kot_dot(2100, f.coefficients, textbook_sums(k, f, f.centres).data), 1e-12);
  kot_close(&ctx, KOT_OK);
}

TEST(the_energy_distance_of_two_pairs_is_the_sum_by_hand) {
  double x[] = {0, 1};
  double y[] = {3, 5};
  double distance = 0;
  assert_ok(kot_energy_distance(sample_of(kot_view(x, 2, 1)), sample_of(kot_view(y, 2, 1)), NULL,
                                &distance, NULL));
  assert_close(distance, 2 * (3 + 5 + 2 + 4) / 4.0 - 1 - 2, 1e-14);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(sums_and_gradients_match_the_formulas_at_every_vector_width),
      cmocka_unit_test(sums_on_a_line_match_the_formulas_with_a_table_and_without),
      cmocka_unit_test(eight_lanes_compute_what_the_portable_loops_do),
      cmocka_unit_test(the_vector_exponential_is_within_a_few_ulps),
      cmocka_unit_test(the_blocked_norm_equals_the_double_sum),
      cmocka_unit_test(the_energy_distance_of_two_pairs_is_the_sum_by_hand),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
