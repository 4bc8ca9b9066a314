/* One more row, one more idle column or another seed moves the default map by less than its
 * sampling error: its distance from the map of two other samples of the same laws. */
#include "helpers.h"
#include "known_maps.h"

typedef struct {
  kot_mat (*truth)(kot_mat);
  size_t rows, cols;
} problem;

static kot_mat stretched(kot_mat points) {
  return affine(points, 1.5, 1);
}

static kot_mat images_from(kot_mat x, kot_mat y, size_t cols, int seed) {
  kot_options options = kot_default_options();
  options.seed = seed;
  const kot_fit *fit = solved(sample_of(affine(x, 1, 0)), sample_of(affine(y, 1, 0)), &options);
  kot_mat fresh = padded(normal_points(99, 500, cols), x.cols);
  return kot_block(map_of(fit, fresh, KOT_FORWARD), 0, 0, 500, cols);
}

/* Adds the squared moves: by a row, a column, the seed, and new samples. */
static void add_moves(problem p, int seed, double moves[4]) {
  kot_mat x = normal_points(seed, p.rows + 1, p.cols);
  kot_mat y = p.truth(normal_points(seed + 1, p.rows + 1, p.cols));
  kot_mat fewer[2] = {kot_block(x, 0, 0, p.rows, p.cols), kot_block(y, 0, 0, p.rows, p.cols)};
  kot_mat wider[2];
  for (size_t side = 0; side < 2; side++) {
    wider[side] = normal_points(seed + 2 + (int)side, p.rows, p.cols + 1);
    kot_copy(fewer[side], kot_block(wider[side], 0, 0, p.rows, p.cols));
  }
  kot_mat base = images_from(fewer[0], fewer[1], p.cols, 1);
  const kot_mat others[4] = {
      images_from(x, y, p.cols, 1), images_from(wider[0], wider[1], p.cols, 1),
      images_from(fewer[0], fewer[1], p.cols, 2),
      images_from(normal_points(seed + 4, p.rows, p.cols),
                  p.truth(normal_points(seed + 5, p.rows, p.cols)), p.cols, 1)};
  for (size_t k = 0; k < 4; k++)
    moves[k] += mean_squared_gap(base, others[k]);
}

/* Two fits' distance is the root of 2 times one's error. The sizes are at the ends of the rules
 * that change with the rows: where folds begin, and where gaps begin to be cleared. */
TEST(small_changes_move_the_map_by_less_than_its_sampling_error) {
  const problem problems[] = {{cleaved, 7, 2}, {stretched, 60, 3}, {kinked, 40, 2},
                              {torn, 120, 4},  {hollowed, 127, 3}, {cleaved, 500, 2}};
  for (size_t k = 0; k < COUNT(problems); k++) {
    double moves[4] = {0};
    for (int draw = 0; draw < (problems[k].rows < 100 ? 5 : 2); draw++)
      add_moves(problems[k], 100 * (int)k + 10 * draw, moves);
    for (size_t change = 0; change < 3; change++)
      assert_at_most(moves[change], moves[3] / 2);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(small_changes_move_the_map_by_less_than_its_sampling_error),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
