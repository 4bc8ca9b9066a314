/* Tries a grid of bandwidths and lambda2 around the rules' values, then other shrinkages at the
 * best of those. */
#include "tune/search.h"

#include "input/resample.h"
#include "tune/fold.h"
#include "tune/rules.h"

#include <math.h>

enum { DEFAULT_FOLDS = 4, DEFAULT_SEARCH_SIZE = 1000 };
/* A search needs this many rows a side. Past these columns its frames would dwarf the solve. */
enum { FEWEST_SEARCH_ROWS = 8, MOST_SEARCH_COLUMNS = 256 };
enum { BANDWIDTHS = 3, LAMBDAS = 4, SHRINKAGES = 3 };
enum { MOST_CANDIDATES = BANDWIDTHS * LAMBDAS + SHRINKAGES };

/* Multiples of the rules' values. lambda2 falls, so that each fit starts from a smoother one; its
 * first value leaves the frame's affine map. */
typedef struct {
  double bandwidths[BANDWIDTHS], lambdas[LAMBDAS];
} search_grid;

static const search_grid LEARNED_GRID = {{1, 0.5, 2}, {1e6, 4, 1, 0.25}};
static const search_grid ISOTROPIC_GRID = {{1, 0.5, 2}, {1e4, 5, 1, 0.2}};
enum { RULES_LAMBDA = 2 };
static const double OTHER_SHRINKAGES[SHRINKAGES] = {0, 0.5, 1};
/* One this near the rule's value is not worth its fits. */
static const double SHRINKAGE_SPACING = 0.2;
/* Held-out scores are noisy, so a candidate must beat the rules' own by this many standard errors
 * of their difference. One with a larger lambda2 is the safer guess, and only has to win. */
static const double SWITCH_MARGIN = 0.5;

enum {
  BY_KERNEL,
  BY_BANDWIDTH,
  BY_LAMBDA1,
  BY_LAMBDA2,
  BY_SHRINKAGE,
  BY_SCORE,
  BY_SE,
  BY_CHOSEN,
  BY_COLUMNS
};

typedef struct {
  kot_cloud clouds[2];
  kot_fold *folds;
  size_t fold_count;
  kot_mat losses; /* a column a candidate */
  kot_mat table;  /* a row a candidate */
  size_t count, planned;
  size_t reference; /* the rules' own candidate */
} search_state;

/* The score of losses a, or of a - b, and its standard error. */
static double mean_loss(const search_state *s, const double *a, const double *b, double *se) {
  double total = 0;
  *se = 0;
  size_t first = 0;
  for (size_t side = 0; side < 2; side++) {
    size_t n = s->clouds[side].points.rows;
    const double *weights = s->clouds[side].weights;
    double mean = kot_dot(n, weights, a + first) - (b ? kot_dot(n, weights, b + first) : 0);
    for (size_t i = first; i < first + n; i++)
      *se = hypot(*se, weights[i - first] * (a[i] - (b ? b[i] : 0) - mean));
    total += mean;
    first += n;
  }
  return total;
}

static kot_code try_candidates(kot_ctx *ctx, search_state *s, const kot_options *settings,
                               const double *lambda2, size_t count) {
  kot_mat losses = kot_block(s->losses, 0, s->count, s->losses.rows, count);
  for (size_t f = 0; f < s->fold_count; f++) {
    TRY(kot_score_fold(ctx, &s->folds[f], settings, lambda2, losses));
    TRY(kot_report(ctx,
                   (kot_progress){.stage = KOT_STAGE_SEARCH,
                                  .iteration = (int)(s->count * s->fold_count + (f + 1) * count),
                                  .total = (int)(s->planned * s->fold_count)}));
  }
  for (size_t k = 0; k < count; k++, s->count++) {
    const double row[] = {settings->kernel, settings->bandwidth, settings->lambda1, lambda2[k],
                          settings->shrinkage};
    for (size_t c = 0; c < BY_SCORE; c++)
      AT(s->table, s->count, c) = row[c];
  }
  return KOT_OK;
}

/* Fills in the scores, marks the best candidate and copies it to the settings. */
static size_t choose_candidate(const search_state *s, kot_options *settings) {
  const double *reference = kot_column(s->losses, s->reference);
  size_t best = s->reference;
  double unused = 0;
  /* Differences under this are rounding error. */
  double least = -1e-9 * fabs(mean_loss(s, reference, NULL, &unused)) - 1e-7 * unused;
  for (size_t k = 0; k < s->count; k++) {
    const double *losses = kot_column(s->losses, k);
    AT(s->table, k, BY_SCORE) = mean_loss(s, losses, NULL, &unused);
    double excess = mean_loss(s, losses, reference, &AT(s->table, k, BY_SE));
    bool smoother = AT(s->table, k, BY_LAMBDA2) > AT(s->table, s->reference, BY_LAMBDA2);
    double bound = excess + (smoother ? 0 : SWITCH_MARGIN * AT(s->table, k, BY_SE));
    if (bound < least * (1 + 1e-6)) {
      least = bound;
      best = k;
    }
  }
  for (size_t k = 0; k < s->count; k++)
    AT(s->table, k, BY_CHOSEN) = k == best;
  settings->bandwidth = AT(s->table, best, BY_BANDWIDTH);
  settings->lambda2 = AT(s->table, best, BY_LAMBDA2);
  settings->shrinkage = AT(s->table, best, BY_SHRINKAGE);
  return best;
}

/* `given` tells what is open; `settings` holds the rules' values, and gets the best. */
static kot_code run_search(kot_ctx *ctx, search_state *s, const kot_options *given,
                           kot_options *settings) {
  const search_grid *grid =
      settings->structure == KOT_STRUCTURE_LEARNED ? &LEARNED_GRID : &ISOTROPIC_GRID;
  size_t bandwidths = given->bandwidth == KOT_AUTO ? BANDWIDTHS : 1;
  size_t lambdas = given->lambda2 == KOT_AUTO ? LAMBDAS : 1;
  double lambda2[LAMBDAS];
  for (size_t k = 0; k < lambdas; k++)
    lambda2[k] = settings->lambda2 * (lambdas > 1 ? grid->lambdas[k] : 1);
  s->reference = lambdas > 1 ? RULES_LAMBDA : 0;
  double shrinkages[SHRINKAGES];
  size_t others = 0;
  for (size_t k = 0; k < SHRINKAGES; k++)
    if (given->shrinkage == KOT_AUTO && settings->precondition == KOT_PRECONDITION_GAUSSIAN &&
        s->clouds[0].points.cols > 1 &&
        fabs(OTHER_SHRINKAGES[k] - settings->shrinkage) > SHRINKAGE_SPACING)
      shrinkages[others++] = OTHER_SHRINKAGES[k];
  s->planned = bandwidths * lambdas + others;

  kot_options trial = *settings;
  for (size_t b = 0; b < bandwidths && (b == 0 || !kot_out_of_time(ctx)); b++) {
    trial.bandwidth = settings->bandwidth * grid->bandwidths[b];
    TRY(try_candidates(ctx, s, &trial, lambda2, lambdas));
  }
  choose_candidate(s, &trial);
  for (size_t k = 0; k < others && !kot_out_of_time(ctx); k++) {
    trial.shrinkage = shrinkages[k];
    TRY(try_candidates(ctx, s, &trial, &trial.lambda2, 1));
  }
  return KOT_OK;
}

static kot_code keep_scores(kot_ctx *ctx, kot_mat table, size_t rows, kot_fit *fit) {
  kot_scores *scores = &fit->tuning;
  kot_vector *columns[BY_COLUMNS] = {&scores->kernel,   &scores->bandwidth, &scores->lambda1,
                                     &scores->lambda2,  &scores->shrinkage, &scores->score,
                                     &scores->score_se, &scores->chosen};
  for (size_t c = 0; c < BY_COLUMNS; c++)
    *columns[c] = kot_keep_vector(ctx, fit, kot_column(table, c), rows);
  return ctx->code;
}

static kot_code search_settings(kot_ctx *ctx, search_state *s, const kot_options *given,
                                kot_fit *fit) {
  size_t rows = s->clouds[0].points.rows + s->clouds[1].points.rows;
  s->folds = kot_alloc(ctx, s->fold_count, sizeof *s->folds);
  s->losses = kot_new_matrix(ctx, rows, MOST_CANDIDATES);
  s->table = kot_new_matrix(ctx, MOST_CANDIDATES, BY_COLUMNS);
  double *gaussian = kot_new_vector(ctx, rows);
  TRY(ctx->code);
  for (size_t f = 0; f < s->fold_count; f++) {
    TRY(kot_open_fold(ctx, s->clouds, &fit->settings, f, s->fold_count, &s->folds[f]));
    TRY(kot_score_gaussian(ctx, &s->folds[f], gaussian));
  }
  TRY(run_search(ctx, s, given, &fit->settings));
  double unused = 0;
  fit->diagnostics.score = AT(s->table, choose_candidate(s, &fit->settings), BY_SCORE);
  fit->diagnostics.gaussian_score = mean_loss(s, gaussian, NULL, &unused);
  return keep_scores(ctx, s->table, s->count, fit);
}

kot_code kot_choose_settings(kot_ctx *ctx, const kot_cloud clouds[2], bool always, kot_fit *fit,
                             kot_survey *survey) {
  kot_options *settings = &fit->settings;
  kot_resolve_structure(settings);
  const kot_options given = *settings;
  TRY(kot_survey_samples(ctx, clouds, settings, survey));
  TRY(kot_apply_rules(ctx, survey, settings));
  bool open = given.bandwidth == KOT_AUTO || given.lambda2 == KOT_AUTO;
  if (!always && (!open || clouds[0].points.cols > MOST_SEARCH_COLUMNS || kot_out_of_time(ctx)))
    return KOT_OK;

  kot_control *control = &settings->control;
  control->folds = control->folds == KOT_AUTO ? DEFAULT_FOLDS : control->folds;
  control->search_size =
      control->search_size == KOT_AUTO ? DEFAULT_SEARCH_SIZE : control->search_size;
  kot_arena mark = ctx->scratch;
  search_state s = {0};
  kot_rng rng = kot_rng_stream(settings->seed, KOT_STREAM_FOLDS);
  /* Equal rows are merged, or a resample's copies would be both fitted and held out. */
  for (size_t side = 0; side < 2; side++)
    TRY(kot_shuffle_cloud(ctx, clouds[side], (size_t)control->search_size, true, &rng,
                          &s.clouds[side]));
  size_t rows = kot_min(s.clouds[0].points.rows, s.clouds[1].points.rows);
  s.fold_count = kot_min((size_t)control->folds, rows);
  if (rows >= FEWEST_SEARCH_ROWS) {
    TRY(search_settings(ctx, &s, &given, fit));
  } else {
    double row[BY_COLUMNS] = {settings->kernel,
                              settings->bandwidth,
                              settings->lambda1,
                              settings->lambda2,
                              settings->shrinkage,
                              NAN,
                              NAN,
                              1};
    TRY(keep_scores(ctx, kot_view(row, 1, BY_COLUMNS), 1, fit));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
