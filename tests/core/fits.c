#include "helpers.h"

const estimator_function ESTIMATOR_FUNCTIONS[ESTIMATORS] = {kot_solve, kot_plugin, kot_entropic,
                                                            kot_gaussian};

static void require_success(kot_code code, const kot_error *error) {
  if (code != KOT_OK)
    fail_msg("%s error: %s", kot_code_name(code), error->message);
}

kot_options reference_options(const reference_case *problem) {
  kot_options options = kot_default_options();
  options.kernel = problem->kernel;
  options.bandwidth = problem->bandwidth;
  options.lambda1 = problem->lambda1;
  options.lambda2 = problem->lambda2;
  options.fill_x = matrix_of(problem->fill_x);
  options.fill_y = matrix_of(problem->fill_y);
  options.precondition = KOT_PRECONDITION_NONE;
  return options;
}

kot_options quick_options(void) {
  kot_options options = kot_default_options();
  options.kernel = KOT_KERNEL_GAUSSIAN;
  options.bandwidth = 1;
  options.lambda1 = 1e-3;
  options.lambda2 = 0.1;
  options.shrinkage = 0;
  options.n_fill = 24;
  options.blend.smooth = 1;
  options.control.folds = 2;
  return options;
}

const kot_fit *fit_with(kot_estimator estimator, kot_sample x, kot_sample y,
                        const kot_options *options) {
  kot_fit **held = test_memory(1, sizeof(kot_fit *));
  kot_error error;
  require_success(ESTIMATOR_FUNCTIONS[estimator](x, y, options, NULL, held, &error), &error);
  return *held;
}

const kot_fit *solved(kot_sample x, kot_sample y, const kot_options *options) {
  return fit_with(KOT_ESTIMATOR_KERNEL, x, y, options);
}

const kot_fit *finite_fit(kot_estimator estimator, kot_mat x, kot_mat y,
                          const kot_options *options) {
  const kot_fit *fit = fit_with(estimator, sample_of(x), sample_of(y), options);
  assert_true(isfinite(fit->cost) && isfinite(fit->w2));
  assert_finite(map_of(fit, x, KOT_FORWARD));
  assert_finite(map_of(fit, y, KOT_INVERSE));
  assert_finite(slack_of(fit, kot_block(x, 0, 0, 1, x.cols), y));
  return fit;
}

kot_mat map_of(const kot_fit *fit, kot_mat points, kot_direction direction) {
  kot_mat mapped = zeros(points.rows, points.cols);
  kot_error error;
  kot_matrix newdata = matrix_of(affine(points, 1, 0));
  require_success(kot_map(fit, newdata, direction, 1, NULL, mapped.data, NULL, &error), &error);
  return mapped;
}

kot_mat potential_of(const kot_fit *fit, kot_mat points, kot_side side) {
  kot_mat values = zeros(points.rows, 1);
  kot_error error;
  kot_matrix newdata = matrix_of(affine(points, 1, 0));
  require_success(kot_potential(fit, newdata, side, NULL, values.data, &error), &error);
  return values;
}

kot_mat slack_of(const kot_fit *fit, kot_mat x, kot_mat y) {
  kot_mat values = zeros(x.rows == 1 ? y.rows : x.rows, 1);
  kot_error error;
  kot_matrix from = matrix_of(affine(x, 1, 0));
  kot_matrix to = matrix_of(affine(y, 1, 0));
  require_success(kot_slack(fit, from, to, NULL, values.data, &error), &error);
  return values;
}

const char *warning_of(const kot_fit *fit, const char *name) {
  char *text = test_memory(KOT_MESSAGE_SIZE, 1);
  for (size_t index = 0;; index++) {
    const char *found = kot_fit_warning(fit, index, text);
    if (!found || strcmp(found, name) == 0)
      return text;
  }
}

size_t count_outside(const kot_fit *fit, kot_mat points) {
  int *outside = test_memory(points.rows, sizeof(int));
  double *unused = zeros(points.rows, points.cols).data;
  assert_ok(kot_map(fit, matrix_of(points), KOT_FORWARD, 0, NULL, unused, outside, NULL));
  size_t count = 0;
  for (size_t i = 0; i < points.rows; i++)
    count += outside[i] != 0;
  return count;
}

stored_fit store_fit(const kot_fit *fit) {
  stored_fit stored = {0};
  while (kot_fit_field(fit, stored.count, &(kot_field){0}))
    stored.count++;
  stored.fields = test_memory(stored.count, sizeof(kot_field));
  for (size_t i = 0; i < stored.count; i++) {
    kot_field *field = &stored.fields[i];
    assert_true(kot_fit_field(fit, i, field));
    if (field->array.data)
      field->array = matrix_of(affine(kot_borrow(field->array), 1, 0));
  }
  return stored;
}

kot_field *stored_field(stored_fit stored, const char *name) {
  size_t i = 0;
  while (i < stored.count && strcmp(stored.fields[i].name, name) != 0)
    i++;
  assert_true(i < stored.count);
  return &stored.fields[i];
}

void check_reference_answer(reference_case problem, kot_method method) {
  kot_options options = reference_options(&problem);
  options.method = method;
  print_message("%s\n", problem.name);
  const kot_fit *fit = solved(problem.x, problem.y, &options);
  assert_true(fit->converged);
  assert_relative(fit->cost, problem.cost, problem.cost_rtol);
  assert_all_close(map_of(fit, problem.query, KOT_FORWARD), problem.map, problem.map_atol);
  assert_all_close(potential_of(fit, problem.query, KOT_SIDE_X), problem.potential,
                   problem.map_atol);
}
