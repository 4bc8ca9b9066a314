/* A ridge regression in each column, of the patches' gaps on the freedoms. Each kind of freedom has
 * the ridge with which one half of the cells best predicts the other half's gaps. */
#include "estimators/batches/freedoms.h"

#include "estimators/batches/moves.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>

/* A kind starts with room for this much, in spreads or as a slope, and never has less than the
 * second. Each round may change its variance by the factor. */
static const double FIRST_LEEWAY = 0.03, LEAST_LEEWAY = 1e-4, LEEWAY_FACTOR = 4;
/* More leeway must lower the held-out chi-squared by this much, which noise seldom does. */
static const double PRICE_OF_LEEWAY = 1;
/* Stretching cells changes their neighbours. That is priced at this many times the variance of the
 * populations' own shifts. So a curve is free if it explains the whole effect, and dear if the
 * populations must go their own ways too. */
static const double PRICE_OF_STRETCHING = 300;
/* So does parting two populations that touch, at this price for each cell between them. */
static const double PRICE_OF_TEARING = 10;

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
    batch->leeway[kind] = kot_square(FIRST_LEEWAY);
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

/* The patch stands as two cells, one spread on either side of its mean. `row` has its populations'
 * shares already. Cells at a pin cannot follow, so the patch moves less than its freedoms. */
static void add_patch(const kot_moving_batch *batch, kot_mat origins, size_t k, size_t c,
                      double size, kot_difference difference, double *row,
                      gap_equations *equations) {
  size_t d = batch->coefficients.cols;
  double mean = AT(origins, k, c) / size;
  double spread = sqrt(fmax(AT(origins, k, d + c) / size - mean * mean, 0));
  double loose = fmax(AT(origins, k, 2 * d + c) / size, DBL_EPSILON);
  double low[KOT_FIRST_POPULATION];
  double widening[KOT_FIRST_POPULATION];
  kot_curve_freedoms(batch, c, mean - spread, low);
  kot_curve_freedoms(batch, c, mean + spread, row);
  for (size_t f = 0; f < KOT_FIRST_POPULATION; f++) {
    widening[f] = (row[f] - low[f]) / 2;
    row[f] -= widening[f];
  }
  kot_gap shift = {difference.mean.gap / loose, difference.mean.noise / loose};
  add_gap(batch->coefficients.rows, difference.precision * loose * loose, row, shift, equations);
  add_gap(KOT_FIRST_POPULATION, difference.precision, widening, difference.spread, equations);
  add_outer(KOT_FIRST_POPULATION, difference.precision, widening, equations->price);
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
      double shift = AT(batch->coefficients, KOT_FIRST_POPULATION + j, c) / batch->slope[c];
      mean += shift * batch->populations.sizes[j] / batch->cells.size;
      square += shift * shift * batch->populations.sizes[j] / batch->cells.size;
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
  for (size_t k = 0; k < own.origins.rows; k++) {
    double *shares = row + KOT_FIRST_POPULATION;
    double size = DBL_MIN;
    for (size_t j = 0; j < count; j++)
      size += AT(own.origins, k, 3 * d + j);
    for (size_t j = 0; j < count; j++)
      shares[j] = batch->paired[j] * AT(own.origins, k, 3 * d + j) / size;
    double weight = kot_square(kot_sum(count, shares)) / (double)mixtures;
    kot_compare_patch(own.moved, reference, others, k, differences);
    for (size_t c = 0; c < d; c++) {
      differences[c].precision *= weight;
      add_patch(batch, own.origins, k, c, size, differences[c], row, &job->columns[c]);
    }
    TRY(kot_poll(ctx));
  }
  double unevenness = spread_of_shifts(batch);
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
static double error_between_halves(freedom_fit *job, const double *leeway) {
  size_t n = job->factor.rows;
  double error = 0;
  for (size_t c = 0; c < job->batch->coefficients.cols; c++) {
    const gap_equations *equations = &job->columns[c];
    if (!factor_column(job, c, leeway, 0.5))
      return INFINITY;
    for (int sign = -1; sign <= 1; sign += 2) {
      double *step = job->step;
      for (size_t f = 0; f < n; f++)
        step[f] = job->prior[f] + (equations->pull[f] + sign * equations->noise[f]) / 2;
      kot_cholesky_solve(job->factor, step);
      kot_symv(0.5, equations->fit, step, 0, job->product);
      for (size_t f = 0; f < n; f++)
        error += step[f] * (job->product[f] - equations->pull[f] + sign * equations->noise[f]);
    }
  }
  return error;
}

static kot_code adjust_leeway(kot_ctx *ctx, freedom_fit *job) {
  double *leeway = job->batch->leeway;
  double error = error_between_halves(job, leeway);
  for (size_t kind = 0; kind < KOT_KINDS; kind++)
    for (int way = -1; way <= 1; way += 2) {
      double before = leeway[kind];
      leeway[kind] = fmax(before * pow(LEEWAY_FACTOR, way), kot_square(LEAST_LEEWAY));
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
                           kot_halves others, size_t mixtures, double pace,
                           kot_moving_batch *batch) {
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
  for (size_t c = 0; c < d; c++)
    if (factor_column(&job, c, batch->leeway, 1)) {
      kot_axpy(n, 1, job.columns[c].pull, job.prior);
      kot_cholesky_solve(job.factor, job.prior);
      kot_axpy(n, pace, job.prior, kot_column(batch->coefficients, c));
    }
  kot_release(ctx, mark);
  return KOT_OK;
}
