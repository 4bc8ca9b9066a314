#include "estimators/kernel/tune/score.h"

#include "estimators/kernel/pilot/conjugate.h"
#include "estimators/kernel/problem/discretise.h"
#include "estimators/model/surface.h"
#include "solvers/solver.h"

enum { SCORE_STEPS = 6 };
/* Scores differ far more between candidates than between this tolerance and the final one. */
static const double SEARCH_TOL = 1e-3;
enum { SEARCH_MAX_ITER = 40, SEARCH_MOST_PAIRS = 400 };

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
  kot_moments moments = fold->summary.moments;
  kot_frame frame;
  if (!moments.covariance->data)
    TRY(kot_measure_moments(ctx, fold->summary.clouds, &moments));
  TRY(kot_gaussian_frame(ctx, &moments, &frame));
  TRY(held_out_losses(ctx, fold, &frame, (kot_function){0}, (kot_mat){0}, losses));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_score_fold(kot_ctx *ctx, const kot_fold *fold, kot_options settings,
                        const double *lambda2, kot_mat losses) {
  kot_arena outer = ctx->scratch;
  settings.method = KOT_METHOD_IPM;
  settings.tol = SEARCH_TOL;
  settings.max_iter = SEARCH_MAX_ITER;
  settings.control.residual_tol = 0;
  if (settings.fill != KOT_FILL_GIVEN && settings.n_fill > SEARCH_MOST_PAIRS)
    settings.n_fill = SEARCH_MOST_PAIRS;
  kot_discretisation setup;
  kot_assembly assembly;
  double *start = kot_new_vector(ctx, (size_t)settings.n_fill);
  TRY(ctx->code);
  TRY(kot_discretise(ctx, &fold->summary, &settings, &setup));
  TRY(kot_assemble_isotropic(ctx, &setup, &settings, &assembly));
  for (size_t k = 0; k < losses.cols; k++) {
    kot_arena mark = ctx->scratch;
    kot_run run;
    kot_function u;
    TRY(kot_regularise(ctx, &assembly, settings.lambda1, lambda2[k]));
    TRY(kot_run_open(ctx, &assembly.problem, &settings, k > 0 ? start : NULL, false, &run));
    TRY(kot_run_method(&run));
    kot_copy_vector((size_t)settings.n_fill, run.gamma, start);
    TRY(kot_isotropic_potential(ctx, kot_kernel_of(&settings), setup.clouds[KOT_SIDE_X],
                                assembly.fill[KOT_SIDE_X], run.gamma, lambda2[k], &u));
    TRY(held_out_losses(ctx, fold, &setup.frame, u, setup.clouds[KOT_SIDE_X].points,
                        kot_column(losses, k)));
    kot_release(ctx, mark);
  }
  kot_release(ctx, outer);
  return KOT_OK;
}
