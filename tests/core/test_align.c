/* kot_align and kot_correct, on cells with a planted batch effect. */
#include "helpers.h"

enum { TYPES = 4, MARKERS = 3 };

/* So many cells of each type in turn. Types lie 4 apart, and have a spread of 0.5. */
static kot_mat typed_cells(int seed, const size_t sizes[TYPES]) {
  static const double CENTRES[TYPES][MARKERS] = {{0, 0, 0}, {4, 0, 2}, {0, 4, 4}, {4, 4, -2}};
  kot_mat cells = normal_points(seed, sizes[0] + sizes[1] + sizes[2] + sizes[3], MARKERS);
  for (size_t type = 0, i = 0; type < TYPES; type++)
    for (size_t end = i + sizes[type]; i < end; i++)
      for (size_t c = 0; c < MARKERS; c++)
        AT(cells, i, c) = CENTRES[type][c] + AT(cells, i, c) / 2;
  return cells;
}

static kot_mat usual_cells(int seed) {
  return typed_cells(seed, (size_t[]){150, 150, 150, 150});
}

static kot_mat with_effect(kot_mat cells, double bend) {
  kot_mat batch = affine(cells, 1.2, 0.5);
  for (size_t i = 0; i < cells.rows * cells.cols; i++)
    batch.data[i] += bend * tanh(cells.data[i] - 2);
  return batch;
}

static kot_mat corrected_by(const kot_batch_correction *correction, kot_mat cells) {
  kot_mat out = zeros(cells.rows, cells.cols);
  assert_ok(kot_correct(correction, matrix_of(cells), NULL, out.data, NULL));
  return out;
}

static kot_batch_correction *correction_of(kot_mat batch, kot_mat reference) {
  kot_batch_correction *correction = NULL;
  assert_ok(kot_align(sample_of(batch), sample_of(reference), NULL, NULL, &correction, NULL));
  return correction;
}

static kot_mat aligned(kot_mat batch, kot_mat reference) {
  kot_batch_correction *correction = correction_of(batch, reference);
  kot_mat out = corrected_by(correction, batch);
  kot_batch_correction_free(correction);
  return out;
}

/* The root mean square over the first rows of `truth`. */
static double error_of(kot_mat cells, kot_mat truth, size_t rows) {
  double sum = 0;
  for (size_t i = 0; i < rows; i++)
    sum += kot_row_distance2(cells, i, truth, i);
  return sqrt(sum / (double)(rows * cells.cols));
}

TEST(a_bent_batch_keeps_its_shares_and_its_rare_type) {
  kot_mat truth = typed_cells(1, (size_t[]){12, 348, 60, 180});
  kot_batch_correction *correction = correction_of(with_effect(truth, 1), usual_cells(2));
  kot_mat cells = corrected_by(correction, with_effect(truth, 1));
  assert_at_most(error_of(cells, truth, 600), 0.08);
  assert_at_most(error_of(cells, truth, 12), 0.12);
  assert_close(correction->overlap, 0.02 + 0.25 + 0.1 + 0.25, 0.08);
  kot_mat others = usual_cells(3);
  assert_at_most(error_of(corrected_by(correction, with_effect(others, 1)), others, 600), 0.1);
  kot_batch_correction_free(correction);
}

TEST(a_straight_effect_gets_straight_curves) {
  kot_batch_correction *correction = correction_of(with_effect(usual_cells(1), 0), usual_cells(2));
  kot_mat line = zeros(3, MARKERS);
  for (size_t c = 0; c < MARKERS; c++)
    for (size_t i = 0; i < 3; i++)
      AT(line, i, c) = 0.5 + 2.4 * (double)i;
  kot_mat images = corrected_by(correction, line);
  for (size_t c = 0; c < MARKERS; c++)
    assert_close(AT(images, 1, c), (AT(images, 0, c) + AT(images, 2, c)) / 2, 0.02);
  kot_batch_correction_free(correction);
}

TEST(types_may_be_missing_on_either_side) {
  kot_mat all = usual_cells(1);
  kot_mat three = typed_cells(2, (size_t[]){200, 200, 200, 0});
  kot_mat two = typed_cells(3, (size_t[]){300, 0, 300, 0}); /* whose first marker is all low */
  assert_at_most(error_of(aligned(with_effect(three, 0), all), three, 600), 0.06);
  assert_at_most(error_of(aligned(with_effect(all, 0), three), all, 600), 0.08);
  assert_at_most(error_of(aligned(with_effect(two, 0), all), two, 600), 0.08);
}

TEST(an_effect_on_one_type_is_removed_from_that_type) {
  const size_t sizes[] = {400, 400, 400, 400};
  kot_mat truth = typed_cells(1, sizes);
  kot_mat batch = affine(truth, 1, 0);
  for (size_t i = 0; i < sizes[0]; i++)
    AT(batch, i, 0) += 0.8; /* where the third type lies too, so no curve can undo it */
  assert_at_most(error_of(aligned(batch, typed_cells(2, sizes)), truth, truth.rows), 0.1);
}

/* Its moments say nothing of where it belongs. */
TEST(a_batch_of_one_type_stays_that_type) {
  kot_mat truth = typed_cells(1, (size_t[]){0, 0, 0, 300});
  assert_at_most(error_of(aligned(affine(truth, 1, 0.3), usual_cells(2)), truth, 300), 0.15);
}

/* With two more types, which hold the columns in place. */
static kot_mat touching_types(int seed, size_t low, size_t high) {
  kot_mat apart = stacked(affine(normal_points(seed + 20, 500, 2), 1, -5),
                          affine(normal_points(seed + 30, 500, 2), 1, 7));
  return stacked(
      stacked(normal_points(seed, low, 2), affine(normal_points(seed + 10, high, 2), 1, 2.2)),
      apart);
}

TEST(shares_of_types_that_touch_are_not_taken_for_shifts) {
  kot_mat truth = touching_types(1, 800, 200);
  assert_at_most(error_of(aligned(truth, touching_types(2, 200, 800)), truth, 2000), 0.1);
}

TEST(small_effects_on_every_type_are_pooled) {
  kot_mat truth = zeros(1800, 10);
  kot_mat reference = normal_points(2, 1800, 10);
  kot_mat batch = normal_points(1, 1800, 10);
  kot_mat centres = rounded(uniform_points(3, 9, 10));
  kot_mat effects = normal_points(4, 9, 10);
  for (size_t c = 0; c < 10; c++)
    for (size_t i = 0; i < 1800; i++) {
      AT(reference, i, c) += 6 * AT(centres, i % 9, c);
      AT(truth, i, c) = AT(batch, i, c) + 6 * AT(centres, i % 9, c);
      AT(batch, i, c) = AT(truth, i, c) + 0.4 * AT(effects, i % 9, c);
    }
  assert_at_most(error_of(aligned(batch, reference), truth, 1800), 0.27);
}

TEST(different_types_side_by_side_do_not_bend_the_curves) {
  kot_mat truth = typed_cells(1, (size_t[]){150, 150, 150, 0});
  kot_mat batch = stacked(truth, affine(normal_points(3, 30, MARKERS), 0.1, 2));
  kot_mat reference = stacked(typed_cells(2, (size_t[]){150, 150, 150, 0}),
                              affine(normal_points(4, 30, MARKERS), 0.1, 2.5));
  assert_at_most(error_of(aligned(batch, reference), truth, 450), 0.05);
}

TEST(curves_rise_even_towards_a_reference_of_two_values) {
  kot_batch_correction *correction =
      correction_of(uniform_points(1, 30, 1), rounded(uniform_points(2, 30, 1)));
  for (size_t k = 1; k < correction->values.rows; k++)
    assert_true(correction->values.data[k] > correction->values.data[k - 1]);
  kot_batch_correction_free(correction);
}

TEST(units_and_a_wild_cell_do_not_matter) {
  kot_mat truth = typed_cells(1, (size_t[]){60, 300, 60, 180});
  kot_mat batch = affine(truth, 1e-6, 5);
  AT(batch, 599, 1) = 1e8;
  kot_mat cells = aligned(batch, affine(usual_cells(2), 1e4, -1e8));
  assert_at_most(error_of(affine(cells, 1e-4, 1e4), truth, 599), 0.06);
}

TEST(cells_stop_at_an_edge_where_the_reference_piles_up) {
  kot_mat reference = rain_points(1, 200, 2, 0.4);
  kot_mat cells = aligned(affine(rain_points(2, 200, 2, 0.1), 2, -1), reference);
  kot_batch_correction *correction = correction_of(affine(reference, 2, 1), reference);
  assert_at_most(0, kot_column_range(cells, 0).low);
  assert_all_close(corrected_by(correction, constant(1, 2, -5)), zeros(1, 2), 0);
  kot_batch_correction_free(correction);
}

TEST(constant_columns_and_single_cells_are_shifted) {
  kot_mat batch = padded(normal_points(1, 30, 1), 2);
  kot_mat cells = aligned(batch, affine(batch, 1, 3));
  assert_all_close(cells, affine(batch, 1, 3), 0.01);
  assert_all_close(aligned(constant(1, 2, 1), constant(1, 2, 7)), constant(1, 2, 7), 1e-6);
}

TEST(a_row_of_weight_zero_is_as_if_absent) {
  kot_mat batch = normal_points(1, 50, 2);
  kot_mat reference = uniform_points(2, 40, 2);
  kot_sample longer =
      weighted(stacked(batch, constant(1, 2, 99)), stacked(constant(50, 1, 7), zeros(1, 1)));
  kot_batch_correction *correction = NULL;
  assert_ok(kot_align(longer, sample_of(reference), NULL, NULL, &correction, NULL));
  assert_all_close(corrected_by(correction, batch), aligned(batch, reference), 1e-8);
  kot_batch_correction_free(correction);
}

TEST(a_stored_correction_is_checked) {
  kot_mat batch = normal_points(1, 50, 2);
  kot_batch_correction *correction = correction_of(batch, uniform_points(2, 40, 2));
  kot_field fields[16];
  size_t count = 0;
  while (kot_batch_correction_field(correction, count, &fields[count]))
    count++;
  kot_batch_correction *copy = NULL;
  kot_error error;
  assert_ok(kot_batch_correction_import(fields, count, &copy, NULL));
  assert_all_close(corrected_by(copy, batch), corrected_by(correction, batch), 0);
  assert_finite(corrected_by(copy, constant(1, 2, 1e100)));
  kot_batch_correction_free(copy);
  for (size_t k = 0; k < count; k++) {
    kot_field sound = fields[k];
    fields[k].number = KOT_FORMAT_VERSION + 1;
    fields[k].array = matrix_of(constant(sound.array.rows, sound.array.cols, NAN));
    assert_int_equal(kot_batch_correction_import(fields, count, &copy, &error), KOT_ERROR_FIT);
    assert_contains(error.message, sound.name);
    fields[k].array = (kot_matrix){sound.array.data, 1, sound.array.cols};
    assert_int_equal(kot_batch_correction_import(fields, count, &copy, &error), KOT_ERROR_FIT);
    fields[k] = sound;
  }
  kot_batch_correction tied = *correction;
  tied.knots = matrix_of(zeros(tied.knots.rows, 2));
  kot_correct(&tied, matrix_of(batch), NULL, zeros(50, 2).data, &error);
  assert_contains(error.message, "`knots`");
  kot_correct(correction, matrix_of(zeros(4, 3)), NULL, zeros(4, 3).data, &error);
  assert_contains(error.message, "`newdata` has 3 columns");
  kot_batch_correction_free(correction);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_bent_batch_keeps_its_shares_and_its_rare_type),
      cmocka_unit_test(a_straight_effect_gets_straight_curves),
      cmocka_unit_test(types_may_be_missing_on_either_side),
      cmocka_unit_test(an_effect_on_one_type_is_removed_from_that_type),
      cmocka_unit_test(a_batch_of_one_type_stays_that_type),
      cmocka_unit_test(shares_of_types_that_touch_are_not_taken_for_shifts),
      cmocka_unit_test(small_effects_on_every_type_are_pooled),
      cmocka_unit_test(different_types_side_by_side_do_not_bend_the_curves),
      cmocka_unit_test(curves_rise_even_towards_a_reference_of_two_values),
      cmocka_unit_test(units_and_a_wild_cell_do_not_matter),
      cmocka_unit_test(cells_stop_at_an_edge_where_the_reference_piles_up),
      cmocka_unit_test(constant_columns_and_single_cells_are_shifted),
      cmocka_unit_test(a_row_of_weight_zero_is_as_if_absent),
      cmocka_unit_test(a_stored_correction_is_checked),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
