/* Prints the least time of several solves of a reference case. Usage: speed_core CASE REPEATS */
#include "helpers.h"

#include "support/platform.h"

#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments) {
  if (count != 3)
    return EXIT_FAILURE;
  reference_case problem = reference_case_named(arguments[1]);
  kot_options options = reference_options(&problem);
  double least = INFINITY;
  for (long left = strtol(arguments[2], NULL, 10); left > 0; left--) {
    kot_fit *fit = NULL;
    double started = kot_clock();
    assert_ok(kot_solve(problem.x, problem.y, &options, NULL, &fit, NULL));
    kot_fit_free(fit);
    least = fmin(least, kot_clock() - started);
  }
  printf("%.9f\n", least);
  return EXIT_SUCCESS;
}
