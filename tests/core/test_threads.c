/* Calls from several threads, and the core's own workers. Also run under ThreadSanitizer. */
#define _GNU_SOURCE /* NOLINT: for RTLD_DEFAULT */

#include "helpers.h"

#include "support/parallel.h"
#include "support/team.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

/* cmocka's assertions belong to the main thread, so a job only records. */
typedef struct {
  kot_sample x, y;
  kot_matrix points; /* enough for the core to start workers */
  const kot_fit *shared;
  int workers;
  kot_mat images; /* a column for each estimator, and one for the shared fit */
  int errors;
  pthread_t caller;
} job;

static int count_foreign_callbacks(const kot_progress *progress, void *user) {
  job *own = user;
  (void)progress;
  own->errors += !pthread_equal(pthread_self(), own->caller);
  return 0;
}

static void map_into(job *own, const kot_fit *fit, size_t column) {
  own->errors +=
      kot_map(fit, own->points, KOT_FORWARD, 1, &(kot_callback){count_foreign_callbacks, own},
              kot_column(own->images, column), NULL, NULL) != KOT_OK;
}

static void *run_job(void *argument) {
  job *own = argument;
  own->caller = pthread_self();
  kot_options options = kot_default_options();
  options.n_fill = 16;
  options.control.threads = own->workers;
  EACH_ESTIMATOR(estimator) {
    kot_fit *fit = NULL;
    const kot_callback plain = {count_foreign_callbacks, own};
    const kot_callback callback = own->workers > 2 ? kot_concurrent_callback(&plain) : plain;
    ESTIMATOR_FUNCTIONS[estimator](own->x, own->y, &options, &callback, &fit, NULL);
    map_into(own, fit, estimator);
    kot_fit_free(fit);
  }
  map_into(own, own->shared, ESTIMATORS);
  return NULL;
}

static job new_job(int workers, const kot_fit *shared) {
  return (job){.x = shared->x,
               .y = shared->y,
               .points = matrix_of(normal_points(3, 4000, 2)),
               .shared = shared,
               .workers = workers,
               .images = zeros(8000, ESTIMATORS + 1)};
}

TEST(two_threads_at_once_get_the_answers_of_one_with_any_number_of_workers) {
  kot_options options = quick_options();
  const kot_fit *shared =
      solved(sample_of(normal_points(1, 160, 2)), sample_of(uniform_points(2, 150, 2)), &options);
  job alone = new_job(1, shared);
  run_job(&alone);
  assert_int_equal(alone.errors, 0);
  job jobs[] = {new_job(2, shared), new_job(3, shared)};
  pthread_t threads[COUNT(jobs)];
  for (size_t k = 0; k < COUNT(jobs); k++)
    assert_int_equal(pthread_create(&threads[k], NULL, run_job, &jobs[k]), 0);
  for (size_t k = 0; k < COUNT(jobs); k++)
    assert_int_equal(pthread_join(threads[k], NULL), 0);
  for (size_t k = 0; k < COUNT(jobs); k++) {
    assert_int_equal(jobs[k].errors, 0);
    assert_all_close(jobs[k].images, alone.images, 0);
  }
}

enum { PAIRS = 3 };

static void make_pairs(kot_sample x[PAIRS], kot_sample y[PAIRS]) {
  for (size_t k = 0; k < PAIRS; k++) {
    x[k] = sample_of(normal_points(1 + (int)k, 60 + 20 * k, 2));
    y[k] = sample_of(uniform_points(5 + (int)k, 70, 2));
  }
}

TEST(pairs_fitted_side_by_side_get_the_fits_that_each_gets_alone) {
  kot_sample x[PAIRS];
  kot_sample y[PAIRS];
  kot_fit *fits[PAIRS];
  kot_options options = kot_default_options();
  make_pairs(x, y);
  options.n_fill = 16;
  EACH_ESTIMATOR(estimator) {
    options.control.threads = 1 + (int)(estimator + 2) % 3;
    assert_ok(kot_fit_pairs(estimator, x, y, PAIRS, &options, NULL, fits, NULL));
    for (size_t k = 0; k < PAIRS; k++) {
      assert_close(fits[k]->cost, fit_with(estimator, x[k], y[k], &options)->cost, 0);
      kot_fit_free(fits[k]);
    }
  }
}

TEST(a_bad_pair_is_named_and_leaves_no_fit) {
  kot_sample x[PAIRS];
  kot_sample y[PAIRS];
  kot_fit *fits[PAIRS];
  kot_error error;
  make_pairs(x, y);
  y[1].points.cols = 1;
  assert_int_equal(kot_fit_pairs(KOT_ESTIMATOR_PLUGIN, x, y, PAIRS, NULL, NULL, fits, &error),
                   KOT_ERROR_INPUT);
  assert_contains(error.message, "in pair 2: ");
  assert_true(!fits[0] && !fits[1] && !fits[2]);
  assert_int_equal(kot_fit_pairs(KOT_ESTIMATOR_PLUGIN, x, NULL, PAIRS, NULL, NULL, fits, &error),
                   KOT_ERROR_INPUT);
  assert_contains(error.message, "`y`");
  assert_int_equal(kot_fit_pairs(KOT_ESTIMATOR_GAUSSIAN + 1, x, x, PAIRS, NULL, NULL, fits, &error),
                   KOT_ERROR_OPTION);
}

static kot_ctx with_threads(int threads, const kot_callback *callback, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  kot_configure(&ctx, &(kot_control){.threads = threads});
  return ctx;
}

enum { TASKS = 7, ITEMS = 500 };

static void count_visits(void *shared, size_t begin, size_t end, size_t worker) {
  (void)worker;
  for (size_t i = begin; i < end; i++)
    ((double *)shared)[i]++;
}

static kot_code loop_in_task(kot_ctx *ctx, void *shared, size_t index) {
  double *visits = ((double **)shared)[index] = kot_new_vector(ctx, ITEMS);
  TRY(ctx->code);
  return kot_parallel_for(ctx, ITEMS, 1e7, count_visits, visits);
}

static kot_code tasks_in_task(kot_ctx *ctx, void *shared, size_t index) {
  return kot_parallel_tasks(ctx, TASKS, loop_in_task, (double **)shared + index * TASKS);
}

TEST(nested_work_is_done_once_and_its_memory_passes_to_the_caller) {
  double *visits[TASKS * TASKS];
  kot_ctx ctx = with_threads(3, NULL, NULL);
  assert_ok(kot_parallel_tasks(&ctx, TASKS, tasks_in_task, visits));
  for (size_t k = 0; k < COUNT(visits); k++)
    for (size_t i = 0; i < ITEMS; i++)
      assert_true(visits[k][i] == 1);
  kot_close(&ctx, KOT_OK);
}

/* Both wait for the other, and the earlier one fails later. */
static kot_code fail_together(kot_ctx *ctx, void *shared, size_t index) {
  atomic_int *arrived = shared;
  atomic_fetch_add(arrived, 1);
  while (atomic_load(arrived) < (index == 0 ? 3 : 2))
    TRY(kot_poll(ctx));
  kot_fail(ctx, KOT_ERROR_LIMIT, "task %zu", index);
  atomic_fetch_add(arrived, 1);
  return ctx->code;
}

TEST(tasks_run_side_by_side_and_the_first_in_order_names_the_failure) {
  atomic_int arrived = 0;
  kot_error error;
  kot_ctx ctx = with_threads(2, NULL, &error);
  assert_int_equal(kot_close(&ctx, kot_parallel_tasks(&ctx, TASKS, fail_together, &arrived)),
                   KOT_ERROR_LIMIT);
  assert_string_equal(error.message, "task 0");
  assert_int_equal(arrived, 4); /* no later task began */
}

static int cancel_once_a_worker_is_busy(const kot_progress *progress, void *user) {
  (void)progress;
  return atomic_load((atomic_int *)user);
}

/* The caller's thread soon has nothing left to do. */
static kot_code work_until_cancelled(kot_ctx *ctx, void *shared, size_t index) {
  atomic_int *busy = shared;
  (void)index;
  if (ctx->worker > 0)
    atomic_store(busy, 1);
  while (ctx->worker > 0 || !atomic_load(busy))
    TRY(ctx->worker > 0 ? kot_poll(ctx) : KOT_OK);
  return KOT_OK;
}

TEST(a_cancel_reaches_a_task_on_another_thread) {
  atomic_int busy = 0;
  const kot_callback plain = {cancel_once_a_worker_is_busy, &busy};
  const kot_callback callback = kot_concurrent_callback(&plain);
  kot_ctx ctx = with_threads(2, &callback, NULL);
  assert_int_equal(kot_close(&ctx, kot_parallel_tasks(&ctx, 2, work_until_cancelled, &busy)),
                   KOT_ERROR_CANCELLED);
}

static int cancel_if_a_worker_lives(const kot_progress *progress, void *user) {
  const kot_ctx *ctx = user;
  (void)progress;
  return ctx->team && ctx->team->size > 0;
}

TEST(a_plain_callback_runs_while_no_worker_is_alive) {
  double *visits[TASKS];
  kot_ctx ctx = with_threads(2, &(kot_callback){cancel_if_a_worker_lives, &ctx}, NULL);
  assert_ok(kot_parallel_tasks(&ctx, TASKS, loop_in_task, visits));
  assert_non_null(ctx.team);
  kot_close(&ctx, KOT_OK);
}

TEST(openblas_has_one_thread_until_the_last_call_ends) {
  void *addresses[] = {dlsym(RTLD_DEFAULT, "openblas_get_num_threads"),
                       dlsym(RTLD_DEFAULT, "openblas_set_num_threads")};
  if (!addresses[0])
    skip();
  int (*get)(void) = NULL;
  void (*set)(int) = NULL;
  memcpy(&get, &addresses[0], sizeof get);
  memcpy(&set, &addresses[1], sizeof set);
  set(2);
  kot_ctx first = kot_open(NULL, NULL);
  kot_ctx second = kot_open(NULL, NULL);
  kot_close(&first, KOT_OK);
  assert_int_equal(get(), 1);
  kot_close(&second, KOT_OK);
  assert_int_equal(kot_solve((kot_sample){0}, (kot_sample){0}, NULL, NULL, NULL, NULL),
                   KOT_ERROR_INPUT);
  assert_int_equal(kot_tune((kot_sample){0}, (kot_sample){0}, NULL, NULL, NULL, NULL),
                   KOT_ERROR_INPUT);
  assert_int_equal(get(), 2);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(two_threads_at_once_get_the_answers_of_one_with_any_number_of_workers),
      cmocka_unit_test(pairs_fitted_side_by_side_get_the_fits_that_each_gets_alone),
      cmocka_unit_test(a_bad_pair_is_named_and_leaves_no_fit),
      cmocka_unit_test(nested_work_is_done_once_and_its_memory_passes_to_the_caller),
      cmocka_unit_test(tasks_run_side_by_side_and_the_first_in_order_names_the_failure),
      cmocka_unit_test(a_cancel_reaches_a_task_on_another_thread),
      cmocka_unit_test(a_plain_callback_runs_while_no_worker_is_alive),
      cmocka_unit_test(openblas_has_one_thread_until_the_last_call_ends),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
