/* Calls from several threads, and the core's own workers. Also run under ThreadSanitizer. */
#include "helpers.h"

#include <pthread.h>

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
    ESTIMATOR_FUNCTIONS[estimator](own->x, own->y, &options,
                                   &(kot_callback){count_foreign_callbacks, own}, &fit, NULL);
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

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(two_threads_at_once_get_the_answers_of_one_with_any_number_of_workers),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
