/* kot_map_confint and kot_quantile_effects: what each reads off a fit's map. */
#include "api/evaluate.h"
#include "api/workflows/refits.h"
#include "api/workflows/request.h"
#include "estimators/given/features.h"
#include "estimators/model/fit.h"
#include "samples/covariates.h"
#include "samples/whitening/whitening.h"

#include <math.h>

typedef struct {
  kot_mat points, covariates;
  kot_side side;
  double t;
} image_question;

static kot_code read_images(kot_ctx *ctx, const void *question, const kot_fit *fit,
                            kot_mat values) {
  const image_question *asked = question;
  return kot_evaluate_fit(ctx, fit, asked->side, asked->points, asked->covariates, NULL, &values);
}

/* A limit keeps to the bounds of images, and then goes the share t of the way. */
static void finish_images(const void *question, const kot_fit *fit, kot_mat values) {
  const image_question *asked = question;
  for (size_t c = 0; fit->format_version > 1 && c < values.cols; c++) {
    kot_mat box = kot_box_of(kot_borrow(fit->domain.bounds), kot_other_side(asked->side));
    for (size_t i = 0; i < values.rows; i++)
      AT(values, i, c) = fmin(fmax(AT(values, i, c), AT(box, c, 0)), AT(box, c, 1));
  }
  kot_scale(values, asked->t);
  kot_add(1 - asked->t, asked->points, values);
}

static kot_code limit_images(kot_ctx *ctx, const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                             kot_direction direction, double t, const kot_request *asked,
                             kot_answers **answers) {
  kot_request request;
  image_question question = {.points = kot_borrow(newdata),
                             .side = direction == KOT_FORWARD ? KOT_SIDE_X : KOT_SIDE_Y,
                             .t = t};
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_take_fit_request(ctx, fit, asked, "n_resamples", 2, &request));
  TRY(kot_check_course(ctx, direction, t));
  TRY(kot_check_new_points(ctx, newdata, fit->x.points.cols, "newdata", &t));
  TRY(kot_new_covariates(ctx, fit, given, newdata.rows, &question.covariates));
  if (newdata.rows == 0)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`newdata` has no rows to find intervals for");
  kot_map_reading reading = {&question, newdata.rows, newdata.cols, read_images, finish_images};
  return kot_refitted_limits(ctx, fit, reading, request, *answers);
}

kot_code kot_map_confint(const kot_fit *fit, kot_matrix newdata, kot_matrix given,
                         kot_direction direction, double t, const kot_request *request,
                         const kot_callback *callback, kot_answers **answers, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  kot_code code = limit_images(&ctx, fit, newdata, given, direction, t, request, answers);
  return kot_answers_end(&ctx, code, answers);
}

static kot_code read_effects(kot_ctx *ctx, const void *question, const kot_fit *fit,
                             kot_mat values) {
  const kot_vector *probabilities = question;
  kot_sample sample = kot_moved_sample(fit, KOT_SIDE_X);
  kot_cloud x;
  TRY(kot_join_covariates(ctx, fit->given.x, &sample));
  TRY(kot_cloud_from(ctx, sample, &x));
  kot_mat covariates = kot_part_covariates(fit->given.x.cols, &x.points);
  size_t n = x.points.rows;
  kot_mat images = kot_new_matrix(ctx, n, values.cols);
  double *before = kot_new_vector(ctx, values.rows);
  TRY(ctx->code);
  TRY(kot_evaluate_fit(ctx, fit, KOT_SIDE_X, x.points, covariates, NULL, &images));
  for (size_t c = 0; c < values.cols; c++) {
    double *after = kot_column(values, c);
    kot_copy_vector(values.rows, probabilities->data, before);
    kot_copy_vector(values.rows, probabilities->data, after);
    TRY(kot_weighted_quantiles(ctx, kot_column(x.points, c), x.weights, n, values.rows, before));
    TRY(kot_weighted_quantiles(ctx, kot_column(images, c), x.weights, n, values.rows, after));
    kot_axpy(values.rows, -1, before, after);
  }
  return KOT_OK;
}

static kot_code limit_effects(kot_ctx *ctx, const kot_fit *fit, kot_vector probabilities,
                              const kot_request *asked, kot_answers **answers) {
  kot_request request;
  TRY(kot_answers_begin(ctx, answers));
  TRY(kot_take_fit_request(ctx, fit, asked, "n_resamples", 2, &request));
  bool sound = probabilities.data && probabilities.length > 0;
  for (size_t k = 0; sound && k < probabilities.length; k++)
    sound = probabilities.data[k] >= (k > 0 ? probabilities.data[k - 1] : 0) &&
            probabilities.data[k] <= 1;
  if (!sound)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`probabilities` must be rising numbers from 0 to 1");
  kot_map_reading reading = {&probabilities, probabilities.length, fit->x.points.cols, read_effects,
                             NULL};
  return kot_refitted_limits(ctx, fit, reading, request, *answers);
}

kot_code kot_quantile_effects(const kot_fit *fit, kot_vector probabilities,
                              const kot_request *request, const kot_callback *callback,
                              kot_answers **answers, kot_error *error) {
  kot_ctx ctx = kot_open(callback, error);
  return kot_answers_end(&ctx, limit_effects(&ctx, fit, probabilities, request, answers), answers);
}
