/* The trained parts: their sizes, when they stop, and the weight that the whole fit gives them. */
#include "known_maps.h"

#include "estimators/convex/training/budget.h"
#include "estimators/convex/training/update.h"
#include "support/random.h"

TEST(parts_and_batches_grow_with_the_rows_and_atoms_fall_with_the_columns) {
  for (size_t plan = 1; plan < COUNT(TRAINED_PARTS); plan++) {
    size_t full = TRAINED_PARTS[plan].terms;
    size_t last = full / 2;
    for (size_t n = 10; n < 100000; n += n / 10) {
      size_t terms = kot_sized_part(plan, (double)n, 5).terms;
      assert_in_range(terms, last, last + full / 16);
      last = terms;
    }
    assert_int_equal(last, full);
  }
  assert_at_most(1.5 * kot_sized_part(1, 2000, 8).rates.slope,
                 kot_sized_part(1, 50000, 8).rates.slope);
  assert_int_equal(2 * kot_batch_rows(100, 5), kot_batch_rows(1e6, 5));
  assert_int_equal(kot_sized_part(0, 100, 2).size, TRAINED_PARTS->size);
  assert_int_equal(4 * kot_sized_part(0, 1e6, 100).size, TRAINED_PARTS->size);
}

TEST(training_bends_along_every_column_up_to_a_point_and_then_along_ever_fewer) {
  for (size_t d = 1; d < 256; d++) {
    size_t count = kot_axis_count(500, d);
    if (d <= 64)
      assert_int_equal(count, d);
    else
      assert_in_range(kot_axis_count(500, d + 1), count - 1, count);
    assert_int_equal(kot_axis_count(5000, d), d);
  }
  assert_int_equal(kot_axis_count(500, 256), 45);
}

/* Against a search for the best weight w, with the value -w gap + w (1 - w) difference. */
TEST(a_gain_is_worth_the_squared_odds_of_its_parts_weight) {
  for (int gap = 1; gap <= 12; gap++) {
    double best = 0;
    for (int k = 0; k <= 5000; k++) {
      double w = k / 1e4;
      if (w * (10 * (1 - w) - (gap - 1)) > best * (10 * (1 - best) - (gap - 1)))
        best = w;
    }
    assert_close(kot_gain_to_stack(1, gap, 10), kot_square(best / (1 - best)), 1e-3);
  }
}

/* Six populations of unequal sizes, far apart. */
static kot_mat far_populations(int seed, size_t rows, size_t d) {
  kot_mat centres = normal_points(100 + seed, 6, d);
  kot_mat points = affine(normal_points(seed, rows, d), 0.5, 0);
  kot_rng rng = kot_rng_stream(seed, 0);
  for (size_t i = 0; i < rows; i++)
    kot_add(1, kot_block(centres, (size_t)(6 * pow(kot_uniform(&rng), 1.4)), 0, 1, d),
            kot_block(points, i, 0, 1, d));
  return points;
}

static double held_out_value(kot_sample x, kot_sample y, kot_blend blend) {
  kot_options options = kot_default_options();
  options.blend = blend;
  options.sharpen = 0;
  return -solved(x, y, &options)->diagnostics.score;
}

TEST(groups_carry_mass_across_wide_gaps_better_than_ridges) {
  kot_sample x = sample_of(far_populations(1, 800, 64));
  kot_sample y = sample_of(far_populations(2, 800, 64));
  double groups = held_out_value(x, y, (kot_blend){.groups = 1});
  double ridges = held_out_value(x, y, (kot_blend){.ridges = 1});
  assert_at_most(ridges, groups);
}

TEST(the_whole_fit_is_shrunk_less_than_suits_one_fold) {
  kot_options options = kot_default_options();
  options.blend.smooth = 0;
  const kot_fit *fit = solved(sample_of(normal_points(1, 400, 20)),
                              sample_of(torn(normal_points(2, 400, 20))), &options);
  kot_vector affine = fit->tuning.affine;
  assert_int_equal(affine.length, 3);
  assert_close(affine.data[2], fit->settings.blend.affine, 0);
  assert_at_most(affine.data[2], affine.data[1] - 0.05);
}

/* Ridges lead from the start, and atoms learn slowly. */
TEST(a_part_that_trails_is_trained_on_while_it_adds_to_the_stack) {
  kot_sample x = sample_of(normal_points(1, 3000, 8));
  kot_sample y = sample_of(hollowed(normal_points(2, 3000, 8)));
  double alone = held_out_value(x, y, (kot_blend){.atoms = 1});
  double trailing = held_out_value(x, y, (kot_blend){.atoms = 1, .ridges = 1e-6});
  double leader = held_out_value(x, y, (kot_blend){.ridges = 1});
  assert_at_most(alone, leader);
  assert_at_most(alone - trailing, (leader - alone) / 8);
}

TEST(shrinking_the_map_less_does_not_raise_the_cost) {
  double rise = 0;
  double rise_in_sample = 0;
  for (int seed = 1; seed <= 3; seed++) {
    kot_sample x = sample_of(normal_points(seed, 150, 20));
    kot_sample y = sample_of(torn(normal_points(seed + 50, 150, 20)));
    kot_options options = kot_default_options();
    options.sharpen = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
      options.blend = (kot_blend){.affine = 0.5 - 0.15 * sign, .ridges = 0.5 + 0.15 * sign};
      const kot_fit *fit = solved(x, y, &options);
      rise += sign * fit->cost;
      rise_in_sample += sign * fit->cost_in_sample;
    }
  }
  assert_at_most(rise, 0.08 * rise_in_sample);
}

static size_t unit_count(kot_blend blend) {
  kot_options options = kot_default_options();
  options.blend = blend;
  return solved(sample_of(normal_points(1, 200, 3)), sample_of(torn(normal_points(2, 200, 3))),
                &options)
      ->model.units.cols;
}

TEST(a_light_part_keeps_the_fit_of_one_fold_and_a_heavy_one_those_of_all) {
  size_t hinges = kot_sized_part(2, 200, 3).terms;
  assert_int_equal(unit_count((kot_blend){.groups = 0.5, .ridges = 0.5}) -
                       unit_count((kot_blend){.groups = 0.9, .ridges = 0.1}),
                   3 * hinges);
}

/* By chance that happens in single precision once in some millions of a square's steps. */
TEST(a_square_whose_mass_cancels_exactly_takes_a_finite_step) {
  kot_ctx ctx = kot_open(NULL, NULL);
  kot_convex f;
  kot_block_work work;
  kot_optimiser optimiser;
  kot_convex_moments moments[2];
  assert_ok(kot_new_convex(&ctx, 2, 1, &f));
  f.curvature = 0.1;
  kot_add_piece(&f, KOT_SHAPE_SQUARE, 1, 1).data[0] = 1;
  for (size_t side = 0; side < 2; side++) {
    assert_ok(kot_new_moments(&ctx, &f, &moments[side]));
    moments[side].units[f.d + 1] = side ? 0.25F : -0.25F;
  }
  assert_ok(kot_new_block_work(&ctx, &f, KOT_SINGLE, &work));
  assert_ok(kot_open_optimiser(&ctx, &f, work.units, TRAINED_PARTS->rates, &optimiser));
  kot_update(&optimiser, moments);
  kot_write_average(&optimiser, &f);
  assert_finite(f.units);
  kot_close(&ctx, KOT_OK);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(parts_and_batches_grow_with_the_rows_and_atoms_fall_with_the_columns),
      cmocka_unit_test(training_bends_along_every_column_up_to_a_point_and_then_along_ever_fewer),
      cmocka_unit_test(a_gain_is_worth_the_squared_odds_of_its_parts_weight),
      cmocka_unit_test(a_part_that_trails_is_trained_on_while_it_adds_to_the_stack),
      cmocka_unit_test(shrinking_the_map_less_does_not_raise_the_cost),
      cmocka_unit_test(a_light_part_keeps_the_fit_of_one_fold_and_a_heavy_one_those_of_all),
      cmocka_unit_test(a_square_whose_mass_cancels_exactly_takes_a_finite_step),
      cmocka_unit_test(groups_carry_mass_across_wide_gaps_better_than_ridges),
      cmocka_unit_test(the_whole_fit_is_shrunk_less_than_suits_one_fold)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
