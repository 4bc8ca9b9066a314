/* The algebra in tiles, on three threads, against single calls of BLAS and LAPACK. */
#include "helpers.h"

#include "support/cholesky.h"
#include "support/eigen.h"
#include "support/rowwise.h"
#include "support/triangular.h"

static kot_ctx context;

static int close_context(void **state __attribute__((unused))) {
  return (int)kot_close(&context, KOT_OK);
}

static kot_mat copy_of(kot_mat m) {
  return affine(m, 1, 0);
}

static kot_mat lower_part(kot_mat m) {
  kot_mat lower = copy_of(m);
  kot_zero_upper(kot_block(lower, 0, m.cols - m.rows, m.rows, m.rows));
  return lower;
}

static kot_mat product_of(kot_mat a, kot_op op_a, kot_mat b, kot_op op_b) {
  kot_mat c = zeros(op_a == KOT_PLAIN ? a.rows : a.cols, op_b == KOT_PLAIN ? b.cols : b.rows);
  kot_gemm(1, a, op_a, b, op_b, 0, c);
  return c;
}

static kot_mat gram_of_rank(size_t n, size_t rank) {
  kot_mat root = affine(normal_points(1, n, rank), 1 / sqrt((double)rank), 0);
  return product_of(root, KOT_PLAIN, root, KOT_TRANSPOSED);
}

static void check_update(kot_factor a, kot_factor b, kot_part part, double beta) {
  kot_mat expected = affine(product_of(a.m, a.op, b.m, b.op), -2, 3 * beta);
  kot_simd widest = context.simd;
  for (kot_simd simd = KOT_SIMD_NONE; simd <= widest; simd++) {
    context.simd = simd;
    kot_mat actual = constant(expected.rows, expected.cols, beta == 0 ? NAN : 3);
    kot_tiled_update(&context, -2, a, b, part, beta, actual);
    assert_all_close(part == KOT_LOWER ? lower_part(actual) : actual,
                     part == KOT_LOWER ? lower_part(expected) : expected, 1e-11);
  }
}

/* Around the sizes of a block of registers, and past the reach of one panel. */
TEST(products_of_awkward_shapes_equal_plain_products_at_every_vector_width) {
  const size_t shapes[][2] = {{1, 2}, {3, 3}, {12, 13}, {24, 24}, {25, 57}, {7, 161}, {30, 400}};
  for (size_t k = 0; k < COUNT(shapes); k++) {
    kot_mat wide = lower_part(normal_points(1, shapes[k][0], shapes[k][1]));
    kot_mat square = lower_part(normal_points(2, wide.rows, wide.rows));
    for (int variant = 0; variant < 4; variant++) {
      kot_part part = variant % 2 ? KOT_LOWER : KOT_WHOLE;
      double beta = variant < 2 ? 0 : 0.5;
      check_update(kot_stair(wide, KOT_TRANSPOSED), kot_stair(wide, KOT_PLAIN), part, beta);
      check_update(kot_stair(wide, KOT_PLAIN), kot_stair(wide, KOT_TRANSPOSED), part, beta);
      check_update(kot_stair(square, KOT_PLAIN), kot_stair(wide, KOT_PLAIN), part, beta);
      check_update(kot_stair(square, KOT_TRANSPOSED), kot_stair(wide, KOT_PLAIN), part, beta);
    }
  }
}

TEST(tiled_products_equal_plain_products) {
  kot_mat wide = lower_part(normal_points(1, 215, 243));
  kot_mat square = lower_part(normal_points(2, 215, 215));
  kot_mat dense = normal_points(3, 215, 243);
  for (int halves = 0; halves <= 2; halves++) {
    double beta = halves / 2.0;
    for (kot_part part = KOT_WHOLE; part <= KOT_LOWER; part++) {
      check_update(kot_stair(wide, KOT_TRANSPOSED), kot_stair(wide, KOT_PLAIN), part, beta);
      check_update(kot_stair(square, KOT_PLAIN), kot_stair(wide, KOT_PLAIN), part, beta);
      check_update(kot_dense(dense, KOT_PLAIN), kot_stair(wide, KOT_TRANSPOSED), part, beta);
      check_update(kot_dense(dense, KOT_PLAIN), kot_dense(dense, KOT_TRANSPOSED), part, beta);
    }
    for (size_t cols = 0; cols < 40; cols = 4 * cols + 1) {
      kot_factor thin = kot_dense(kot_block(dense, 0, 0, 215, cols), KOT_PLAIN);
      check_update(kot_stair(wide, KOT_TRANSPOSED), thin, KOT_WHOLE, beta);
      check_update(thin, kot_dense(thin.m, KOT_TRANSPOSED), KOT_LOWER, beta);
    }
  }
}

TEST(tiled_solves_undo_products_on_either_side) {
  kot_mat l = lower_part(normal_points(1, 203, 203));
  kot_add_diagonal(l, 50);
  for (kot_hand hand = KOT_LEFT; hand <= KOT_RIGHT; hand++)
    for (int variant = 0; variant < 3; variant++) {
      kot_op op = variant == 2 ? KOT_TRANSPOSED : KOT_PLAIN;
      kot_mat b = normal_points(2, 203, hand == KOT_LEFT ? 290 : 203);
      b = variant ? b : lower_part(b);
      kot_mat product = copy_of(b);
      kot_trmm(hand, l, op, product);
      kot_tiled_solve(&context, hand, l, op, (kot_factor){product, KOT_PLAIN, variant == 0});
      assert_all_close(product, b, 1e-11);
    }
}

TEST(tiled_cholesky_equals_lapacks_and_refuses_a_bad_pivot_anywhere) {
  kot_mat a = gram_of_rank(301, 400);
  kot_mat expected = copy_of(a);
  kot_mat actual = copy_of(a);
  assert_true(kot_cholesky(expected) && kot_tiled_cholesky(&context, actual));
  assert_all_close(actual, expected, 1e-11);
  for (size_t i = 0; i < a.rows; i += 100) {
    actual = copy_of(a);
    AT(actual, i, i) = i == 200 ? NAN : 0;
    assert_false(kot_tiled_cholesky(&context, actual));
  }
}

TEST(pivoted_cholesky_finds_the_rank_with_falling_pivots) {
  const size_t ranks[] = {1, 48, 130, 288};
  for (size_t k = 0; k < COUNT(ranks); k++) {
    kot_mat a = gram_of_rank(288, ranks[k]);
    kot_mat l = copy_of(a);
    size_t order[288];
    size_t rank = 0;
    assert_ok(kot_tiled_pivoted_cholesky(&context, l, 1e-12, order, &rank));
    assert_int_equal(rank, ranks[k]);
    l.cols = rank;
    kot_zero_upper(l);
    for (size_t j = 1; j < rank; j++)
      assert_at_most(AT(l, j, j), AT(l, j - 1, j - 1));
    kot_mat expected = zeros(288, 288);
    for (size_t j = 0; j < a.cols; j++)
      for (size_t i = 0; i < a.rows; i++)
        AT(expected, i, j) = AT(a, order[i], order[j]);
    assert_all_close(product_of(l, KOT_PLAIN, l, KOT_TRANSPOSED), expected, 1e-11);
  }
}

static void check_eigenpairs(kot_mat a, size_t first, size_t count) {
  kot_eigen_work work;
  assert_ok(kot_eigen_prepare(&context, a.rows, &work));
  kot_mat vectors = lower_part(a);
  double *values = zeros(a.rows, 1).data;
  assert_true(kot_tiled_eigenvalues(&context, vectors, true, values, &work));
  kot_tiled_eigenvectors(&context, vectors, first, count, &work);
  vectors = kot_block(vectors, 0, first, a.rows, count);
  kot_mat expected = zeros(count, count);
  kot_set_identity(expected, 1);
  assert_all_close(product_of(vectors, KOT_TRANSPOSED, vectors, KOT_PLAIN), expected, 1e-12);
  expected = copy_of(vectors);
  kot_scale_columns(expected, values + first, expected);
  assert_all_close(product_of(a, KOT_PLAIN, vectors, KOT_PLAIN), expected, 1e-11);
  assert_close(kot_sum(a.rows, values), kot_trace(a), 1e-10);
}

TEST(tiled_eigenpairs_are_orthonormal_and_solve_their_equation) {
  kot_mat a = gram_of_rank(530, 300);
  kot_add_diagonal(a, -0.5);
  check_eigenpairs(a, 500, 30);
  check_eigenpairs(kot_block(a, 0, 0, 256, 256), 0, 256);
  kot_set(kot_block(a, 5, 0, 525, 5), 0); /* some reflectors are then the identity */
  kot_mirror_lower(a);
  check_eigenpairs(kot_block(a, 0, 0, 410, 410), 0, 410);
}

static int cancel_always(const kot_progress *progress __attribute__((unused)), void *user) {
  return ++*(int *)user;
}

TEST(after_a_cancellation_tiled_work_asks_no_more) {
  int calls = 0;
  kot_ctx ctx = kot_open(&(kot_callback){cancel_always, &calls}, NULL);
  kot_mat a = gram_of_rank(400, 400);
  for (int twice = 0; twice < 2; twice++)
    kot_tiled_gemm(&ctx, 1, a, KOT_PLAIN, a, KOT_PLAIN, 0, zeros(400, 400));
  assert_false(kot_tiled_cholesky(&ctx, a));
  assert_int_equal(calls, 1);
  assert_int_equal(kot_close(&ctx, ctx.code), KOT_ERROR_CANCELLED);
}

TEST(the_eigenpairs_of_a_rare_sign_are_found_without_the_others) {
  enum { N = 300 };
  const size_t ranks[] = {0, 1, 7, 100};
  kot_eigen_work work;
  assert_ok(kot_eigen_prepare(&context, N, &work));
  for (size_t k = 0; k < 2 * COUNT(ranks); k++) {
    double sign = k % 2 ? -1 : 1;
    size_t count = ranks[k / 2];
    size_t first = k % 2 ? 0 : N - count;
    kot_mat a = zeros(N, N);
    kot_syrk(-sign * 1e-4, normal_points(1, N, 2 * (size_t)N), KOT_PLAIN, 0, a);
    kot_syrk(sign, normal_points(2, N, count), KOT_PLAIN, 1, a);
    kot_mirror_lower(a);
    kot_mat vectors = lower_part(a);
    double values[N];
    assert_true(kot_tiled_eigenvalues(&context, vectors, false, values, &work));
    for (size_t i = 0; i < N; i++)
      assert_true((sign * values[i] > 0) == (i >= first && i < first + count));
    assert_true((fabs(values[N / 2]) == 1) == (count < 100)); /* only a sign */
    kot_tiled_eigenvectors(&context, vectors, first, count, &work);
    vectors = kot_block(vectors, 0, first, N, count);
    for (size_t j = 0; j < count; j++) {
      kot_mat v = kot_block(vectors, 0, j, N, 1);
      assert_close(kot_norm(N, v.data), 1, 1e-12);
      assert_all_close(product_of(a, KOT_PLAIN, v, KOT_PLAIN), affine(v, values[first + j], 0),
                       1e-10);
    }
  }
}

TEST(a_rowwise_product_gives_a_row_the_same_bits_wherever_it_lies) {
  kot_mat a = normal_points(1, KOT_ROWWISE_ROWS, 170);
  kot_mat b = normal_points(2, 170, 7);
  for (kot_simd simd = KOT_SIMD_NONE; simd <= kot_widest_simd(); simd++) {
    kot_mat all = zeros(a.rows, 7);
    kot_mat one = zeros(1, 7);
    kot_mat row = kot_block(zeros(a.rows, a.cols), 0, 0, 1, a.cols);
    kot_rowwise_product(simd, a, b, all);
    assert_all_close(all, product_of(a, KOT_PLAIN, b, KOT_PLAIN), 1e-12);
    for (size_t i = 0; i < a.rows; i++) {
      kot_copy(kot_block(a, i, 0, 1, a.cols), row);
      kot_rowwise_product(simd, row, b, one);
      assert_all_close(one, kot_block(all, i, 0, 1, 7), 0);
    }
  }
}

int main(void) {
  context = kot_open(NULL, NULL);
  kot_configure(&context, &(kot_control){.threads = 3, .simd = KOT_SIMD_AUTO});
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(tiled_products_equal_plain_products),
      cmocka_unit_test(products_of_awkward_shapes_equal_plain_products_at_every_vector_width),
      cmocka_unit_test(tiled_solves_undo_products_on_either_side),
      cmocka_unit_test(tiled_cholesky_equals_lapacks_and_refuses_a_bad_pivot_anywhere),
      cmocka_unit_test(pivoted_cholesky_finds_the_rank_with_falling_pivots),
      cmocka_unit_test(tiled_eigenpairs_are_orthonormal_and_solve_their_equation),
      cmocka_unit_test(after_a_cancellation_tiled_work_asks_no_more),
      cmocka_unit_test(the_eigenpairs_of_a_rare_sign_are_found_without_the_others),
      cmocka_unit_test(a_rowwise_product_gives_a_row_the_same_bits_wherever_it_lies),
  };
  return cmocka_run_group_tests(tests, NULL, close_context);
}
