/* Aligning batches, on cells with a planted batch effect or none. */
#include "helpers.h"

#include "estimators/batches/moves.h"
#include "support/random.h"

#include <stdio.h>
#include <stdlib.h>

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
  assert_at_most(error_of(aligned(with_effect(all, 0), three), all, 600), 0.06);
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

/* The kinds of its warnings, each followed by its text. */
static const char *warnings_of(const kot_batch_correction *correction, const kot_mat *cells) {
  static const char *const NAMES[] = {"CD3", "CD4", "CD8", "active"};
  char *all = test_memory(8, KOT_MESSAGE_SIZE);
  char text[KOT_MESSAGE_SIZE];
  kot_matrix newdata = cells ? matrix_of(*cells) : (kot_matrix){0};
  const char *const *names = correction->knots.cols <= COUNT(NAMES) ? NAMES : NULL;
  const char *kind = NULL;
  for (size_t k = 0;
       (kind = kot_correction_warning(correction, cells ? &newdata : NULL, names, k, text)); k++)
    (void)snprintf(all + strlen(all), 2 * (size_t)KOT_MESSAGE_SIZE, "%s: %s\n", kind, text);
  return all;
}

static kot_mat column_in(kot_mat cells, size_t c) {
  return kot_block(cells, 0, c, cells.rows, 1);
}

/* With a last column of normal values. */
static kot_mat with_marker(kot_mat cells, int seed, double spread, double mean) {
  kot_mat wider = padded(cells, cells.cols + 1);
  kot_copy(affine(normal_points(seed, cells.rows, 1), spread, mean), column_in(wider, cells.cols));
  return wider;
}

/* Aligns them together, and writes their images over them. */
static void align_in_place(kot_mat *batches, size_t count, int reference, int threads) {
  kot_sample *samples = test_memory(count, sizeof *samples);
  kot_batch_correction **corrections = test_memory(count, sizeof(kot_batch_correction *));
  kot_options options = kot_default_options();
  options.control.threads = threads;
  for (size_t b = 0; b < count; b++)
    samples[b] = sample_of(batches[b]);
  assert_ok(kot_align_batches(samples, count, reference, &options, NULL, corrections, NULL));
  for (size_t b = 0; b < count; b++) {
    assert_true((corrections[b] == NULL) == ((int)b == reference));
    batches[b] = corrections[b] ? corrected_by(corrections[b], batches[b]) : batches[b];
    kot_batch_correction_free(corrections[b]);
  }
}

TEST(a_blank_column_is_left_alone_and_named) {
  kot_mat truth = padded(usual_cells(1), 4);
  kot_batch_correction *correction =
      correction_of(affine(truth, 1, 0.5), affine(padded(usual_cells(2), 4), 1, 0));
  assert_contains(warnings_of(correction, NULL), "blank: ");
  assert_contains(warnings_of(correction, NULL), "column 4 (\"active\")");
  kot_mat active = with_marker(affine(usual_cells(1), 1, 0.5), 3, 1, 3);
  kot_mat cells = corrected_by(correction, active);
  assert_all_close(column_in(cells, 3), column_in(active, 3), 0);
  assert_all_close(column_in(cells, 0), column_in(truth, 0), 0.2);
  kot_batch_correction_free(correction);
}

TEST(a_marker_that_one_batch_lacks_is_aligned_in_the_others) {
  kot_mat truth = with_marker(usual_cells(1), 4, 1, 0);
  kot_mat batches[] = {padded(typed_cells(2, (size_t[]){300, 300, 300, 300}), 4),
                       affine(truth, 1, 0), affine(truth, 1, 1)};
  align_in_place(batches, 3, KOT_AUTO, 1);
  assert_all_close(column_in(batches[0], 3), zeros(1200, 1), 0);
  assert_all_close(column_in(batches[1], 3), column_in(affine(truth, 1, 0.5), 3), 0.1);
  assert_all_close(batches[2], batches[1], 0.1);
}

TEST(few_cells_stay_where_they_are_and_warn) {
  for (size_t n = 1; n <= 4; n++) {
    kot_batch_correction *correction =
        correction_of(typed_cells((int)n, (size_t[]){n / 2, 0, 1, n / 3}), usual_cells(9));
    assert_contains(warnings_of(correction, NULL), "few_cells: ");
    assert_true(n < 3 || !strstr(warnings_of(correction, NULL), "blank: "));
    assert_at_most(error_of(corrected_by(correction, usual_cells(8)), usual_cells(8), 600), 0.3);
    kot_batch_correction_free(correction);
  }
}

TEST(bright_cells_are_not_stretched_as_the_background_is) {
  kot_batch_correction *correction =
      correction_of(with_marker(usual_cells(1), 3, 0.2, 0), with_marker(usual_cells(2), 4, 0.4, 0));
  kot_mat dim = with_marker(usual_cells(5), 6, 0.2, 0);
  kot_mat bright = with_marker(usual_cells(5), 6, 0.2, 4);
  assert_all_close(column_in(corrected_by(correction, bright), 3), column_in(bright, 3), 0.7);
  assert_string_equal(warnings_of(correction, NULL), "");
  assert_string_equal(warnings_of(correction, &dim), "");
  assert_contains(warnings_of(correction, &bright), "extrapolation: ");
  assert_contains(warnings_of(correction, &bright), "in column 4 (\"active\");");
  kot_batch_correction_free(correction);
}

static kot_mat switched_on(int seed, size_t one_in) {
  kot_mat cells = with_marker(usual_cells(seed), seed + 10, 0.3, 0);
  for (size_t i = 0; i < 450; i += one_in)
    AT(cells, i, 3) += 4;
  return cells;
}

TEST(cells_in_which_a_marker_is_switched_on_stay_so) {
  kot_mat truth = switched_on(1, 2);
  assert_at_most(error_of(aligned(affine(truth, 1, 0.6), switched_on(2, 40)), truth, 600), 0.1);
  kot_batch_correction *correction = correction_of(affine(truth, 1, 0.6), switched_on(2, 450));
  assert_at_most(error_of(corrected_by(correction, affine(truth, 1, 0.6)), truth, 600), 0.1);
  assert_contains(warnings_of(correction, NULL), "unpaired: ");
  kot_batch_correction_free(correction);
}

TEST(a_subtype_that_one_column_tells_apart_is_kept) {
  kot_mat truth = with_marker(typed_cells(1, (size_t[]){450, 150, 150, 150}), 3, 0.5, 0);
  for (size_t i = 0; i < 300; i++)
    AT(truth, i, 0) -= 3.5;
  assert_at_most(error_of(aligned(truth, with_marker(usual_cells(2), 4, 0.5, 0)), truth, 300), 0.1);
}

static double neighbours_kept(kot_mat before, kot_mat after) {
  kot_mat scores = zeros(before.rows, KOT_ASSESSED_COLUMNS);
  kot_vector ones = {constant(before.rows, 1, 1).data, before.rows};
  assert_ok(kot_assess_alignment(matrix_of(before), matrix_of(after), ones, ones, NULL, scores.data,
                                 zeros(before.cols, 1).data, NULL));
  return kot_sum(before.rows, kot_column(scores, KOT_ASSESSED_NEIGHBOURS_KEPT)) /
         (double)before.rows;
}

/* As in principal components: the last type goes twice as far as the others, and aside. */
TEST(populations_move_rigidly_by_their_own_shifts) {
  kot_mat truth = normal_points(1, 800, 12);
  kot_mat reference = normal_points(2, 800, 12);
  kot_mat batch = zeros(800, 12);
  for (size_t i = 0; i < 800; i++) {
    size_t type = i < 400 ? 0 : i < 600 ? 1 : i < 700 ? 2 : 3;
    AT(truth, i, type) += 10;
    AT(reference, i, i % 4) += 10;
    for (size_t c = 0; c < 12; c++)
      AT(batch, i, c) = AT(truth, i, c) + (c == 4 ? 5 : 0) + (c == 5 + type ? 1.5 : 0) +
                        (type == 3 && (c == 4 || c == 10) ? 4.5 : 0);
  }
  kot_mat cells = aligned(batch, reference);
  assert_at_most(error_of(cells, truth, 800), 0.15);
  assert_at_most(0.97, neighbours_kept(batch, cells));
}

/* Four types in turn, 14 apart in 12 columns. With `effect` each has its own shift. */
static kot_mat component_cells(int seed, double effect) {
  kot_mat cells = normal_points(seed, 800, 12);
  for (size_t i = 0; i < 800; i++) {
    AT(cells, i, i % 4) += 10;
    AT(cells, i, 4) += 5 * effect;
    AT(cells, i, 5 + i % 4) += 2 * effect;
  }
  return cells;
}

TEST(columns_are_hardly_stretched_when_populations_need_their_own_shifts) {
  kot_mat batch = component_cells(1, 1);
  kot_scale(kot_block(batch, 0, 9, 800, 3), 1.5);
  assert_at_most(0.93, neighbours_kept(batch, aligned(batch, component_cells(2, 0))));
}

TEST(zeros_stay_when_the_other_values_rise) {
  kot_mat batch = rain_points(1, 400, 4, 0.3);
  kot_mat reference = rain_points(2, 400, 4, 0.3);
  kot_mat truth = affine(batch, 1, 0);
  for (size_t i = 0; i < 1600; i++) {
    reference.data[i] += reference.data[i] > 0 ? 0.7 : 0;
    truth.data[i] += truth.data[i] > 0 ? 0.7 : 0;
  }
  kot_mat cells = aligned(batch, reference);
  assert_at_most(error_of(cells, truth, 400), 0.25);
  for (size_t i = 0; i < 1600; i++) /* and no gap opens above them */
    assert_at_most(cells.data[i], 5 * batch.data[i]);
}

TEST(a_batch_of_a_type_that_the_reference_lacks_is_left_alone) {
  kot_mat batch = typed_cells(1, (size_t[]){0, 0, 0, 300});
  kot_batch_correction *correction =
      correction_of(batch, typed_cells(2, (size_t[]){200, 200, 200, 0}));
  assert_all_close(corrected_by(correction, batch), batch, 0);
  assert_contains(warnings_of(correction, NULL), "unpaired: its populations have no partner");
  kot_batch_correction_free(correction);
}

TEST(one_population_in_one_column_is_scaled) {
  kot_mat truth = normal_points(1, 300, 1);
  assert_at_most(error_of(aligned(affine(truth, 2, 3), normal_points(2, 300, 1)), truth, 300), 0.2);
}

TEST(a_far_move_of_a_single_population_warns) {
  kot_mat truth = normal_points(1, 200, 3);
  kot_batch_correction *correction = correction_of(affine(truth, 1, 9), normal_points(2, 200, 3));
  assert_at_most(error_of(corrected_by(correction, affine(truth, 1, 9)), truth, 200), 0.2);
  assert_contains(warnings_of(correction, NULL), "lone: ");
  kot_batch_correction_free(correction);
}

/* The largest batch has one type, and the last type is in no batch with the first. */
TEST(without_a_reference_every_batch_keeps_its_types) {
  kot_mat truths[] = {
      typed_cells(1, (size_t[]){700, 0, 0, 0}), typed_cells(2, (size_t[]){0, 0, 0, 200}),
      typed_cells(3, (size_t[]){150, 150, 150, 0}), typed_cells(4, (size_t[]){0, 150, 150, 150})};
  const double shifts[] = {0.6, -0.4, 0.3, -0.5};
  kot_mat batches[2][4];
  for (int threads = 1; threads <= 2; threads++) {
    for (size_t b = 0; b < 4; b++)
      batches[threads - 1][b] = affine(truths[b], 1, shifts[b]);
    align_in_place(batches[threads - 1], 4, KOT_AUTO, threads);
  }
  for (size_t b = 0; b < 4; b++) {
    assert_at_most(error_of(batches[0][b], truths[b], truths[b].rows), 0.12);
    assert_all_close(batches[1][b], batches[0][b], 0);
  }
}

TEST(shared_zeros_stay_and_no_value_falls_below_them) {
  kot_mat before[] = {rain_points(1, 400, 3, 0.4), affine(rain_points(2, 400, 3, 0.3), 1.6, 0)};
  for (int reference = KOT_AUTO; reference <= 1; reference++) {
    kot_mat after[] = {before[0], before[1]};
    align_in_place(after, 2, reference, 1);
    assert_at_most(0.2, largest_difference(after[reference == 0], before[reference == 0]));
    for (size_t b = 0; b < 2; b++)
      for (size_t i = 0; i < 1200; i++)
        assert_true(before[b].data[i] == 0 ? after[b].data[i] == 0 : after[b].data[i] >= 0);
  }
}

TEST(counts_of_one_law_are_not_changed_at_all) {
  kot_mat batch = rounded(rain_points(1, 400, 12, 0.5));
  kot_mat reference = rounded(rain_points(2, 400, 12, 0.5));
  assert_all_close(aligned(batch, reference), batch, 0);
}

TEST(an_effect_on_one_column_of_counts_leaves_the_others_exactly) {
  int leaks = 0;
  for (int seed = 1; seed <= 12; seed++) {
    kot_mat batch = rounded(rain_points(seed, 400, 12, 0.5));
    kot_copy(affine(column_in(batch, 0), 3, 2), column_in(batch, 0));
    kot_mat cells = aligned(batch, rounded(rain_points(seed + 20, 400, 12, 0.5)));
    assert_at_most(1, largest_difference(column_in(cells, 0), column_in(batch, 0)));
    leaks +=
        largest_difference(kot_block(cells, 0, 1, 400, 11), kot_block(batch, 0, 1, 400, 11)) > 0;
  }
  assert_int_equal(leaks, 0);
}

TEST(counts_are_not_held_under_the_greatest_of_the_reference) {
  kot_mat reference = rounded(uniform_points(1, 300, 2));
  kot_batch_correction *correction = correction_of(rounded(uniform_points(2, 300, 2)), reference);
  assert_all_close(corrected_by(correction, constant(1, 2, 3)), constant(1, 2, 3), 0);
  kot_batch_correction_free(correction);
}

TEST(a_type_below_zero_is_kept_though_the_reference_is_positive) {
  kot_mat batch = affine(usual_cells(1), 1, -1);
  kot_mat cells = aligned(batch, affine(typed_cells(2, (size_t[]){0, 200, 0, 200}), 1, -1));
  assert_at_most(error_of(cells, batch, 600), 0.1);
}

/* From three to eight spreads from its type, in a column that tells no other types apart. */
TEST(a_private_subpopulation_is_not_drawn_into_its_type) {
  for (int spreads = 3; spreads <= 8; spreads++) {
    kot_mat truth = with_marker(typed_cells(1, (size_t[]){300, 150, 150, 150}), 3, 0.5, 0);
    kot_mat reference = with_marker(usual_cells(2), 4, 0.5, 0);
    for (size_t i = 0; i < 150; i++)
      AT(truth, i, 3) += 0.5 * spreads;
    assert_at_most(error_of(aligned(truth, reference), truth, 150), 0.05);
    assert_at_most(error_of(aligned(affine(truth, 1, 0.5), reference), truth, 150), 0.2);
  }
}

/* The batch's first type is nearer to a few cells of the reference than to its own partner. */
TEST(a_large_population_is_not_paired_with_a_few_cells_on_its_way) {
  kot_mat batch = component_cells(1, 1);
  kot_mat strays = normal_points(3, 15, 12);
  for (size_t i = 0; i < 800; i += 4)
    AT(batch, i, 11) += 7;
  for (size_t i = 0; i < 15; i++) {
    AT(strays, i, 0) += 10;
    AT(strays, i, 10) += 5.5;
    AT(strays, i, 11) += 7;
  }
  kot_mat cells = aligned(batch, stacked(component_cells(2, 0), strays));
  assert_at_most(error_of(cells, component_cells(1, 0), 800), 0.25);
}

/* With 100 more cells: of the first type, but `away` from it in the last column. */
static kot_mat with_relatives(kot_mat cells, double away) {
  kot_mat all = stacked(zeros(100, 12), cells);
  for (size_t i = 0; i < 100; i++)
    for (size_t c = 0; c < 12; c++)
      AT(all, i, c) = AT(cells, 4 * i, c) + (c == 11 ? away : 0);
  return all;
}

TEST(private_populations_are_not_paired_when_the_effect_is_even) {
  kot_mat truth = with_relatives(component_cells(1, 0), 12);
  kot_mat reference = with_relatives(component_cells(2, 0), 12);
  for (size_t i = 0; i < 100; i++)
    AT(reference, i, 10) += 8;
  assert_at_most(error_of(aligned(affine(truth, 1, 1.8), reference), truth, 100), 0.2);
}

TEST(a_private_population_follows_its_nearest_relatives) {
  kot_mat cells = aligned(with_relatives(component_cells(1, 1), 8), component_cells(2, 0));
  assert_at_most(error_of(cells, with_relatives(component_cells(1, 0), 8), 100), 0.4);
}

TEST(a_few_cells_are_not_enough_to_show_a_small_effect) {
  for (int seed = 1; seed <= 8; seed++) {
    kot_mat batch = affine(typed_cells(seed, (size_t[]){4, 4, 4, 4}), 1, 0.3);
    assert_all_close(aligned(batch, usual_cells(9)), batch, 0);
  }
}

TEST(shares_stay_shares) {
  kot_mat batch = share_points(1, 400, 4);
  kot_mat reference = share_points(2, 400, 4);
  for (size_t i = 0; i < 400; i++) {
    AT(reference, i, 0) += AT(reference, i, 3) / 2;
    AT(reference, i, 3) /= 2;
  }
  kot_mat cells = aligned(batch, reference);
  assert_at_most(0.02, error_of(cells, batch, 400));
  for (size_t i = 0; i < 400; i++)
    assert_close(AT(cells, i, 0) + AT(cells, i, 1) + AT(cells, i, 2) + AT(cells, i, 3), 1, 1e-12);
  assert_at_most(0, kot_column_range(kot_view(cells.data, 1600, 1), 0).low);
}

static size_t nearest_type(kot_mat centres, kot_mat cells, size_t i) {
  size_t nearest = 0;
  for (size_t k = 1; k < centres.rows; k++)
    if (kot_row_distance2(centres, k, cells, i) < kot_row_distance2(centres, nearest, cells, i))
      nearest = k;
  return nearest;
}

/* Each marker is off or on, and no two types have the same pattern. */
static kot_mat random_types(kot_rng *rng) {
  kot_mat centres = zeros(2 + kot_below(rng, 6), 4 + kot_below(rng, 9));
  size_t *patterns = test_memory((size_t)1 << centres.cols, sizeof *patterns);
  kot_permutation(rng, (size_t)1 << centres.cols, patterns);
  for (size_t k = 0; k < centres.rows; k++)
    for (size_t c = 0; c < centres.cols; c++)
      AT(centres, k, c) = 3.5 * (double)(patterns[k] >> c & 1) + 0.2 * kot_normal(rng);
  return centres;
}

/* From 3 to `most` cells. A third of the types are missing, but never the first. */
static kot_mat random_batch(kot_rng *rng, kot_mat centres, double most) {
  double shares[8] = {0.2 + kot_uniform(rng)};
  for (size_t k = 1; k < centres.rows; k++)
    shares[k] = kot_below(rng, 3) == 0 ? 0 : kot_square(log(kot_uniform(rng)));
  kot_mat cells = zeros((size_t)(3 * pow(most / 3, kot_uniform(rng))), centres.cols);
  for (size_t i = 0; i < cells.rows; i++) {
    double left = i < 2 + cells.rows / 20 ? 0 : kot_uniform(rng) * kot_sum(centres.rows, shares);
    size_t k = 0;
    while (k + 1 < centres.rows && (left -= shares[k]) > 0)
      k++;
    for (size_t c = 0; c < cells.cols; c++)
      AT(cells, i, c) = AT(centres, k, c) + 0.4 * kot_normal(rng);
  }
  return cells;
}

/* Of 2 to 4 batches, with a reference or none. Returns how many had a cell change type. */
static int harmed_batches(int seed, double most) {
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_SHUFFLE);
  kot_mat centres = random_types(&rng);
  size_t count = 2 + kot_below(&rng, 3);
  kot_mat before[4];
  kot_mat after[4];
  for (size_t b = 0; b < count; b++)
    after[b] = before[b] = random_batch(&rng, centres, most);
  align_in_place(after, count, seed % 2 ? KOT_AUTO : 0, 1);
  int harmed = 0;
  for (size_t b = 0; b < count; b++) {
    size_t changed = 0;
    for (size_t i = 0; i < before[b].rows; i++)
      changed += nearest_type(centres, after[b], i) != nearest_type(centres, before[b], i);
    if (changed > 0)
      print_error("seed %d: %zu of %zu cells changed type\n", seed, changed, before[b].rows);
    harmed += changed > 0;
  }
  return harmed;
}

/* KERNELOT_PROPERTY_CASES sets how many. Tiny batches hide their types, and are quick to try. */
TEST(with_no_batch_effect_no_cell_changes_type) {
  const char *asked = getenv("KERNELOT_PROPERTY_CASES");
  long cases = asked ? strtol(asked, NULL, 10) / 2 : 150;
  int failures = 0;
  for (int seed = 1; seed <= cases; seed++)
    failures += harmed_batches(seed, 600) + harmed_batches(seed + 100000, 90);
  assert_int_equal(failures, 0);
}

static double mean_score(kot_mat scores, size_t column, size_t first, size_t rows) {
  return kot_sum(rows, &AT(scores, first, column)) / (double)rows;
}

/* The second batch has few of the first type, and its last type is still 3 away in column 2. */
TEST(mixing_ignores_shares_and_finds_what_is_left) {
  kot_mat after = stacked(usual_cells(1), typed_cells(2, (size_t[]){40, 260, 150, 150}));
  kot_mat before = affine(after, 1, 0);
  kot_mat batch = stacked(constant(600, 1, 1), constant(600, 1, 2));
  for (size_t i = 600; i < 1200; i++) {
    AT(before, i, 0) += 20;
    AT(after, i, 1) += i >= 1050 ? 3 : 0;
  }
  kot_mat scores = zeros(1200, KOT_ASSESSED_COLUMNS);
  double direction[MARKERS];
  kot_vector batches = {batch.data, 1200};
  assert_ok(kot_assess_alignment(matrix_of(before), matrix_of(after), batches, (kot_vector){0},
                                 NULL, scores.data, direction, NULL));
  assert_close(mean_score(scores, KOT_ASSESSED_MIXING_BEFORE, 0, 1200), 0, 0.01);
  assert_close(mean_score(scores, KOT_ASSESSED_MIXING_AFTER, 0, 150), 1, 0.15);
  assert_close(mean_score(scores, KOT_ASSESSED_MIXING_AFTER, 600, 40), 1, 0.15);
  assert_close(mean_score(scores, KOT_ASSESSED_MIXING_AFTER, 1050, 150), 0, 0.05);
  assert_close(mean_score(scores, KOT_ASSESSED_NEIGHBOURS_KEPT, 0, 1200), 1, 1e-3);
  assert_close(mean_score(scores, KOT_ASSESSED_POPULATION, 640, 260), 1, 0.02);
  assert_at_most(0.9, fabs(direction[1]));
  assert_ok(kot_assess_alignment(matrix_of(normal_points(3, 1200, MARKERS)), matrix_of(after),
                                 batches, batches, NULL, scores.data, direction, NULL));
  assert_close(mean_score(scores, KOT_ASSESSED_NEIGHBOURS_KEPT, 0, 1200), 20.0 / 599, 0.01);
}

static bool warns_of_private_cells(size_t each, size_t private_cells) {
  kot_batch_correction *correction =
      correction_of(typed_cells(1, (size_t[]){each, each, each, private_cells}),
                    typed_cells(2, (size_t[]){200, 200, 200, 0}));
  bool warns = strstr(warnings_of(correction, NULL), "unpaired: ") != NULL;
  kot_batch_correction_free(correction);
  return warns;
}

TEST(a_private_population_warns_unless_it_is_a_few_strays) {
  assert_false(warns_of_private_cells(200, 8));
  assert_true(warns_of_private_cells(200, 20));
  assert_true(warns_of_private_cells(30, 8));
}

TEST(new_cells_just_past_the_range_do_not_warn) {
  kot_batch_correction *correction =
      correction_of(uniform_points(1, 600, 2), uniform_points(2, 600, 2));
  kot_mat just_past = constant(1, 2, 1.15);
  kot_mat well_past = constant(1, 2, 1.5);
  assert_string_equal(warnings_of(correction, &just_past), "");
  assert_contains(warnings_of(correction, &well_past), "extrapolation: ");
  kot_batch_correction_free(correction);
}

TEST(a_curve_rises_whatever_its_coefficients) {
  double slope = 1;
  kot_moving_batch batch = {.slope = &slope,
                            .supported = kot_view((double[]){0, KOT_KNOTS - 1}, 1, 2),
                            .coefficients = constant(KOT_FIRST_POPULATION, 1, -2)};
  double moves[KOT_KNOTS];
  kot_curve_moves(&batch, 0, moves);
  for (size_t k = 1; k < KOT_KNOTS; k++)
    assert_true(slope + moves[k] > moves[k - 1]);
}

/* Its types are the tightest, so it would seem the richest. */
TEST(a_tiny_batch_does_not_lead) {
  kot_mat truth = usual_cells(1);
  kot_mat tiny = rounded(affine(typed_cells(2, (size_t[]){4, 4, 4, 4}), 0.5, 0));
  kot_mat batches[] = {affine(tiny, 2, 0), truth, affine(truth, 1, 0.6)};
  align_in_place(batches, 3, KOT_AUTO, 1);
  assert_at_most(error_of(batches[1], batches[2], 600), 0.05);
}

TEST(the_widest_gap_is_a_private_population_despite_a_stray_in_it) {
  kot_mat cells = normal_points(1, 400, MARKERS);
  kot_mat batch = stacked(constant(200, 1, 1), constant(200, 1, 2));
  kot_mat population = stacked(constant(299, 1, 1), constant(101, 1, 2));
  batch.data[299] = 1;
  for (size_t i = 0; i < 400; i++) {
    AT(cells, i, 0) += i < 200 ? 0.5 : 0;
    AT(cells, i, 2) += i >= 299 ? 9 : 0;
  }
  double direction[MARKERS];
  assert_ok(kot_assess_alignment(matrix_of(cells), matrix_of(cells), (kot_vector){batch.data, 400},
                                 (kot_vector){population.data, 400}, NULL,
                                 zeros(400, KOT_ASSESSED_COLUMNS).data, direction, NULL));
  assert_at_most(0.9, fabs(direction[2]));
}

TEST(bad_batches_are_named) {
  kot_sample batches[] = {sample_of(usual_cells(1)), sample_of(usual_cells(2)),
                          sample_of(constant(2, MARKERS, NAN))};
  kot_batch_correction *corrections[3];
  kot_error error;
  kot_align_batches(batches, 3, 0, NULL, NULL, corrections, &error);
  assert_contains(error.message, "`batches[3]`");
  kot_align_batches(batches, 2, 2, NULL, NULL, corrections, &error);
  assert_contains(error.message, "`reference`");
  kot_align_batches(batches, 1, 0, NULL, NULL, corrections, &error);
  assert_contains(error.message, "at least 2");
  kot_matrix cells = batches[0].points;
  double *out = zeros(600, KOT_ASSESSED_COLUMNS).data;
  kot_assess_alignment(cells, cells, (kot_vector){out, 600}, (kot_vector){0}, NULL, out, out,
                       &error);
  assert_contains(error.message, "`batch` must be a whole number");
}

static void assert_option_refused(kot_options options, const char *name) {
  kot_sample cells = sample_of(normal_points(1, 40, 2));
  kot_batch_correction *correction = NULL;
  kot_error error;
  assert_int_equal(kot_align(cells, cells, &options, NULL, &correction, &error), KOT_ERROR_OPTION);
  assert_contains(error.message, name);
}

TEST(options_that_an_alignment_cannot_use_are_refused) {
  kot_options options[5];
  for (size_t k = 0; k < COUNT(options); k++)
    options[k] = kot_default_options();
  options[0].pooled_scale = 1;
  options[1].scale = (kot_vector){constant(2, 1, 3).data, 2};
  options[2].unit_x = options[2].unit_y = (kot_vector){normal_points(2, 40, 1).data, 40};
  options[3].rows = KOT_READ_HISTOGRAM;
  options[4].rows = KOT_READ_COPIES;
  const char *const names[] = {"`scale`", "`scale`", "`unit`", "`rows`", "`rows`"};
  for (size_t k = 0; k < COUNT(options); k++)
    assert_option_refused(options[k], names[k]);
}

TEST(rows_may_be_declared_as_counts) {
  kot_sample batch = weighted(normal_points(1, 20, 2), constant(20, 1, 4));
  kot_options options = kot_default_options();
  options.rows = KOT_READ_COUNTS;
  kot_batch_correction *correction = NULL;
  assert_ok(kot_align(batch, batch, &options, NULL, &correction, NULL));
  assert_close(correction->size, 80, 1e-9);
  kot_batch_correction_free(correction);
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
  kot_field fields[24];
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
    fields[k].number = k == 0 ? KOT_FORMAT_VERSION + 1 : -1;
    fields[k].array = matrix_of(constant(sound.array.rows, sound.array.cols, NAN));
    assert_int_equal(kot_batch_correction_import(fields, count, &copy, &error), KOT_ERROR_FIT);
    assert_contains(error.message, sound.name);
    fields[k].array = matrix_of(zeros(sound.array.rows + 1, sound.array.cols));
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
      cmocka_unit_test(a_blank_column_is_left_alone_and_named),
      cmocka_unit_test(a_marker_that_one_batch_lacks_is_aligned_in_the_others),
      cmocka_unit_test(few_cells_stay_where_they_are_and_warn),
      cmocka_unit_test(bright_cells_are_not_stretched_as_the_background_is),
      cmocka_unit_test(cells_in_which_a_marker_is_switched_on_stay_so),
      cmocka_unit_test(a_subtype_that_one_column_tells_apart_is_kept),
      cmocka_unit_test(populations_move_rigidly_by_their_own_shifts),
      cmocka_unit_test(columns_are_hardly_stretched_when_populations_need_their_own_shifts),
      cmocka_unit_test(zeros_stay_when_the_other_values_rise),
      cmocka_unit_test(a_batch_of_a_type_that_the_reference_lacks_is_left_alone),
      cmocka_unit_test(one_population_in_one_column_is_scaled),
      cmocka_unit_test(a_far_move_of_a_single_population_warns),
      cmocka_unit_test(without_a_reference_every_batch_keeps_its_types),
      cmocka_unit_test(shared_zeros_stay_and_no_value_falls_below_them),
      cmocka_unit_test(counts_of_one_law_are_not_changed_at_all),
      cmocka_unit_test(an_effect_on_one_column_of_counts_leaves_the_others_exactly),
      cmocka_unit_test(counts_are_not_held_under_the_greatest_of_the_reference),
      cmocka_unit_test(a_type_below_zero_is_kept_though_the_reference_is_positive),
      cmocka_unit_test(a_private_subpopulation_is_not_drawn_into_its_type),
      cmocka_unit_test(a_large_population_is_not_paired_with_a_few_cells_on_its_way),
      cmocka_unit_test(private_populations_are_not_paired_when_the_effect_is_even),
      cmocka_unit_test(a_private_population_follows_its_nearest_relatives),
      cmocka_unit_test(a_few_cells_are_not_enough_to_show_a_small_effect),
      cmocka_unit_test(shares_stay_shares),
      cmocka_unit_test(with_no_batch_effect_no_cell_changes_type),
      cmocka_unit_test(mixing_ignores_shares_and_finds_what_is_left),
      cmocka_unit_test(a_private_population_warns_unless_it_is_a_few_strays),
      cmocka_unit_test(new_cells_just_past_the_range_do_not_warn),
      cmocka_unit_test(a_curve_rises_whatever_its_coefficients),
      cmocka_unit_test(a_tiny_batch_does_not_lead),
      cmocka_unit_test(the_widest_gap_is_a_private_population_despite_a_stray_in_it),
      cmocka_unit_test(bad_batches_are_named),
      cmocka_unit_test(options_that_an_alignment_cannot_use_are_refused),
      cmocka_unit_test(rows_may_be_declared_as_counts),
      cmocka_unit_test(a_row_of_weight_zero_is_as_if_absent),
      cmocka_unit_test(a_stored_correction_is_checked),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
