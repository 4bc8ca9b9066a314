/* What the C tests share. They run from the top folder. Whatever a helper returns lives until the
 * program ends, so a test frees only what the library gave it. */
#ifndef TEST_HELPERS_H
#define TEST_HELPERS_H

#include "samples/cloud.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

/* Defines a cmocka test that needs no state. */
#define TEST(name) static void name(void **state __attribute__((unused)))
#define EACH_ESTIMATOR(estimator)                                                                  \
  for (kot_estimator estimator = KOT_ESTIMATOR_KERNEL; (estimator) <= KOT_ESTIMATOR_GAUSSIAN;      \
       (estimator)++)
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* ---- Assertions. NaN fails each of them. ---- */

#define assert_close(actual, expected, tolerance)                                                  \
  check_close(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_relative(actual, expected, tolerance)                                               \
  check_relative(actual, expected, tolerance, #actual, __FILE__, __LINE__)
/* Two kot_mat of one shape, entry by entry. */
#define assert_all_close(actual, expected, tolerance)                                              \
  check_all_close(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_at_most(actual, bound) check_at_most(actual, bound, #actual, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
#define assert_finite(m) assert_all_close(m, m, 0)
#define assert_ok(call) assert_int_equal(call, KOT_OK)

void check_close(double actual, double expected, double tolerance, const char *what,
                 const char *file, int line);
void check_relative(double actual, double expected, double tolerance, const char *what,
                    const char *file, int line);
void check_all_close(kot_mat actual, kot_mat expected, double tolerance, const char *what,
                     const char *file, int line);
void check_at_most(double actual, double bound, const char *what, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* ---- Matrices and samples ---- */

void *test_memory(size_t count, size_t size); /* zeroed */
kot_mat zeros(size_t rows, size_t cols);
kot_mat normal_points(int seed, size_t rows, size_t cols);
kot_mat uniform_points(int seed, size_t rows, size_t cols); /* in the unit cube */
/* Normal points pushed apart into two clusters along the diagonal. */
kot_mat folded_points(int seed, size_t rows, size_t cols);
/* A copy, as factor * points + offset. */
kot_mat affine(kot_mat points, double factor, double offset);
void transpose(kot_mat from, kot_mat to);
kot_mat stacked(kot_mat top, kot_mat bottom);
/* The "Shift" problem's y for its x: moved by 0.5, along the first two columns. */
kot_mat shifted(kot_mat points);
/* With columns of zeros added, up to `cols`. */
kot_mat padded(kot_mat points, size_t cols);
/* Rows that sum to 1, with unequal and skewed parts. */
kot_mat share_points(int seed, size_t rows, size_t cols);
/* Exponential amounts, of which about the share `dry` are 0. */
kot_mat rain_points(int seed, size_t rows, size_t cols, double dry);
kot_mat rounded(kot_mat points);
kot_mat constant(size_t rows, size_t cols, double value);
/* The largest absolute difference; NaN if there is one. */
double largest_difference(kot_mat a, kot_mat b);

/* These borrow a contiguous matrix. */
kot_matrix matrix_of(kot_mat m);
kot_sample sample_of(kot_mat points);
kot_sample weighted(kot_mat points, kot_mat weights);
kot_mat column_of(kot_vector vector);
/* A sample without zero weights, in the core's form. */
kot_cloud cloud_of(kot_sample sample);

/* ---- Files ---- */

/* Numbers without a header; the path is a printf format. Empty if there is no such file. */
kot_mat read_csv(const char *format, ...) KOT_PRINTF(1, 2);

enum { REFERENCE_CASES = 8 };

/* A problem of tests/cases. */
typedef struct {
  char name[KOT_NAME_SIZE];
  kot_sample x, y;
  kot_kernel kernel;
  double bandwidth, lambda1, lambda2;
  kot_mat fill_x, fill_y;
  double cost, cost_rtol, map_atol;
  kot_mat query, map, potential;
} reference_case;

reference_case read_reference_case(size_t index);
reference_case reference_case_named(const char *name);

/* ---- The public interface. Each fails the test, with the library's message, on an error. ---- */

typedef kot_code (*estimator_function)(kot_sample, kot_sample, const kot_options *,
                                       const kot_callback *, kot_fit **, kot_error *);

/* Indexed by kot_estimator. */
enum { ESTIMATORS = 4 };
extern const estimator_function ESTIMATOR_FUNCTIONS[ESTIMATORS];

kot_options reference_options(const reference_case *problem);
void check_reference_answer(reference_case problem, kot_method method);
/* Every parameter given and few filling pairs, so that no search runs. */
kot_options quick_options(void);
/* The test does not free these fits. */
const kot_fit *fit_with(kot_estimator estimator, kot_sample x, kot_sample y,
                        const kot_options *options);
const kot_fit *solved(kot_sample x, kot_sample y, const kot_options *options);
/* Also checks that the cost, and both maps and potentials on the samples, are finite. */
const kot_fit *finite_fit(kot_estimator estimator, kot_mat x, kot_mat y,
                          const kot_options *options);
kot_mat map_of(const kot_fit *fit, kot_mat points, kot_direction direction);
kot_mat potential_of(const kot_fit *fit, kot_mat points, kot_side side);
kot_mat slack_of(const kot_fit *fit, kot_mat x, kot_mat y);
/* The text of the fit's warning of this name; empty when it has none. */
const char *warning_of(const kot_fit *fit, const char *name);

/* How many of these points the forward map calls extrapolation. */
size_t count_outside(const kot_fit *fit, kot_mat points);

/* A fit as a host would store it: in named fields, each array in a block of its own. */
typedef struct {
  kot_field *fields;
  size_t count;
} stored_fit;

stored_fit store_fit(const kot_fit *fit);
kot_field *stored_field(stored_fit stored, const char *name);

#endif
