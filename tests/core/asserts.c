#include "helpers.h"

void check_close(double actual, double expected, double tolerance, const char *what,
                 const char *file, int line) {
  if (fabs(actual - expected) <= tolerance)
    return;
  print_error("%s is %.15g, not %.15g: off by %.3g, where %.3g is allowed\n", what, actual,
              expected, fabs(actual - expected), tolerance);
  _fail(file, line);
}

void check_relative(double actual, double expected, double tolerance, const char *what,
                    const char *file, int line) {
  check_close(actual, expected, tolerance * fabs(expected), what, file, line);
}

void check_all_close(kot_mat actual, kot_mat expected, double tolerance, const char *what,
                     const char *file, int line) {
  _assert_int_equal(actual.rows, expected.rows, file, line);
  _assert_int_equal(actual.cols, expected.cols, file, line);
  double difference = largest_difference(actual, expected);
  if (difference <= tolerance)
    return;
  print_error("%s is off by up to %.3g, where %.3g is allowed\n", what, difference, tolerance);
  _fail(file, line);
}

void check_at_most(double actual, double bound, const char *what, const char *file, int line) {
  if (actual <= bound)
    return;
  print_error("%s is %.6g, above %.6g\n", what, actual, bound);
  _fail(file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line) {
  if (strstr(text, part))
    return;
  print_error("\"%s\" does not contain \"%s\"\n", text, part);
  _fail(file, line);
}
