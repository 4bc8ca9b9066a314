/* Seeded random problems. KERNELOT_PROPERTY_CASES and KERNELOT_PROPERTY_SEED set how many, and the
 * first seed; a failure prints the seed that repeats it. */
#include "helpers.h"

#include "oracle.h"
#include "support/random.h"

#include <stdlib.h>

static int from_environment(const char *name, int otherwise) {
  const char *text = getenv(name);
  return text ? (int)strtol(text, NULL, 10) : otherwise;
}

typedef struct {
  int seed;
  kot_rng rng;
  double scale;
  kot_sample x, y;
  kot_options options;
} random_case;

static double log_uniform(kot_rng *rng, double low, double high) {
  return low * pow(high / low, kot_uniform(rng));
}

/* Normal, uniform, two clusters or tied counts; a third of the samples have weights. */
static kot_sample random_sample(kot_rng *rng, size_t d, double scale) {
  kot_mat points = zeros((size_t)log_uniform(rng, 1, 41), d);
  kot_mat weights = zeros(points.rows, 1);
  size_t shape = kot_below(rng, 4);
  double spread = log_uniform(rng, 0.3, 3);
  double offset = kot_normal(rng);
  for (size_t k = 0; k < points.rows * d; k++) {
    double z = kot_normal(rng);
    double values[] = {z, erf(z), z / 4 + (z < 0 ? -1 : 1), round(z)};
    points.data[k] = scale * (offset + spread * values[shape]);
  }
  for (size_t i = 0; i < points.rows; i++)
    weights.data[i] = log_uniform(rng, 0.01, 1);
  return kot_below(rng, 3) == 0 ? weighted(points, weights) : sample_of(points);
}

typedef enum { AS_DRAWN, SHARES, RAIN, SINGULAR, COPIES, HISTOGRAM, WIDE, KINDS } data_kind;

/* Turns a sample into one of an everyday kind. */
static kot_sample of_kind(data_kind kind, kot_sample sample, double scale) {
  kot_mat points = affine(kot_borrow(sample.points), 1, 0);
  for (size_t i = 0; i < points.rows; i++) {
    kot_mat row = kot_block(points, i, 0, 1, points.cols);
    double total = 0;
    for (size_t c = 0; c < row.cols; c++) {
      if (kind == SHARES) /* the row's number keeps two rows from differing only by rounding */
        total += AT(row, 0, c) = exp(AT(row, 0, c) / scale / 2) + 1e-3 * (double)(i * c);
      if (kind == RAIN)
        AT(row, 0, c) = fmax(AT(row, 0, c), 0);
      if (kind == SINGULAR && c % 2 == 1)
        AT(row, 0, c) = c == 1 ? AT(row, 0, 0) : 0;
    }
    if (kind == SHARES)
      kot_scale(row, scale / total);
  }
  if (kind == COPIES)
    return sample_of(stacked(points, stacked(points, points)));
  return (kot_sample){matrix_of(points), sample.weights};
}

static random_case draw_case(int seed) {
  random_case c = {.seed = seed, .rng = kot_rng_stream(seed, 2000)};
  data_kind kind = kot_below(&c.rng, 2) ? AS_DRAWN : (data_kind)(1 + kot_below(&c.rng, KINDS - 1));
  size_t d = (size_t)log_uniform(&c.rng, 1, 11) + (kind == WIDE ? 30 : kind == SHARES);
  c.scale = log_uniform(&c.rng, 1e-2, 1e2);
  c.x = of_kind(kind, random_sample(&c.rng, d, c.scale), c.scale);
  c.y = of_kind(kind == SINGULAR ? AS_DRAWN : kind, random_sample(&c.rng, d, c.scale), c.scale);
  if (kind == HISTOGRAM && c.x.points.rows > 1)
    c.y = weighted(kot_borrow(c.x.points), rain_points(seed, c.x.points.rows, 1, 0));
  c.options = kot_default_options();
  c.options.precondition = KOT_PRECONDITION_NONE;
  c.options.kernel = (kot_kernel)(KOT_KERNEL_GAUSSIAN + kot_below(&c.rng, 4));
  c.options.bandwidth = c.scale * sqrt((double)d) * log_uniform(&c.rng, 0.1, 5);
  c.options.lambda1 = log_uniform(&c.rng, 1e-8, 1e3);
  c.options.lambda2 = log_uniform(&c.rng, 1e-8, 1e3);
  c.options.n_fill = 1 + (int)kot_below(&c.rng, ORACLE_MAX_FILL);
  c.options.fill = kot_below(&c.rng, 2) ? KOT_FILL_SOBOL : KOT_FILL_AUTO;
  c.options.seed = seed;
  return c;
}

static int failures;

/* Goes on after a failure, so that a long run lists them all. */
static void expect_at_most(const random_case *c, const char *what, double value, double bound) {
  if (value <= bound)
    return;
  failures++;
  print_error("seed %d: %s is %.3g, above %.3g\n", c->seed, what, value, bound);
}

/* Runs a check on one in `every` cases. It returns whether its fit converged. */
static double share_converged(int every, const char *what, bool (*check)(random_case *c)) {
  int first = from_environment("KERNELOT_PROPERTY_SEED", 1);
  int last = first + from_environment("KERNELOT_PROPERTY_CASES", 300) - 1;
  int tried = 0;
  int converged = 0;
  failures = 0;
  for (int seed = first; seed <= last; seed++)
    if (seed % every == 0) {
      random_case c = draw_case(seed);
      converged += check(&c);
      tried++;
    }
  print_message("%s: %d of %d converged\n", what, converged, tried);
  assert_int_equal(failures, 0);
  return tried >= 100 ? (double)converged / tried : 1; /* fewer say little */
}

static double allowed_excess(const kot_fit *fit, oracle_verdict verdict) {
  return 2 * fit->settings.tol * verdict.excess_per_tol + verdict.rounding;
}

/* Returns how far the fit's cost may lie from the optimum's. */
static double expect_optimal(const random_case *c, const kot_fit *fit) {
  oracle_verdict verdict = oracle_judge(fit);
  expect_at_most(c, "the violation", verdict.violation, 2 * fit->settings.tol);
  expect_at_most(c, "the excess", verdict.excess, allowed_excess(fit, verdict));
  return verdict.cost_per_root_excess * sqrt(allowed_excess(fit, verdict));
}

static int near_optimum;

static bool check_certificate(random_case *c) {
  const kot_fit *fit = solved(c->x, c->y, &c->options);
  expect_at_most(c, "|cost|", fabs(fit->cost), 1e300);
  expect_at_most(c, "silence about not converging",
                 !fit->converged && !(fit->warnings & KOT_WARNING_NOT_CONVERGED), 0);
  if (fit->converged)
    expect_optimal(c, fit);
  near_optimum += fit->converged && fabs(oracle_judge(fit).excess) <= 100 * fit->settings.tol;
  return fit->converged;
}

TEST(a_converged_fit_is_feasible_and_as_good_as_an_independent_solvers) {
  assert_at_most(0.98, share_converged(1, "given parameters", check_certificate));
  print_message("of those, %d are within 100 tol of the oracle's objective\n", near_optimum);
}

TEST(the_oracle_rejects_an_unfinished_or_infeasible_gamma) {
  kot_options options = quick_options();
  options.precondition = KOT_PRECONDITION_NONE;
  options.n_fill = 12;
  options.max_iter = 2;
  kot_fit fit =
      *solved(sample_of(normal_points(1, 20, 2)), sample_of(normal_points(2, 20, 2)), &options);
  oracle_verdict verdict = oracle_judge(&fit);
  assert_at_most(100 * allowed_excess(&fit, verdict), verdict.excess);
  fit.gamma.data = affine(column_of(fit.gamma), -1, 0).data;
  assert_at_most(1, oracle_judge(&fit).violation);
}

static bool check_methods(random_case *c) {
  const kot_fit *automatic = solved(c->x, c->y, &c->options);
  if (!automatic->converged)
    return false;
  double margin = expect_optimal(c, automatic);
  c->options.method = (kot_method)(KOT_METHOD_SSN + c->seed / 3 % 4);
  c->options.max_iter = 1000;
  const kot_fit *other = solved(c->x, c->y, &c->options);
  if (other->converged)
    expect_at_most(c, "the difference in cost", fabs(other->cost - automatic->cost),
                   margin + expect_optimal(c, other));
  return other->converged;
}

TEST(methods_that_converge_agree) {
  assert_at_most(0.78, share_converged(3, "ssn, ipm, ssipm and eg in turn", check_methods));
}

static double mean_potential(const kot_fit *fit, kot_side side, double *size) {
  kot_sample sample = side == KOT_SIDE_X ? fit->x : fit->y;
  kot_mat values = potential_of(fit, kot_borrow(sample.points), side);
  *size += kot_norm(values.rows, values.data);
  return kot_dot(values.rows, values.data, sample.weights.data);
}

static bool check_preconditioned(random_case *c) {
  c->options.precondition = KOT_PRECONDITION_GAUSSIAN;
  c->options.bandwidth /= c->scale;
  c->options.n_fill *= 3;
  const kot_fit *fit = solved(c->x, c->y, &c->options);
  double size = kot_square(fit->model.scale) * (1 + kot_norm(fit->gamma.length, fit->gamma.data)) /
                c->options.lambda2;
  double dual_value = mean_potential(fit, KOT_SIDE_X, &size);
  dual_value += mean_potential(fit, KOT_SIDE_Y, &size);
  double excess = fabs(fit->cost_in_sample - dual_value);
  expect_at_most(c, "the cost less the mean potentials", excess, 1e-6 * size);
  return fit->converged;
}

TEST(a_preconditioned_cost_is_the_mean_of_its_potentials) {
  assert_at_most(0.96, share_converged(2, "preconditioned", check_preconditioned));
}

static kot_sample in_other_units(kot_sample sample, double factor, double offset) {
  return (kot_sample){matrix_of(affine(kot_borrow(sample.points), factor, offset)), sample.weights};
}

static bool check_units(random_case *c) {
  kot_options options = kot_default_options();
  options.n_fill = 2 * c->options.n_fill;
  options.structure = c->seed % 4 ? KOT_STRUCTURE_AUTO : KOT_STRUCTURE_ISOTROPIC;
  double factor = log_uniform(&c->rng, 1e-9, 1e9);
  double offset = 10 * factor * c->scale * kot_normal(&c->rng);
  bool converged = true;
  EACH_ESTIMATOR(estimator) {
    const kot_fit *fit = fit_with(estimator, c->x, c->y, &options);
    const kot_fit *moved = fit_with(estimator, in_other_units(c->x, factor, offset),
                                    in_other_units(c->y, factor, offset), &options);
    converged = converged && fit->converged && moved->converged;
    expect_at_most(c, "the change in cost", fabs(moved->cost / kot_square(factor) - fit->cost),
                   1e-3 * (fabs(fit->cost) + kot_square(c->scale)));
    if (estimator == KOT_ESTIMATOR_PLUGIN) /* tied counts have many optimal plans */
      continue;
    kot_mat images = map_of(moved, kot_borrow(moved->x.points), KOT_FORWARD);
    expect_at_most(c, "the change in the map",
                   largest_difference(affine(images, 1 / factor, -offset / factor),
                                      map_of(fit, kot_borrow(c->x.points), KOT_FORWARD)),
                   1e-2 * c->scale);
  }
  return converged;
}

TEST(defaults_respect_shifts_and_units) {
  assert_at_most(0.99, share_converged(3, "every estimator's defaults", check_units));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_converged_fit_is_feasible_and_as_good_as_an_independent_solvers),
      cmocka_unit_test(the_oracle_rejects_an_unfinished_or_infeasible_gamma),
      cmocka_unit_test(methods_that_converge_agree),
      cmocka_unit_test(a_preconditioned_cost_is_the_mean_of_its_potentials),
      cmocka_unit_test(defaults_respect_shifts_and_units),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
