/* What a host's process may impose: an OpenMP build of the BLAS, its own rounding, and a user who
 * wants to stop. programs/limits.c has the limit on its address space. */
#define _GNU_SOURCE /* NOLINT: asks libc for RTLD_DEFAULT and POSIX */

#include "helpers.h"
#include "support/decompose.h"
#include "support/parallel.h"
#include "support/triangular.h"

#include <dlfcn.h>
#include <fenv.h>
#include <pthread.h>

typedef void *(*thread_function)(void *);

/* NOLINTBEGIN(*reserved-identifier,cert-dcl*,readability-identifier-naming): the linker's names */
int __real_pthread_create(pthread_t *, const pthread_attr_t *, thread_function, void *);

/* As on Windows, a new thread has the default environment. */
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, thread_function run,
                          void *argument) {
  fenv_t own;
  fegetenv(&own);
  fesetenv(FE_DFL_ENV);
  int failure = __real_pthread_create(thread, attributes, run, argument);
  fesetenv(&own);
  return failure;
}
/* NOLINTEND(*reserved-identifier,cert-dcl*,readability-identifier-naming) */

typedef struct {
  int (*read)(void);
  int seen[2], arrived;
} reading_pair;

static kot_code read_when_both_run(kot_ctx *ctx, void *shared, size_t index) {
  reading_pair *pair = shared;
  __atomic_add_fetch(&pair->arrived, 1, __ATOMIC_SEQ_CST);
  while (__atomic_load_n(&pair->arrived, __ATOMIC_SEQ_CST) < 2)
    sched_yield();
  pair->seen[index] = pair->read();
  return ctx->code;
}

/* What the caller and a worker each get from `read`. */
static reading_pair on_two_threads(int (*read)(void)) {
  reading_pair pair = {.read = read};
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_configure(&ctx, &(kot_control){.threads = 2});
  bool shared = ctx.threads == 2;
  kot_close(&ctx, shared ? kot_parallel_tasks(&ctx, 2, read_when_both_run, &pair) : KOT_OK);
  if (!shared)
    skip();
  return pair;
}

static int rounding(void) {
  return fegetround();
}

TEST(workers_round_as_their_caller_does) {
  fesetround(FE_UPWARD);
  reading_pair pair = on_two_threads(rounding);
  fesetround(FE_TONEAREST);
  assert_int_equal(pair.seen[0], FE_UPWARD);
  assert_int_equal(pair.seen[1], FE_UPWARD);
}

static void check_singular_vectors(kot_mat a) {
  size_t n = a.cols;
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat u = constant(a.rows, n, NAN);
  kot_mat values = zeros(n, 1);
  kot_mat expected = zeros(n, 1);
  assert_ok(kot_left_singular_vectors(&ctx, affine(a, 1, 0), u, values.data));
  assert_ok(kot_svd(&ctx, affine(a, 1, 0), zeros(a.rows, n), expected.data, zeros(n, n)));
  assert_all_close(values, expected, 1e-13 * expected.data[0]);
  kot_mat gram = zeros(n, n);
  kot_gemm(1, u, KOT_TRANSPOSED, u, KOT_PLAIN, 0, gram);
  kot_add_diagonal(gram, -1);
  assert_all_close(gram, zeros(n, n), 1e-13);
  kot_mat rows = zeros(n, n); /* diag(values) v', whose rows are orthogonal */
  kot_gemm(1, u, KOT_TRANSPOSED, a, KOT_PLAIN, 0, rows);
  kot_gemm(1, rows, KOT_PLAIN, rows, KOT_TRANSPOSED, 0, gram);
  for (size_t j = 0; j < n; j++)
    AT(gram, j, j) -= kot_square(values.data[j]);
  assert_all_close(gram, zeros(n, n), 1e-13 * kot_square(expected.data[0]));
  kot_close(&ctx, KOT_OK);
}

TEST(singular_vectors_in_panels_are_lapacks) {
  check_singular_vectors(normal_points(1, 321, 321));
  check_singular_vectors(normal_points(2, 321, 320));
  check_singular_vectors(padded(normal_points(3, 2000, 70), 129));
}

typedef struct {
  int polls, stop_at;
} poll_count;

static int count_polls(const kot_progress *progress, void *user) {
  poll_count *count = user;
  (void)progress;
  return ++count->polls == count->stop_at;
}

TEST(a_large_decomposition_stops_at_whichever_poll_asks) {
  kot_mat a = normal_points(1, 330, 320);
  kot_mat u = zeros(a.rows, a.cols);
  kot_mat spoilt = zeros(a.rows, a.cols);
  kot_code code = KOT_ERROR_CANCELLED;
  poll_count count = {0, -2};
  while (code == KOT_ERROR_CANCELLED) {
    count = (poll_count){0, count.stop_at + 3};
    kot_ctx ctx = kot_open(&(kot_callback){count_polls, &count}, NULL);
    kot_copy(a, spoilt);
    code = kot_close(&ctx, kot_left_singular_vectors(&ctx, spoilt, u, zeros(a.cols, 1).data));
    assert_true(code == KOT_OK ? count.polls < count.stop_at : count.polls == count.stop_at);
  }
  assert_ok(code);
  assert_true(count.polls >= 320 / 16);
}

static void find_function(const char *name, void *function) {
  void *address = dlsym(RTLD_DEFAULT, name);
  if (!address)
    skip();
  memcpy(function, &address, sizeof address);
}

/* `make c-test-openmp` runs these two with an OpenMP build of OpenBLAS. */
TEST(openmp_has_one_thread_in_each_worker_and_gets_its_count_back) {
  int (*get)(void) = NULL;
  void (*set)(int) = NULL;
  find_function("omp_get_max_threads", &get);
  find_function("omp_set_num_threads", &set);
  set(3);
  reading_pair pair = on_two_threads(get);
  assert_int_equal(pair.seen[0], 1);
  assert_int_equal(pair.seen[1], 1);
  assert_int_equal(get(), 3);
}

TEST(a_wide_fit_is_the_same_on_any_number_of_threads) {
  kot_sample x = sample_of(normal_points(1, 400, 320));
  kot_sample y = sample_of(folded_points(2, 400, 320));
  kot_options options = kot_default_options();
  options.control.threads = 1;
  const kot_fit *alone = fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, &options);
  options.control.threads = 3;
  assert_close(fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, &options)->cost, alone->cost, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(workers_round_as_their_caller_does),
      cmocka_unit_test(singular_vectors_in_panels_are_lapacks),
      cmocka_unit_test(a_large_decomposition_stops_at_whichever_poll_asks),
      cmocka_unit_test(openmp_has_one_thread_in_each_worker_and_gets_its_count_back),
      cmocka_unit_test(a_wide_fit_is_the_same_on_any_number_of_threads),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
