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
