#include "estimators/kernel/tune/race.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/tune/stack.h"
#include "estimators/kernel/tune/training.h"
#include "support/parallel.h"

#include <math.h>

typedef struct {
  double *losses, best;
  size_t best_steps; /* 0 before the first score */
  bool running;
} part_record;

typedef struct {
  const kot_folds *folds;
  const kot_options *settings;
  double *given;
  kot_trial *trials;
  kot_training *trainings; /* one a fold */
  part_record records[KOT_PARTS];
  size_t steps;
  bool probing;              /* the smooth part, in this round */
  size_t smoothed;           /* the folds that have their smooth part */
  double weights[KOT_PARTS]; /* of the last stack */
  double *losses[2];
} part_race;

/* Counts beyond twenty for each row are the same rows again. */
static size_t most_steps(const kot_folds *folds) {
  const kot_cloud *training = folds->list->summary.clouds;
  double rows = (double)(training[0].points.rows + training[1].points.rows);
  return (size_t)(BASE_STEPS + fmin(folds->observations, 20 * rows) / ROWS_PER_STEP);
}

static bool any_running(const part_race *race) {
  bool any = false;
  for (size_t part = KOT_PART_ATOMS; part < KOT_PARTS; part++)
    any = any || race->records[part].running;
  return any;
}

static bool smooth_is_due(const part_race *race) {
  return race->records[KOT_PART_SMOOTH].running;
}

static kot_code smooth_fold(kot_ctx *ctx, void *shared, size_t index) {
  const part_race *race = shared;
  size_t f = race->smoothed + index;
  return kot_smooth_part(ctx, &race->folds->list[f].summary, race->settings,
                         &race->trials[f].parts[KOT_PART_SMOOTH]);
}

static kot_code smooth_all_folds(kot_ctx *ctx, part_race *race) {
  race->records[KOT_PART_SMOOTH].running = false;
  return kot_parallel_tasks(ctx, race->folds->count - race->smoothed, smooth_fold, race);
}

/* The smooth part is dear just where it loses, between clustered samples. So it is fitted on one
 * fold first, and given up if that clearly has no use for it. */
static kot_code probe_smooth_part(kot_ctx *ctx, part_race *race) {
  kot_summary summary = race->folds->list->summary;
  race->smoothed =
      kot_max(summary.shuffled[0].points.rows, summary.shuffled[1].points.rows) <= TRIAL_ROWS;
  for (size_t side = 0; !race->smoothed && side < 2; side++)
    TRY(kot_cloud_head(ctx, summary.shuffled[side], TRIAL_ROWS, &summary.shuffled[side]));
  return kot_smooth_part(ctx, &summary, race->settings, &race->trials->parts[KOT_PART_SMOOTH]);
}

static kot_code judge_smooth_part(kot_ctx *ctx, part_race *race) {
  kot_folds first = *race->folds;
  first.count = 1;
  bool open[KOT_PARTS];
  double weights[KOT_PARTS];
  kot_share_weight(race->given, KOT_PART_RIDGES, open, weights);
  TRY(kot_stack_parts(ctx, &first, race->trials, open, weights, race->losses[0]));
  TRY(kot_score_weights(ctx, &first, race->trials, (double[KOT_PARTS]){[KOT_PART_SMOOTH] = 1},
                        race->losses[1]));
  kot_score loss = kot_mean_loss(&first, race->losses[1], race->losses[0]);
  if (!(weights[KOT_PART_SMOOTH] < LEAST_PART_WEIGHT && loss.mean > CLEAR_EVIDENCE * loss.se))
    return smooth_all_folds(ctx, race);
  race->given[KOT_PART_SMOOTH] = 0;
  race->records[KOT_PART_SMOOTH].running = false;
  return KOT_OK;
}

/* Gives up the trained parts that have little weight in the best blend so far, once others have
 * most of it. Before that they have found nothing to be compared on. */
static kot_code thin_field(kot_ctx *ctx, part_race *race) {
  bool open[KOT_PARTS];
  double even[KOT_PARTS];
  kot_share_weight(race->given, KOT_PART_RIDGES, open, even);
  size_t rivals = 0;
  for (size_t part = KOT_PART_ATOMS; part < KOT_PARTS; part++)
    rivals += even[part] > 0;
  if (rivals < 2)
    return KOT_OK;
  if (kot_sum(KOT_PARTS, race->weights) <
      1 - KOT_WEIGHT_GRAIN / 2) /* at first, or a part has left */
    kot_copy_vector(KOT_PARTS, even, race->weights);
  TRY(kot_stack_parts(ctx, race->folds, race->trials, open, race->weights, race->losses[0]));
  if (kot_sum(KOT_PART_ATOMS, race->weights) > 0.5)
    return KOT_OK;
  for (size_t part = KOT_PART_ATOMS; part < KOT_PARTS; part++)
    if (open[part] && race->weights[part] < LEAST_PART_WEIGHT) {
      race->records[part].running = false;
      race->given[part] = race->weights[part] = 0;
    }
  return KOT_OK;
}

static kot_code open_fold_training(kot_ctx *ctx, void *shared, size_t f) {
  const part_race *race = shared;
  return kot_open_training(ctx, &race->trials[f], race->settings->seed, f, &race->trainings[f]);
}

static kot_code advance_fold_part(kot_ctx *ctx, const part_race *race, size_t part, size_t f) {
  const part_record *record = &race->records[part];
  return record->running
             ? kot_advance_part(ctx, &race->trainings[f], part, race->steps, record->losses)
             : KOT_OK;
}

/* The smooth part's probe goes first: it is the longest task, and shares threads poorly. */
static kot_code run_round_task(kot_ctx *ctx, void *shared, size_t task) {
  part_race *race = shared;
  size_t folds = race->folds->count;
  if (task == 0)
    return race->probing ? probe_smooth_part(ctx, race) : KOT_OK;
  return advance_fold_part(ctx, race, KOT_PART_ATOMS + (task - 1) / folds, (task - 1) % folds);
}

static void keep_if_better(part_race *race, size_t part) {
  part_record *record = &race->records[part];
  double score = kot_mean_loss(race->folds, record->losses, NULL).mean;
  bool better = score < record->best || record->best_steps == 0;
  if (better) {
    record->best = score;
    record->best_steps = race->steps;
  }
  record->running =
      race->steps < kot_min(PATIENCE * record->best_steps, record->best_steps + LONGEST_WAIT);
  for (size_t f = 0; better && f < race->folds->count; f++)
    kot_copy_convex(&race->trainings[f].trainers[part].average, &race->trials[f].parts[part]);
}

static kot_code run_race(kot_ctx *ctx, part_race *race) {
  const kot_folds *folds = race->folds;
  size_t most = most_steps(folds);
  TRY(kot_parallel_tasks(ctx, folds->count, open_fold_training, race));
  size_t intake = kot_min(kot_intake_steps(&race->trainings->batches[KOT_SIDE_Y]), most);
  for (size_t steps = FIRST_CHECK; any_running(race); steps += steps / 2) {
    bool smooth_now = steps >= TRIAL_STEPS && smooth_is_due(race);
    if (steps < intake && !smooth_now)
      continue;
    if (steps + steps / 8 > most) /* or the last round would be too short to repay its scores */
      steps = most;
    race->steps = steps;
    race->probing = smooth_now && race->given[KOT_PART_SMOOTH] == KOT_AUTO;
    TRY(kot_parallel_tasks(ctx, 1 + (KOT_PARTS - KOT_PART_ATOMS) * folds->count, run_round_task,
                           race));
    for (size_t part = KOT_PART_ATOMS; part < KOT_PARTS; part++)
      if (race->records[part].running)
        keep_if_better(race, part);
    TRY(kot_report(ctx, (kot_progress){.stage = KOT_STAGE_SEARCH,
                                       .iteration = (int)race->steps,
                                       .total = (int)most}));
    if (steps >= most || kot_out_of_time(ctx))
      break;
    if (smooth_now)
      TRY(race->probing ? judge_smooth_part(ctx, race) : smooth_all_folds(ctx, race));
    if ((double)steps >= THINNING_SHARE * (double)most && !smooth_is_due(race) && any_running(race))
      TRY(thin_field(ctx, race));
  }
  return KOT_OK;
}

static kot_code open_fold_trial(kot_ctx *ctx, void *shared, size_t f) {
  const part_race *race = shared;
  kot_trial *trial = &race->trials[f];
  TRY(kot_open_trial(ctx, &race->folds->list[f], race->settings, trial));
  for (size_t part = KOT_PART_ATOMS; part < KOT_PARTS; part++)
    if (race->records[part].running)
      TRY(kot_new_trained_part(ctx, part, trial->held->cols, &trial->parts[part]));
  return KOT_OK;
}

kot_code kot_fit_parts(kot_ctx *ctx, const kot_folds *folds, const kot_options *settings,
                       double given[KOT_PARTS], kot_trial *trials) {
  part_race race = {.folds = folds,
                    .settings = settings,
                    .given = given,
                    .trials = trials,
                    .trainings = kot_alloc(ctx, folds->count, sizeof(kot_training))};
  bool open[KOT_PARTS];
  double weights[KOT_PARTS];
  kot_share_weight(given, KOT_PART_RIDGES, open, weights);
  for (size_t part = KOT_PART_SMOOTH; part < KOT_PARTS; part++)
    race.records[part] =
        (part_record){kot_new_vector(ctx, kot_loss_count(folds)), .running = weights[part] > 0};
  for (size_t k = 0; k < 2; k++)
    race.losses[k] = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, folds->count, open_fold_trial, &race));
  kot_arena mark = ctx->scratch;
  if (any_running(&race))
    TRY(run_race(ctx, &race));
  /* Of what the race allocated, only the smooth parts stay. */
  kot_arena raced = ctx->scratch;
  for (size_t f = 0; f < folds->count; f++) {
    kot_convex smooth = trials[f].parts[KOT_PART_SMOOTH];
    if (smooth.terms)
      TRY(kot_sum_convex(ctx, &smooth, &(double){1}, 1, &trials[f].parts[KOT_PART_SMOOTH]));
  }
  kot_release_between(ctx, mark, raced);
  return smooth_is_due(&race) ? smooth_all_folds(ctx, &race) : KOT_OK;
}
