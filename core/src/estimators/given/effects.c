#include "estimators/given/effects.h"

#include "estimators/given/constants.h"
#include "support/blas.h"

#include <math.h>

/* The ladder of variances, in units of a term's noise: 0, and then rising by a factor. Each rung is
 * a priori less likely than the one before. */
enum { RUNGS = 20 };
static const double FIRST_RUNG = 1, RUNG_FACTOR = 4, RUNG_DECAY = 0.7;
/* Rounds of learning the variances, and sweeps over the effects in each. */
enum { SHRINKING_ROUNDS = 4, SHRINKING_SWEEPS = 5 };

kot_code kot_open_regressors(kot_ctx *ctx, kot_regressors *rows) {
  kot_mat features = rows->features;
  bool squared = rows->squares.data != NULL;
  if (!squared)
    rows->squares = kot_new_matrix(ctx, features.rows, features.cols);
  rows->gram = kot_new_matrix(ctx, features.cols, features.cols);
  kot_arena mark = ctx->scratch;
  kot_mat weighted = kot_new_matrix(ctx, features.rows, features.cols);
  TRY(ctx->code);
  kot_scale_rows(features, rows->weights, weighted);
  kot_gemm(1, features, KOT_TRANSPOSED, weighted, KOT_PLAIN, 0, rows->gram);
  for (size_t l = 0; !squared && l < features.cols; l++)
    for (size_t i = 0; i < features.rows; i++)
      AT(rows->squares, i, l) = kot_square(AT(features, i, l));
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

kot_regressors kot_first_features(const kot_regressors *rows, size_t count) {
  kot_regressors first = *rows;
  first.features.cols = first.squares.cols = first.gram.rows = first.gram.cols = count;
  return first;
}

kot_code kot_new_pulls(kot_ctx *ctx, size_t features, size_t responses, kot_pulls *pulls) {
  *pulls = (kot_pulls){kot_new_matrix(ctx, features, responses),
                       kot_new_matrix(ctx, features, responses),
                       kot_new_matrix(ctx, features, responses)};
  return ctx->code;
}

kot_pulls kot_some_pulls(kot_pulls pulls, size_t first, size_t count) {
  size_t p = pulls.score.rows;
  return (kot_pulls){kot_block(pulls.score, 0, first, p, count),
                     kot_block(pulls.noise, 0, first, p, count),
                     kot_block(pulls.curvature, 0, first, p, count)};
}

/* The variance of each score that the differences between units show. */
static kot_code noise_by_unit(kot_ctx *ctx, const kot_regressors *rows, kot_mat weighted,
                              kot_mat noise) {
  size_t count = rows->unit_count;
  double *sums = kot_new_vector(ctx, count);
  TRY(ctx->code);
  for (size_t k = 0; k < noise.cols; k++)
    for (size_t l = 0; l < noise.rows; l++) {
      kot_set(kot_view(sums, count, 1), 0);
      for (size_t i = 0; i < weighted.rows; i++)
        sums[rows->units[i]] += AT(rows->features, i, l) * AT(weighted, i, k);
      AT(noise, l, k) =
          kot_dot(count, sums, sums) - kot_square(kot_sum(count, sums)) / (double)count;
    }
  return KOT_OK;
}

/* `squared` holds the rows' squared slopes times their levers. */
static void borrow_noise(const kot_regressors *rows, kot_mat squared, double *typical,
                         kot_mat noise) {
  size_t n = squared.rows;
  double levers = kot_sum(n, rows->levers);
  for (size_t k = 0; k < noise.cols; k++)
    typical[k] = kot_sum(n, kot_column(squared, k)) / levers;
  for (size_t l = 0; l < noise.rows; l++) {
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < n; i++) {
      double part = rows->levers[i] * AT(rows->squares, i, l);
      sum += part;
      squares += part * part;
    }
    double own = squares > 0 ? sum * sum / (sum * sum + BORROWED_ROWS * squares) : 0;
    for (size_t k = 0; k < noise.cols; k++)
      AT(noise, l, k) = own * AT(noise, l, k) + (1 - own) * sum * typical[k];
  }
}

kot_code kot_measure_pulls(kot_ctx *ctx, const kot_regressors *rows, kot_mat slopes,
                           kot_mat curvatures, kot_pulls pulls) {
  kot_arena mark = ctx->scratch;
  kot_mat by_unit = kot_new_matrix(ctx, pulls.noise.rows, pulls.noise.cols);
  double *typical = kot_new_vector(ctx, slopes.cols);
  TRY(ctx->code);
  kot_scale_rows(curvatures, rows->weights, curvatures);
  kot_gemm(1, rows->squares, KOT_TRANSPOSED, curvatures, KOT_PLAIN, 0, pulls.curvature);
  kot_mat squared = curvatures;
  for (size_t k = 0; k < slopes.cols; k++)
    for (size_t i = 0; i < slopes.rows; i++) {
      AT(squared, i, k) = rows->levers[i] * kot_square(AT(slopes, i, k));
      AT(slopes, i, k) *= rows->weights[i];
    }
  kot_gemm(1, rows->features, KOT_TRANSPOSED, slopes, KOT_PLAIN, 0, pulls.score);
  kot_gemm(1, rows->squares, KOT_TRANSPOSED, squared, KOT_PLAIN, 0, pulls.noise);
  borrow_noise(rows, squared, typical, pulls.noise);
  if (rows->units)
    TRY(noise_by_unit(ctx, rows, slopes, by_unit));
  for (size_t k = 0; k < by_unit.cols; k++)
    for (size_t l = 0; l < by_unit.rows; l++)
      AT(pulls.noise, l, k) = fmax(AT(pulls.noise, l, k), AT(by_unit, l, k));
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* In coordinates where each effect's curvature is 1. An effect without curvature is 0. */
typedef struct {
  const kot_effect_prior *prior;
  size_t block; /* responses in a copy */
  kot_mat correlation;
  kot_mat roots, effects, unexplained, noise, kept;
  kot_mat likelihoods; /* a column a copy */
} shrinkage;

/* An effect's prior variance over its noise, up to a factor for its group. */
static double signal_ratio(const shrinkage *s, size_t l, size_t k) {
  const double *by_response = s->prior->response_variances;
  return s->prior->feature_variances[l] * (by_response ? by_response[k % s->block] : 1) *
         kot_square(AT(s->roots, l, k)) / AT(s->noise, l, k);
}

static double largest_ratio(const shrinkage *s, kot_run_of term, kot_run_of responses) {
  double largest = 0;
  for (size_t k = responses.first; k < responses.first + responses.size; k++)
    for (size_t l = term.first; l < term.first + term.size; l++)
      largest = fmax(largest, signal_ratio(s, l, k));
  return largest > 0 ? largest : 1;
}

static void weigh_rungs(const shrinkage *s, kot_run_of term, kot_run_of responses, double *out) {
  double unit = FIRST_RUNG / largest_ratio(s, term, responses);
  kot_set(kot_view(out, RUNGS, 1), 0);
  for (size_t k = responses.first; k < responses.first + responses.size; k++)
    for (size_t l = term.first; l < term.first + term.size; l++) {
      double evidence =
          kot_square(AT(s->effects, l, k) + AT(s->unexplained, l, k)) / AT(s->noise, l, k);
      double ratio = unit * signal_ratio(s, l, k);
      for (size_t r = 1; r < RUNGS; r++) {
        out[r] += (evidence * ratio / (1 + ratio) - log1p(ratio)) / 2;
        ratio *= RUNG_FACTOR;
      }
    }
  double top = kot_column_range(kot_view(out, RUNGS, 1), 0).high;
  for (size_t r = 0; r < RUNGS; r++)
    out[r] = exp(out[r] - top);
}

static void keep_posterior_share(const shrinkage *s, kot_run_of term, kot_run_of responses,
                                 const double *chances) {
  double unit = FIRST_RUNG / largest_ratio(s, term, responses);
  for (size_t k = responses.first; k < responses.first + responses.size; k++)
    for (size_t l = term.first; l < term.first + term.size; l++) {
      double ratio = unit * signal_ratio(s, l, k);
      AT(s->kept, l, k) = 0;
      for (size_t r = 1; r < RUNGS; r++) {
        AT(s->kept, l, k) += chances[r] * ratio / (1 + ratio);
        ratio *= RUNG_FACTOR;
      }
    }
}

static void rung_posterior(const double *prior, const double *likelihoods, double *posterior) {
  double total = kot_dot(RUNGS, prior, likelihoods);
  for (size_t r = 0; r < RUNGS; r++)
    posterior[r] = prior[r] * likelihoods[r] / total;
}

/* The copies learn the rungs' chances together, by EM; the first guess counts as one more copy. */
static void learn_term(const shrinkage *s, kot_run_of term, kot_run_of family) {
  size_t copies = s->likelihoods.cols;
  double odds = term.odds * family.odds;
  double guess[RUNGS] = {1 / (1 + odds), (1 - RUNG_DECAY) * odds / (1 + odds)};
  double counts[RUNGS];
  double chances[RUNGS];
  double own[RUNGS];
  for (size_t r = 2; r < RUNGS; r++)
    guess[r] = RUNG_DECAY * guess[r - 1];
  kot_run_of responses = family;
  for (size_t c = 0; c < copies; c++, responses.first += s->block)
    weigh_rungs(s, term, responses, kot_column(s->likelihoods, c));
  kot_copy_vector(RUNGS, guess, counts);
  for (int round = 0; round < 6; round++) {
    kot_copy_vector(RUNGS, counts, chances);
    kot_copy_vector(RUNGS, guess, counts);
    for (size_t c = 0; c < copies; c++) {
      rung_posterior(chances, kot_column(s->likelihoods, c), own);
      kot_axpy(RUNGS, 1, own, counts);
    }
  }
  responses = family;
  for (size_t c = 0; c < copies; c++, responses.first += s->block) {
    rung_posterior(chances, kot_column(s->likelihoods, c), own);
    for (size_t r = 0; r < RUNGS; r++) /* a copy does not vouch for itself */
      own[r] = fmax(counts[r] - own[r], guess[r]);
    rung_posterior(own, kot_column(s->likelihoods, c), own);
    keep_posterior_share(s, term, responses, own);
  }
}

static void sweep_term(const shrinkage *s, kot_run_of term) {
  for (size_t k = 0; k < s->effects.cols; k++)
    for (size_t l = term.first; l < term.first + term.size; l++) {
      double *effect = &AT(s->effects, l, k);
      double kept = AT(s->roots, l, k) > 0 ? AT(s->kept, l, k) : 0;
      double change = kept * (*effect + AT(s->unexplained, l, k)) - *effect;
      *effect += change;
      kot_axpy(s->effects.rows, -change, kot_column(s->correlation, l),
               kot_column(s->unexplained, k));
    }
}

static void shrinking_round(const shrinkage *s) {
  const kot_effect_prior *prior = s->prior;
  for (size_t t = 0; t < prior->term_count; t++) {
    for (size_t f = 0; f < prior->family_count; f++)
      if (isfinite(prior->terms[t].odds * prior->families[f].odds))
        learn_term(s, prior->terms[t], prior->families[f]);
    sweep_term(s, prior->terms[t]);
  }
  for (size_t k = 0; k < (SHRINKING_SWEEPS - 1) * prior->term_count; k++)
    sweep_term(s, prior->terms[k % prior->term_count]);
}

static void scale_pulls(const shrinkage *s, kot_mat gram, kot_pulls pulls, kot_mat effects) {
  for (size_t j = 0; j < gram.cols; j++)
    for (size_t i = 0; i < gram.rows; i++) {
      double sizes = sqrt(AT(gram, i, i) * AT(gram, j, j));
      AT(s->correlation, i, j) = sizes > 0 ? AT(gram, i, j) / sizes : 0;
    }
  for (size_t k = 0; k < effects.cols; k++)
    for (size_t l = 0; l < effects.rows; l++) {
      /* Features have about unit size, so one under this is rounding error. */
      bool seen = AT(gram, l, l) > 1e-14 * gram.data[0] && AT(pulls.curvature, l, k) > 1e-100;
      double root = seen ? sqrt(AT(pulls.curvature, l, k)) : 0;
      AT(s->roots, l, k) = root;
      AT(s->effects, l, k) = root * AT(effects, l, k);
      AT(s->unexplained, l, k) = seen ? AT(pulls.score, l, k) / root : 0;
      AT(s->noise, l, k) = seen ? fmax(AT(pulls.noise, l, k) / root / root, 1e-30) : 1;
    }
}

static kot_step_notes unscale_step(const shrinkage *s, kot_pulls pulls, size_t k, double *effects) {
  const kot_run_of *last = &s->prior->terms[s->prior->term_count - 1];
  kot_step_notes notes = {.noise = AT(s->roots, 0, k) > 0 ? AT(s->noise, 0, k) : 0};
  for (size_t l = s->prior->terms->first; l < last->first + last->size; l++) {
    double root = AT(s->roots, l, k);
    double before = effects[l];
    effects[l] = root > 0 ? AT(s->effects, l, k) / root : 0;
    if (root == 0)
      continue;
    notes.length +=
        (effects[l] - before) * (AT(pulls.score, l, k) - root * AT(s->unexplained, l, k));
    double fitted = AT(s->kept, l, k) * AT(s->noise, l, k);
    notes.optimism += fitted / 2;
    notes.doubt += fitted * (1 - AT(s->kept, l, k)) / 2;
  }
  return notes;
}

kot_code kot_shrink_effects(kot_ctx *ctx, const kot_effect_prior *prior, kot_mat gram,
                            kot_pulls pulls, kot_mat effects, kot_step_notes *notes) {
  kot_arena mark = ctx->scratch;
  const kot_run_of *last = &prior->families[prior->family_count - 1];
  shrinkage s = {.prior = prior,
                 .block = last->first + last->size,
                 .correlation = kot_new_matrix(ctx, gram.rows, gram.cols)};
  kot_mat *arrays[] = {&s.roots, &s.effects, &s.unexplained, &s.noise, &s.kept};
  for (size_t k = 0; k < sizeof arrays / sizeof(kot_mat *); k++)
    *arrays[k] = kot_new_matrix(ctx, effects.rows, effects.cols);
  s.likelihoods = kot_new_matrix(ctx, RUNGS, effects.cols / s.block);
  TRY(ctx->code);
  scale_pulls(&s, gram, pulls, effects);
  kot_set(s.kept, 1);
  for (int round = 0; round < SHRINKING_ROUNDS; round++) {
    shrinking_round(&s);
    TRY(kot_poll(ctx));
  }
  for (size_t k = 0; k < effects.cols; k++) {
    kot_step_notes own = unscale_step(&s, pulls, k, kot_column(effects, k));
    if (notes)
      notes[k] = own;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
