#include "estimators/kernel/tune/choose.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/problem/rules.h"
#include "estimators/kernel/tune/score.h"

#include <math.h>

static kot_code score_gaussian(kot_ctx *ctx, const kot_folds *folds, double *score) {
  double *losses = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  for (size_t f = 0; f < folds->count; f++)
    TRY(kot_score_gaussian(ctx, &folds->list[f], losses));
  *score = folds->count > 0 ? kot_mean_loss(folds, losses, NULL).mean : NAN;
  return KOT_OK;
}

static kot_code choose_isotropic(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *given,
                                 kot_choice *choice) {
  kot_options *settings = &choice->settings;
  kot_folds folds;
  TRY(kot_open_folds(ctx, clouds, settings, (size_t)settings->control.search_size, &folds));
  TRY(kot_search(ctx, &folds, given, settings, &choice->table));
  choice->score = kot_dot(choice->table.rows, kot_column(choice->table, KOT_BY_SCORE),
                          kot_column(choice->table, KOT_BY_CHOSEN));
  return score_gaussian(ctx, &folds, &choice->gaussian_score);
}

static kot_code choose_learned(kot_ctx *ctx, const kot_cloud clouds[2], bool split,
                               kot_choice *choice) {
  kot_options *settings = &choice->settings;
  kot_folds folds = {0};
  if (split)
    TRY(kot_open_folds(ctx, clouds, settings, (size_t)settings->control.search_size, &folds));
  TRY(kot_choose_blend(ctx, &folds, settings, &choice->blending, &choice->table));
  choice->score = choice->blending.score;
  return score_gaussian(ctx, &folds, &choice->gaussian_score);
}

kot_code kot_choose(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *options,
                    bool always, kot_choice *choice) {
  *choice = (kot_choice){*options, .blending.score = NAN, .score = NAN, .gaussian_score = NAN};
  kot_options *settings = &choice->settings;
  size_t d = clouds[0].points.cols;
  kot_resolve_structure(settings);
  bool learned = settings->structure == KOT_STRUCTURE_LEARNED;
  TRY(kot_summarise(ctx, clouds, settings, &choice->summary));
  TRY(kot_apply_rules(ctx, &choice->summary, settings));
  bool open = options->bandwidth == KOT_AUTO || options->lambda2 == KOT_AUTO;
  bool split = always || (open && d <= MOST_FOLD_COLUMNS && !kot_out_of_time(ctx));
  if (learned)
    TRY(kot_prepare_blend(ctx, split, &settings->blend, &split));
  kot_control *control = &settings->control;
  if (split && control->folds == KOT_AUTO)
    control->folds = DEFAULT_FOLDS;
  if (split && control->search_size == KOT_AUTO)
    control->search_size =
        learned ? (int)kot_min(KOT_MAX_SEARCH_SIZE, MOST_BLEND_ENTRIES / d) : SKETCH_ROWS;
  if (learned)
    return choose_learned(ctx, clouds, split, choice);
  return split ? choose_isotropic(ctx, clouds, options, choice) : KOT_OK;
}
