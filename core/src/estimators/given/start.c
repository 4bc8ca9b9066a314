#include "estimators/given/start.h"

#include "estimators/given/constants.h"
#include "estimators/pilot/constants.h"
#include "estimators/pilot/discover.h"
#include "samples/whitening/shrink.h"
#include "support/blas.h"

#include <math.h>

static kot_code take_out_means(kot_ctx *ctx, const kot_panel *panel, kot_residual_frame *frame) {
  frame->residuals = kot_new_matrix(ctx, panel->outcomes.rows, panel->outcomes.cols);
  TRY(ctx->code);
  kot_copy(panel->outcomes, frame->residuals);
  for (size_t side = 0; side < 2; side++) {
    kot_mat residuals = kot_side_rows(panel, side, frame->residuals);
    kot_mat fitted;
    TRY(kot_regress_on(ctx, &panel->plan->terms, &panel->own[side], KOT_LINK_IDENTITY, residuals,
                       &frame->means[side], &fitted));
    kot_add(-1, fitted, residuals);
  }
  return KOT_OK;
}

/* As linear functions of x. They are sought in a whitening that is just well conditioned. */
static kot_code residual_directions(kot_ctx *ctx, const kot_cloud clouds[2],
                                    const kot_moments *moments, int seed, kot_findings *findings) {
  kot_target diagonal;
  kot_whitening whitening;
  kot_cloud heads[2];
  double rows = kot_smaller_size(clouds);
  TRY(kot_diagonal_target(ctx, moments, &diagonal));
  TRY(kot_shrunk_whitening(ctx, moments, &diagonal, fmin(1, (double)clouds->points.cols / rows),
                           &whitening));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    TRY(kot_cloud_head(ctx, clouds[side], SKETCH_ROWS, &heads[side]));
    TRY(kot_standardise(ctx, &whitening, side, heads[side].points, &heads[side].points));
  }
  TRY(kot_discover(ctx, heads, seed, findings));
  kot_mat found = findings->directions;
  double *direction = kot_new_vector(ctx, found.rows);
  TRY(ctx->code);
  for (size_t k = findings->axes; k < found.cols; k++) {
    kot_gemv(1, whitening.transform[KOT_SIDE_X], KOT_PLAIN, kot_column(found, k), 0, direction);
    kot_multiply(found.rows, 1 / kot_norm(found.rows, direction), direction, kot_column(found, k));
  }
  return KOT_OK;
}

/* Turns the nearest free column to a direction, which is spoilt, and the other free ones as little
 * as it can. `along` has room for a number a column. */
static void turn_nearest_column(kot_mat rotation, double *direction, bool *taken, double *along) {
  size_t d = rotation.rows;
  size_t nearest = 0;
  kot_multiply(d, 1 / kot_norm(d, direction), direction, direction);
  kot_gemv(1, rotation, KOT_TRANSPOSED, direction, 0, along);
  for (size_t c = 0; c < d; c++) {
    along[c] = taken[c] ? 0 : along[c];
    nearest = fabs(along[c]) > fabs(along[nearest]) ? c : nearest;
  }
  double length = kot_norm(d, along);
  if (length < 0.5) /* it is mostly one that was taken before */
    return;
  kot_multiply(d, copysign(1 / length, along[nearest]), along, along);
  along[nearest] += 1;
  kot_gemv(1, rotation, KOT_PLAIN, along, 0, direction);
  for (size_t c = 0; c < d; c++)
    kot_axpy(d, -along[c] / along[nearest], direction, kot_column(rotation, c));
  taken[nearest] = true;
}

/* Adds the square of the difference that a feature makes to the samples' covariances, in units of
 * its noise, less the share that is noise. `standard` has unit variances, and `room` is of its
 * size. */
static void add_varying_covariance(const kot_panel *panel, size_t feature, kot_mat standard,
                                   kot_mat room, kot_mat difference, kot_mat sum) {
  double entries = (double)(difference.rows * difference.cols);
  double noise = 0;
  for (size_t i = 0; i < room.rows; i++) {
    double value = AT(panel->both.features, i, feature);
    double length = 0;
    for (size_t c = 0; c < room.cols; c++) {
      AT(room, i, c) = kot_row_sign(panel, i) * panel->both.weights[i] * value * AT(standard, i, c);
      length += kot_square(AT(standard, i, c));
    }
    noise += panel->both.levers[i] * kot_square(value * length);
  }
  kot_gemm(1, room, KOT_TRANSPOSED, standard, KOT_PLAIN, 0, difference);
  double size = kot_inner(difference, difference);
  double chance = noise * (1 + PAIR_EVIDENCE * 2 / sqrt(entries));
  if (size > chance && noise > 0)
    kot_syrk((1 - chance / size) * entries / noise, difference, KOT_PLAIN, 1, sum);
}

/* The directions along which the covariates change the map's slope, strongest last. A bend that
 * comes and goes with the covariates can leave the pooled residuals nearly normal. */
static kot_code varying_directions(kot_ctx *ctx, const kot_panel *panel,
                                   const kot_residual_frame *frame, kot_mat *directions) {
  size_t d = frame->residuals.cols;
  kot_mat sum = kot_new_matrix(ctx, d, d);
  kot_arena mark = ctx->scratch;
  kot_mat standard = kot_new_matrix(ctx, frame->residuals.rows, d);
  kot_mat room = kot_new_matrix(ctx, standard.rows, d);
  kot_mat difference = kot_new_matrix(ctx, d, d);
  double *values = kot_new_vector(ctx, d);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat own;
    TRY(kot_standardise(ctx, &frame->whitening, side, kot_side_rows(panel, side, frame->residuals),
                        &own));
    kot_copy(own, kot_side_rows(panel, side, standard));
  }
  for (size_t l = 1; l < panel->both.features.cols; l++)
    if (panel->plan->terms.variances[l] == 1)
      add_varying_covariance(panel, l, standard, room, difference, sum);
  double total = kot_trace(sum);
  TRY(kot_eigen_once(ctx, sum, values));
  size_t count = 0;
  while (count < d && values[d - 1 - count] > fmax(total * LEADING_SHARE, 0))
    count++;
  *directions = kot_block(sum, 0, d - count, d, count);
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code rotate_to_findings(kot_ctx *ctx, const kot_panel *panel, kot_findings findings,
                                   kot_residual_frame *frame) {
  size_t d = findings.directions.rows;
  kot_mat varying = {0};
  if (d <= MOST_SEARCHED_COLUMNS)
    TRY(varying_directions(ctx, panel, frame, &varying));
  if (findings.directions.cols - findings.axes + varying.cols == 0)
    return KOT_OK;
  frame->rotation = kot_new_matrix(ctx, d, d);
  double *direction = kot_new_vector(ctx, 2 * d);
  bool *taken = kot_alloc(ctx, d, sizeof *taken);
  TRY(ctx->code);
  kot_set_identity(frame->rotation, 1);
  for (size_t k = findings.axes; k < findings.directions.cols; k++) {
    kot_gemv(1, frame->whitening.transform[KOT_SIDE_Y], KOT_PLAIN,
             kot_column(findings.directions, k), 0, direction);
    turn_nearest_column(frame->rotation, direction, taken, direction + d);
  }
  for (size_t k = varying.cols; k-- > 0;)
    turn_nearest_column(frame->rotation, kot_column(varying, k), taken, direction);
  return KOT_OK;
}

/* Moves the whitening's centres from the residuals' means to the samples'. */
static kot_code centre_on_samples(kot_ctx *ctx, const kot_panel *panel, kot_residual_frame *frame) {
  double variances[2];
  for (size_t side = 0; side < 2; side++) {
    double *centre = kot_new_vector(ctx, panel->outcomes.cols);
    TRY(ctx->code);
    kot_cloud_mean(kot_balanced_cloud(panel, side, panel->outcomes), centre);
    frame->whitening.centre[side] = centre;
  }
  kot_arena mark = ctx->scratch;
  for (size_t k = 0; k < 2; k++) {
    kot_cloud x = kot_balanced_cloud(panel, KOT_SIDE_X, k ? frame->residuals : panel->outcomes);
    TRY(kot_standardise(ctx, &frame->whitening, KOT_SIDE_X, x.points, &x.points));
    variances[k] = kot_total_variance(x);
  }
  kot_release(ctx, mark);
  frame->explained = variances[0] > 0 ? 1 - variances[1] / variances[0] : 0;
  return KOT_OK;
}

kot_code kot_find_residual_frame(kot_ctx *ctx, const kot_panel *panel, double shrinkage,
                                 bool directed, int seed, kot_residual_frame *frame) {
  size_t d = panel->outcomes.cols;
  *frame = (kot_residual_frame){.explained = 0};
  TRY(take_out_means(ctx, panel, frame));
  const kot_cloud clouds[2] = {kot_balanced_cloud(panel, KOT_SIDE_X, frame->residuals),
                               kot_balanced_cloud(panel, KOT_SIDE_Y, frame->residuals)};
  kot_moments moments;
  kot_findings findings = {.directions.rows = d};
  kot_target target;
  TRY(kot_measure_moments(ctx, clouds, &moments));
  if (directed && d > 1)
    TRY(residual_directions(ctx, clouds, &moments, seed, &findings));
  size_t estimated = findings.directions.cols - findings.axes;
  TRY(kot_choose_target(ctx, clouds, &moments, findings.directions, estimated, &target));
  TRY(kot_shrunk_whitening(ctx, &moments, &target,
                           shrinkage == KOT_AUTO ? target.shrinkage : shrinkage,
                           &frame->whitening));
  if (d > 1)
    TRY(rotate_to_findings(ctx, panel, findings, frame));
  return centre_on_samples(ctx, panel, frame);
}

/* m from x's means, and the shifts from the difference of y's. */
static kot_code start_means(kot_ctx *ctx, const kot_residual_frame *frame, kot_form *form) {
  kot_arena mark = ctx->scratch;
  size_t d = form->knots.cols;
  kot_mat means[2];
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    /* Only the constant's effect is a place. The others are moves from the centre. */
    kot_mat places = kot_new_matrix(ctx, form->effects.cols, d);
    TRY(ctx->code);
    for (size_t c = 0; c < d; c++)
      for (size_t l = 0; l < places.rows; l++)
        AT(places, l, c) = AT(frame->means[side], l, c) + (l ? form->whitening.centre[side][c] : 0);
    TRY(kot_enter_form(ctx, form, side, places, &means[side]));
  }
  for (size_t c = 0; c < d; c++)
    for (size_t l = 0; l < form->effects.cols; l++) {
      AT(form->effects, c, l) = AT(means[0], l, c);
      AT(form->effects, kot_column_effects_row(d, c), l) = AT(means[1], l, c) - AT(means[0], l, c);
    }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The log of the typical length of x's residuals, without its constant. */
static kot_code start_spread(kot_ctx *ctx, kot_form_fit *fit) {
  kot_arena mark = ctx->scratch;
  const kot_panel *panel = fit->panel;
  size_t d = fit->points.cols;
  kot_mat lengths = kot_new_matrix(ctx, panel->sizes[0], 1);
  TRY(ctx->code);
  for (size_t i = 0; i < lengths.rows; i++) /* whitened residuals are about 1 a column */
    lengths.data[i] = sqrt(kot_row_distance2(fit->points, i, fit->means, i) / (double)d + 1e-3);
  kot_mat effects;
  kot_mat fitted;
  TRY(kot_regress_on(ctx, &panel->plan->terms, &panel->own[KOT_SIDE_X], KOT_LINK_LOG, lengths,
                     &effects, &fitted));
  effects.data[0] = 0;
  for (size_t l = 0; l < effects.rows; l++)
    AT(fit->form.effects, d, l) = effects.data[l];
  kot_gemv(1, panel->both.features, KOT_PLAIN, effects.data, 0, kot_column(fit->means, d));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Halfway between x's quantiles and even steps, so that knots neither tie nor skip a gap. */
static kot_code place_curve_knots(kot_ctx *ctx, kot_form_fit *fit, size_t column) {
  kot_arena mark = ctx->scratch;
  size_t n = fit->panel->sizes[0];
  size_t last = KOT_SEGMENTS - 2;
  double *places = kot_new_vector(ctx, n);
  double *knots = kot_column(fit->form.knots, column);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++) {
    double mean = AT(fit->means, i, column);
    kot_column_curve curve =
        kot_curve_at(&fit->form, column, mean, AT(fit->means, i, fit->points.cols), NULL);
    places[i] = curve.start + (AT(fit->points, i, column) - mean) / curve.spread;
  }
  for (size_t k = 0; k <= last; k++)
    knots[k] = erfc(KNOT_REACH * (1 - 2 * (double)k / (double)last) / sqrt(2)) / 2;
  TRY(kot_weighted_quantiles(ctx, places, fit->panel->both.weights, n, last + 1, knots));
  double low = knots[0];
  double width = fmax(knots[last] - low, 1e-9);
  for (size_t k = 0; k <= last; k++)
    knots[k] = (knots[k] + low + width * (double)k / (double)last) / 2;
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The leading principal axes of x's residuals. */
static kot_code choose_shear_axes(kot_ctx *ctx, kot_form_fit *fit) {
  kot_arena mark = ctx->scratch;
  size_t d = fit->points.cols;
  size_t count = fit->form.axes.cols;
  kot_mat residuals = kot_new_matrix(ctx, fit->panel->sizes[0], d);
  double *values = kot_new_vector(ctx, d);
  kot_mat covariance;
  TRY(ctx->code);
  kot_copy(kot_side_rows(fit->panel, KOT_SIDE_X, fit->points), residuals);
  kot_add(-1, kot_block(fit->means, 0, 0, residuals.rows, d), residuals);
  TRY(kot_covariance(ctx, kot_balanced_cloud(fit->panel, KOT_SIDE_X, residuals), values,
                     &covariance));
  TRY(kot_eigen_once(ctx, covariance, values));
  kot_copy(kot_block(covariance, 0, d - count, d, count), fit->form.axes);
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_start_form(kot_ctx *ctx, const kot_panel *panel, const kot_residual_frame *frame,
                        bool rotated, double centring, kot_form_fit *fit) {
  size_t n = panel->outcomes.rows;
  size_t d = panel->outcomes.cols;
  size_t axes = kot_sheared_axes(d);
  kot_form *form = &fit->form;
  *fit = (kot_form_fit){
      .panel = panel, .points = kot_new_matrix(ctx, n, d), .means = kot_new_matrix(ctx, n, d + 1)};
  *form = (kot_form){.whitening = frame->whitening,
                     .rotation = rotated ? frame->rotation : (kot_mat){0},
                     .knots = kot_new_matrix(ctx, KOT_SEGMENTS - 1, d),
                     .axes = kot_new_matrix(ctx, d, axes),
                     .effects =
                         kot_new_matrix(ctx, kot_column_effects_row(d, d) + kot_shear_count(axes),
                                        panel->both.features.cols),
                     .centring = centring};
  TRY(ctx->code);
  kot_tabulate_waves(form);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_arena mark = ctx->scratch;
    kot_mat entered;
    TRY(kot_enter_form(ctx, form, side, kot_side_rows(panel, side, panel->outcomes), &entered));
    kot_copy(entered, kot_side_rows(panel, side, fit->points));
    kot_release(ctx, mark);
  }
  TRY(start_means(ctx, frame, form));
  kot_gemm(1, panel->both.features, KOT_PLAIN,
           kot_block(form->effects, 0, 0, d, form->effects.cols), KOT_TRANSPOSED, 0,
           kot_block(fit->means, 0, 0, n, d));
  if (centring > 0)
    TRY(start_spread(ctx, fit));
  for (size_t c = 0; c < d; c++)
    TRY(place_curve_knots(ctx, fit, c));
  return axes > 0 ? choose_shear_axes(ctx, fit) : KOT_OK;
}
