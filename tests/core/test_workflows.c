/* Tests, intervals and distances: their designs, their level, and their steps. */
#include "helpers.h"

#include "estimators/permutation/arrange.h"
#include "estimators/resampling/margins.h"
#include "samples/resample.h"

static double number_of(const kot_answers *answers, const char *name) {
  return kot_answer(answers, name).data[0];
}

static kot_vector vector_of(kot_mat m) {
  return (kot_vector){m.data, m.rows * m.cols};
}

static kot_options few_pairs(void) {
  kot_options options = kot_default_options();
  options.n_fill = 2;
  return options;
}

/* ---- Arrangements ---- */

/* A row a member, of these groups and blocks. */
static kot_layout layout_of(kot_ctx *ctx, size_t n, const double *group, const double *block,
                            size_t groups, size_t permutations) {
  kot_pool pool = {zeros(n, 1), zeros(n, KOT_POOL_LABELS), constant(n, 1, 1).data,
                   .groups = groups};
  kot_copy_vector(n, group, kot_column(pool.labels, KOT_POOL_GROUP));
  kot_copy_vector(n, block, kot_column(pool.labels, KOT_POOL_BLOCK));
  kot_layout layout;
  assert_ok(kot_lay_out(ctx, pool, (kot_layout_rules){.permutations = permutations}, &layout));
  return layout;
}

/* A row an arrangement, which says of each two members whether they are together. */
static size_t count_partitions(kot_ctx *ctx, const kot_layout *layout, size_t count) {
  kot_study study;
  assert_ok(kot_arrange(ctx, layout, 0, count, &study));
  size_t n = study.members;
  kot_mat together = zeros(count, n * n);
  for (size_t c = 0; c < study.groupings.cols; c++)
    for (size_t k = 0; k < n * n; k++)
      AT(together, c / study.groups, k) +=
          AT(study.groupings, k / n, c) * AT(study.groupings, k % n, c);
  size_t *numbers = NULL;
  size_t distinct = 0;
  assert_ok(kot_number_rows(ctx, together, &numbers, &distinct));
  return distinct;
}

TEST(the_listed_arrangements_are_the_partitions_that_random_draws_reach) {
  static const struct {
    size_t n, groups, count;
    double group[8], block[8];
  } DESIGNS[] = {{6, 3, 15, {0, 0, 1, 1, 2, 2}, {0}},
                 {5, 2, 10, {0, 0, 1, 1, 1}, {0}},
                 {7, 2, 12, {0, 1, 1, 0, 0, 1, 1}, {1, 1, 2, 2, 3, 3, 3}},
                 {8, 3, 36, {2, 1, 0, 0, 1, 2, 0, 1}, {1, 1, 1, 2, 2, 2, 3, 3}}};
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t k = 0; k < COUNT(DESIGNS); k++) {
    kot_layout layout =
        layout_of(&ctx, DESIGNS[k].n, DESIGNS[k].group, DESIGNS[k].block, DESIGNS[k].groups, 35);
    assert_true(layout.enumerated);
    assert_int_equal(layout.arrangements, DESIGNS[k].count);
    assert_int_equal(count_partitions(&ctx, &layout, layout.arrangements), DESIGNS[k].count);
    layout.enumerated = false;
    assert_int_equal(count_partitions(&ctx, &layout, 400), DESIGNS[k].count);
  }
  kot_close(&ctx, KOT_OK);
}

TEST(hypergeometric_draws_have_their_mean_and_variance_at_any_size) {
  static const double CASES[][3] = {{1, 4, 2},       {5, 17, 7},        {9, 2, 10},
                                    {900, 700, 800}, {4e8, 22e8, 13e8}, {30, 4e9, 2e9},
                                    {4e15, 3, 2e15}};
  enum { DRAWS = 4000 };
  kot_rng rng = kot_rng_stream(1, 0);
  for (size_t k = 0; k < COUNT(CASES); k++) {
    double own = CASES[k][0], others = CASES[k][1], drawn = CASES[k][2], all = own + others;
    double mean = drawn - drawn * (others / all);
    double spread = sqrt(drawn * (own / all) * (others / all) * (all - drawn) / (all - 1));
    double sum = 0, squares = 0;
    for (size_t r = 0; r < DRAWS; r++) {
      double z = (kot_hypergeometric(&rng, own, others, drawn) - mean) / spread;
      sum += z;
      squares += z * z;
    }
    assert_close(sum / DRAWS, 0, 0.06);
    assert_close(squares / DRAWS, 1, 0.08);
  }
}

TEST(dealt_counts_keep_their_margins_and_have_the_expected_table) {
  enum { TABLES = 500 };
  const double points[] = {1, 2, 3}, counts[][3] = {{50, 0, 20}, {10, 10, 10}, {0, 90, 30}};
  const double totals[] = {60, 100, 60};
  const kot_rows rows[] = {KOT_ROWS_COUNTS, KOT_ROWS_COUNTS, KOT_ROWS_COUNTS};
  kot_sample samples[3];
  for (size_t g = 0; g < 3; g++)
    samples[g] = (kot_sample){{points, 3, 1}, {counts[g], 3}};
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_layout layout;
  kot_study study;
  assert_ok(kot_lay_out_groups(&ctx, &(kot_groups){samples, rows, .count = 3},
                               (kot_layout_rules){.permutations = TABLES}, &layout));
  assert_ok(kot_arrange(&ctx, &layout, 1, TABLES, &study));
  for (size_t g = 0; g < 3; g++) {
    double first = 0;
    for (size_t r = 0; r < TABLES; r++) {
      assert_close(kot_sum(3, kot_column(study.groupings, 3 * r + g)), kot_sum(3, counts[g]), 0);
      first += AT(study.groupings, 0, 3 * r + g) / TABLES;
    }
    assert_relative(first, totals[0] * kot_sum(3, counts[g]) / 220, 0.04);
  }
  kot_close(&ctx, KOT_OK);
}

/* ---- Level and power ---- */

enum { STUDIES = 40 };

static bool rejects(kot_sample x, kot_sample y, kot_vector units, kot_rows_rule rows) {
  const kot_sample samples[] = {x, y};
  kot_options options = few_pairs();
  kot_request request = kot_default_request();
  options.rows = rows;
  request.repeats = 19;
  request.units = units;
  kot_answers *answers = NULL;
  assert_ok(kot_test(samples, 2, &options, &request, NULL, &answers, NULL));
  bool rejected = number_of(answers, "p_value") <= 0.05;
  kot_answers_free(answers);
  return rejected;
}

/* Normal points about 0.7, with the weights that move them to 0. */
static kot_sample tilted(int seed, size_t n) {
  kot_mat points = affine(normal_points(seed, n, 1), 1, 0.7);
  kot_mat weights = zeros(n, 1);
  for (size_t i = 0; i < n; i++)
    weights.data[i] = exp(-0.7 * points.data[i]);
  return weighted(points, weights);
}

TEST(weights_that_undo_a_bias_keep_the_level_and_a_true_shift_is_found) {
  size_t alarms = 0, found = 0;
  for (int seed = 0; seed < STUDIES; seed++) {
    kot_mat y = normal_points(100 + seed, 60, 1);
    alarms += rejects(tilted(seed, 40), sample_of(y), (kot_vector){0}, KOT_READ_AUTO);
    found +=
        rejects(tilted(seed, 40), sample_of(affine(y, 1, 1.2)), (kot_vector){0}, KOT_READ_AUTO);
  }
  assert_at_most((double)alarms, 6);
  assert_at_most(32, (double)found);
}

TEST(resampled_rows_are_not_fresh_draws) {
  enum { PARTICLES = 40, COPIES = 200 };
  size_t alarms = 0;
  for (int seed = 0; seed < STUDIES; seed++) {
    kot_cloud particles = cloud_of(tilted(seed, PARTICLES));
    kot_rng rng = kot_rng_stream(seed, 0);
    size_t rows[COPIES];
    kot_mat x = zeros(COPIES, 1);
    kot_systematic_rows(particles, COPIES, &rng, rows);
    kot_gather_rows(particles.points, rows, x);
    alarms += rejects(sample_of(x), sample_of(normal_points(100 + seed, 60, 1)), (kot_vector){0},
                      KOT_READ_COPIES);
  }
  assert_at_most((double)alarms, 6);
}

TEST(a_group_whose_units_have_fewer_rows_is_no_finding) {
  enum { FEW = 4 * 3, MANY = 12 * 30 };
  kot_mat units = zeros(FEW + MANY, 1);
  for (size_t i = 0; i < units.rows; i++)
    units.data[i] = (double)(i < FEW ? i % 4 : 4 + i % 12);
  size_t alarms = 0, found = 0;
  for (int seed = 0; seed < STUDIES; seed++) {
    kot_mat x = normal_points(seed, FEW, 1);
    kot_sample y = sample_of(normal_points(100 + seed, MANY, 1));
    alarms += rejects(sample_of(x), y, vector_of(units), KOT_READ_AUTO);
    found += rejects(sample_of(affine(x, 1, 2)), y, vector_of(units), KOT_READ_AUTO);
  }
  assert_at_most((double)alarms, 6);
  assert_at_most(32, (double)found);
}

TEST(unpaired_units_do_not_drown_the_pairs) {
  enum { PAIRS = 10, UNITS = PAIRS + 4, CELLS = 5, ROWS = UNITS * CELLS };
  kot_mat units = zeros(ROWS, 2);
  for (size_t k = 0; k < 2 * (size_t)ROWS; k++)
    units.data[k] = (double)(k % UNITS + (k >= ROWS && k % UNITS >= PAIRS ? UNITS : 0));
  kot_request request = kot_default_request();
  request.repeats = 99;
  request.units = vector_of(units);
  size_t by_test = 0, by_column = 0;
  for (int seed = 0; seed < STUDIES; seed++) {
    kot_mat own = normal_points(seed, 2 * (size_t)UNITS, 1);
    kot_mat cells = affine(normal_points(100 + seed, ROWS, 2), 0.1, 0);
    for (size_t k = 0; k < 2 * (size_t)ROWS; k++)
      cells.data[k] += own.data[(size_t)units.data[k]] + (k >= ROWS ? 0.2 : 0);
    kot_sample x = sample_of(kot_block(cells, 0, 0, ROWS, 1));
    kot_sample y = sample_of(kot_block(cells, 0, 1, ROWS, 1));
    by_test += rejects(x, y, request.units, KOT_READ_AUTO);
    kot_answers *answers = NULL;
    assert_ok(kot_test_columns(fit_with(KOT_ESTIMATOR_GAUSSIAN, x, y, NULL), &request, NULL,
                               &answers, NULL));
    by_column += number_of(answers, "p_value") <= 0.05;
    kot_answers_free(answers);
  }
  assert_at_most(24, (double)by_test);
  assert_at_most(34, (double)by_column);
}

/* ---- Intervals ---- */

TEST(for_a_variance_in_proportion_to_the_mean_the_limits_are_a_poisson_counts) {
  kot_interval margins = kot_score_margins(12, sqrt(12), 1.959963985);
  assert_close(12 + margins.low, 6.8647, 1e-3); /* R's prop.test(12, 1e9, correct = FALSE) */
  assert_close(12 + margins.high, 20.9767, 1e-3);
}

/* ---- Steps ---- */

typedef kot_code (*workflow_call)(const kot_request *request, kot_answers **answers,
                                  kot_error *error);

static const kot_sample *three_samples(void) {
  kot_sample *samples = test_memory(3, sizeof *samples);
  for (int s = 0; s < 3; s++)
    samples[s] = sample_of(affine(normal_points(s, 4, 2), 1, s));
  return samples;
}

static kot_code test_two(const kot_request *request, kot_answers **answers, kot_error *error) {
  kot_options options = few_pairs();
  return kot_test(three_samples(), 2, &options, request, NULL, answers, error);
}

static kot_code confint_one(const kot_request *request, kot_answers **answers, kot_error *error) {
  const kot_sample *samples = three_samples();
  const kot_fit *fit = fit_with(KOT_ESTIMATOR_PLUGIN, samples[0], samples[1], NULL);
  return kot_confint(fit, request, NULL, answers, error);
}

static kot_code dist_three(const kot_request *request, kot_answers **answers, kot_error *error) {
  return kot_dist(KOT_ESTIMATOR_PLUGIN, three_samples(), 3, NULL, request, NULL, answers, error);
}

static void check_steps(workflow_call call, const char *name) {
  kot_request request = kot_default_request();
  request.repeats = 70;
  kot_answers *whole = NULL, *part = NULL;
  assert_ok(call(&request, &whole, NULL));
  request.step = KOT_STEP_COUNT;
  assert_ok(call(&request, &part, NULL));
  size_t tasks = (size_t)number_of(part, "tasks");
  kot_answers_free(part);
  assert_true(tasks > 2);
  double *outcomes = zeros(1000, 1).data;
  request.step = KOT_STEP_RUN;
  for (request.task_count = 1; request.first_task < tasks; request.first_task++) {
    assert_ok(call(&request, &part, NULL));
    kot_matrix own = kot_answer(part, "outcomes");
    kot_copy_vector(own.rows, own.data, outcomes + request.outcomes.length);
    request.outcomes = (kot_vector){outcomes, request.outcomes.length + own.rows};
    kot_answers_free(part);
  }
  assert_int_equal(call(&request, &part, NULL), KOT_ERROR_OPTION);
  request.step = KOT_STEP_FINISH;
  assert_ok(call(&request, &part, NULL));
  assert_all_close(kot_borrow(kot_answer(part, name)), kot_borrow(kot_answer(whole, name)), 0);
  kot_answers_free(part);
  kot_answers_free(whole);
  kot_error error;
  request.outcomes.length--;
  assert_int_equal(call(&request, &part, &error), KOT_ERROR_INPUT);
  assert_contains(error.message, "`outcomes`");
  assert_null(part);
}

TEST(tasks_run_one_by_one_give_the_answers_of_the_whole) {
  check_steps(test_two, "permuted");
  check_steps(confint_one, "w2");
  check_steps(dist_three, "w2");
}

TEST(bad_requests_are_refused_by_name) {
  const workflow_call calls[] = {test_two, confint_one, dist_three};
  const kot_vector three = {zeros(3, 1).data, 3};
  for (size_t k = 0; k < COUNT(calls); k++) {
    kot_answers *answers = NULL;
    kot_error error;
    assert_int_equal(calls[k](NULL, NULL, &error), KOT_ERROR_INPUT);
    kot_request request = kot_default_request();
    request.units = three;
    assert_int_equal(calls[k](&request, &answers, &error), KOT_ERROR_INPUT);
    assert_contains(error.message, "`unit` has 3 values");
    request = kot_default_request();
    request.blocks = three;
    assert_int_not_equal(calls[k](&request, &answers, &error), KOT_OK);
    assert_contains(error.message, "`block`");
    request.level = NAN;
    assert_int_equal(calls[k](&request, &answers, &error), KOT_ERROR_OPTION);
    assert_contains(error.message, "`level`");
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_listed_arrangements_are_the_partitions_that_random_draws_reach),
      cmocka_unit_test(hypergeometric_draws_have_their_mean_and_variance_at_any_size),
      cmocka_unit_test(dealt_counts_keep_their_margins_and_have_the_expected_table),
      cmocka_unit_test(weights_that_undo_a_bias_keep_the_level_and_a_true_shift_is_found),
      cmocka_unit_test(resampled_rows_are_not_fresh_draws),
      cmocka_unit_test(a_group_whose_units_have_fewer_rows_is_no_finding),
      cmocka_unit_test(unpaired_units_do_not_drown_the_pairs),
      cmocka_unit_test(for_a_variance_in_proportion_to_the_mean_the_limits_are_a_poisson_counts),
      cmocka_unit_test(tasks_run_one_by_one_give_the_answers_of_the_whole),
      cmocka_unit_test(bad_requests_are_refused_by_name),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
