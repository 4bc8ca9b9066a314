/* The statistics at several scales, and the one test that is made of them. */
#include "helpers.h"

#include "estimators/scales/bumps.h"
#include "estimators/scales/separation.h"

typedef struct {
  double each[KOT_MAX_SCALES], p_value;
  size_t strongest;
} verdict;

static verdict verdict_of(kot_mat statistics) {
  verdict v;
  assert_ok(kot_least_p(matrix_of(statistics), NULL, v.each, &v.strongest, &v.p_value, NULL));
  return v;
}

/* How many rows would get a p-value of at most rank / rows, if each were the observed one. */
static size_t rejections(kot_mat statistics, size_t rank) {
  size_t n = statistics.rows;
  kot_mat twice = stacked(statistics, statistics);
  kot_mat turned = zeros(n, statistics.cols);
  size_t count = 0;
  for (size_t first = 0; first < n; first++) {
    kot_copy(kot_block(twice, first, 0, n, twice.cols), turned);
    count += verdict_of(turned).p_value <= (double)rank / (double)n;
  }
  return count;
}

TEST(the_least_p_value_has_its_level_exactly_and_ties_only_lower_it) {
  kot_mat statistics = normal_points(1, 20, 6);
  for (size_t rank = 1; rank <= 20; rank++) {
    assert_int_equal(rejections(statistics, rank), rank);
    assert_true(rejections(rounded(statistics), rank) <= rank);
  }
}

TEST(of_the_rows_that_top_a_column_the_one_that_stands_out_most_wins) {
  double values[] = {1, 4, 3, 2, 9e200, 1e200, 2e200, 3e200, 5, 5, 5, 5};
  verdict v = verdict_of(kot_view(values, 4, 3));
  assert_all_close(kot_view(v.each, 3, 1), kot_view((double[]){1, 0.25, 1}, 3, 1), 0);
  assert_int_equal(v.strongest, 1);
  assert_close(v.p_value, 0.25, 0);
  values[1] = 400;
  assert_close(verdict_of(kot_view(values, 4, 3)).p_value, 0.5, 0);
}

/* Member i is in group i % groups. */
static kot_mat dealt_in_turn(size_t members, size_t groups) {
  kot_mat grouping = zeros(members, groups);
  for (size_t i = 0; i < members; i++)
    AT(grouping, i, i % groups) = 1;
  return grouping;
}

TEST(one_features_separation_is_that_of_an_analysis_of_variance) {
  /* About the blocks' means of 0.2 and 0.7 the values are -0.1, 0, 0.1 and -0.2, 0, 0.2. */
  double feature[] = {0.1, 0.2, 0.3, 0.5, 0.7, 0.9};
  double between = 2 * (0.15 * 0.15 + 0 + 0.15 * 0.15);
  double variance = (0.01 + 0.01 + 0.04 + 0.04) / 6;
  kot_study study = {.members = 6,
                     .blocks = 2,
                     .groups = 3,
                     .block = (size_t[]){0, 0, 0, 1, 1, 1},
                     .sizes = constant(6, 1, 1).data,
                     .groupings = dealt_in_turn(6, 3)};
  double statistic = 0;
  kot_ctx ctx = kot_open(NULL, NULL);
  assert_ok(kot_close(&ctx, kot_separation(&ctx, &study, kot_view(feature, 1, 6), 1, &statistic)));
  assert_relative(statistic, between / (variance + variance), 1e-12);
}

TEST(the_rulers_give_mid_ranks_then_normal_scores_then_no_correlation) {
  size_t n = 1000;
  kot_mat normal = normal_points(1, n, 2);
  kot_axpy(n, 2, kot_column(normal, 0), kot_column(normal, 1));
  kot_cloud pool = cloud_of(sample_of(affine(normal, 1, 0)));
  for (size_t i = 0; i < n; i++)
    AT(pool.points, i, 0) = exp(AT(normal, i, 0));
  kot_ctx ctx = kot_open(NULL, NULL);
  assert_ok(kot_next_ruler(&ctx, pool, KOT_RULER_SCORES));
  assert_at_most(0.99, kot_dot(n, pool.points.data, normal.data) / kot_norm(n, normal.data) /
                           sqrt((double)n));
  assert_ok(kot_next_ruler(&ctx, pool, KOT_RULER_WHITENED));
  assert_close(kot_dot(n, pool.points.data, kot_column(pool.points, 1)) / (double)n, 0, 0.01);

  /* The mid-ranks are 1, 2.5, 2.5 and 4. */
  kot_cloud tied = cloud_of(sample_of(kot_view((double[]){7, 1, 7, 900}, 4, 1)));
  assert_ok(kot_close(&ctx, kot_next_ruler(&ctx, tied, KOT_RULER_RANKS)));
  assert_all_close(tied.points, kot_view((double[]){0, -sqrt(2), 0, sqrt(2)}, 4, 1), 1e-12);
}

static kot_design design_of(kot_sample pooled, kot_mat grouping) {
  return (kot_design){.pooled = pooled, .groups = grouping.cols, .groupings = matrix_of(grouping)};
}

static kot_mat separations_of(kot_design design) {
  kot_scales scales;
  double *statistics = zeros(KOT_MAX_SCALES, 1).data;
  assert_ok(kot_regrouped_scales(&design, NULL, NULL, &scales, statistics, NULL));
  return kot_view(statistics, scales.count, 1);
}

TEST(the_statistics_ignore_the_order_of_the_rows_and_the_columns_units) {
  size_t n = 700; /* more than there are bumps, or rows in a batch */
  kot_mat points = normal_points(1, n, 3);
  kot_mat grouping = dealt_in_turn(n, 3);
  kot_mat expected = separations_of(design_of(sample_of(points), grouping));
  size_t *rows = test_memory(n, sizeof *rows);
  for (size_t i = 0; i < n; i++)
    rows[i] = i * 11 % n;
  kot_mat moved[] = {zeros(n, 3), zeros(n, 3)};
  kot_gather_rows(affine(points, 1, 50), rows, moved[0]);
  kot_gather_rows(grouping, rows, moved[1]);
  kot_scale(kot_block(moved[0], 0, 1, n, 1), 1e6);
  assert_int_equal(expected.rows, 8);
  assert_all_close(separations_of(design_of(sample_of(moved[0]), moved[1])), expected, 1e-8);
}

TEST(counts_are_their_observations) {
  kot_mat points = normal_points(1, 9, 1);
  kot_mat first = dealt_in_turn(9, 2);
  kot_mat second = dealt_in_turn(9, 2);
  AT(second, 0, 0) = 0;
  AT(second, 0, 1) = 1;
  kot_mat listed =
      separations_of(design_of(sample_of(stacked(points, points)), stacked(first, second)));
  kot_add(1, first, second);
  kot_mat counted = separations_of(design_of(weighted(points, constant(9, 1, 2)), second));
  /* Only the shrinkage of the correlations counts rows, and one column has none. */
  assert_all_close(counted, listed, 1e-9);
}

static const double UNITS[] = {1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4};

TEST(a_unit_weighs_the_same_however_many_observations_it_has) {
  kot_mat counts = constant(12, 1, 1);
  kot_design design = design_of(weighted(normal_points(1, 12, 3), counts), dealt_in_turn(4, 2));
  design.units = (kot_vector){UNITS, 12};
  kot_mat expected = separations_of(design);
  kot_set(kot_block(counts, 0, 0, 3, 1), 50);
  assert_all_close(separations_of(design), expected, 1e-9);
}

/* Their covariance has one direction, so the statistic is 2 / (1 + ridge). */
TEST(two_members_have_a_ridge_of_a_half) {
  kot_mat found = separations_of(design_of(sample_of(normal_points(1, 2, 3)), dealt_in_turn(2, 2)));
  assert_all_close(found, constant(found.rows, 1, 2 / 1.5), 1e-12);
}

TEST(equal_points_are_not_separated) {
  kot_mat found = separations_of(design_of(sample_of(constant(9, 3, 0.1)), dealt_in_turn(9, 2)));
  assert_all_close(found, zeros(found.rows, 1), 0);
}

static void assert_design_refused(kot_design design, const char *part) {
  kot_scales scales;
  double statistics[KOT_MAX_SCALES];
  kot_error error;
  assert_int_equal(kot_regrouped_scales(&design, NULL, NULL, &scales, statistics, &error),
                   KOT_ERROR_INPUT);
  assert_contains(error.message, part);
}

TEST(a_bad_design_is_refused_by_name) {
  kot_mat grouping = dealt_in_turn(4, 2);
  kot_design design = design_of(sample_of(normal_points(1, 12, 2)), grouping);
  assert_design_refused(design, "`groupings` is 4 x 2, but needs 12 rows");
  design.units = (kot_vector){UNITS, 11};
  assert_design_refused(design, "`units` has 11 entries");
  design.units.length = 12;
  design.blocks = (kot_vector){(double[]){1, 1, 3, 3}, 4};
  assert_design_refused(design, "`blocks` skips the number 2");
  design.blocks = (kot_vector){(double[]){1, 1, NAN, 2}, 4};
  assert_design_refused(design, "in entry 3");
  design.blocks.data = NULL;
  AT(grouping, 1, 0) = 1;
  assert_design_refused(design, "sum to 1 in row 2");
  AT(grouping, 3, 0) = 1;
  AT(grouping, 1, 1) = AT(grouping, 3, 1) = 0;
  assert_design_refused(design, "leaves a group empty");
  design.groups = 0;
  assert_design_refused(design, "`groups`");
}

TEST(bad_statistics_are_refused_by_name) {
  verdict v;
  kot_error error;
  kot_matrix statistics = {(double[]){1, 2, 3, NAN}, 2, 2};
  kot_least_p(statistics, NULL, v.each, &v.strongest, &v.p_value, &error);
  assert_contains(error.message, "`statistics` is not finite in row 2, column 2");
  kot_least_p(statistics, NULL, v.each, NULL, &v.p_value, &error);
  assert_contains(error.message, "`strongest` is NULL");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_least_p_value_has_its_level_exactly_and_ties_only_lower_it),
      cmocka_unit_test(of_the_rows_that_top_a_column_the_one_that_stands_out_most_wins),
      cmocka_unit_test(one_features_separation_is_that_of_an_analysis_of_variance),
      cmocka_unit_test(the_rulers_give_mid_ranks_then_normal_scores_then_no_correlation),
      cmocka_unit_test(the_statistics_ignore_the_order_of_the_rows_and_the_columns_units),
      cmocka_unit_test(counts_are_their_observations),
      cmocka_unit_test(a_unit_weighs_the_same_however_many_observations_it_has),
      cmocka_unit_test(two_members_have_a_ridge_of_a_half),
      cmocka_unit_test(equal_points_are_not_separated),
      cmocka_unit_test(a_bad_design_is_refused_by_name),
      cmocka_unit_test(bad_statistics_are_refused_by_name),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
