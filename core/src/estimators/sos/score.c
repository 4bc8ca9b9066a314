#include "estimators/sos/score.h"

#include "estimators/model/surface.h"
#include "estimators/pilot/conjugate.h"
#include "estimators/sos/problem.h"
#include "solvers/solver.h"

enum { SCORE_STEPS = 6 };
/* Scores differ far more between candidates than between this tolerance and the final one. */
static const double SEARCH_TOL = 1e-3;
enum { SEARCH_MAX_ITER = 40, SEARCH_MOST_PAIRS = 400 };

/* `restarts` are standardised training points of x, where the search for a preimage may begin. */
static kot_code held_out_potentials(kot_ctx *ctx, const kot_fold *fold,
                                    const kot_whitening *whitening, kot_function u,
                                    kot_mat restarts, size_t candidate,
                                    const kot_mat potentials[2]) {
  kot_arena mark = ctx->scratch;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat held = fold->held[side];
    kot_mat standard;
    TRY(kot_standardise(ctx, whitening, side, held, &standard));
    double *values = kot_new_vector(ctx, held.rows);
    kot_mat preimages = kot_new_matrix(ctx, held.rows, held.cols);
    TRY(ctx->code);
    kot_copy(standard, preimages);
    TRY(side == KOT_SIDE_X
            ? kot_function_at(ctx, u, standard, values, NULL)
            : kot_conjugate(ctx, u, standard, restarts, SCORE_STEPS, preimages, values));
    double *out = kot_column(potentials[side], candidate);
    kot_affine_potential(whitening, side, held, standard, out);
    kot_axpy(held.rows, kot_square(whitening->scale), values, out);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

typedef struct {
  const kot_folds *folds;
  const kot_summary *summaries;
  kot_options settings;
  const double *lambda2;
} lambda_path;

static kot_code validate_path(kot_ctx *ctx, void *shared, size_t f, const kot_mat potentials[2]) {
  const lambda_path *path = shared;
  const kot_options settings = path->settings;
  const double *lambda2 = path->lambda2;
  kot_arena outer = ctx->scratch;
  kot_setup setup;
  kot_assembly assembly;
  double *start = kot_new_vector(ctx, (size_t)settings.n_fill);
  TRY(ctx->code);
  TRY(kot_discretise(ctx, &path->summaries[f], &settings, &setup));
  TRY(kot_assemble_isotropic(ctx, &setup, &settings, &assembly));
  for (size_t k = 0; k < potentials->cols; k++) {
    kot_arena mark = ctx->scratch;
    kot_run run;
    kot_function u;
    TRY(kot_regularise(ctx, &assembly, settings.lambda1, lambda2[k]));
    TRY(kot_run_open(ctx, &assembly.problem, &settings, k > 0 ? start : NULL, false, &run));
    TRY(kot_run_method(&run));
    kot_copy_vector((size_t)settings.n_fill, run.gamma, start);
    TRY(kot_isotropic_potential(ctx, kot_kernel_of(&settings), setup.clouds[KOT_SIDE_X],
                                assembly.fill[KOT_SIDE_X], run.gamma, lambda2[k], &u));
    TRY(held_out_potentials(ctx, &path->folds->list[f], &setup.whitening, u,
                            setup.clouds[KOT_SIDE_X].points, k, potentials));
    kot_release(ctx, mark);
  }
  kot_release(ctx, outer);
  return KOT_OK;
}

kot_code kot_validate_lambdas(kot_ctx *ctx, const kot_folds *folds, const kot_summary *summaries,
                              kot_options settings, const double *lambda2, kot_mat potentials) {
  settings.method = KOT_METHOD_IPM;
  settings.tol = SEARCH_TOL;
  settings.max_iter = SEARCH_MAX_ITER;
  settings.control.residual_tol = 0;
  if (settings.fill != KOT_FILL_GIVEN && settings.n_fill > SEARCH_MOST_PAIRS)
    settings.n_fill = SEARCH_MOST_PAIRS;
  return kot_cross_validate(ctx, folds, validate_path,
                            &(lambda_path){folds, summaries, settings, lambda2}, potentials);
}
