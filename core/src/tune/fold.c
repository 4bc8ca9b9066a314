#include "tune/fold.h"

#include "estimator/stage.h"
#include "pilot/conjugate.h"
#include "solver/solver.h"

enum { SCORE_STEPS = 6 };
/* Scores differ far more between candidates than between this tolerance and the final one. */
static const double SEARCH_TOL = 1e-3;
enum { SEARCH_MAX_ITER = 40, SEARCH_MOST_PAIRS = 400 };

kot_code kot_open_fold(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                       size_t index, size_t count, kot_fold *fold) {
  kot_cloud training[2];
  for (size_t side = 0; side < 2; side++) {
    kot_mat points = clouds[side].points;
    size_t begin = index * points.rows / count;
    size_t held = (index + 1) * points.rows / count - begin;
    size_t *rows = kot_new_indices(ctx, points.rows - held);
    TRY(ctx->code);
    for (size_t i = 0; i < points.rows - held; i++)
      rows[i] = i < begin ? i : i + held;
    TRY(kot_cloud_rows(ctx, clouds[side], rows, points.rows - held, &training[side]));
    fold->held[side] = kot_block(points, begin, 0, held, points.cols);
    fold->first[side] = side * clouds[0].points.rows + begin;
  }
  return kot_survey_samples(ctx, training, settings, &fold->survey);
}

/* `restarts` are standardised training points of x, where the search for a preimage may begin. */
static kot_code held_out_losses(kot_ctx *ctx, const kot_fold *fold, const kot_frame *frame,
                                kot_function u, kot_mat restarts, double *losses) {
  kot_arena mark = ctx->scratch;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat held = fold->held[side];
    kot_mat standard;
    TRY(kot_standardise(ctx, frame, side, held, &standard));
    double *values = kot_new_vector(ctx, held.rows);
    kot_mat preimages = kot_new_matrix(ctx, held.rows, held.cols);
    TRY(ctx->code);
    kot_copy(standard, preimages);
    if (u.count > 0)
      TRY(side == KOT_SIDE_X
              ? kot_function_at(ctx, u, standard, values, NULL)
              : kot_conjugate(ctx, u, standard, restarts, SCORE_STEPS, preimages, values));
    double *out = losses + fold->first[side];
    kot_affine_potential(frame, side, held, standard, out);
    for (size_t i = 0; i < held.rows; i++)
      out[i] = -out[i] - kot_square(frame->scale) * values[i];
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_score_gaussian(kot_ctx *ctx, const kot_fold *fold, double *losses) {
  kot_arena mark = ctx->scratch;
  kot_moments moments;
  kot_frame frame;
  TRY(kot_measure_moments(ctx, fold->survey.clouds, &moments));
  TRY(kot_gaussian_frame(ctx, &moments, &frame));
  TRY(held_out_losses(ctx, fold, &frame, (kot_function){0}, (kot_mat){0}, losses));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The learned kernel's pairs follow its pilot, and its solution stays close to that, so the pilot
 * stands in for it at a fraction of the cost. */
static kot_code score_pilots(kot_ctx *ctx, const kot_fold *fold, const kot_options *settings,
                             const double *lambda2, kot_mat losses) {
  kot_frame frame;
  kot_pilot pilot;
  TRY(kot_lay_out_pilot(ctx, &fold->survey, settings, &frame, &pilot));
  for (size_t k = 0; k < losses.cols; k++) {
    TRY(kot_pilot_fit(ctx, &pilot, lambda2[k]));
    TRY(held_out_losses(ctx, fold, &frame, pilot.u, pilot.clouds[KOT_SIDE_X].points,
                        kot_column(losses, k)));
  }
  return KOT_OK;
}

static kot_code score_solves(kot_ctx *ctx, const kot_fold *fold, kot_options settings,
                             const double *lambda2, kot_mat losses) {
  settings.method = KOT_METHOD_IPM;
  settings.tol = SEARCH_TOL;
  settings.max_iter = SEARCH_MAX_ITER;
  settings.control.residual_tol = 0;
  if (settings.fill != KOT_FILL_GIVEN && settings.n_fill > SEARCH_MOST_PAIRS)
    settings.n_fill = SEARCH_MOST_PAIRS;
  kot_layout layout;
  kot_staged staged;
  double *start = kot_new_vector(ctx, (size_t)settings.n_fill);
  TRY(ctx->code);
  TRY(kot_lay_out(ctx, &fold->survey, &settings, &layout));
  TRY(kot_stage_problem(ctx, &layout, &settings, &staged));
  for (size_t k = 0; k < losses.cols; k++) {
    kot_arena mark = ctx->scratch;
    kot_run run;
    kot_function u;
    TRY(kot_regularise(ctx, &staged.assembly, settings.lambda1, lambda2[k]));
    TRY(kot_run_open(ctx, &staged.assembly.problem, &settings, k > 0 ? start : NULL, false, &run));
    TRY(kot_run_method(&run));
    kot_copy_vector((size_t)settings.n_fill, run.gamma, start);
    TRY(kot_staged_potential(ctx, &staged, run.gamma, KOT_SIDE_X, &u));
    TRY(held_out_losses(ctx, fold, &layout.frame, u, layout.clouds[KOT_SIDE_X].points,
                        kot_column(losses, k)));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

kot_code kot_score_fold(kot_ctx *ctx, const kot_fold *fold, const kot_options *settings,
                        const double *lambda2, kot_mat losses) {
  kot_arena mark = ctx->scratch;
  if (settings->structure == KOT_STRUCTURE_LEARNED)
    TRY(score_pilots(ctx, fold, settings, lambda2, losses));
  else
    TRY(score_solves(ctx, fold, *settings, lambda2, losses));
  kot_release(ctx, mark);
  return KOT_OK;
}
