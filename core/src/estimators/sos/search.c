/* Tries a grid of bandwidths and lambda2 around the rules' values, then other shrinkages at the
 * best of those. */
#include "estimators/sos/search.h"

#include "estimators/sos/constants.h"
#include "estimators/sos/score.h"

#include <math.h>

enum {
  BANDWIDTHS = sizeof BANDWIDTH_GRID / sizeof(double),
  LAMBDAS = sizeof LAMBDA_GRID / sizeof(double),
  SHRINKAGES = sizeof OTHER_SHRINKAGES / sizeof(double)
};
enum { MOST_CANDIDATES = BANDWIDTHS * LAMBDAS + SHRINKAGES };

typedef struct {
  const kot_folds *folds;
  kot_summary *summaries; /* of their training rows */
  kot_mat potentials;     /* a column a candidate */
  kot_mat table;          /* a row a candidate */
  size_t planned;
  size_t reference; /* the rules' own candidate */
} search_state;

static kot_code try_candidates(kot_ctx *ctx, search_state *s, const kot_options *settings,
                               const double *lambda2, size_t count) {
  kot_mat potentials = kot_block(s->potentials, 0, s->table.rows, s->potentials.rows, count);
  TRY(kot_validate_lambdas(ctx, s->folds, s->summaries, *settings, lambda2, potentials));
  TRY(kot_report(ctx, (kot_progress){.stage = KOT_STAGE_SEARCH,
                                     .iteration = (int)((s->table.rows + count) * s->folds->count),
                                     .total = (int)(s->planned * s->folds->count)}));
  kot_options candidate = *settings;
  for (size_t k = 0; k < count; k++) {
    candidate.lambda2 = lambda2[k];
    kot_add_candidate(&candidate, (kot_value){NAN, NAN}, &s->table);
  }
  return KOT_OK;
}

/* Fills in the scores, marks the best candidate and copies it to the settings. */
static void choose_candidate(const search_state *s, kot_options *settings) {
  const double *reference = kot_column(s->potentials, s->reference);
  size_t best = s->reference;
  kot_value own = kot_held_out_value(s->folds, reference, NULL);
  /* Differences under this are rounding error. */
  double least = -1e-9 * fabs(own.mean) - 1e-7 * own.se;
  for (size_t k = 0; k < s->table.rows; k++) {
    const double *potentials = kot_column(s->potentials, k);
    AT(s->table, k, KOT_BY_SCORE) = -kot_held_out_value(s->folds, potentials, NULL).mean;
    kot_value excess = kot_held_out_value(s->folds, reference, potentials);
    AT(s->table, k, KOT_BY_SE) = excess.se;
    /* A larger lambda2 is the safer guess, and only has to win. */
    bool smoother = AT(s->table, k, KOT_BY_LAMBDA2) > AT(s->table, s->reference, KOT_BY_LAMBDA2);
    double bound = excess.mean + (smoother ? 0 : SWITCH_MARGIN * excess.se);
    if (bound < least * (1 + 1e-6)) {
      least = bound;
      best = k;
    }
  }
  for (size_t k = 0; k < s->table.rows; k++)
    AT(s->table, k, KOT_BY_CHOSEN) = k == best;
  settings->bandwidth = AT(s->table, best, KOT_BY_BANDWIDTH);
  settings->lambda2 = AT(s->table, best, KOT_BY_LAMBDA2);
  settings->shrinkage = AT(s->table, best, KOT_BY_SHRINKAGE);
}

/* `given` tells what is open; `settings` holds the rules' values, and gets the best. */
static kot_code run_search(kot_ctx *ctx, search_state *s, const kot_options *given,
                           kot_options *settings) {
  size_t bandwidths = given->bandwidth == KOT_AUTO ? BANDWIDTHS : 1;
  size_t lambdas = given->lambda2 == KOT_AUTO ? LAMBDAS : 1;
  double lambda2[LAMBDAS];
  for (size_t k = 0; k < lambdas; k++)
    lambda2[k] = settings->lambda2 * (lambdas > 1 ? LAMBDA_GRID[k] : 1);
  s->reference = lambdas > 1 ? RULES_LAMBDA : 0;
  double shrinkages[SHRINKAGES];
  size_t others = 0;
  for (size_t k = 0; k < SHRINKAGES; k++)
    if (given->shrinkage == KOT_AUTO && settings->precondition == KOT_PRECONDITION_GAUSSIAN &&
        s->folds->list->held[0].cols > 1 &&
        fabs(OTHER_SHRINKAGES[k] - settings->shrinkage) > SHRINKAGE_SPACING)
      shrinkages[others++] = OTHER_SHRINKAGES[k];
  s->planned = bandwidths * lambdas + others;

  kot_options trial = *settings;
  for (size_t b = 0; b < bandwidths && (b == 0 || !kot_out_of_time(ctx)); b++) {
    trial.bandwidth = settings->bandwidth * BANDWIDTH_GRID[b];
    TRY(try_candidates(ctx, s, &trial, lambda2, lambdas));
  }
  choose_candidate(s, &trial);
  for (size_t k = 0; k < others && !kot_out_of_time(ctx); k++) {
    trial.shrinkage = shrinkages[k];
    TRY(try_candidates(ctx, s, &trial, &trial.lambda2, 1));
  }
  return KOT_OK;
}

kot_code kot_search(kot_ctx *ctx, const kot_folds *folds, const kot_options *given,
                    kot_options *settings, kot_mat *table) {
  search_state s = {.folds = folds, .table = kot_new_matrix(ctx, MOST_CANDIDATES, KOT_BY_WEIGHTS)};
  s.table.rows = 0;
  TRY(ctx->code);
  if (folds->count == 0) {
    kot_add_candidate(settings, (kot_value){NAN, NAN}, &s.table);
    AT(s.table, 0, KOT_BY_CHOSEN) = 1;
    *table = s.table;
    return KOT_OK;
  }
  kot_arena mark = ctx->scratch;
  s.potentials = kot_new_potentials(ctx, folds, MOST_CANDIDATES);
  s.summaries = kot_alloc(ctx, folds->count, sizeof *s.summaries);
  TRY(ctx->code);
  for (size_t f = 0; f < folds->count; f++)
    TRY(kot_summarise(ctx, folds->list[f].training, settings, &s.summaries[f]));
  TRY(run_search(ctx, &s, given, settings));
  choose_candidate(&s, settings);
  *table = s.table;
  kot_release(ctx, mark);
  return KOT_OK;
}
