/* kot_barycentre, against closed forms and POT. */
#include "helpers.h"

static kot_mat barycentre_of(const kot_sample *samples, kot_vector weights, kot_estimator estimator,
                             const kot_options *options) {
  kot_mat points = zeros(samples[0].points.rows, samples[0].points.cols);
  assert_ok(kot_barycentre(samples, weights.length, weights, samples[0], estimator, options, NULL,
                           points.data, NULL));
  return points;
}

/* A symmetric 2 x 2 matrix. */
typedef struct {
  double xx, xy, yy;
} symmetric;

static symmetric covariance_of(kot_mat points) {
  double n = (double)points.rows;
  double *x = kot_column(points, 0);
  double *y = kot_column(points, 1);
  double mean_x = kot_sum(points.rows, x) / n;
  double mean_y = kot_sum(points.rows, y) / n;
  return (symmetric){kot_dot(points.rows, x, x) / n - mean_x * mean_x,
                     kot_dot(points.rows, x, y) / n - mean_x * mean_y,
                     kot_dot(points.rows, y, y) / n - mean_y * mean_y};
}

/* The map between Gaussians in the plane: (b + sqrt(det a det b) a^-1) / tr (a b)^(1/2). */
static symmetric gaussian_map(symmetric a, symmetric b) {
  double det_a = a.xx * a.yy - a.xy * a.xy;
  double root = sqrt(det_a * (b.xx * b.yy - b.xy * b.xy));
  double trace = sqrt(a.xx * b.xx + 2 * a.xy * b.xy + a.yy * b.yy + 2 * root);
  return (symmetric){(b.xx + root * a.yy / det_a) / trace, (b.xy - root * a.xy / det_a) / trace,
                     (b.yy + root * a.xx / det_a) / trace};
}

/* That is the equation of Agueh and Carlier: the maps from the barycentre average to the identity.
 */
TEST(the_gaussian_barycentre_solves_its_equation) {
  kot_mat clouds[] = {normal_points(1, 50, 2), folded_points(2, 40, 2), normal_points(3, 30, 2)};
  kot_scale(kot_block(clouds[2], 0, 0, 30, 1), 4);
  const kot_sample samples[] = {sample_of(clouds[0]), sample_of(clouds[1]), sample_of(clouds[2])};
  const double weights[] = {2, 5, 3};
  kot_options options = kot_default_options();
  options.shrinkage = 0;
  kot_mat points =
      barycentre_of(samples, (kot_vector){weights, 3}, KOT_ESTIMATOR_GAUSSIAN, &options);
  symmetric mean = {0};
  double centre = 0;
  for (size_t s = 0; s < 3; s++) {
    symmetric map = gaussian_map(covariance_of(points), covariance_of(clouds[s]));
    double share = weights[s] / 10;
    mean =
        (symmetric){mean.xx + share * map.xx, mean.xy + share * map.xy, mean.yy + share * map.yy};
    centre += share * kot_sum(clouds[s].rows, clouds[s].data) / (double)clouds[s].rows;
  }
  assert_close(mean.xx, 1, 1e-7);
  assert_close(mean.xy, 0, 1e-7);
  assert_close(mean.yy, 1, 1e-7);
  assert_close(kot_sum(50, points.data) / 50, centre, 1e-12);
}

TEST(the_plug_in_barycentre_costs_what_pots_does) {
  reference_case problem = reference_case_named("wide-2d");
  kot_mat squares = affine(kot_block(kot_borrow(problem.x.points), 0, 0, 120, 2), 1, 0);
  for (size_t i = 0; i < 2 * squares.rows; i++)
    squares.data[i] = kot_square(squares.data[i]);
  const kot_sample samples[] = {problem.x, problem.y, sample_of(squares)};
  const double weights[] = {0.5, 0.3, 0.2};
  kot_mat points = barycentre_of(samples, (kot_vector){weights, 3}, KOT_ESTIMATOR_PLUGIN, NULL);
  double cost = 0;
  for (size_t s = 0; s < 3; s++)
    cost += weights[s] * fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(points), samples[s], NULL)->cost;
  kot_mat pot = read_csv("tests/core/pot/wide-2d-barycentre.csv");
  assert_relative(cost, AT(pot, 0, 0), 1e-3);
}

TEST(on_a_line_quantiles_are_averaged) {
  kot_mat x = uniform_points(1, 60, 1);
  kot_mat y = zeros(60, 1);
  kot_mat expected = zeros(60, 1);
  for (size_t i = 0; i < 60; i++) {
    y.data[i] = exp(2 * x.data[i]);
    expected.data[i] = (x.data[i] + 3 * y.data[i]) / 4;
  }
  const kot_sample samples[] = {sample_of(x), sample_of(y), sample_of(constant(2, 1, 9))};
  const kot_vector weights = {(double[]){1, 3, 0}, 3};
  assert_all_close(barycentre_of(samples, weights, KOT_ESTIMATOR_PLUGIN, NULL), expected, 1e-12);
}

TEST(bad_samples_and_weights_are_named) {
  kot_sample samples[] = {sample_of(normal_points(1, 5, 2)), sample_of(normal_points(2, 5, 2))};
  double *points = zeros(5, 2).data;
  kot_error error;
  const kot_vector bad[] = {{(double[]){1}, 1}, {(double[]){1, -1}, 2}, {(double[]){0, 0}, 2}};
  for (size_t k = 0; k < COUNT(bad); k++) {
    kot_barycentre(samples, 2, bad[k], samples[0], KOT_ESTIMATOR_PLUGIN, NULL, NULL, points,
                   &error);
    assert_contains(error.message, "`weights`");
  }
  samples[1].points.cols = 1;
  assert_int_equal(kot_barycentre(samples, 2, (kot_vector){0}, samples[0], KOT_ESTIMATOR_PLUGIN,
                                  NULL, NULL, points, &error),
                   KOT_ERROR_INPUT);
  assert_contains(error.message, "`samples{2}` has 1 columns");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_gaussian_barycentre_solves_its_equation),
      cmocka_unit_test(the_plug_in_barycentre_costs_what_pots_does),
      cmocka_unit_test(on_a_line_quantiles_are_averaged),
      cmocka_unit_test(bad_samples_and_weights_are_named),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
