#include "estimators/given/choose.h"

#include "estimators/given/constants.h"
#include "estimators/given/transport.h"

#include <math.h>

/* A candidate's bits say whether its curves are shared between values, and whether it is rotated.
 */
enum { BY_VALUE = 1, ROTATED = 2, FORM_CANDIDATES = 4 };

typedef struct {
  const kot_panel_plan *plan;
  const kot_options *settings;
  bool bent;
  const kot_form_choice *choice;
  kot_form *forms; /* FORM_CANDIDATES for each fold */
  const kot_form *whole;
} form_validation;

/* kot_solve's option is for the shared part, and kot_gaussian does not shrink unless asked. */
static double form_shrinkage(const kot_options *settings, bool bent) {
  return bent ? KOT_AUTO : fmax(settings->shrinkage, 0);
}

static kot_code train_form(kot_ctx *ctx, const kot_panel *panel, const kot_residual_frame *frame,
                           bool rotated, double centring, bool bent, kot_form_fit *fit) {
  TRY(kot_start_form(ctx, panel, frame, rotated, centring, fit));
  TRY(kot_train_columns(ctx, fit, bent));
  return kot_train_shears(ctx, fit);
}

static kot_mat cloned_matrix(kot_ctx *ctx, kot_mat m) {
  kot_mat clone = kot_new_matrix(ctx, m.rows, m.cols);
  if (clone.data)
    kot_copy(m, clone);
  return clone;
}

/* Gives a form arrays of its own. */
static kot_code clone_form(kot_ctx *ctx, kot_form *form) {
  size_t d = form->knots.cols;
  kot_mat *arrays[] = {&form->whitening.transform[0],
                       &form->whitening.transform[1],
                       &form->rotation,
                       &form->knots,
                       &form->axes,
                       &form->effects};
  for (size_t k = 0; k < sizeof arrays / sizeof(kot_mat *); k++)
    *arrays[k] = cloned_matrix(ctx, *arrays[k]);
  for (size_t side = 0; side < 2; side++)
    form->whitening.centre[side] =
        cloned_matrix(ctx, kot_view((double *)form->whitening.centre[side], d, 1)).data;
  return ctx->code;
}

static kot_code open_held_panel(kot_ctx *ctx, const form_validation *job, size_t f,
                                kot_panel *panel) {
  const kot_folds *folds = &job->choice->folds;
  const kot_fold *fold = &folds->list[f];
  kot_cloud held[2];
  for (size_t side = 0; side < 2; side++) {
    kot_cloud cloud = {fold->held[side], folds->weights + fold->first[side],
                       folds->held[side].observations};
    TRY(kot_cloud_head(ctx, cloud, cloud.points.rows, &held[side]));
  }
  return kot_open_panel(ctx, job->plan, held, panel);
}

static kot_code form_potentials(kot_ctx *ctx, const kot_panel *panel, const kot_form *form,
                                double *values) {
  const kot_given_map map = {.features = panel->plan->terms.features, .form = *form};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_given_transport(ctx, &map, side, kot_side_rows(panel, side, panel->outcomes),
                            kot_side_rows(panel, side, panel->covariates),
                            values + side * panel->sizes[0], NULL));
  return KOT_OK;
}

/* Two forms' potentials differ by opposite amounts on the two sides, and in part by a function of
 * the covariates, which says nothing of their maps. This takes that out, and weighs the rows. */
static kot_code hand_in_potentials(kot_ctx *ctx, const kot_panel *panel, kot_mat values,
                                   const double *weights, const kot_mat potentials[2]) {
  kot_scale(kot_side_rows(panel, KOT_SIDE_Y, values), -1);
  TRY(kot_take_out_features(ctx, &panel->both, panel->factor, values));
  for (size_t i = 0; i < values.rows; i++) {
    size_t side = i >= panel->sizes[0];
    size_t row = i - side * panel->sizes[0];
    double factor = kot_row_sign(panel, i) * weights[i] / panel->own[side].weights[row];
    for (size_t k = 0; k < values.cols; k++)
      AT(potentials[side], row, k) = factor * AT(values, i, k);
  }
  return KOT_OK;
}

static kot_code train_candidates(kot_ctx *ctx, const form_validation *job, size_t f) {
  kot_arena mark = ctx->scratch;
  kot_form *forms = job->forms + f * FORM_CANDIDATES;
  kot_panel panel;
  kot_residual_frame frame;
  TRY(kot_open_panel(ctx, job->plan, job->choice->folds.list[f].training, &panel));
  TRY(kot_find_residual_frame(ctx, &panel, form_shrinkage(job->settings, job->bent), job->bent,
                              job->settings->seed, &frame));
  size_t tried = (job->bent && frame.explained > LEAST_EXPLAINED ? BY_VALUE : 0) |
                 (frame.rotation.cols > 0 ? ROTATED : 0);
  for (size_t k = 0; k < FORM_CANDIDATES; k++) {
    kot_form_fit fit;
    if ((k & tried) == k)
      TRY(train_form(ctx, &panel, &frame, k & ROTATED, k & BY_VALUE ? 0 : 1, job->bent, &fit));
    forms[k] = (k & tried) == k ? fit.form : forms[k & tried];
  }
  kot_arena end = ctx->scratch;
  for (size_t k = 0; k < FORM_CANDIDATES; k++)
    TRY(clone_form(ctx, &forms[k]));
  kot_release_between(ctx, mark, end);
  return KOT_OK;
}

static kot_code validate_candidates(kot_ctx *ctx, void *shared, size_t f,
                                    const kot_mat potentials[2]) {
  const form_validation *job = shared;
  TRY(train_candidates(ctx, job, f));
  kot_arena mark = ctx->scratch;
  kot_panel held;
  TRY(open_held_panel(ctx, job, f, &held));
  kot_mat values = kot_new_matrix(ctx, held.outcomes.rows, FORM_CANDIDATES);
  TRY(ctx->code);
  for (size_t k = 0; k < FORM_CANDIDATES; k++)
    TRY(form_potentials(ctx, &held, &job->forms[f * FORM_CANDIDATES + k], kot_column(values, k)));
  TRY(hand_in_potentials(ctx, &held, values, held.both.weights, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Scales what a covariate, from 0, does to the map. x's means and spread stay. */
static void scale_covariate(const kot_feature_set *features, size_t covariate, double share,
                            kot_form *form) {
  size_t first = kot_column_effects_row(form->knots.cols, 0);
  for (size_t l = 1; l < form->effects.cols; l++)
    if (kot_feature_covariate(features, l, 0) == covariate + 1 ||
        kot_feature_covariate(features, l, 1) == covariate + 1)
      kot_scale(kot_block(form->effects, first, l, form->effects.rows - first, 1), share);
}

/* The candidates are the form, and then for each covariate with half of its effects and none. */
static kot_code validate_covariates(kot_ctx *ctx, void *shared, size_t f,
                                    const kot_mat potentials[2]) {
  const form_validation *job = shared;
  kot_arena mark = ctx->scratch;
  const kot_form *whole = &job->choice->forms[f];
  kot_form form = *whole;
  kot_panel held;
  TRY(open_held_panel(ctx, job, f, &held));
  kot_mat values = kot_new_matrix(ctx, held.outcomes.rows, potentials->cols);
  form.effects = cloned_matrix(ctx, whole->effects);
  TRY(ctx->code);
  for (size_t k = 0; k < values.cols; k++) {
    kot_copy(whole->effects, form.effects);
    if (k > 0)
      scale_covariate(&job->plan->terms.features, (k - 1) / 2, k % 2 ? 0.5 : 0, &form);
    TRY(form_potentials(ctx, &held, &form, kot_column(values, k)));
  }
  TRY(hand_in_potentials(ctx, &held, values, held.both.weights, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The best share of a change, from the held-out value with all, half and none of it, which is
 * nearly a parabola. The change gets the benefit of some doubt, since the training rows have spoken
 * for it.
 */
static double supported_share(const kot_folds *folds, const double *all, const double *half,
                              const double *none) {
  kot_value gain = kot_held_out_value(folds, all, none);
  double curvature = 8 * (kot_held_out_value(folds, half, none).mean - gain.mean / 2);
  double slope = gain.mean + DOUBT_ALLOWED * gain.se + curvature / 2;
  return slope >= curvature ? 1 : slope <= 0 ? 0 : slope / curvature;
}

static size_t choose_coordinates(const kot_folds *folds, kot_mat potentials,
                                 kot_form_choice *choice) {
  size_t best = 0;
  for (size_t k = 1; k < FORM_CANDIDATES; k++) {
    kot_value gain =
        kot_held_out_value(folds, kot_column(potentials, k), kot_column(potentials, best));
    /* The columns mean something, and other directions must show that they do. */
    if (gain.mean > ((k ^ best) & ROTATED ? gain.se : 0))
      best = k;
  }
  choice->rotated = best & ROTATED;
  /* Where held-out rows cannot tell the two centrings apart, the form goes between them. */
  kot_value gain = kot_held_out_value(folds, kot_column(potentials, best | BY_VALUE),
                                      kot_column(potentials, best & ROTATED));
  choice->centring = gain.se > 0 ? fmin(fmax(0.5 - gain.mean / gain.se, 0), 1) : 1;
  return best;
}

static kot_code choose_on_folds(kot_ctx *ctx, form_validation *job, double seen,
                                kot_form_choice *choice) {
  const kot_panel_plan *plan = job->plan;
  kot_folds outcomes = choice->folds;
  kot_folds scoring;
  outcomes.held[0].points.cols = outcomes.held[1].points.cols = plan->outcomes;
  TRY(kot_discount_far_rows(ctx, &outcomes, &scoring));
  job->forms = kot_alloc(ctx, scoring.count * FORM_CANDIDATES, sizeof *job->forms);
  choice->forms = kot_alloc(ctx, scoring.count, sizeof *choice->forms);
  kot_mat candidates = kot_new_potentials(ctx, &scoring, FORM_CANDIDATES);
  kot_mat shares = kot_new_potentials(ctx, &scoring, 1 + 2 * plan->covariates);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, &scoring, validate_candidates, job, candidates));
  size_t best = choose_coordinates(&scoring, candidates, choice);
  for (size_t f = 0; f < scoring.count; f++)
    choice->forms[f] = job->forms[f * FORM_CANDIDATES + best];
  TRY(kot_cross_validate(ctx, &scoring, validate_covariates, job, shares));
  for (size_t j = 0; j < plan->covariates; j++) {
    double share = supported_share(&scoring, shares.data, kot_column(shares, 1 + 2 * j),
                                   kot_column(shares, 2 + 2 * j));
    for (size_t f = 0; f < scoring.count; f++)
      scale_covariate(&plan->terms.features, j, share, &choice->forms[f]);
    /* What a part of the rows cannot see, all of them may. */
    choice->variation[j] = 1 - seen * (1 - share);
  }
  return KOT_OK;
}

kot_code kot_choose_form(kot_ctx *ctx, const kot_panel_plan *plan, const kot_data *joined,
                         const kot_options *settings, bool bent, kot_form_choice *choice) {
  kot_control control = settings->control;
  kot_resolve_folds(CHOOSING_ROWS, &control);
  control.search_size = control.search_size < CHOOSING_ROWS ? control.search_size : CHOOSING_ROWS;
  *choice = (kot_form_choice){.centring = 1, .variation = kot_new_vector(ctx, plan->covariates)};
  TRY(kot_open_folds(ctx, joined, settings->seed, &control, &choice->folds));
  kot_set(kot_view(choice->variation, plan->covariates, 1), 1);
  if (choice->folds.count == 0)
    return KOT_OK;
  size_t rows = kot_min(joined->clouds[0].points.rows, joined->clouds[1].points.rows);
  return choose_on_folds(ctx, &(form_validation){plan, settings, bent, choice, NULL, NULL},
                         fmin(control.search_size / (double)rows, 1), choice);
}

kot_code kot_fit_chosen_form(kot_ctx *ctx, const kot_panel *panel, const kot_form_choice *choice,
                             const kot_options *settings, bool bent, kot_form_fit *fit) {
  kot_residual_frame frame;
  double shrinkage = form_shrinkage(settings, bent);
  bent = bent && choice->folds.count > 0;
  TRY(kot_find_residual_frame(ctx, panel, shrinkage, bent, settings->seed, &frame));
  TRY(train_form(ctx, panel, &frame, choice->rotated, choice->centring, bent, fit));
  for (size_t j = 0; j < panel->plan->covariates; j++)
    scale_covariate(&panel->plan->terms.features, j, choice->variation[j], &fit->form);
  return KOT_OK;
}

/* A column that is constant in a fold's training rows, as a rare gene is, gives the other rows any
 * loss at all, which says nothing of the whole fit. Brings the second column of `values` in. */
static kot_code limit_wild_losses(kot_ctx *ctx, const kot_panel *held, kot_mat values) {
  double *sizes = kot_new_vector(ctx, values.rows);
  double usual = 0.9;
  TRY(ctx->code);
  for (size_t i = 0; i < values.rows; i++)
    sizes[i] = fabs(AT(values, i, 1) - AT(values, i, 0));
  TRY(kot_weighted_quantiles(ctx, sizes, held->both.weights, values.rows, 1, &usual));
  for (size_t i = 0; i < values.rows; i++)
    AT(values, i, 1) = AT(values, i, 0) + copysign(fmin(sizes[i], WILDEST_LOSS * usual),
                                                   AT(values, i, 1) - AT(values, i, 0));
  return KOT_OK;
}

static kot_code validate_whole_form(kot_ctx *ctx, void *shared, size_t f,
                                    const kot_mat potentials[2]) {
  const form_validation *job = shared;
  kot_arena mark = ctx->scratch;
  kot_panel held;
  TRY(open_held_panel(ctx, job, f, &held));
  kot_mat values = kot_new_matrix(ctx, held.outcomes.rows, 2);
  double *weights = kot_new_vector(ctx, values.rows);
  TRY(ctx->code);
  TRY(form_potentials(ctx, &held, job->whole, kot_column(values, 0)));
  TRY(form_potentials(ctx, &held, &job->choice->forms[f], kot_column(values, 1)));
  TRY(limit_wild_losses(ctx, &held, values));
  kot_target_weights(&held, KOT_SIDE_X, weights);
  TRY(hand_in_potentials(ctx, &held, values, weights, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_held_out_gap(kot_ctx *ctx, const kot_panel_plan *plan, const kot_form_choice *choice,
                          const kot_form *whole, double *gap) {
  const kot_folds *folds = &choice->folds;
  kot_mat potentials = kot_new_potentials(ctx, folds, 2);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, folds, validate_whole_form,
                         &(form_validation){.plan = plan, .choice = choice, .whole = whole},
                         potentials));
  *gap = kot_held_out_value(folds, potentials.data, kot_column(potentials, 1)).mean;
  return KOT_OK;
}
