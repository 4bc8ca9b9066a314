/* Times kot_potential and kot_map against a plain loop that gives the same numbers, for each vector
 * width and for one thread and all. Prints CSV. Usage: speed_kernels POINTS */
#include "helpers.h"

#include "support/platform.h"

#include <stdio.h>
#include <stdlib.h>

enum { DIMENSION = 10, PAIRS = 50, REPEATS = 3 };
static const double BANDWIDTH = 1, LAMBDA2 = 0.1;

/* u = sum_i weights[i] k(., centres(:, i)). One point a column, which suits a plain loop best. */
typedef struct {
  kot_mat centres;
  double *weights;
} plain_sum;

static plain_sum plain_sum_of(const kot_fit *fit) {
  kot_mat points = stacked(kot_borrow(fit->x.points), kot_borrow(fit->model.fill_x));
  plain_sum sum = {zeros(DIMENSION, points.rows), zeros(points.rows, 1).data};
  transpose(points, sum.centres);
  size_t samples = fit->x.points.rows;
  for (size_t i = 0; i < points.rows; i++)
    sum.weights[i] =
        (i < samples ? 1 / (double)samples : -fit->gamma.data[i - samples]) / (2 * LAMBDA2);
  return sum;
}

/* Writes u, or t - grad u when `out` has a column for each dimension. */
static void plain_loop(plain_sum sum, kot_mat queries, kot_mat out) {
  bool mapping = out.cols == DIMENSION;
  for (size_t q = 0; q < queries.rows; q++) {
    double t[DIMENSION];
    double pull[DIMENSION] = {0};
    double value = 0;
    for (size_t j = 0; j < DIMENSION; j++)
      t[j] = AT(queries, q, j);
    for (size_t i = 0; i < sum.centres.cols; i++) {
      double distance2 = 0;
      for (size_t j = 0; j < DIMENSION; j++)
        distance2 += kot_square(t[j] - AT(sum.centres, j, i));
      double term = sum.weights[i] * exp(-distance2 / (2 * kot_square(BANDWIDTH)));
      value += term;
      for (size_t j = 0; mapping && j < DIMENSION; j++)
        pull[j] += term * (t[j] - AT(sum.centres, j, i));
    }
    for (size_t j = 0; j < out.cols; j++)
      AT(out, q, j) = mapping ? t[j] + pull[j] / kot_square(BANDWIDTH) : value;
  }
}

/* Of the library, or of the plain loop when `fit` is NULL. */
static double least_seconds(const kot_fit *fit, plain_sum sum, kot_mat queries, kot_mat out) {
  double least = INFINITY;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    double started = kot_clock();
    if (!fit)
      plain_loop(sum, queries, out);
    else if (out.cols == DIMENSION)
      assert_ok(kot_map(fit, matrix_of(queries), KOT_FORWARD, 1, NULL, out.data, NULL, NULL));
    else
      assert_ok(kot_potential(fit, matrix_of(queries), KOT_SIDE_X, NULL, out.data, NULL));
    least = fmin(least, kot_clock() - started);
  }
  return least;
}

static void compare(kot_fit fit, kot_mat queries, const char *name, size_t columns) {
  static const char *const WIDTHS[] = {"auto", "portable", "AVX2", "AVX-512"};
  plain_sum sum = plain_sum_of(&fit);
  kot_mat expected = zeros(queries.rows, columns);
  kot_mat actual = zeros(queries.rows, columns);
  double plain = least_seconds(NULL, sum, queries, expected);
  printf("%s,plain loop,1,%g,1\n", name, plain);
  const int threads[] = {1, (int)kot_default_threads()};
  for (kot_simd simd = KOT_SIMD_NONE; simd <= kot_widest_simd(); simd++)
    for (size_t i = 0; i < COUNT(threads); i++) {
      fit.settings.control.simd = simd;
      fit.settings.control.threads = threads[i];
      double seconds = least_seconds(&fit, sum, queries, actual);
      assert_all_close(actual, expected, 1e-9);
      printf("%s,%s,%d,%g,%g\n", name, WIDTHS[simd], threads[i], seconds, plain / seconds);
    }
}

int main(int count, char **arguments) {
  size_t points = count == 2 ? strtoul(arguments[1], NULL, 10) : 0;
  if (points == 0)
    return EXIT_FAILURE;
  kot_options options = kot_default_options();
  options.kernel = KOT_KERNEL_GAUSSIAN;
  options.bandwidth = BANDWIDTH;
  options.lambda1 = 1.0 / PAIRS;
  options.lambda2 = LAMBDA2;
  options.fill = KOT_FILL_SOBOL;
  options.n_fill = PAIRS;
  options.precondition = KOT_PRECONDITION_NONE;
  const kot_fit *fit = solved(sample_of(uniform_points(1, points, DIMENSION)),
                              sample_of(uniform_points(2, points, DIMENSION)), &options);
  kot_mat queries = uniform_points(3, points / 2, DIMENSION);
  printf("sum,instructions,threads,seconds,speed-up\n");
  compare(*fit, queries, "potential", 1);
  compare(*fit, queries, "map", DIMENSION);
  return EXIT_SUCCESS;
}
