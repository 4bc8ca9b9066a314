#include "estimators/kernel/tune/trial.h"

#include "estimators/kernel/learn/imitate.h"
#include "estimators/kernel/learn/profile.h"
#include "estimators/kernel/problem/discretise.h"

static const double SCORING_TOLERANCE = 1e-5;

kot_code kot_affine_part(kot_ctx *ctx, size_t d, kot_convex *f) {
  TRY(kot_new_convex(ctx, d, 0, f));
  f->curvature = 1;
  return KOT_OK;
}

kot_code kot_smooth_part(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                         kot_convex *f) {
  kot_arena mark = ctx->scratch;
  kot_frame frame;
  kot_pilot pilot;
  kot_convex affine;
  TRY(kot_affine_part(ctx, summary->clouds[0].points.cols, &affine));
  TRY(kot_prepare_pilot(ctx, summary, settings, &frame, &pilot));
  TRY(kot_pilot_fit(ctx, &pilot, settings->lambda2));
  kot_convex fitted;
  TRY(kot_subtract_profiles(ctx, &affine, pilot.u, &fitted));
  TRY(kot_imitate(ctx, pilot.clouds[KOT_SIDE_X], pilot.u, settings->seed, &fitted));
  kot_arena used = ctx->scratch;
  TRY(kot_sum_convex(ctx, &fitted, &(double){1}, 1, f));
  kot_release_between(ctx, mark, used);
  return KOT_OK;
}

kot_code kot_open_trial(kot_ctx *ctx, const kot_fold *fold, const kot_options *settings,
                        kot_trial *trial) {
  const kot_summary *summary = &fold->summary;
  kot_mat y = fold->held[KOT_SIDE_Y];
  *trial = (kot_trial){.fold = fold};
  TRY(kot_shrunk_frame(ctx, &summary->moments, &summary->target, settings->shrinkage,
                       &trial->frame));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    double *fixed = trial->fixed[side] = kot_new_vector(ctx, fold->held[side].rows);
    TRY(kot_standardise(ctx, &trial->frame, side, fold->held[side], &trial->held[side]));
    kot_mat held = trial->held[side];
    kot_affine_potential(&trial->frame, side, fold->held[side], held, fixed);
    kot_scale(kot_view(fixed, held.rows, 1), -1);
    for (size_t c = 0; c < held.cols; c++)
      for (size_t i = 0; i < held.rows; i++)
        fixed[i] -= kot_square(trial->frame.scale * AT(held, i, c)) / 2;
  }
  TRY(kot_new_guesses(ctx, trial, &trial->guesses));
  return kot_affine_part(ctx, y.cols, &trial->parts[KOT_PART_AFFINE]);
}

kot_code kot_new_guesses(kot_ctx *ctx, const kot_trial *trial, kot_guesses *guesses) {
  kot_mat y = trial->held[KOT_SIDE_Y];
  *guesses = (kot_guesses){kot_new_matrix(ctx, y.rows, y.cols), kot_new_vector(ctx, y.rows)};
  TRY(ctx->code);
  kot_forget_guesses(trial, *guesses);
  return KOT_OK;
}

void kot_forget_guesses(const kot_trial *trial, kot_guesses guesses) {
  kot_copy(trial->held[KOT_SIDE_Y], guesses.preimages);
  kot_set(kot_view(guesses.scales, guesses.preimages.rows, 1), 1);
}

kot_code kot_score_trial(kot_ctx *ctx, const kot_trial *trial, const kot_convex *f,
                         kot_guesses guesses, int steps, double *losses) {
  const size_t *first = trial->fold->first;
  TRY(kot_convex_at(ctx, f, KOT_SINGLE, trial->held[KOT_SIDE_X], losses + first[KOT_SIDE_X], NULL));
  TRY(kot_convex_conjugate(ctx, f, KOT_SINGLE, trial->held[KOT_SIDE_Y],
                           (kot_effort){steps, SCORING_TOLERANCE}, guesses.preimages,
                           guesses.scales, losses + first[KOT_SIDE_Y]));
  for (size_t side = 0; side < 2; side++)
    for (size_t i = 0; i < trial->held[side].rows; i++)
      losses[first[side] + i] =
          trial->fixed[side][i] + kot_square(trial->frame.scale) * losses[first[side] + i];
  return KOT_OK;
}
