/* A program as a user of release 0.1.0 wrote it. Every later release must compile and run it, so it
 * is never brought up to date. It calls each function, and initialises inputs by position. */
#include <kernelot.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Members added at the end of an input are zero here, which must keep their old meaning. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define REQUIRE(condition) require(condition, #condition)

enum { N = 12, MOST_FIELDS = 256 };

typedef kot_code (*estimator)(kot_sample, kot_sample, const kot_options *, const kot_callback *,
                              kot_fit **, kot_error *);

static kot_error error;

static void require(int holds, const char *condition) {
  if (holds)
    return;
  (void)fprintf(stderr, "not true: %s\n%s\n", condition, error.message);
  exit(EXIT_FAILURE);
}

static int near(double actual, double expected) {
  return actual > expected - 0.1 && actual < expected + 0.1;
}

static int cancel(const kot_progress *progress, void *line) {
  kot_progress_text(progress, line);
  return progress->seconds >= 0;
}

static kot_options every_option(void) {
  kot_options options = kot_default_options();
  options.kernel = KOT_KERNEL_MATERN52;
  options.bandwidth = 1;
  options.lambda1 = options.lambda2 = options.shrinkage = KOT_AUTO;
  options.structure = KOT_STRUCTURE_ISOTROPIC;
  options.n_fill = 16;
  options.fill = KOT_FILL_AUTO;
  options.fill_x = options.fill_y = (kot_matrix){NULL, 0, 0};
  options.precondition = KOT_PRECONDITION_GAUSSIAN;
  options.method = KOT_METHOD_SSN;
  options.tol = 1e-6;
  options.max_iter = 1000;
  options.max_time = KOT_AUTO;
  options.start = (kot_vector){NULL, 0};
  options.seed = 1;
  options.epsilon = 0.1;
  options.epsilon_rule = KOT_EPSILON_SD;
  options.control.threads = 1;
  options.control.simd = KOT_SIMD_NONE;
  options.control.folds = 2;
  return options;
}

static kot_fit *stored_and_read(const kot_fit *fit) {
  static kot_field fields[MOST_FIELDS];
  size_t count = 0;
  while (count < MOST_FIELDS && kot_fit_field(fit, count, &fields[count]))
    count++;
  kot_fit *copy = NULL;
  REQUIRE(kot_fit_import(fields, count, &copy, &error) == KOT_OK);
  return copy;
}

static void check_shift_by_three(const kot_fit *fit) {
  char text[KOT_MESSAGE_SIZE];
  REQUIRE(near(fit->w2, 3) && near(fit->cost, 4.5));
  REQUIRE(fit->converged && fit->status == KOT_STATUS_CONVERGED);
  REQUIRE(!(fit->warnings & KOT_WARNING_NOT_CONVERGED) && !kot_fit_warning(fit, 99, text));
  REQUIRE(fit->x.points.rows == N && fit->y.weights.length == N);
  REQUIRE(fit->history.gap.length == fit->history.iteration.length);
  kot_matrix from = fit->x.points, to = fit->y.points;
  double images[N], u[N], v[N], slack[N];
  int outside[N];
  REQUIRE(kot_map(fit, from, KOT_FORWARD, 1, NULL, images, outside, &error) == KOT_OK);
  REQUIRE(near(images[5], to.data[5]) && !outside[5]);
  REQUIRE(kot_potential(fit, from, KOT_SIDE_X, NULL, u, &error) == KOT_OK);
  REQUIRE(kot_potential(fit, to, KOT_SIDE_Y, NULL, v, &error) == KOT_OK);
  REQUIRE(kot_slack(fit, from, to, NULL, slack, &error) == KOT_OK);
  REQUIRE(near(slack[5], 4.5 - u[5] - v[5]));
}

int main(void) {
  double x[N], y[N], weights[N], groups[N];
  for (int i = 0; i < N; i++) {
    x[i] = 0.37 * i + 0.01 * i * i;
    y[i] = x[i] + 3;
    weights[i] = 0.5;
    groups[i] = i % 2;
  }
  kot_sample from = {{x, N, 1}, {NULL, 0}}, to = {{y, N, 1}, {weights, N}};
  kot_options options = every_option();
  kot_field field = {"lambda1", KOT_FIELD_NUMBER, 1e-3, NULL, {NULL, 0, 0}, NULL};
  REQUIRE(kot_options_set(&options, KOT_ESTIMATOR_KERNEL, &field, &error) == KOT_OK);
  REQUIRE(options.lambda1 == 1e-3);

  const estimator estimators[] = {kot_solve, kot_plugin, kot_entropic, kot_gaussian};
  kot_fit *fit = NULL;
  for (size_t k = 0; k < sizeof estimators / sizeof *estimators; k++) {
    REQUIRE(estimators[k](from, to, &options, NULL, &fit, &error) == KOT_OK);
    kot_fit *copy = stored_and_read(fit);
    kot_fit_free(fit);
    REQUIRE(copy->estimator == (kot_estimator)k);
    check_shift_by_three(copy);
    kot_fit_free(copy);
  }

  kot_tuning *tuning = NULL;
  REQUIRE(kot_tune(from, to, &options, NULL, &tuning, &error) == KOT_OK);
  REQUIRE(tuning->best.bandwidth == 1 && kot_tuning_field(tuning, 0, &field));
  kot_tuning_free(tuning);

  double cost = 0, distance = 0;
  int converged = 0;
  REQUIRE(kot_regrouped_costs(from.points, (kot_matrix){groups, N, 1}, &options, NULL, &cost,
                              &converged, &error) == KOT_OK);
  REQUIRE(converged);
  REQUIRE(kot_energy_distance(from, to, NULL, &distance, &error) == KOT_OK && distance > 0);

  char line[KOT_MESSAGE_SIZE];
  kot_callback callback = {cancel, line};
  REQUIRE(kot_solve(from, to, NULL, &callback, &fit, &error) == KOT_ERROR_CANCELLED && !fit);
  REQUIRE(strcmp(kot_code_name(error.code), "cancelled") == 0);
  REQUIRE(strcmp(kot_version(), KOT_VERSION) == 0);
  return 0;
}
