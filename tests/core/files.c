#include "helpers.h"

#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_LINE = 1 << 14 };

kot_mat read_csv(const char *format, ...) {
  char line[LONGEST_LINE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  FILE *file = fopen(line, "r");
  if (!file)
    return kot_view(NULL, 0, 0);
  size_t rows = 0;
  size_t commas = 0;
  for (int letter = fgetc(file); letter != EOF; letter = fgetc(file)) {
    commas += rows == 0 && letter == ',';
    rows += letter == '\n';
  }
  rewind(file);
  kot_mat table = zeros(rows, commas + 1);
  for (size_t i = 0; i < rows && fgets(line, sizeof line, file); i++) {
    char *end = line;
    for (size_t j = 0; j < table.cols; j++, end++) {
      AT(table, i, j) = strtod(end, &end);
      assert_true(j < commas ? *end == ',' : *end == '\n' || *end == '\r');
    }
  }
  (void)fclose(file);
  return table;
}

static kot_mat case_file(const reference_case *problem, const char *name) {
  return read_csv("tests/cases/%s/%s.csv", problem->name, name);
}

reference_case read_reference_case(size_t index) {
  reference_case problem = {0};
  char line[LONGEST_LINE] = "";
  FILE *file = fopen("tests/cases/cases.csv", "r");
  assert_non_null(file);
  for (size_t i = 0; i < index + 2; i++)
    assert_non_null(fgets(line, sizeof line, file));
  (void)fclose(file);
  (void)snprintf(problem.name, sizeof problem.name, "%.60s", strtok(line, ","));
  const char *kernel = strtok(NULL, ",");
  problem.kernel = strcmp(kernel, "gaussian") == 0 ? KOT_KERNEL_GAUSSIAN : KOT_KERNEL_MATERN52;
  double *numbers[] = {&problem.bandwidth, &problem.lambda1,   &problem.lambda2,
                       &problem.cost,      &problem.cost_rtol, &problem.map_atol};
  for (size_t k = 0; k < COUNT(numbers); k++)
    *numbers[k] = strtod(strtok(NULL, ","), NULL);
  problem.x = weighted(case_file(&problem, "x"), case_file(&problem, "x_weights"));
  problem.y = weighted(case_file(&problem, "y"), case_file(&problem, "y_weights"));
  problem.fill_x = case_file(&problem, "fill_x");
  problem.fill_y = case_file(&problem, "fill_y");
  problem.query = case_file(&problem, "query");
  problem.map = case_file(&problem, "map");
  problem.potential = case_file(&problem, "potential");
  assert_true(problem.map.rows > 0 && problem.potential.rows > 0);
  return problem;
}

reference_case reference_case_named(const char *name) {
  for (size_t index = 0;; index++) { /* reading past the last case fails the test */
    reference_case problem = read_reference_case(index);
    if (strcmp(problem.name, name) == 0)
      return problem;
  }
}
