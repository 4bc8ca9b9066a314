#include "helpers.h"

#include "samples/resample.h"
#include "solvers/linear/lanczos.h"
#include "support/triangular.h"

static kot_mat random_stair(int seed, size_t rows, size_t cols) {
  kot_mat m = normal_points(seed, rows, cols);
  kot_zero_upper(kot_block(m, 0, cols - rows, rows, rows));
  return m;
}

static void check_product(kot_factor a, kot_factor b, kot_part part) {
  size_t rows = a.op == KOT_PLAIN ? a.m.rows : a.m.cols;
  size_t cols = b.op == KOT_PLAIN ? b.m.cols : b.m.rows;
  kot_mat expected = zeros(rows, cols);
  kot_mat actual = constant(rows, cols, NAN);
  kot_gemm(1, a.m, a.op, b.m, b.op, 0, expected);
  kot_tiled_product(NULL, a, b, part, actual);
  if (part == KOT_LOWER) {
    kot_zero_upper(kot_block(expected, 0, cols - rows, rows, rows));
    kot_zero_upper(kot_block(actual, 0, cols - rows, rows, rows));
  }
  assert_all_close(actual, expected, 1e-11);
}

TEST(products_that_skip_zeros_equal_plain_products) {
  const size_t shapes[][2] = {{1, 1},    {1, 7},     {65, 65},  {139, 139},
                              {70, 211}, {150, 157}, {290, 300}};
  for (size_t k = 0; k < COUNT(shapes); k++) {
    size_t r = shapes[k][0];
    size_t n = shapes[k][1];
    kot_mat wide = random_stair(1, r, n);
    kot_mat other = random_stair(2, r, n);
    kot_mat square = random_stair(3, r, r);
    kot_mat dense = normal_points(4, r, n);
    for (kot_part part = KOT_WHOLE; part <= KOT_LOWER; part++) {
      check_product(kot_stair(wide, KOT_PLAIN), kot_stair(other, KOT_TRANSPOSED), part);
      check_product(kot_stair(wide, KOT_TRANSPOSED), kot_stair(other, KOT_PLAIN), part);
      check_product(kot_stair(square, KOT_PLAIN), kot_stair(wide, KOT_PLAIN), part);
      check_product(kot_stair(square, KOT_TRANSPOSED), kot_stair(wide, KOT_PLAIN), part);
      check_product(kot_dense(square, KOT_TRANSPOSED), kot_stair(wide, KOT_PLAIN), part);
      check_product(kot_dense(dense, KOT_PLAIN), kot_dense(other, KOT_TRANSPOSED), part);
      check_product(kot_dense(dense, KOT_PLAIN), kot_stair(wide, KOT_TRANSPOSED), part);
      check_product(kot_stair(wide, KOT_TRANSPOSED), kot_dense(dense, KOT_PLAIN), part);
    }
  }
}

TEST(stair_dots_read_nothing_above_the_stair) {
  kot_mat stair = random_stair(1, 11, 14);
  kot_mat m = normal_points(2, 11, 14);
  kot_mat expected = zeros(14, 1);
  kot_mat actual = zeros(14, 1);
  kot_column_dots(stair, m, expected.data);
  for (size_t j = 4; j < 14; j++)
    kot_set(kot_block(m, 0, j, j - 3, 1), NAN);
  kot_stair_dots(stair, m, actual.data);
  assert_all_close(actual, expected, 1e-13);
}

TEST(a_stair_solve_undoes_the_product) {
  kot_mat l = random_stair(1, 270, 270);
  kot_add_diagonal(l, 40);
  kot_mat stair = random_stair(2, 270, 281);
  kot_mat product = zeros(270, 281);
  kot_gemm(1, l, KOT_PLAIN, stair, KOT_PLAIN, 0, product);
  kot_tiled_solve(NULL, KOT_LEFT, l, KOT_PLAIN, kot_stair(product, KOT_PLAIN));
  assert_all_close(product, stair, 1e-11);
}

static void apply_ramp(const void *data, const double *in, double *out) {
  for (size_t i = 0; i < *(const size_t *)data; i++)
    out[i] = (i == 0 ? -3 : (double)i / 50) * in[i];
}

TEST(lanczos_finds_the_least_eigenvalue_from_above) {
  const size_t sizes[] = {1, 2, 100};
  for (size_t k = 0; k < COUNT(sizes); k++) {
    double least = kot_least_eigenvalue((kot_operator){apply_ramp, &sizes[k]}, 1e-6,
                                        zeros(sizes[k], KOT_LANCZOS_STEPS + 1));
    assert_close(least, -3 + 5e-6, 5e-6 + 1e-12);
  }
}

TEST(orthonormalising_drops_a_dependent_column) {
  kot_mat m = normal_points(1, 5, 3);
  kot_copy(affine(kot_block(m, 0, 0, 5, 1), -2, 0), kot_block(m, 0, 1, 5, 1));
  kot_mat basis = kot_orthonormalise(m);
  assert_int_equal(basis.cols, 2);
  kot_mat gram = zeros(2, 2);
  kot_gemm(1, basis, KOT_TRANSPOSED, basis, KOT_PLAIN, 0, gram);
  kot_add_diagonal(gram, -1);
  assert_all_close(gram, zeros(2, 2), 1e-14);
}

TEST(thinning_keeps_a_heavy_row_at_its_weight) {
  kot_mat points = uniform_points(1, 1000, 1);
  kot_mat weights = constant(1000, 1, 1);
  points.data[617] = 5;
  weights.data[617] = 999;
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_rng rng = kot_rng_stream(1, 1);
  kot_cloud thin;
  assert_ok(kot_shuffle_cloud(&ctx, cloud_of(weighted(points, weights)), 100, false, &rng, &thin));
  double heavy = 0;
  for (size_t i = 0; i < thin.points.rows; i++)
    heavy += thin.points.data[i] == 5 ? thin.weights[i] : 0;
  assert_int_equal(thin.points.rows, 51);
  assert_close(heavy, 0.5, 1e-12);
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(products_that_skip_zeros_equal_plain_products),
      cmocka_unit_test(stair_dots_read_nothing_above_the_stair),
      cmocka_unit_test(a_stair_solve_undoes_the_product),
      cmocka_unit_test(lanczos_finds_the_least_eigenvalue_from_above),
      cmocka_unit_test(orthonormalising_drops_a_dependent_column),
      cmocka_unit_test(thinning_keeps_a_heavy_row_at_its_weight),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
