/* Every entry point survives the failure of each allocation, and a cancel at each callback. The
 * linker routes this program's calloc and free, and so the core's, through the counters here. */
#include "helpers.h"

#include <stdlib.h>

static struct {
  long allocations, failing_allocation, live;
  long callbacks, cancelling_callback;
} counts;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);

void *__wrap_calloc(size_t count, size_t size) {
  if (++counts.allocations == counts.failing_allocation)
    return NULL;
  counts.live++;
  return __real_calloc(count, size);
}

void __wrap_free(void *block) {
  counts.live -= block != NULL;
  __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int cancel_when_due(const kot_progress *progress, void *user) {
  (void)progress;
  (void)user;
  return ++counts.callbacks == counts.cancelling_callback;
}

static const kot_callback CALLBACK = {cancel_when_due, NULL};

typedef struct {
  kot_estimator estimator;
  kot_sample x, y;
  kot_options options;
  const kot_fit *fit;
  stored_fit stored;
  kot_mat groups;
  double *out;
} scene;

/* One public call, which frees its result. On success it writes one of its numbers to out[0]. */
typedef kot_code (*public_call)(const scene *s, kot_error *error);

static kot_code finish_fit(const scene *s, kot_code code, kot_fit *fit) {
  assert_true((fit != NULL) == (code == KOT_OK));
  if (fit)
    s->out[0] = fit->cost;
  kot_fit_free(fit);
  return code;
}

static kot_code call_estimator(const scene *s, kot_error *error) {
  kot_fit *fit = NULL;
  kot_code code =
      ESTIMATOR_FUNCTIONS[s->estimator](s->x, s->y, &s->options, &CALLBACK, &fit, error);
  return finish_fit(s, code, fit);
}

static kot_code call_import(const scene *s, kot_error *error) {
  kot_fit *fit = NULL;
  kot_code code = kot_fit_import(s->stored.fields, s->stored.count, &fit, error);
  return finish_fit(s, code, fit);
}

static kot_code call_tune(const scene *s, kot_error *error) {
  kot_tuning *tuning = NULL;
  kot_code code = kot_tune(s->x, s->y, &s->options, &CALLBACK, &tuning, error);
  assert_true((tuning != NULL) == (code == KOT_OK));
  if (tuning)
    s->out[0] = tuning->best.lambda2;
  kot_tuning_free(tuning);
  return code;
}

static kot_code call_regroup(const scene *s, kot_error *error) {
  return kot_regrouped_costs(s->x.points, matrix_of(s->groups), &s->options, &CALLBACK, s->out,
                             NULL, error);
}

static kot_code call_energy(const scene *s, kot_error *error) {
  return kot_energy_distance(s->x, s->y, &CALLBACK, s->out, error);
}

static kot_code call_map(const scene *s, kot_error *error) {
  int outside[16];
  return kot_map(s->fit, s->x.points, KOT_FORWARD, 0.5, &CALLBACK, s->out, outside, error);
}

static kot_code call_potential(const scene *s, kot_error *error) {
  return kot_potential(s->fit, s->x.points, KOT_SIDE_Y, &CALLBACK, s->out, error);
}

static kot_code call_slack(const scene *s, kot_error *error) {
  return kot_slack(s->fit, s->x.points, s->x.points, &CALLBACK, s->out, error);
}

static kot_code counted(public_call call, const scene *s, long allocation, long callback) {
  memset(&counts, 0, sizeof counts);
  counts.failing_allocation = allocation;
  counts.cancelling_callback = callback;
  kot_error error;
  kot_code code = call(s, &error);
  counts.failing_allocation = 0;
  assert_int_equal(counts.live, 0);
  assert_int_equal(error.code, code);
  assert_true((error.message[0] == '\0') == (code == KOT_OK));
  return code;
}

static void break_everywhere(public_call call, const scene *s) {
  assert_ok(counted(call, s, 0, 0));
  double answer = s->out[0];
  long allocations = counts.allocations;
  long callbacks = counts.callbacks;
  assert_true(allocations > 0 && (callbacks > 0 || call == call_import));
  for (long k = 1; k <= allocations; k++)
    assert_int_equal(counted(call, s, k, 0), KOT_ERROR_MEMORY);
  for (long k = 1; k <= callbacks; k++) {
    assert_int_equal(counted(call, s, 0, k), KOT_ERROR_CANCELLED);
    assert_int_equal(counts.callbacks, k);
  }
  assert_ok(counted(call, s, 0, 0));
  assert_close(s->out[0], answer, 0);
}

static scene small_scene(kot_estimator estimator) {
  scene s = {.estimator = estimator,
             .x = sample_of(normal_points(1, 12, 2)),
             .y = weighted(uniform_points(2, 11, 2), uniform_points(3, 11, 1)),
             .options = quick_options(),
             .groups = zeros(12, 2),
             .out = zeros(12, 2).data};
  s.options.n_fill = 6;
  for (size_t i = 0; i < 6; i++)
    AT(s.groups, i, 0) = AT(s.groups, 2 * i, 1) = 1;
  return s;
}

TEST(every_estimator_survives) {
  EACH_ESTIMATOR(estimator) {
    scene s = small_scene(estimator);
    break_everywhere(call_estimator, &s);
    s.options.max_iter = 1;
    break_everywhere(call_estimator, &s);
    s.x.points.cols = s.y.points.cols = 1;
    break_everywhere(call_estimator, &s);
  }
}

TEST(every_method_and_kind_of_fill_survives) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  s.options.precondition = KOT_PRECONDITION_NONE;
  s.options.fill = KOT_FILL_SOBOL;
  s.options.max_iter = 40;
  for (s.options.method = KOT_METHOD_SSN; s.options.method <= KOT_METHOD_EG; s.options.method++)
    break_everywhere(call_estimator, &s);
  s.options.method = KOT_METHOD_SSN;
  s.options.control.published = 1;
  s.options.fill_x = matrix_of(normal_points(4, 6, 2));
  s.options.fill_y = matrix_of(uniform_points(5, 6, 2));
  s.options.start = (kot_vector){constant(6, 1, 0.1).data, 6};
  break_everywhere(call_estimator, &s);
}

TEST(the_plug_ins_coarse_start_survives) {
  scene s = small_scene(KOT_ESTIMATOR_PLUGIN);
  s.x = sample_of(normal_points(1, 160, 2));
  s.y = sample_of(normal_points(2, 160, 2));
  break_everywhere(call_estimator, &s);
}

TEST(the_search_survives) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  s.options = kot_default_options();
  s.options.n_fill = 4;
  s.options.max_iter = 2;
  s.options.control.folds = 2;
  s.options.control.search_size = 10;
  break_everywhere(call_estimator, &s);
  s.options.bandwidth = 1;
  break_everywhere(call_tune, &s);
}

TEST(comparisons_survive) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  break_everywhere(call_regroup, &s);
  break_everywhere(call_energy, &s);
}

TEST(import_and_evaluation_survive) {
  const public_call calls[] = {call_import, call_map, call_potential, call_slack};
  EACH_ESTIMATOR(estimator) {
    scene s = small_scene(estimator);
    s.fit = fit_with(estimator, s.x, s.y, &s.options);
    s.stored = store_fit(s.fit);
    for (size_t k = 0; k < COUNT(calls); k++)
      break_everywhere(calls[k], &s);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_estimator_survives),
      cmocka_unit_test(every_method_and_kind_of_fill_survives),
      cmocka_unit_test(the_plug_ins_coarse_start_survives),
      cmocka_unit_test(the_search_survives),
      cmocka_unit_test(comparisons_survive),
      cmocka_unit_test(import_and_evaluation_survive),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
