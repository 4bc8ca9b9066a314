#include "estimators/gaussian/gaussian.h"

#include "estimators/gaussian/unbias.h"
#include "estimators/model/surface.h"
#include "samples/whitening/shrink.h"

#include <math.h>

kot_code kot_fit_gaussian(kot_ctx *ctx, const kot_data *data, kot_result *result) {
  if (result->settings.shrinkage == KOT_AUTO)
    result->settings.shrinkage = 0;
  kot_moments moments;
  kot_target target = {0};
  kot_whitening whitening;
  kot_cloud standard[2];
  TRY(kot_measure_moments(ctx, data->clouds, &moments));
  if (result->settings.shrinkage > 0)
    TRY(kot_diagonal_target(ctx, &moments, &target));
  TRY(kot_shrunk_whitening(ctx, &moments, &target, result->settings.shrinkage, &whitening));
  kot_arena mark = ctx->scratch;
  TRY(kot_standardise_clouds(ctx, &whitening, data->clouds, standard, &result->cost));
  kot_release(ctx, mark);
  if (result->settings.debias)
    TRY(kot_debias_gaussian(ctx, data, &whitening, result));
  result->gap = result->infeasibility = 0;
  return kot_keep_whitening(ctx, &whitening, data->clouds->points.cols, &result->model);
}

kot_code kot_affine_potentials(kot_ctx *ctx, const kot_whitening *whitening, const kot_fold *fold,
                               size_t candidate, const kot_mat potentials[2]) {
  kot_arena mark = ctx->scratch;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat standard;
    TRY(kot_standardise(ctx, whitening, side, fold->held[side], &standard));
    kot_affine_potential(whitening, side, fold->held[side], standard,
                         kot_column(potentials[side], candidate));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code validate_gaussian(kot_ctx *ctx, void *folds, size_t f,
                                  const kot_mat potentials[2]) {
  const kot_fold *fold = (const kot_fold *)folds + f;
  kot_arena mark = ctx->scratch;
  kot_moments moments;
  kot_whitening whitening;
  TRY(kot_measure_moments(ctx, fold->training, &moments));
  TRY(kot_gaussian_whitening(ctx, &moments, &whitening));
  TRY(kot_affine_potentials(ctx, &whitening, fold, 0, potentials));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_gaussian_score(kot_ctx *ctx, const kot_folds *folds, double *score) {
  *score = NAN;
  if (folds->count == 0)
    return KOT_OK;
  kot_mat potentials = kot_new_potentials(ctx, folds, 1);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, folds, validate_gaussian, folds->list, potentials));
  *score = -kot_held_out_value(folds, potentials.data, NULL).mean;
  return KOT_OK;
}
