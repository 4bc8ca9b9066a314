/* Maps given covariates, each of which needs one of the estimator's freedoms. */
#include "helpers.h"

enum { ROWS = 600 };

/* Makes a point of x and its image from normal noise, at two covariates between -1 and 1. */
typedef void (*problem)(const double *z, const double *noise, double *x, double *image);

/* The axes of the stretch turn with z, so no one rotation suits them. */
static void turning(const double *z, const double *noise, double *x, double *image) {
  for (size_t c = 0; c < 2; c++) {
    x[c] = noise[c];
    image[c] = noise[c] + 0.65 * (z[0] * noise[1 - c] + z[1] * (c ? noise[c] : -noise[c]));
  }
}

/* The bend stays at one value, while x slides past it. */
static void threshold(const double *z, const double *noise, double *x, double *image) {
  for (size_t c = 0; c < 2; c++) {
    x[c] = 0.6 * noise[c] + 1.5 * z[c];
    image[c] = 0.5 * x[c] + tanh(4 * x[c]);
  }
}

/* The bend follows x's mean and spread. */
static void fanning(const double *z, const double *noise, double *x, double *image) {
  for (size_t c = 0; c < 2; c++) {
    x[c] = z[1] + exp(z[0]) * noise[c];
    image[c] =
        z[1] + exp(z[0]) * (0.3 * noise[c] + tanh(4 * noise[c] - 2) + tanh(4 * noise[c] + 2));
  }
}

/* A tear along the diagonal comes and goes with z. */
static void slanted(const double *z, const double *noise, double *x, double *image) {
  for (size_t c = 0; c < 2; c++) {
    x[c] = noise[c];
    image[c] = 0.6 * noise[c] + (1 + z[0]) * tanh(2 * (noise[0] + noise[1]));
  }
}

/* Neither covariate does anything alone. */
static void crossed(const double *z, const double *noise, double *x, double *image) {
  for (size_t c = 0; c < 2; c++) {
    x[c] = noise[c];
    image[c] = noise[c] + 3 * z[0] * z[1];
  }
}

/* A split three ways, which no sum over columns can follow. */
static void three_ways(const double *z, const double *noise, double *x, double *image) {
  double total = 0;
  double pull[2] = {0, 0};
  for (int k = 0; k < 3; k++) {
    const double corner[2] = {cos(2.1 * k), sin(2.1 * k)};
    double weight = exp(6 * kot_dot(2, corner, noise));
    kot_axpy(2, weight, corner, pull);
    total += weight;
  }
  for (size_t c = 0; c < 2; c++) {
    x[c] = noise[c] + z[0];
    image[c] = 0.3 * noise[c] + 2 * pull[c] / total - z[1];
  }
}

/* That split is turned round at the other level of a factor. */
static void own_ways(const double *z, const double *noise, double *x, double *image) {
  double sign = z[0] == 1 ? 1 : -1;
  three_ways((double[]){0, z[1]}, (double[]){sign * noise[0], sign * noise[1]}, x, image);
  kot_multiply(2, sign, x, x);
  kot_multiply(2, sign, image, image);
}

typedef struct {
  kot_mat z, x, images;
} draws;

static draws draw_problem(problem make, int seed) {
  kot_mat noise = normal_points(seed + 10, ROWS, 2);
  draws out = {affine(uniform_points(seed, ROWS, 2), 2, -1), zeros(ROWS, 2), zeros(ROWS, 2)};
  for (size_t i = 0; i < ROWS; i++) {
    double x[2];
    double image[2];
    if (make == own_ways)
      AT(out.z, i, 0) = 1 + (AT(out.z, i, 0) > 0);
    make((double[]){AT(out.z, i, 0), AT(out.z, i, 1)}, (double[]){AT(noise, i, 0), AT(noise, i, 1)},
         x, image);
    kot_copy(kot_view(x, 1, 2), kot_block(out.x, i, 0, 1, 2));
    kot_copy(kot_view(image, 1, 2), kot_block(out.images, i, 0, 1, 2));
  }
  return out;
}

static double squared_error(problem make) {
  draws from = draw_problem(make, 1);
  draws to = draw_problem(make, 2);
  draws fresh = draw_problem(make, 3);
  kot_options options = kot_default_options();
  options.given_x = matrix_of(from.z);
  options.given_y = matrix_of(to.z);
  options.given_levels = (kot_vector){(double[]){make == own_ways ? 2 : 0, 0}, 2};
  options.n_fill = 10;
  if (make != three_ways) /* the shared part takes most of the time */
    options.blend.affine = 1;
  const kot_fit *fit = solved(sample_of(from.x), sample_of(to.images), &options);
  kot_mat errors = zeros(ROWS, 2);
  assert_ok(kot_map_given(fit, matrix_of(fresh.x), matrix_of(fresh.z), KOT_FORWARD, 1, NULL,
                          errors.data, NULL, NULL));
  kot_add(-1, fresh.images, errors);
  return kot_inner(errors, errors) / ROWS;
}

TEST(correlations_may_change_with_the_covariates) {
  assert_at_most(squared_error(turning), 0.15);
}

TEST(a_bend_may_stay_at_a_value_or_follow_the_mean_and_spread) {
  assert_at_most(squared_error(threshold), 0.05);
  assert_at_most(squared_error(fanning), 0.45);
}

TEST(a_bend_may_lie_across_the_columns) {
  assert_at_most(squared_error(slanted), 0.1);
}

TEST(covariates_may_interact) {
  assert_at_most(squared_error(crossed), 0.15);
}

TEST(what_no_sum_over_columns_can_do_is_shared_by_all_covariates) {
  assert_at_most(squared_error(three_ways), 0.2);
}

TEST(each_level_of_a_factor_may_have_a_shape_of_its_own) {
  assert_at_most(squared_error(own_ways), 0.3);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(correlations_may_change_with_the_covariates),
      cmocka_unit_test(a_bend_may_stay_at_a_value_or_follow_the_mean_and_spread),
      cmocka_unit_test(a_bend_may_lie_across_the_columns),
      cmocka_unit_test(covariates_may_interact),
      cmocka_unit_test(what_no_sum_over_columns_can_do_is_shared_by_all_covariates),
      cmocka_unit_test(each_level_of_a_factor_may_have_a_shape_of_its_own),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
