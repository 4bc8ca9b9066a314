/* The trained parts: their sizes, when they stop, and the weight that the whole fit gives them. */
#include "known_maps.h"

#include "estimators/convex/training/budget.h"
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
  assert_int_equal(2 * kot_batch_rows(100, 5), kot_batch_rows(1e6, 5));
  assert_int_equal(kot_sized_part(0, 100, 2).size, TRAINED_PARTS->size);
  assert_int_equal(4 * kot_sized_part(0, 1e6, 100).size, TRAINED_PARTS->size);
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

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(parts_and_batches_grow_with_the_rows_and_atoms_fall_with_the_columns),
      cmocka_unit_test(groups_carry_mass_across_wide_gaps_better_than_ridges),
      cmocka_unit_test(the_whole_fit_is_shrunk_less_than_suits_one_fold)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
