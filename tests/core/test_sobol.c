#include "helpers.h"

#include "samples/sobol.h"

TEST(the_first_points_are_those_that_joe_and_kuo_list) {
  double eighths[3][7] = {{4, 6, 2, 3, 7, 5, 1}, {4, 2, 6, 3, 7, 1, 5}, {4, 2, 6, 5, 1, 7, 3}};
  kot_mat points = zeros(7, 3);
  kot_sobol_points(points);
  assert_all_close(affine(points, 8, 0), kot_view(eighths[0], 7, 3), 0);
}

/* From scipy.stats.qmc.Sobol(1024, scramble=False), times 2^14. */
TEST(late_points_in_every_part_of_the_table_match_scipy) {
  const size_t columns[] = {0, 1, 2, 9, 99, 511, 1023};
  const size_t numbers[] = {1000, 12345, 16383};
  const double expected[3][7] = {{3600, 1584, 8496, 1136, 3056, 6480, 11696},
                                 {10501, 13327, 2627, 7039, 8829, 14445, 9455},
                                 {1, 13107, 12327, 10683, 4833, 9185, 7003}};
  kot_mat points = zeros(16383, KOT_SOBOL_DIMENSIONS);
  kot_sobol_points(points);
  for (size_t i = 0; i < COUNT(numbers); i++)
    for (size_t j = 0; j < COUNT(columns); j++)
      assert_close(16384 * AT(points, numbers[i] - 1, columns[j]), expected[i][j], 0);
}

TEST(every_coordinate_visits_each_inner_grid_point_once) {
  enum { GRID = 256 };
  kot_mat points = zeros(GRID - 1, KOT_SOBOL_DIMENSIONS);
  kot_sobol_points(points);
  for (size_t j = 0; j < points.cols; j++) {
    int visits[GRID] = {1};
    for (size_t i = 0; i < points.rows; i++)
      assert_int_equal(visits[(size_t)(GRID * AT(points, i, j))]++, 0);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_first_points_are_those_that_joe_and_kuo_list),
      cmocka_unit_test(late_points_in_every_part_of_the_table_match_scipy),
      cmocka_unit_test(every_coordinate_visits_each_inner_grid_point_once),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
