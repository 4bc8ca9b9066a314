/* Convex functions: their values, conjugates and derivatives, and kernel terms made convex. */
#include "helpers.h"

#include "estimators/convex/parts/axes.h"
#include "estimators/convex/parts/distil.h"
#include "estimators/convex/parts/profile.h"
#include "kernels/convex/evaluate.h"
#include "support/blas.h"

/* Terms of every shape, sharp enough for a badly conditioned conjugate. */
static kot_convex mixed_function(kot_ctx *ctx, size_t d, bool radial) {
  const kot_piece terms[] = {{KOT_SHAPE_HINGE, 1, 0.4},   {KOT_SHAPE_SOFTMAX, 7, 0.3},
                             {KOT_SHAPE_SQUARE, 1, 0.05}, {KOT_SHAPE_SOFTMAX, 1, 0.2},
                             {KOT_SHAPE_HINGE, 1, 1},     {KOT_SHAPE_SOFTMAX, 2, 0.1}};
  kot_convex f;
  assert_ok(kot_new_convex(ctx, d, 13, &f));
  for (size_t t = 0; t < COUNT(terms); t++) {
    kot_mat units = kot_add_piece(&f, terms[t].shape, terms[t].size, terms[t].weight);
    kot_copy(affine(normal_points(10 + (int)t, d + 2, units.cols), 3, 0), units);
    kot_set(kot_block(units, d, 0, 1, units.cols),
            radial && terms[t].shape != KOT_SHAPE_SQUARE ? 0.5 : 0);
  }
  f.curvature = 0.05;
  return f;
}

/* The formulas of convex.h, as they are written there. */
static double plain_value(const kot_convex *f, kot_mat points, size_t i) {
  double norm2 = kot_row_distance2(points, i, zeros(1, f->d), 0);
  double total = f->curvature * norm2 / 2;
  for (size_t t = 0, u = 0; t < f->count; t++) {
    double l = 0;
    long double exponentials = 0;
    for (size_t k = 0; k < f->terms[t].size; k++, u++) {
      l = AT(f->units, f->d, u) * sqrt(norm2 + (double)f->d / 10) + AT(f->units, f->d + 1, u);
      for (size_t c = 0; c < f->d; c++)
        l += AT(f->units, c, u) * AT(points, i, c);
      exponentials += expl(l);
    }
    const double shapes[] = {l * l / 2, fmax(l, 0) + pow(fmax(1 - fabs(l), 0), 3) / 6,
                             (double)logl(exponentials)};
    total += f->terms[t].weight * shapes[f->terms[t].shape];
  }
  return total;
}

static kot_mat plain_gradients(const kot_convex *f, kot_mat points) {
  const double step = 1e-5;
  kot_mat gradients = zeros(points.rows, f->d);
  kot_mat moved = affine(points, 1, 0);
  for (size_t i = 0; i < points.rows; i++)
    for (size_t c = 0; c < f->d; c++) {
      for (int sign = -1; sign <= 1; sign += 2) {
        AT(moved, i, c) = AT(points, i, c) + sign * step;
        AT(gradients, i, c) += sign * plain_value(f, moved, i) / (2 * step);
      }
      AT(moved, i, c) = AT(points, i, c);
    }
  return gradients;
}

static kot_mat gradients_of(kot_ctx *ctx, const kot_convex *f, kot_mat points) {
  kot_mat gradients = zeros(points.rows, points.cols);
  assert_ok(kot_convex_at(ctx, f, KOT_DOUBLE, points, NULL, &gradients));
  return gradients;
}

static const size_t DIMENSIONS[] = {1, 3, 37};

TEST(values_and_gradients_match_the_formulas_at_every_width_and_precision) {
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t k = 0; k < COUNT(DIMENSIONS); k++) {
    kot_convex f = mixed_function(&ctx, DIMENSIONS[k], true);
    kot_mat points = normal_points(1, 45, f.d);
    kot_mat expected = plain_gradients(&f, points);
    for (kot_simd simd = KOT_SIMD_NONE; simd <= KOT_SIMD_AVX512; simd++)
      for (kot_precision precision = KOT_SINGLE; precision <= KOT_DOUBLE; precision++) {
        kot_configure(&ctx, &(kot_control){.simd = simd});
        kot_mat values = zeros(45, 1);
        kot_mat gradients = zeros(45, f.d);
        assert_ok(kot_convex_at(&ctx, &f, precision, points, values.data, &gradients));
        for (size_t i = 0; i < 45; i++)
          assert_close(values.data[i], plain_value(&f, points, i),
                       precision == KOT_SINGLE ? 2e-4 : 1e-12);
        assert_all_close(gradients, expected, precision == KOT_SINGLE ? 2e-4 : 1e-6);
      }
  }
  kot_close(&ctx, KOT_OK);
}

TEST(a_function_of_many_stretches_is_the_sum_of_its_parts) {
  enum { COPIES = 35 };
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_convex part = mixed_function(&ctx, 5, true);
  kot_convex f;
  assert_ok(kot_new_convex(&ctx, 5, COPIES * part.units.cols, &f));
  for (size_t k = 0; k < COPIES; k++)
    kot_add_convex(1. / COPIES, &part, &f);
  kot_mat points = normal_points(1, 45, 5);
  assert_all_close(gradients_of(&ctx, &f, points), gradients_of(&ctx, &part, points), 1e-12);
  kot_close(&ctx, KOT_OK);
}

TEST(the_conjugate_finds_each_preimage_whatever_the_other_rows) {
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t k = 0; k < COUNT(DIMENSIONS); k++) {
    kot_convex f = mixed_function(&ctx, DIMENSIONS[k], true);
    kot_mat points = normal_points(1, 45, f.d);
    kot_mat images = gradients_of(&ctx, &f, points);
    kot_mat back = zeros(45, f.d);
    kot_mat alone = zeros(1, f.d);
    assert_ok(kot_convex_transport(&ctx, &f, KOT_SIDE_Y, images, NULL, &back));
    assert_all_close(back, points, 1e-5);
    for (size_t i = 0; i < 45; i++) {
      kot_mat image = kot_block(images, i, 0, 1, f.d);
      assert_ok(kot_convex_transport(&ctx, &f, KOT_SIDE_Y, image, NULL, &alone));
      assert_all_close(alone, kot_block(back, i, 0, 1, f.d), 0);
    }
    /* The lanes that overflow must be clean for the rows that follow. */
    kot_mat again = zeros(45, f.d);
    kot_set(kot_block(images, 0, 0, 16, f.d), 1e308);
    assert_ok(kot_convex_transport(&ctx, &f, KOT_SIDE_Y, images, NULL, &again));
    assert_all_close(kot_block(again, 16, 0, 29, f.d), kot_block(back, 16, 0, 29, f.d), 0);
  }
  kot_close(&ctx, KOT_OK);
}

static double mean_slope(const kot_convex *f, kot_cloud cloud, double *parameter) {
  const double step = 1e-5;
  double kept = *parameter;
  double slope = 0;
  for (int sign = -1; sign <= 1; sign += 2) {
    *parameter = kept + sign * step;
    for (size_t i = 0; i < cloud.points.rows; i++)
      slope += sign * cloud.weights[i] * plain_value(f, cloud.points, i) / (2 * step);
  }
  *parameter = kept;
  return slope;
}

static kot_cloud snapped_cloud(int seed, size_t d) {
  kot_mat points = normal_points(seed, 35, d);
  kot_snap(points);
  return cloud_of(weighted(points, uniform_points(2, 35, 1)));
}

static kot_batch packed(kot_ctx *ctx, kot_cloud cloud) {
  kot_batch batch;
  assert_ok(kot_pack_batch(ctx, cloud, 1, &batch));
  return batch;
}

static void assert_moments_at(kot_cloud cloud, kot_convex *f, const kot_convex_moments *moments,
                              double tolerance) {
  assert_relative(moments->square, mean_slope(f, cloud, &f->curvature), tolerance);
  for (size_t t = 0; t < f->count; t++) {
    double shape = 0;
    for (size_t lane = 0; lane < KOT_WIDEST_LANES; lane++)
      shape += moments->shapes[t * KOT_WIDEST_LANES + lane];
    assert_close(shape, mean_slope(f, cloud, &f->terms[t].weight), 10 * tolerance);
  }
  for (size_t u = 0; u < f->units.cols; u++)
    for (size_t c = u % 2; c < f->units.rows; c += 2)
      assert_close(kot_unit_moments(moments, u)[c], mean_slope(f, cloud, &AT(f->units, c, u)),
                   tolerance);
}

TEST(the_moments_are_the_mean_values_derivatives_in_the_parameters) {
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t k = 0; k < COUNT(DIMENSIONS); k++) {
    kot_configure(&ctx, &(kot_control){.simd = (kot_simd)(KOT_SIMD_AVX512 - k)});
    kot_convex f = mixed_function(&ctx, DIMENSIONS[k], true);
    kot_cloud cloud = snapped_cloud(1, f.d);
    kot_block_work work;
    kot_convex_moments moments;
    assert_ok(kot_new_block_work(&ctx, &f, KOT_SINGLE, &work));
    assert_ok(kot_new_moments(&ctx, &f, &moments));
    work.loops.moments(&work, packed(&ctx, cloud), &moments);
    assert_moments_at(cloud, &f, &moments, 1e-4);
  }
  kot_close(&ctx, KOT_OK);
}

TEST(training_takes_moments_at_the_preimages_and_regression_along_the_misses) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_convex f = mixed_function(&ctx, 3, true);
  kot_cloud x = snapped_cloud(1, 3);
  kot_cloud y = {gradients_of(&ctx, &f, x.points), x.weights, 0};
  kot_block_work work;
  kot_convex_moments moments[2];
  assert_ok(kot_new_block_work(&ctx, &f, KOT_SINGLE, &work));
  for (size_t side = 0; side < 2; side++)
    assert_ok(kot_new_moments(&ctx, &f, &moments[side]));
  kot_batch guesses = packed(&ctx, cloud_of(sample_of(constant(35, 4, 1))));
  work.loops.preimage_moments(&work, packed(&ctx, y), (kot_chase){60, 60, 0}, guesses.points,
                              moments);
  assert_moments_at(x, &f, moments, 3e-3);
  y.points = affine(y.points, 1, 2);
  work.loops.miss_moments(&work, packed(&ctx, x), packed(&ctx, y), 0.25, moments);
  assert_moments_at(x, &f, &moments[0], 1e-4);
  assert_moments_at((kot_cloud){affine(x.points, 1, 0.5), x.weights, 0}, &f, &moments[1], 1e-3);
  kot_close(&ctx, KOT_OK);
}

/* Where z stands after training's search for the preimage of 0, from z = 1, under
 * z^2 / 2 and a wall that begins at 1/2. */
static double preimage_by_a_wall(kot_chase chase) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_convex f;
  kot_block_work work;
  kot_convex_moments moments;
  assert_ok(kot_new_convex(&ctx, 1, 1, &f));
  f.curvature = 1;
  kot_copy(kot_view((double[]){10, 0, -6}, 3, 1), kot_add_piece(&f, KOT_SHAPE_HINGE, 1, 5));
  assert_ok(kot_new_block_work(&ctx, &f, KOT_SINGLE, &work));
  assert_ok(kot_new_moments(&ctx, &f, &moments));
  kot_batch guess = packed(&ctx, cloud_of(sample_of(constant(1, 2, 1))));
  work.loops.preimage_moments(&work, packed(&ctx, cloud_of(sample_of(zeros(1, 1)))), chase,
                              guess.points, &moments);
  double z = guess.points[0];
  kot_close(&ctx, KOT_OK);
  return z;
}

TEST(training_goes_on_with_a_preimage_that_is_left_high_on_a_steep_term) {
  assert_at_most(0.7, fabs(preimage_by_a_wall((kot_chase){2, 2, 0.5})));
  assert_at_most(fabs(preimage_by_a_wall((kot_chase){2, 8, 0.5})), 0.5);
}

TEST(composing_obeys_the_chain_rule_and_tidying_changes_no_gradient) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_convex f = mixed_function(&ctx, 3, false);
  kot_mat m = normal_points(1, 3, 3);
  kot_mat points = normal_points(2, 20, 3);
  kot_mat inner = constant(20, 3, 0.7);
  kot_mat expected = zeros(20, 3);
  kot_gemm(1, points, KOT_PLAIN, m, KOT_PLAIN, 1, inner);
  kot_gemm(1, gradients_of(&ctx, &f, inner), KOT_PLAIN, m, KOT_TRANSPOSED, 0, expected);
  kot_convex composed;
  kot_convex tidy;
  assert_ok(kot_compose_convex(&ctx, &f, m, constant(3, 1, 0.7).data, &composed));
  assert_ok(kot_tidy_convex(&ctx, &composed, (kot_mat){0}, &tidy));
  assert_all_close(gradients_of(&ctx, &tidy, points), expected, 1e-11);
  assert_true(tidy.count < composed.count);
  kot_close(&ctx, KOT_OK);
}

/* The radius, and three lines in the plane that are 0.3 apart in angle. Each term is the same wave
 * times `heights`, whose curvature reaches about that much either way. */
static kot_function waves(const double heights[4]) {
  enum { CENTRES = 25 };
  kot_function u = {test_memory(4, sizeof(kot_term)), 4, zeros(CENTRES, 4).data};
  for (size_t t = 0; t < 4; t++) {
    kot_term *term = &u.terms[t];
    *term = (kot_term){t == 0 ? KOT_VIEW_RADIUS : KOT_VIEW_PROJECTED, zeros(2, t > 0),
                       (kot_radial){KOT_PROFILE_GAUSSIAN, 0.5, 1}, zeros(CENTRES, 1)};
    for (size_t c = 0; t > 0 && c < 2; c++)
      term->directions.data[c] = c == 0 ? cos(0.3 * (double)t) : sin(0.3 * (double)t);
    for (size_t k = 0; k < CENTRES; k++) {
      double at = term->centres.data[k] = t == 0 ? 0.4 + 0.25 * (double)k : 0.25 * (double)k - 3;
      u.coefficients[t * CENTRES + k] = 0.085 * heights[t] * cos(2 * at);
    }
  }
  return u;
}

static kot_convex identity_less(kot_ctx *ctx, kot_function u) {
  kot_convex base;
  kot_convex f;
  assert_ok(kot_new_convex(ctx, 2, 0, &base));
  base.curvature = 1;
  assert_ok(kot_subtract_profiles(ctx, &base, u, &f));
  return f;
}

/* The mean squared distance of f's map from u's, over that of the identity. */
static double missed_share(kot_ctx *ctx, const kot_convex *f, kot_function u) {
  kot_mat points = affine(normal_points(7, 400, 2), 0.8, 0);
  kot_mat moves = zeros(400, 2);
  assert_ok(kot_function_at(ctx, u, points, NULL, &moves));
  kot_mat misses = gradients_of(ctx, f, points);
  kot_add(1, moves, misses);
  kot_add(-1, points, misses);
  return kot_inner(misses, misses) / kot_inner(moves, moves);
}

TEST(kernel_terms_that_are_convex_enough_keep_their_map) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_function u = waves((double[]){0.2, 0.3, -0.2, 0.1});
  kot_convex f = identity_less(&ctx, u);
  assert_at_most(missed_share(&ctx, &f, u), 1e-3);
  kot_close(&ctx, KOT_OK);
}

TEST(kernel_terms_that_would_fold_the_map_are_flattened) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_function u = waves((double[]){1.5, 2, 2, 0});
  kot_convex f = identity_less(&ctx, u);
  assert_at_most(1e-3, f.curvature);
  for (size_t t = 0, first = 0; t < f.count; first += f.terms[t++].size)
    assert_true(f.terms[t].weight > 0 && AT(f.units, 2, first) >= 0);
  assert_at_most(missed_share(&ctx, &f, u), 0.7);
  kot_close(&ctx, KOT_OK);
}

TEST(training_recovers_a_convex_sum_of_terms_that_cancel) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_function u = waves((double[]){0, 1.5, -1.5, 0});
  kot_convex f = identity_less(&ctx, u);
  double flattened = missed_share(&ctx, &f, u);
  assert_ok(kot_distil(&ctx, cloud_of(sample_of(normal_points(1, 200, 2))), u, 1, &f));
  assert_at_most(missed_share(&ctx, &f, u), 0.6 * flattened);
  kot_close(&ctx, KOT_OK);
}

/* Steep in many directions at once, with a curvature of 0.05 in all. */
static kot_convex many_jumps(kot_ctx *ctx, size_t d, size_t terms) {
  kot_convex f;
  assert_ok(kot_new_convex(ctx, d, 12 * terms, &f));
  for (size_t t = 0; t < terms; t++) {
    kot_mat slopes = affine(normal_points(1 + (int)t, d, 12), 30 / (double)(1 + t), 0);
    kot_copy(slopes, kot_block(kot_add_piece(&f, KOT_SHAPE_SOFTMAX, 12, 0.01), 0, 0, d, 12));
  }
  f.curvature = 0.05;
  return f;
}

TEST(a_search_for_the_semi_dual_ends_early_only_once_it_has_passed_the_bar) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_convex f = many_jumps(&ctx, 8, 10);
  kot_mat x = normal_points(1, 100, 8);
  const kot_cloud clouds[2] = {cloud_of(sample_of(x)),
                               cloud_of(sample_of(gradients_of(&ctx, &f, x)))};
  double truth = kot_inner(x, clouds[1].points) / 100;
  const double bars[] = {INFINITY, truth + 1e-3, 0};
  for (size_t k = 0; k < COUNT(bars); k++) {
    double value = 0;
    assert_ok(kot_semi_dual(&ctx, &f, clouds, bars[k], zeros(100, 8), &value));
    if (bars[k] > truth)
      assert_close(value, truth, 1e-3);
    else
      assert_true(value >= bars[k] && value < truth - 1e-2);
  }
  kot_close(&ctx, KOT_OK);
}

TEST(a_function_along_some_axes_has_the_same_potentials_there_as_in_all_columns) {
  enum { D = 9, K = 4, ROWS = 40 };
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat axes = kot_orthonormalise(normal_points(1, D, K));
  kot_convex g = many_jumps(&ctx, K, 3);
  kot_convex seeded;
  kot_convex f;
  assert_ok(kot_new_convex(&ctx, K, g.units.cols + K, &seeded));
  kot_add_convex(1, &g, &seeded);
  for (size_t c = 0; c < K; c++)
    kot_add_piece(&seeded, KOT_SHAPE_SQUARE, 1, 1).data[c] = 0.4 * (double)(c + 1);
  assert_ok(kot_new_convex(&ctx, D, seeded.units.cols, &f));
  assert_ok(kot_lift_convex(&ctx, axes, &seeded, &f));
  kot_mat points = normal_points(2, ROWS, D);
  kot_mat inner = points;
  kot_mat expected = affine(points, 1, 0);
  assert_ok(kot_along_axes(&ctx, axes, &inner));
  kot_mat moves = gradients_of(&ctx, &seeded, inner);
  kot_add(-1, inner, moves);
  kot_gemm(1, moves, KOT_PLAIN, axes, KOT_TRANSPOSED, 1, expected);
  assert_all_close(gradients_of(&ctx, &f, points), expected, 1e-10);
  kot_mat potentials[2][2];
  for (size_t k = 0; k < 2; k++) {
    kot_held held = {
        2, {points, expected}, {zeros(ROWS, 1).data, zeros(ROWS, 1).data}, .scales = NULL};
    potentials[k][0] = zeros(ROWS, 1);
    potentials[k][1] = zeros(ROWS, 1);
    assert_ok(kot_open_preimages(&ctx, &held));
    assert_ok(kot_potentials_along(&ctx, k ? axes : (kot_mat){0}, &held, &f, 50, potentials[k]));
    assert_all_close(held.preimages, points, 0.15);
  }
  for (size_t side = 0; side < 2; side++)
    assert_all_close(potentials[1][side], potentials[0][side], 5e-3);
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(values_and_gradients_match_the_formulas_at_every_width_and_precision),
      cmocka_unit_test(a_function_of_many_stretches_is_the_sum_of_its_parts),
      cmocka_unit_test(the_conjugate_finds_each_preimage_whatever_the_other_rows),
      cmocka_unit_test(the_moments_are_the_mean_values_derivatives_in_the_parameters),
      cmocka_unit_test(training_takes_moments_at_the_preimages_and_regression_along_the_misses),
      cmocka_unit_test(training_goes_on_with_a_preimage_that_is_left_high_on_a_steep_term),
      cmocka_unit_test(composing_obeys_the_chain_rule_and_tidying_changes_no_gradient),
      cmocka_unit_test(kernel_terms_that_are_convex_enough_keep_their_map),
      cmocka_unit_test(kernel_terms_that_would_fold_the_map_are_flattened),
      cmocka_unit_test(training_recovers_a_convex_sum_of_terms_that_cancel),
      cmocka_unit_test(a_search_for_the_semi_dual_ends_early_only_once_it_has_passed_the_bar),
      cmocka_unit_test(a_function_along_some_axes_has_the_same_potentials_there_as_in_all_columns),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
