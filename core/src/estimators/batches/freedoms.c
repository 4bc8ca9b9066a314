/* A ridge regression in each column, of the patches' gaps on the freedoms. Each kind of freedom has
 * the ridge with which one half of the cells best predicts the other half's gaps. */
#include "estimators/batches/freedoms.h"

#include "estimators/batches/moves.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>

/* A kind always has room for this much, in spreads or as a slope, from which it can still show its
 * worth. Each round may change its variance by the factor. */
static const double LEAST_LEEWAY = 0.02, LEEWAY_FACTOR = 4;
/* Curves start with more, so that they get what they can explain before populations do. They
 * never have more than the second, beyond which they would cease to rise. */
static const double FIRST_CURVE_LEEWAY = 0.15, MOST_CURVE_LEEWAY = 0.6;
/* Even the least move parts values that are tied with the reference's, as counts are. So a column
 * whose ties lie a spread apart must gain this many times the log of the columns for each one that
 * moves. Chance gains are large there, as a skewed patch's mean and spread err together. */
static const double PRICE_OF_TIES = 20;
/* Few cells may hide their populations, so any column must also gain this many times the doubt. */
static const double PRICE_OF_DOUBT = 10;
/* More leeway must lower the held-out chi-squared by this much, which noise seldom does. */
static const double PRICE_OF_LEEWAY = 3;
/* Stretching cells changes their neighbours. That is priced at this many times the variance of the
 * populations' own shifts. So a curve is free if it explains the whole effect, and dear if the
 * populations must go their own ways too. */
static const double PRICE_OF_STRETCHING = 300;
/* An effect counts as half even when the populations' own shifts have this variance. */
static const double HALF_EVEN = 0.003;
/* Patches that overlap hide part of a gap, so each round but the last goes past its target. */
static const double OVERSHOOT = 1.5;
/* Parting two populations that touch changes neighbours too, at this price for each cell between.
 */
static const double PRICE_OF_TEARING = 13;

/* In one column, for the step from the present coefficients. */
typedef struct {
  kot_mat fit;          /* the gaps' information */
  kot_mat price;        /* the penalty on stretching and tearing */
  double *pull, *noise; /* the gaps, and their noise, times the freedoms */
} gap_equations;

typedef struct {
  kot_moving_batch *batch;
  gap_equations *columns;
  kot_mat factor;
  double *prior, *step, *product; /* scratch */
} freedom_fit;

static size_t kind_of(size_t freedom) {
  return freedom >= KOT_FIRST_POPULATION ? KOT_FOR_POPULATIONS : kot_min(freedom, KOT_FOR_BENDS);
}

void kot_start_leeway(kot_moving_batch *batch) {
  size_t d = batch->coefficients.cols;
  kot_mat shifts = kot_block(batch->coefficients, KOT_FIRST_POPULATION, 0, batch->chances.cols, d);
  for (size_t kind = 0; kind < KOT_KINDS; kind++)
    batch->leeway[kind] = kot_square(LEAST_LEEWAY);
  batch->leeway[KOT_FOR_STRETCH] = batch->leeway[KOT_FOR_BENDS] = kot_square(FIRST_CURVE_LEEWAY);
  batch->leeway[KOT_FOR_SHIFT] += kot_square(kot_norm(d, batch->unmoved)) / (double)d;
  batch->leeway[KOT_FOR_POPULATIONS] += kot_inner(shifts, shifts) / (double)(shifts.rows * d);
}

static void add_outer(size_t n, double weight, const double *row, kot_mat lower) {
  for (size_t f = 0; f < n; f++)
    if (row[f] != 0)
      kot_axpy(n - f, weight * row[f], row + f, &AT(lower, f, f));
}

static void add_gap(size_t n, double precision, const double *row, kot_gap gap,
                    gap_equations *equations) {
  add_outer(n, precision, row, equations->fit);
  kot_axpy(n, precision * gap.gap, row, equations->pull);
  kot_axpy(n, precision * gap.noise, row, equations->noise);
}

static kot_marginal origin_moments(kot_mat origins, size_t k, size_t at, size_t d, double size) {
  double mean = AT(origins, k, at) / size;
  return (kot_marginal){size, mean, fmax(AT(origins, k, at + d) / size - mean * mean, 0)};
}

/* The patch's loose cells stand as two, one spread on either side of their mean. Those at a pin
 * cannot follow, so a shift moves the patch less, and widens it. `row` has the populations' shares.
 */
static void add_patch(freedom_fit *job, kot_mat origins, size_t k, size_t c, double size,
                      kot_difference difference, double *row) {
  size_t d = job->batch->coefficients.cols;
  size_t n = job->batch->coefficients.rows;
  gap_equations *equations = &job->columns[c];
  kot_marginal all = origin_moments(origins, k, KOT_ALL_U * d + c, d, size);
  kot_marginal loose = origin_moments(origins, k, KOT_LOOSE_U * d + c, d,
                                      fmax(AT(origins, k, KOT_LOOSE * d + c), DBL_EPSILON * size));
  double share = loose.size / size;
  double spread = sqrt(loose.variance);
  double widening[KOT_FIRST_POPULATION];
  kot_curve_freedoms(job->batch, c, loose.mean - spread, widening);
  kot_curve_freedoms(job->batch, c, loose.mean + spread, row);
  for (size_t f = 0; f < KOT_FIRST_POPULATION; f++) {
    widening[f] = (row[f] - widening[f]) / 2;
    row[f] -= widening[f];
  }
  add_outer(KOT_FIRST_POPULATION, difference.precision * share, widening, equations->price);
  kot_multiply(n, share, row, job->step);
  add_gap(n, difference.precision, job->step, difference.mean, equations);
  /* A spread changes by the covariance of the cells with their moves, over itself. */
  double whole = sqrt(all.variance + DBL_EPSILON);
  kot_multiply(n, share < 1 - sqrt(DBL_EPSILON) ? (loose.mean - all.mean) / whole : 0, job->step,
               job->step);
  kot_axpy(KOT_FIRST_POPULATION, share * spread / whole, widening, job->step);
  add_gap(n, difference.precision, job->step, difference.spread, equations);
}

/* `worth` is the precision that one cell brings. */
static void add_tearing(const kot_moving_batch *batch, double worth, kot_mat price) {
  for (size_t j = 0; j < batch->contacts.rows; j++)
    for (size_t l = 0; l < j; l++) {
      double cost = PRICE_OF_TEARING * worth * AT(batch->contacts, j, l);
      AT(price, KOT_FIRST_POPULATION + j, KOT_FIRST_POPULATION + j) += cost;
      AT(price, KOT_FIRST_POPULATION + l, KOT_FIRST_POPULATION + l) += cost;
      AT(price, KOT_FIRST_POPULATION + j, KOT_FIRST_POPULATION + l) -= cost;
    }
}

/* The variance of the cells' own shifts, over that within populations, as a mean over columns. */
static double spread_of_shifts(const kot_moving_batch *batch) {
  size_t d = batch->coefficients.cols;
  double ratios = 0;
  for (size_t c = 0; c < d; c++) {
    double mean = 0;
    double square = 0;
    for (size_t j = 0; !batch->blank[c] && j < batch->chances.cols; j++) {
      double share = batch->populations.sizes[j] / batch->cells.size;
      double shift = AT(batch->coefficients, KOT_FIRST_POPULATION + j, c) / batch->slope[c];
      mean += share * shift;
      square += share * shift * shift;
    }
    ratios += fmax(square - mean * mean, 0) / kot_variance_within(batch->populations, c);
  }
  return ratios / (double)d;
}

/* A patch counts as far as its cells' populations have partners. */
static kot_code gather_equations(kot_ctx *ctx, kot_patch_sums own, kot_halves reference,
                                 kot_halves others, size_t mixtures, freedom_fit *job) {
  const kot_moving_batch *batch = job->batch;
  size_t d = batch->coefficients.cols;
  size_t count = batch->chances.cols;
  kot_difference *differences = kot_alloc(ctx, d, sizeof *differences);
  double *row = kot_new_vector(ctx, batch->coefficients.rows);
  TRY(ctx->code);
  double unevenness = spread_of_shifts(batch);
  kot_misfits misfits = {1 / (1 + kot_square(unevenness / HALF_EVEN)), batch->misfit};
  double sizes = 0;
  double sum = 0;
  for (size_t k = 0; k < own.origins.rows; k++) {
    double *shares = row + KOT_FIRST_POPULATION;
    double size = DBL_EPSILON;
    for (size_t j = 0; j < count; j++)
      size += AT(own.origins, k, KOT_ORIGIN_BLOCKS * d + j);
    for (size_t j = 0; j < count; j++)
      shares[j] = batch->paired[j] * AT(own.origins, k, KOT_ORIGIN_BLOCKS * d + j) / size;
    double weight = kot_square(kot_sum(count, shares)) / (double)mixtures;
    sum += weight * size * kot_compare_patch(own.moved, reference, others, k, misfits, differences);
    sizes += weight * size;
    for (size_t c = 0; c < d; c++) {
      differences[c].precision *= weight;
      add_patch(job, own.origins, k, c, size, differences[c], row);
    }
    TRY(kot_poll(ctx));
  }
  job->batch->misfit = sum / (sizes + DBL_MIN);
  for (size_t c = 0; c < d; c++) {
    kot_mat price = job->columns[c].price;
    kot_scale(price, PRICE_OF_STRETCHING * unevenness);
    add_tearing(batch, AT(job->columns[c].fit, KOT_SHIFT, KOT_SHIFT) / batch->cells.size, price);
  }
  return KOT_OK;
}

/* Factors the equations for this share of the cells, and sets `prior` to the pull of the penalties.
 */
static bool factor_column(freedom_fit *job, size_t c, const double *leeway, double share) {
  const gap_equations *equations = &job->columns[c];
  const double *now = kot_column(job->batch->coefficients, c);
  kot_multiply_lower(share, equations->fit, job->factor);
  kot_add_lower(share, equations->price, job->factor);
  kot_symv(-share, equations->price, now, 0, job->prior);
  for (size_t f = 0; f < job->factor.rows; f++) {
    double ridge = 1 / leeway[kind_of(f)];
    AT(job->factor, f, f) += ridge;
    job->prior[f] -= ridge * (now[f] - (f == KOT_SHIFT ? job->batch->unmoved[c] : 0));
  }
  return kot_cholesky(job->factor);
}

/* The chi-squared of each half's gaps after the other half's step, up to a constant. */
static double error_in_column(freedom_fit *job, size_t c, const double *leeway) {
  size_t n = job->factor.rows;
  const gap_equations *equations = &job->columns[c];
  if (!factor_column(job, c, leeway, 0.5))
    return INFINITY;
  double error = 0;
  for (int sign = -1; sign <= 1; sign += 2) {
    double *step = job->step;
    for (size_t f = 0; f < n; f++)
      step[f] = job->prior[f] + (equations->pull[f] + sign * equations->noise[f]) / 2;
    kot_cholesky_solve(job->factor, step);
    kot_symv(0.5, equations->fit, step, 0, job->product);
    for (size_t f = 0; f < n; f++)
      error += step[f] * (job->product[f] - equations->pull[f] + sign * equations->noise[f]);
  }
  return error;
}

static double error_between_halves(freedom_fit *job, const double *leeway) {
  double error = 0;
  for (size_t c = 0; c < job->batch->coefficients.cols; c++)
    error += error_in_column(job, c, leeway);
  return error;
}

/* Writes the step that takes the column back to where it was. */
static void step_back(const kot_moving_batch *batch, size_t c, double *step) {
  kot_multiply(batch->coefficients.rows, -1, kot_column(batch->coefficients, c), step);
  step[KOT_SHIFT] += batch->unmoved[c];
  step[KOT_STRETCH] += batch->unscaled[c];
}

/* How much better the column's move predicts the other half than staying does. */
static double gain_of_moving(freedom_fit *job, size_t c) {
  size_t n = job->factor.rows;
  double moved = error_in_column(job, c, job->batch->leeway);
  step_back(job->batch, c, job->step);
  kot_symv(1, job->columns[c].fit, job->step, 0, job->product);
  return kot_dot(n, job->step, job->product) - 2 * kot_dot(n, job->step, job->columns[c].pull) -
         moved;
}

/* Takes back the columns that gain too little. As in Benjamini and Hochberg's rule, the price rises
 * as fewer columns pass it. */
static kot_code undo_columns(kot_ctx *ctx, freedom_fit *job) {
  kot_moving_batch *batch = job->batch;
  size_t d = batch->coefficients.cols;
  double *gains = kot_new_vector(ctx, d);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++)
    gains[c] = gain_of_moving(job, c) - PRICE_OF_DOUBT * batch->doubt;
  for (size_t moving = d, before = 0; moving > 0 && moving != before;) {
    double price = PRICE_OF_TIES * log((1 + (double)d) / (double)moving);
    before = moving;
    moving = 0;
    for (size_t c = 0; c < d; c++) {
      batch->still[c] = !(gains[c] > price * fmin(batch->cells.grain[c], 1));
      moving += !batch->still[c];
    }
  }
  for (size_t c = 0; c < d; c++)
    if (batch->still[c]) {
      step_back(batch, c, job->step);
      kot_axpy(job->factor.rows, 1, job->step, kot_column(batch->coefficients, c));
    }
  return KOT_OK;
}

static kot_code adjust_leeway(kot_ctx *ctx, freedom_fit *job) {
  double *leeway = job->batch->leeway;
  double error = error_between_halves(job, leeway);
  for (size_t kind = 0; kind < KOT_KINDS; kind++)
    for (int way = -1; way <= 1; way += 2) {
      double before = leeway[kind];
      bool curve = kind == KOT_FOR_STRETCH || kind == KOT_FOR_BENDS;
      kot_interval allowed = {kot_square(LEAST_LEEWAY),
                              curve ? kot_square(MOST_CURVE_LEEWAY) : INFINITY};
      leeway[kind] = kot_clamped(before * pow(LEEWAY_FACTOR, way), allowed);
      double tried = leeway[kind] == before ? INFINITY : error_between_halves(job, leeway);
      TRY(kot_poll(ctx));
      if (tried + way * PRICE_OF_LEEWAY < error) {
        error = tried;
        break;
      }
      leeway[kind] = before;
    }
  return KOT_OK;
}

kot_code kot_improve_moves(kot_ctx *ctx, kot_patch_sums own, kot_halves reference,
                           kot_halves others, size_t mixtures, int round, kot_moving_batch *batch) {
  kot_arena mark = ctx->scratch;
  size_t n = batch->coefficients.rows;
  size_t d = batch->coefficients.cols;
  kot_mat storage = kot_new_matrix(ctx, n, d * (2 * n + 2));
  freedom_fit job = {batch,
                     kot_alloc(ctx, d, sizeof *job.columns),
                     kot_new_matrix(ctx, n, n),
                     kot_new_vector(ctx, n),
                     kot_new_vector(ctx, n),
                     kot_new_vector(ctx, n)};
  TRY(ctx->code);
  for (size_t c = 0, at = 0; c < d; c++, at += 2 * n + 2)
    job.columns[c] =
        (gap_equations){kot_block(storage, 0, at, n, n), kot_block(storage, 0, at + n, n, n),
                        kot_column(storage, at + 2 * n), kot_column(storage, at + 2 * n + 1)};
  TRY(gather_equations(ctx, own, reference, others, mixtures, &job));
  TRY(adjust_leeway(ctx, &job));
  bool last = round == KOT_FITTING_ROUNDS;
  if (last)
    TRY(undo_columns(ctx, &job));
  for (size_t c = 0; c < d; c++) {
    if (!(last && batch->still[c]) && factor_column(&job, c, batch->leeway, 1)) {
      kot_axpy(n, 1, job.columns[c].pull, job.prior);
      kot_cholesky_solve(job.factor, job.prior);
      kot_axpy(n, last ? 1 : OVERSHOOT, job.prior, kot_column(batch->coefficients, c));
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
