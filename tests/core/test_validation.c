/* The folds, and the loop that every held-out choice goes through. */
#include "helpers.h"

#include "estimators/validation/loop.h"

/* Each row's one column is its unit's number, plus a little noise. */
static kot_data patients(size_t x_units, size_t y_first, size_t y_units) {
  kot_data data = {.rows = {KOT_ROWS_DRAWS, KOT_ROWS_DRAWS}};
  for (size_t side = 0; side < 2; side++) {
    size_t count = side ? y_units : x_units;
    kot_mat units = zeros(20 * count, 1);
    for (size_t i = 0; i < units.rows; i++)
      units.data[i] = (double)(side * y_first + i % count);
    kot_mat points = affine(uniform_points(1 + (int)side, units.rows, 1), 0.1, 0);
    kot_add(1, units, points);
    data.clouds[side] = cloud_of(sample_of(points));
    data.units[side] = units.data;
  }
  return data;
}

static kot_folds folds_of(kot_ctx *ctx, const kot_data *data) {
  kot_control control = kot_default_options().control;
  kot_folds folds;
  kot_resolve_folds(1000, &control);
  assert_ok(kot_open_folds(ctx, data, 1, &control, &folds));
  return folds;
}

static unsigned units_in(kot_mat points) {
  unsigned seen = 0;
  for (size_t i = 0; i < points.rows; i++)
    seen |= 1U << (unsigned)points.data[i];
  return seen;
}

TEST(no_unit_is_both_fitted_and_held_out_and_every_row_is_held_out_once) {
  const size_t designs[][4] = {{6, 0, 6, 4}, {5, 5, 3, 3}, {7, 5, 4, 4}, {2, 1, 9, 2}};
  for (size_t k = 0; k < COUNT(designs); k++) {
    kot_ctx ctx = kot_open(NULL, NULL);
    kot_data data = patients(designs[k][0], designs[k][1], designs[k][2]);
    kot_folds folds = folds_of(&ctx, &data);
    assert_int_equal(folds.count, designs[k][3]);
    assert_int_equal(kot_held_count(&folds), 20 * (designs[k][0] + designs[k][2]));
    for (size_t f = 0; f < folds.count; f++) {
      const kot_fold *fold = &folds.list[f];
      assert_int_equal(
          (units_in(fold->held[0]) | units_in(fold->held[1])) &
              (units_in(fold->training[0].points) | units_in(fold->training[1].points)),
          0);
    }
    kot_close(&ctx, KOT_OK);
  }
}

static kot_code first_column(kot_ctx *ctx, void *folds, size_t f, const kot_mat potentials[2]) {
  for (size_t side = 0; side < 2; side++)
    kot_copy(((const kot_folds *)folds)->list[f].held[side], potentials[side]);
  return ctx->code;
}

static kot_value value_of_first_column(kot_ctx *ctx, kot_folds folds) {
  kot_mat potentials = kot_new_potentials(ctx, &folds, 1);
  assert_ok(kot_cross_validate(ctx, &folds, first_column, &folds, potentials));
  assert_all_close(potentials, stacked(folds.held[0].points, folds.held[1].points), 0);
  return kot_held_out_value(&folds, potentials.data, NULL);
}

TEST(the_value_is_the_sum_of_the_sides_means_with_their_standard_error) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_mat x = normal_points(1, 400, 1);
  kot_mat y = affine(normal_points(2, 100, 1), 2, 3);
  kot_data data = {.clouds = {cloud_of(sample_of(x)), cloud_of(sample_of(y))}};
  kot_value value = value_of_first_column(&ctx, folds_of(&ctx, &data));
  assert_close(value.mean, kot_sum(400, x.data) / 400 + kot_sum(100, y.data) / 100, 1e-12);
  assert_relative(value.se, sqrt(1. / 400 + 4. / 100), 0.15);
  kot_close(&ctx, KOT_OK);
}

TEST(with_units_the_error_is_that_between_them) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_data data = patients(4, 0, 4);
  /* Each fold's two means sum to twice its unit's number, and 0, 2, 4 and 6 have this error. */
  assert_relative(value_of_first_column(&ctx, folds_of(&ctx, &data)).se, sqrt(20. / 3 / 4), 0.02);
  kot_close(&ctx, KOT_OK);
}

TEST(trust_rises_from_0_to_1_without_a_jump_and_later_for_few_rows) {
  const kot_folds many = {.observations = 1000};
  const kot_folds few = {.observations = KOT_FEWEST_SPLIT};
  double last = 0;
  for (int k = 0; k <= 800; k++) {
    double trust = kot_trust_in(&many, (kot_value){k / 100., 1}, 0);
    assert_true(trust >= last && trust < last + 0.04 && (k > 200 || trust == 0));
    last = trust;
  }
  assert_close(last, 1, 0);
  assert_close(kot_trust_in(&few, (kot_value){5, 1}, 0), 0, 0);
}

/* Every patient has a shape of their own, which is no difference between the groups. */
TEST(folds_by_unit_do_not_learn_the_patients) {
  kot_mat samples[2] = {affine(normal_points(1, 800, 2), 0.2, 0),
                        affine(normal_points(2, 800, 2), 0.2, 0)};
  kot_mat units[2] = {zeros(800, 1), zeros(800, 1)};
  kot_mat centres = normal_points(3, 16, 2);
  for (size_t k = 0; k < 1600; k++) {
    units[k % 2].data[k / 2] = (double)(k % 16);
    kot_add(1, kot_block(centres, k % 16, 0, 1, 2), kot_block(samples[k % 2], k / 2, 0, 1, 2));
  }
  kot_options options = kot_default_options();
  assert_at_most(
      solved(sample_of(samples[0]), sample_of(samples[1]), &options)->settings.blend.affine, 0.2);
  options.unit_x = (kot_vector){units[0].data, 800};
  options.unit_y = (kot_vector){units[1].data, 800};
  assert_at_most(
      0.7, solved(sample_of(samples[0]), sample_of(samples[1]), &options)->settings.blend.affine);
}

TEST(each_held_out_row_knows_its_place_in_its_sample) {
  for (size_t kind = 0; kind < 4; kind++) {
    kot_ctx ctx = kot_open(NULL, NULL);
    kot_data data = patients(6, 0, kind == 0 ? 6 : 70); /* which the folds thin */
    for (size_t side = 0; kind > 0 && side < 2; side++) {
      data.units[side] = NULL;
      data.rows[side] = (kot_rows[]){KOT_ROWS_DRAWS, KOT_ROWS_COPIES, KOT_ROWS_COUNTS}[kind - 1];
      if (kind == 2)
        data.clouds[side].points = rounded(affine(data.clouds[side].points, 30, 0));
      data.clouds[side].observations = kind == 3 ? 5000 : 0;
    }
    kot_folds folds = folds_of(&ctx, &data);
    assert_int_equal(folds.count, 4);
    for (size_t side = 0; side < 2; side++) {
      kot_mat rows = zeros(folds.held[side].points.rows, 1);
      kot_gather_rows(data.clouds[side].points, folds.origins[side], rows);
      assert_all_close(rows, folds.held[side].points, 0);
    }
    kot_close(&ctx, KOT_OK);
  }
}

TEST(rows_are_sorted_by_each_column_in_turn_and_then_by_their_place) {
  kot_ctx ctx = kot_open(NULL, NULL);
  for (size_t n = 1; n < 3000; n = 3 * n + 1)
    for (size_t d = 1; d <= 3; d++) {
      kot_mat points = rounded(normal_points((int)n, n, d));
      size_t *rows = NULL;
      assert_ok(kot_sorted_rows(&ctx, points, &rows));
      for (size_t k = 1; k < n; k++) {
        int order = kot_row_order(points, rows[k - 1], points, rows[k]);
        assert_true(rows[k] < n && (order < 0 || (order == 0 && rows[k - 1] < rows[k])));
      }
    }
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(no_unit_is_both_fitted_and_held_out_and_every_row_is_held_out_once),
      cmocka_unit_test(the_value_is_the_sum_of_the_sides_means_with_their_standard_error),
      cmocka_unit_test(with_units_the_error_is_that_between_them),
      cmocka_unit_test(trust_rises_from_0_to_1_without_a_jump_and_later_for_few_rows),
      cmocka_unit_test(folds_by_unit_do_not_learn_the_patients),
      cmocka_unit_test(each_held_out_row_knows_its_place_in_its_sample),
      cmocka_unit_test(rows_are_sorted_by_each_column_in_turn_and_then_by_their_place),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
