/* Run under `ulimit -v 1000000` and `timeout`: what cannot fit in a gigabyte is refused at once,
 * and what needs no samples x samples matrix still works. */
#include "helpers.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <stdlib.h>

static void assert_too_large(kot_code code, const kot_error *error, const char *argument) {
  assert_int_equal(code, KOT_ERROR_LIMIT);
  assert_contains(error->message, argument);
  assert_contains(error->message, "GB of memory");
}

TEST(too_many_filling_pairs_for_the_memory_are_refused) {
  kot_sample x = sample_of(normal_points(1, 20, 2));
  kot_matrix groups = matrix_of(stacked(constant(10, 1, 1), zeros(10, 1)));
  kot_options options = kot_default_options();
  kot_error error;
  const int counts[] = {5000, KOT_MAX_FILL, 1000000};
  for (size_t k = 0; k < COUNT(counts); k++) {
    options.n_fill = counts[k];
    assert_too_large(kot_solve(x, x, &options, NULL, &(kot_fit *){NULL}, &error), &error,
                     "`n_fill`");
    assert_too_large(kot_tune(x, x, &options, NULL, &(kot_tuning *){NULL}, &error), &error,
                     "`n_fill`");
    assert_too_large(
        kot_regrouped_costs(x.points, groups, &options, NULL, &(double){0}, NULL, &error), &error,
        "`n_fill`");
  }
}

TEST(samples_too_long_or_too_wide_for_the_memory_are_refused) {
  const kot_sample samples[] = {sample_of(uniform_points(1, KOT_MAX_SAMPLES, 1)),
                                sample_of(zeros(120, KOT_MAX_DIMENSION))};
  kot_error error;
  for (const kot_sample *x = samples; x < samples + COUNT(samples); x++)
    EACH_ESTIMATOR(estimator) {
      assert_too_large(
          ESTIMATOR_FUNCTIONS[estimator](*x, *x, NULL, NULL, &(kot_fit *){NULL}, &error), &error,
          "`x`");
    }
}

TEST(the_plug_in_solves_a_problem_whose_cost_matrix_would_not_fit) {
  kot_mat x = uniform_points(1, 12000, 2);
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_PLUGIN, sample_of(x), sample_of(shifted(x)), NULL);
  assert_close(fit->w2, 0.5, 1e-12);
}

TEST(the_entropic_estimator_solves_a_problem_whose_cost_matrix_would_not_fit) {
  kot_mat x = uniform_points(1, 12000, 1);
  kot_options options = kot_default_options();
  options.tol = 0.05;
  options.epsilon = 1;
  const kot_fit *fit =
      fit_with(KOT_ESTIMATOR_ENTROPIC, sample_of(x), sample_of(shifted(x)), &options);
  assert_true(fit->converged);
  assert_true(fit->cost > 0.125 && fit->cost < 0.125 + 1. / 12); /* exact and independent plans */
}

/* Takes nearly all of the address space, as a chain of blocks. */
static void **fill_memory(void) {
  void **chain = NULL;
  for (void **block = NULL; (block = malloc(1 << 24)) != NULL; chain = block)
    *block = chain;
  return chain;
}

static void **free_blocks(void **chain, size_t count) {
  for (; chain && count > 0; count--) {
    void **rest = *chain;
    free(chain);
    chain = rest;
  }
  return chain;
}

/* This comes first, while OpenBLAS has no buffer yet. */
TEST(no_room_for_the_blas_is_an_error_and_not_a_hang) {
  kot_sample x = sample_of(normal_points(1, 300, 200));
  kot_error error;
  void **chain = free_blocks(fill_memory(), 3);
  kot_code code = kot_gaussian(x, x, NULL, NULL, &(kot_fit *){NULL}, &error);
  free_blocks(chain, SIZE_MAX);
  assert_too_large(code, &error, "BLAS");
}

/* The first of three matrices is squared into each of the others. */
static kot_code square_matrix(kot_ctx *ctx, void *shared, size_t index) {
  const kot_mat *m = shared;
  kot_gemm(1, m[0], KOT_PLAIN, m[0], KOT_PLAIN, 0, m[1 + index]);
  return ctx->code;
}

TEST(threads_keep_to_the_address_space_and_still_work_when_it_fills) {
  kot_mat tiny[] = {zeros(1, 1), zeros(1, 1), zeros(1, 1)};
  kot_mat large[] = {constant(1500, 1500, 1), zeros(1500, 1500), zeros(1500, 1500)};
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_configure(&ctx, &(kot_control){.threads = 16});
  assert_ok(kot_parallel_tasks(&ctx, 2, square_matrix, tiny));
  assert_in_range(ctx.threads, 2, 4);
  void **chain = free_blocks(fill_memory(), 1);
  kot_code code = kot_parallel_tasks(&ctx, 2, square_matrix, large);
  free_blocks(chain, SIZE_MAX);
  assert_ok(kot_close(&ctx, code));
  assert_close(AT(large[1], 1499, 1499) + AT(large[2], 0, 0), 3000, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(no_room_for_the_blas_is_an_error_and_not_a_hang),
      cmocka_unit_test(threads_keep_to_the_address_space_and_still_work_when_it_fills),
      cmocka_unit_test(too_many_filling_pairs_for_the_memory_are_refused),
      cmocka_unit_test(samples_too_long_or_too_wide_for_the_memory_are_refused),
      cmocka_unit_test(the_plug_in_solves_a_problem_whose_cost_matrix_would_not_fit),
      cmocka_unit_test(the_entropic_estimator_solves_a_problem_whose_cost_matrix_would_not_fit),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
