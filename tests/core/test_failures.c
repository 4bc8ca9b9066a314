/* Every entry point survives the failure of each allocation, and a cancel at each callback. The
 * linker routes this program's calloc and free, and so the core's, through the counters here.
 *
 * Repeating a call for each of its thousands of allocations would take quadratic time. Instead the
 * process forks at each: the child meets the failure and checks the outcome, and the parent goes
 * on. */
#define _POSIX_C_SOURCE 200809L /* NOLINT: for setenv */

#include "helpers.h"

#include <execinfo.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static struct {
  bool forking;
  kot_code injected; /* in a child, the error that the call must end with */
  long live, allocations, callbacks;
  long bad_children;
} counts;

/* A call repeats itself at length, and a fork is dear. So of the steps that are reached through the
 * same chain of calls, only the first is tried. AddressSanitizer makes a fork ten times dearer, so
 * under it only the end of the chain counts. */
#ifdef __SANITIZE_ADDRESS__
enum { CHAIN_LENGTH = 8 };
#else
enum { CHAIN_LENGTH = 40 };
#endif
enum { CHAIN_SLOTS = 1 << 16 };
static uint64_t chains[CHAIN_SLOTS];

static bool is_new_chain(void) {
  void *frames[CHAIN_LENGTH];
  uint64_t hash = 1;
  for (int k = backtrace(frames, CHAIN_LENGTH); k-- > 0;)
    hash = (hash ^ (uintptr_t)frames[k]) * 0x9e3779b97f4a7c15U;
  uint64_t *slot = &chains[hash >> 48];
  bool seen = *slot == hash;
  *slot = hash;
  return !seen;
}

static bool fails_in_child(kot_code code) {
  if (!counts.forking || !is_new_chain())
    return false;
  pid_t child = fork();
  if (child == 0) {
    (void)signal(SIGSEGV, SIG_DFL); /* cmocka's handler would run the next test */
    counts.forking = false;
    counts.injected = code;
    return true;
  }
  int status = -1;
  if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
    counts.bad_children++;
    print_error("%s error after %ld allocations and %ld callbacks: wait status %d\n",
                kot_code_name(code), counts.allocations, counts.callbacks, status);
  }
  return false;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);

void *__wrap_calloc(size_t count, size_t size) {
  if (fails_in_child(KOT_ERROR_MEMORY))
    return NULL;
  counts.allocations++;
  counts.live++;
  return __real_calloc(count, size);
}

void __wrap_free(void *block) {
  counts.live -= block != NULL;
  __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int cancel_in_child(const kot_progress *progress, void *user) {
  (void)progress;
  (void)user;
  if (counts.injected == KOT_ERROR_CANCELLED)
    _exit(EXIT_FAILURE); /* the call went on after a cancel */
  counts.callbacks++;
  return fails_in_child(KOT_ERROR_CANCELLED);
}

static const kot_callback CALLBACK = {cancel_in_child, NULL};

typedef struct {
  kot_estimator estimator;
  kot_sample x, y;
  kot_options options;
  const kot_fit *fit;
  stored_fit stored;
  kot_mat groups;
  double *out;
  kot_request request;
} scene;

/* One public call, which frees its result. */
typedef kot_code (*public_call)(const scene *s, kot_error *error);

/* A child must not return to cmocka, so it cannot use its assertions. */
static void require(bool condition) {
  if (counts.injected != KOT_OK && !condition)
    _exit(EXIT_FAILURE);
  assert_true(condition);
}

static kot_code finish_fit(kot_code code, kot_fit *fit) {
  require((fit != NULL) == (code == KOT_OK));
  kot_fit_free(fit);
  return code;
}

static kot_code call_estimator(const scene *s, kot_error *error) {
  kot_fit *fit = NULL;
  kot_code code =
      ESTIMATOR_FUNCTIONS[s->estimator](s->x, s->y, &s->options, &CALLBACK, &fit, error);
  return finish_fit(code, fit);
}

static kot_code call_import(const scene *s, kot_error *error) {
  kot_fit *fit = NULL;
  kot_code code = kot_fit_import(s->stored.fields, s->stored.count, &fit, error);
  return finish_fit(code, fit);
}

static kot_code call_tune(const scene *s, kot_error *error) {
  kot_tuning *tuning = NULL;
  kot_code code = kot_tune(s->x, s->y, &s->options, &CALLBACK, &tuning, error);
  require((tuning != NULL) == (code == KOT_OK));
  kot_tuning_free(tuning);
  return code;
}

static kot_code call_regroup(const scene *s, kot_error *error) {
  return kot_regrouped_costs(s->x.points, matrix_of(s->groups), &s->options, &CALLBACK, s->out,
                             NULL, error);
}

static kot_design four_units(const scene *s) {
  static const double units[] = {1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4};
  static const double blocks[] = {1, 1, 2, 2};
  static const double groupings[] = {1, 0, 1, 0, 0, 1, 0, 1};
  return (kot_design){s->x, {units, 12}, {blocks, 4}, 2, {groupings, 4, 2}};
}

static kot_code call_columns(const scene *s, kot_error *error) {
  kot_design design = four_units(s);
  return kot_regrouped_columns(&design, &CALLBACK, s->out, error);
}

static kot_code call_step_down(const scene *s, kot_error *error) {
  return kot_step_down(s->x.points, &CALLBACK, s->out, s->out + s->x.points.cols, error);
}

static kot_code call_explain(const scene *s, kot_error *error) {
  return kot_explain(s->fit, &CALLBACK, s->out, error);
}

static kot_code call_scales(const scene *s, kot_error *error) {
  kot_design design = four_units(s);
  kot_scales scales;
  return kot_regrouped_scales(&design, &s->options, &CALLBACK, &scales, s->out, error);
}

static kot_code call_least_p(const scene *s, kot_error *error) {
  size_t strongest = 0;
  double p_value = 0;
  return kot_least_p(s->x.points, &CALLBACK, s->out, &strongest, &p_value, error);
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

static void break_everywhere(public_call call, const scene *s) {
  memset(&counts, 0, sizeof counts);
  counts.forking = true;
  kot_error error;
  kot_code code = call(s, &error);
  counts.forking = false;
  require(code == counts.injected && error.code == code);
  require(counts.live == 0);
  require((error.message[0] == '\0') == (code == KOT_OK));
  if (counts.injected != KOT_OK)
    _exit(EXIT_SUCCESS);
  assert_int_equal(counts.bad_children, 0);
  assert_true(counts.allocations > 0 && (counts.callbacks > 0 || call == call_import));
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

static kot_code call_pairs(const scene *s, kot_error *error) {
  kot_fit *fits[2];
  const kot_sample samples[] = {s->x, s->y, s->x};
  kot_code code =
      kot_fit_pairs(s->estimator, samples, samples + 1, 2, &s->options, &CALLBACK, fits, error);
  for (size_t k = 0; k < 2; k++) {
    require((fits[k] != NULL) == (code == KOT_OK));
    kot_fit_free(fits[k]);
  }
  return code;
}

TEST(fitting_many_pairs_survives) {
  scene s = small_scene(KOT_ESTIMATOR_GAUSSIAN);
  break_everywhere(call_pairs, &s);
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

/* Each search leaves only some settings open, which keeps the number of allocations down. */
TEST(the_search_survives) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  s.options.n_fill = 4;
  s.options.max_iter = 2;
  s.options.control.folds = 2;
  s.options.control.search_size = 10;
  s.options.blend.smooth = KOT_AUTO;
  break_everywhere(call_estimator, &s);
  s.options.structure = KOT_STRUCTURE_ISOTROPIC;
  s.options.lambda2 = 1;
  s.options.bandwidth = s.options.shrinkage = KOT_AUTO;
  break_everywhere(call_tune, &s);
}

TEST(learning_a_kernel_from_a_curved_map_survives) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  s.x = sample_of(normal_points(1, 60, 3));
  s.y = sample_of(folded_points(2, 60, 3));
  s.options.shrinkage = KOT_AUTO;
  s.options.max_iter = 2;
  break_everywhere(call_estimator, &s);
}

/* A thin source and a split target need limits, and the entropic map. */
TEST(sharpening_by_unit_survives) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  kot_mat units = rounded(affine(uniform_points(3, 120, 1), 30, 0));
  kot_mat y = rain_points(2, 120, 3, 0.4);
  for (size_t i = 0; i < 120; i++)
    AT(y, i, 2) += 6 * (double)(i % 2);
  s.x = sample_of(padded(normal_points(1, 120, 2), 3));
  s.y = sample_of(y);
  s.options.max_iter = 2;
  s.options.unit_x = s.options.unit_y = (kot_vector){units.data, 120};
  s.out = zeros(120, 3).data;
  s.fit = fit_with(s.estimator, s.x, s.y, &s.options);
  assert_true(s.fit->diagnostics.entropic_share > 0 && s.fit->model.limits.cols > 0);
  break_everywhere(call_estimator, &s);
  break_everywhere(call_slack, &s);
  s.x = sample_of(normal_points(4, 12, 3));
  break_everywhere(call_map, &s);
}

TEST(comparisons_survive) {
  scene s = small_scene(KOT_ESTIMATOR_KERNEL);
  break_everywhere(call_regroup, &s);
  s.options.structure = KOT_STRUCTURE_ISOTROPIC;
  break_everywhere(call_regroup, &s);
  break_everywhere(call_energy, &s);
  break_everywhere(call_scales, &s);
  break_everywhere(call_least_p, &s);
  break_everywhere(call_columns, &s);
  break_everywhere(call_step_down, &s);
}

TEST(import_and_evaluation_survive) {
  const public_call calls[] = {call_import, call_map, call_potential, call_slack, call_explain};
  for (size_t kind = 0; kind <= ESTIMATORS; kind++) {
    scene s = small_scene((kot_estimator)(kind % ESTIMATORS));
    s.options.structure = kind == 0 ? KOT_STRUCTURE_LEARNED : KOT_STRUCTURE_ISOTROPIC;
    s.fit = fit_with(s.estimator, s.x, s.y, &s.options);
    s.stored = store_fit(s.fit);
    for (size_t k = 0; k < COUNT(calls); k++)
      break_everywhere(calls[k], &s);
  }
}

static kot_code call_regroup_counts(const scene *s, kot_error *error) {
  return kot_regrouped_counts(s->x, matrix_of(s->groups), &s->options, &CALLBACK, s->out, NULL,
                              error);
}

TEST(wide_counted_shares_with_a_faint_column_survive) {
  scene s = small_scene(KOT_ESTIMATOR_GAUSSIAN);
  kot_mat points[] = {share_points(1, 12, 30), share_points(2, 11, 30)};
  for (size_t side = 0; side < 2; side++)
    kot_scale(kot_block(points[side], 0, 0, points[side].rows, 1), 1e-8);
  s.x = weighted(points[0], constant(12, 1, 2));
  s.y = sample_of(points[1]);
  s.out = zeros(12, 30).data;
  s.options.counts = 1;
  break_everywhere(call_estimator, &s);
  break_everywhere(call_regroup_counts, &s);
  s.fit = fit_with(s.estimator, s.x, sample_of(share_points(2, 11, 30)), &s.options);
  break_everywhere(call_map, &s);
  break_everywhere(call_potential, &s);
}

TEST(the_held_out_and_debiased_entropic_fit_survives) {
  scene s = small_scene(KOT_ESTIMATOR_ENTROPIC);
  s.y = sample_of(stacked(kot_borrow(s.y.points), kot_borrow(s.y.points)));
  s.options.epsilon_rule = KOT_EPSILON_HELD_OUT;
  s.options.control.folds = 2;
  s.options.max_iter = 2;
  break_everywhere(call_estimator, &s);
  s.options.epsilon = 1;
  s.options.debias = 1;
  break_everywhere(call_estimator, &s);
  s.fit = fit_with(s.estimator, s.x, s.y, &s.options);
  break_everywhere(call_map, &s);
}

static kot_code call_growth(const scene *s, kot_error *error) {
  return kot_growth(s->fit, s->x.points, &CALLBACK, s->out, error);
}

static kot_code call_barycentre(const scene *s, kot_error *error) {
  kot_code code = kot_barycentre((kot_sample[]){s->x, s->y}, 2, (kot_vector){0}, s->x, s->estimator,
                                 &s->options, &CALLBACK, s->out, error);
  double step = INFINITY;
  return code == KOT_OK
             ? kot_barycentre_round(&s->x.points, 1, (kot_vector){0}, s->x, &step, s->out, error)
             : code;
}

static kot_code call_align(const scene *s, kot_error *error) {
  kot_batch_correction *correction = NULL;
  kot_code code = kot_align(s->x, s->y, &s->options, &CALLBACK, &correction, error);
  require((correction != NULL) == (code == KOT_OK));
  kot_batch_correction_free(correction);
  return code;
}

static kot_code call_import_and_correct(const scene *s, kot_error *error) {
  kot_batch_correction *correction = NULL;
  kot_code code =
      kot_batch_correction_import(s->stored.fields, s->stored.count, &correction, error);
  require((correction != NULL) == (code == KOT_OK));
  if (correction)
    code = kot_correct(correction, s->x.points, &CALLBACK, s->out, error);
  kot_batch_correction_free(correction);
  return code;
}

static kot_code call_align_batches(const scene *s, kot_error *error) {
  kot_sample batches[] = {s->x, s->y, s->x};
  kot_batch_correction *made[3];
  kot_code code = kot_align_batches(batches, 3, KOT_AUTO, &s->options, &CALLBACK, made, error);
  for (size_t b = 0; b < 3; b++) {
    require((made[b] != NULL) == (code == KOT_OK));
    kot_batch_correction_free(made[b]);
  }
  return code;
}

static kot_code call_assess(const scene *s, kot_error *error) {
  kot_matrix x = s->x.points;
  double batch[12];
  double table[12 * KOT_ASSESSED_COLUMNS];
  kot_set(kot_view(batch, 12, 1), 1);
  return kot_assess_alignment(x, x, (kot_vector){batch, 12}, (kot_vector){0}, &CALLBACK, table,
                              s->out, error);
}

TEST(work_on_batches_survives) {
  scene s = small_scene(KOT_ESTIMATOR_ENTROPIC);
  s.options.max_iter = 2;
  s.options.balance = 0.5;
  break_everywhere(call_estimator, &s);
  s.fit = fit_with(s.estimator, s.x, s.y, &s.options);
  break_everywhere(call_growth, &s);
  s = small_scene(KOT_ESTIMATOR_GAUSSIAN);
  s.options.shrinkage = 0;
  kot_batch_correction *correction = NULL;
  assert_ok(kot_align(s.x, s.y, NULL, NULL, &correction, NULL));
  s.stored = (stored_fit){test_memory(32, sizeof(kot_field)), 0};
  while (kot_batch_correction_field(correction, s.stored.count, &s.stored.fields[s.stored.count]))
    s.stored.count++;
  break_everywhere(call_import_and_correct, &s);
  kot_batch_correction_free(correction);
  break_everywhere(call_align, &s);
  break_everywhere(call_align_batches, &s);
  break_everywhere(call_assess, &s);
  break_everywhere(call_barycentre, &s);
}

static kot_code call_start(const scene *s, kot_error *error) {
  const kot_sample samples[] = {s->x, s->y};
  kot_start *start = NULL;
  kot_code code =
      kot_barycentre_start(samples, 2, (kot_vector){0}, &s->options, &CALLBACK, &start, error);
  require((start != NULL) == (code == KOT_OK));
  kot_start_free(start);
  return code == KOT_OK ? kot_pooled_scale(samples, 2, &CALLBACK, s->out, error) : code;
}

TEST(scales_units_and_ties_survive) {
  scene s = small_scene(KOT_ESTIMATOR_GAUSSIAN);
  s.options.pooled_scale = 1;
  s.x = sample_of(padded(normal_points(1, 12, 1), 2));
  break_everywhere(call_start, &s);
  s.x = weighted(rounded(rain_points(1, 12, 2, 0.9)), constant(12, 1, 100));
  s.y = weighted(rain_points(2, 12, 2, 0.4), constant(12, 1, 100));
  s.options.counts = 1;
  s.options.unit_x = s.options.unit_y = four_units(&s).units;
  break_everywhere(call_estimator, &s);
  s.fit = fit_with(s.estimator, s.x, s.y, &s.options);
  assert_true(s.fit->warnings & KOT_WARNING_TIES);
  s.x = sample_of(affine(uniform_points(3, 12, 2), 3, -1));
  break_everywhere(call_map, &s);
  break_everywhere(call_slack, &s);
}

static kot_code finish_answers(kot_code code, kot_answers *answers) {
  require((answers != NULL) == (code == KOT_OK));
  kot_answers_free(answers);
  return code;
}

static kot_code call_test(const scene *s, kot_error *error) {
  const kot_sample samples[] = {s->x, s->y};
  kot_answers *answers = NULL;
  kot_code code = kot_test(samples, 2, &s->options, &s->request, &CALLBACK, &answers, error);
  return finish_answers(code, answers);
}

static kot_code call_test_columns(const scene *s, kot_error *error) {
  kot_answers *answers = NULL;
  kot_code code = kot_test_columns(s->fit, &s->request, &CALLBACK, &answers, error);
  return finish_answers(code, answers);
}

static kot_code call_confint(const scene *s, kot_error *error) {
  kot_answers *answers = NULL;
  kot_code code = kot_confint(s->fit, &s->request, &CALLBACK, &answers, error);
  return finish_answers(code, answers);
}

static kot_code call_dist(const scene *s, kot_error *error) {
  const kot_sample samples[] = {s->x, s->y};
  kot_answers *answers = NULL;
  kot_code code = kot_dist(s->estimator, samples, 2, NULL, &s->request, &CALLBACK, &answers, error);
  return finish_answers(code, answers);
}

TEST(tests_intervals_and_distances_survive) {
  static const double units[] = {1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2,
                                 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7};
  scene s = small_scene(KOT_ESTIMATOR_PLUGIN);
  s.options.max_iter = 1;
  s.request = kot_default_request();
  s.request.repeats = 2;
  break_everywhere(call_test, &s);
  s.request.units = (kot_vector){units, COUNT(units)};
  s.fit = fit_with(s.estimator, s.x, s.y, NULL);
  break_everywhere(call_confint, &s);
  break_everywhere(call_dist, &s);
  s.request.repeats = 99;
  break_everywhere(call_test_columns, &s);
}

static kot_code call_map_confint(const scene *s, kot_error *error) {
  kot_answers *answers = NULL;
  kot_code code = kot_map_confint(s->fit, s->y.points, s->fit->given.y, KOT_INVERSE, 1, &s->request,
                                  &CALLBACK, &answers, error);
  return finish_answers(code, answers);
}

TEST(covariates_and_intervals_for_images_survive) {
  scene s = small_scene(KOT_ESTIMATOR_GAUSSIAN);
  s.request = kot_default_request();
  s.request.repeats = 2;
  s.fit = fit_with(s.estimator, s.x, s.y, NULL);
  break_everywhere(call_map_confint, &s);
  s.options.given_x = matrix_of(uniform_points(4, 12, 2));
  s.options.given_y = matrix_of(uniform_points(5, 11, 2));
  s.options.control.folds = 2;
  break_everywhere(call_estimator, &s);
  s.fit = fit_with(KOT_ESTIMATOR_KERNEL, s.x, s.y, &s.options);
  break_everywhere(call_explain, &s);
  break_everywhere(call_test_columns, &s);
}

int main(void) {
  setenv("OMP_THREAD_LIMIT", "1", 1); /* a child would not have its parent's threads */
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_estimator_survives),
      cmocka_unit_test(fitting_many_pairs_survives),
      cmocka_unit_test(every_method_and_kind_of_fill_survives),
      cmocka_unit_test(the_plug_ins_coarse_start_survives),
      cmocka_unit_test(the_search_survives),
      cmocka_unit_test(learning_a_kernel_from_a_curved_map_survives),
      cmocka_unit_test(sharpening_by_unit_survives),
      cmocka_unit_test(comparisons_survive),
      cmocka_unit_test(import_and_evaluation_survive),
      cmocka_unit_test(wide_counted_shares_with_a_faint_column_survive),
      cmocka_unit_test(the_held_out_and_debiased_entropic_fit_survives),
      cmocka_unit_test(work_on_batches_survives),
      cmocka_unit_test(scales_units_and_ties_survive),
      cmocka_unit_test(tests_intervals_and_distances_survive),
      cmocka_unit_test(covariates_and_intervals_for_images_survive),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
