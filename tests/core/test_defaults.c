/* With no options at all, every estimator is right where the answer is obvious. */
#include "helpers.h"

#include <stdio.h>
#include <stdlib.h>

static const kot_fit *default_fit(kot_estimator estimator, kot_mat x, kot_mat y) {
  return finite_fit(estimator, x, y, NULL);
}

/* The entropic plan spreads each point by about sqrt(d epsilon / 2), and pays for it. */
static double blur_of(const kot_fit *fit) {
  bool entropic = fit->estimator == KOT_ESTIMATOR_ENTROPIC;
  return entropic ? sqrt((double)fit->x.points.cols * fit->settings.epsilon / 2) : 0;
}

TEST(shift_is_a_half_away) {
  for (size_t d = 1; d <= 3; d++) {
    kot_mat x = uniform_points(1, 200, d);
    EACH_ESTIMATOR(estimator) {
      const kot_fit *fit = default_fit(estimator, x, shifted(x));
      assert_true(fit->converged);
      assert_close(fit->w2, hypot(0.5, blur_of(fit)), 0.02);
    }
  }
}

TEST(a_sample_is_near_itself) {
  for (size_t d = 1; d <= 3; d++) {
    kot_mat x = uniform_points(1, 60, d);
    kot_mat noisy = affine(normal_points(2, 60, d), 1e-6, 0);
    kot_add(1, x, noisy);
    EACH_ESTIMATOR(estimator) {
      const kot_fit *fit = default_fit(estimator, x, x);
      assert_true(fit->converged);
      assert_at_most(fit->w2, 0.03 + blur_of(fit));
      assert_at_most(default_fit(estimator, x, noisy)->w2, 0.03 + blur_of(fit));
    }
  }
}

static kot_mat normal_quantiles(size_t n) {
  kot_mat quantiles = zeros(n, 1);
  for (size_t i = 0; i < n; i++)
    for (int halving = 0; halving < 50; halving++) {
      bool low = erfc(-quantiles.data[i] / sqrt(2)) / 2 < ((double)i + 0.5) / (double)n;
      quantiles.data[i] += ldexp(low ? 4 : -4, -halving);
    }
  return quantiles;
}

TEST(normal_quantiles_are_as_far_apart_as_their_spreads) {
  kot_mat x = normal_quantiles(100);
  EACH_ESTIMATOR(estimator) {
    double least = default_fit(estimator, x, x)->w2;
    for (int k = 0; k < 4; k++) {
      double spread = (double[]){0.5, 0.75, 1.25, 1.5}[k];
      const kot_fit *fit = default_fit(estimator, x, affine(x, spread, 0));
      assert_close(fit->w2, hypot(1 - spread, blur_of(fit)), 0.03);
      assert_true(fit->w2 > least);
    }
  }
}

TEST(constant_copied_tied_or_too_many_columns_still_show_a_shift) {
  kot_mat samples[] = {uniform_points(1, 50, 3), uniform_points(2, 50, 3),
                       affine(uniform_points(3, 50, 2), 3, 0), uniform_points(4, 6, 20)};
  kot_set(kot_block(samples[0], 0, 1, 50, 1), 4);
  kot_copy_vector(50, samples[1].data, kot_column(samples[1], 2));
  for (size_t k = 0; k < 100; k++)
    samples[2].data[k] = floor(samples[2].data[k]);
  for (size_t k = 0; k < COUNT(samples); k++)
    EACH_ESTIMATOR(estimator) {
      const kot_fit *fit = default_fit(estimator, samples[k], shifted(samples[k]));
      assert_true(fit->converged);
      assert_close(fit->w2, 0.5, 0.03 + hypot(0.5, blur_of(fit)) - 0.5);
    }
}

/* The kernel estimator draws its filling pairs and folds at random, side by side. */
TEST(swapping_samples_of_unequal_size_agrees) {
  const size_t sizes[][2] = {{10, 15}, {2, 200}};
  for (size_t d = 1; d <= 3; d++)
    for (size_t k = 0; k < COUNT(sizes); k++) {
      kot_mat x = uniform_points(1, sizes[k][0], d);
      kot_mat y = shifted(uniform_points(2, sizes[k][1], d));
      EACH_ESTIMATOR(estimator) {
        assert_relative(default_fit(estimator, x, y)->w2, default_fit(estimator, y, x)->w2,
                        estimator == KOT_ESTIMATOR_KERNEL ? 0.05 : 1e-6);
      }
    }
}

/* One species of the Octave package's copy of iris. */
static kot_sample iris(size_t species) {
  kot_mat flowers = zeros(150, 4);
  FILE *file = fopen("octave/inst/data/iris.txt", "r");
  assert_non_null(file);
  char line[256];
  for (size_t i = 0; i < flowers.rows;) {
    char *end = fgets(line, sizeof line, file);
    assert_non_null(end);
    for (size_t j = 0; j < flowers.cols; j++)
      AT(flowers, i, j) = strtod(end, &end);
    i += end != line; /* the credits hold no number */
  }
  (void)fclose(file);
  return sample_of(affine(kot_block(flowers, 50 * species, 0, 50, 4), 1, 0));
}

TEST(setosa_and_versicolor_are_about_3_24_apart_by_every_estimator) {
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = fit_with(estimator, iris(0), iris(1), NULL);
    assert_true(fit->converged);
    assert_int_equal(fit->warnings, 0);
    assert_close(fit->w2, 3.24, estimator == KOT_ESTIMATOR_ENTROPIC ? 0.1 : 0.03);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(shift_is_a_half_away),
      cmocka_unit_test(a_sample_is_near_itself),
      cmocka_unit_test(normal_quantiles_are_as_far_apart_as_their_spreads),
      cmocka_unit_test(constant_copied_tied_or_too_many_columns_still_show_a_shift),
      cmocka_unit_test(swapping_samples_of_unequal_size_agrees),
      cmocka_unit_test(setosa_and_versicolor_are_about_3_24_apart_by_every_estimator),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
