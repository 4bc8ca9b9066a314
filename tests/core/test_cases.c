/* The reference problems, through the public interface. */
#include "helpers.h"

TEST(every_reference_case_gives_its_cost_map_and_potential) {
  for (size_t index = 0; index < REFERENCE_CASES; index++)
    check_reference_answer(read_reference_case(index), KOT_METHOD_AUTO);
}

TEST(swapping_a_reference_case_turns_its_map_into_the_inverse) {
  reference_case problem = reference_case_named("weighted-matern-3d");
  kot_options options = reference_options(&problem);
  options.fill_x = matrix_of(problem.fill_y);
  options.fill_y = matrix_of(problem.fill_x);
  const kot_fit *fit = solved(problem.y, problem.x, &options);
  assert_all_close(map_of(fit, problem.query, KOT_INVERSE), problem.map, problem.map_atol);
  assert_all_close(potential_of(fit, problem.query, KOT_SIDE_Y), problem.potential,
                   problem.map_atol);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_reference_case_gives_its_cost_map_and_potential),
      cmocka_unit_test(swapping_a_reference_case_turns_its_map_into_the_inverse),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
