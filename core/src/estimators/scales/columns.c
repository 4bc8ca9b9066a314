/* A column gives each row a few scores, without looking at the groups. The statistic is the largest
 * of the scores' differences between the groups, each in standard deviations over all groupings.
 * So columns in any units compete on equal terms, and patients who differ in their means hide
 * neither a change of spread nor one of shape. */
#include "estimators/scales/columns.h"

#include "support/blas.h"

#include <math.h>

/* The value itself, which sees a few rows that move far; and the Legendre polynomials of its rank,
 * as in Neyman's smooth test: location, spread, skewness, and a split or heavy tails. */
enum { RANK_DEGREE = 4, COLUMN_SCORES = 1 + RANK_DEGREE };
/* Scores are of size 1, so members that differ by less than this differ by rounding. */
static const double EQUAL_SCORES = 1e-10;

/* Adds a row's part to its member's mean scores. `rank` is from -1 to 1. */
static void add_row_scores(double share, double value, double rank, kot_mat scores, size_t member) {
  AT(scores, member, 0) += share * value;
  double before = 1;
  double legendre = rank;
  for (size_t k = 1; k <= RANK_DEGREE; k++) {
    AT(scores, member, k) += share * legendre;
    double next = ((double)(2 * k + 1) * rank * legendre - (double)k * before) / (double)(k + 1);
    before = legendre;
    legendre = next;
  }
}

/* Equal values share the middle of their ranks. */
static kot_code score_members(kot_ctx *ctx, const kot_study *study, size_t column, kot_mat scores) {
  kot_cloud pool = study->pool;
  size_t n = pool.points.rows;
  const double *values = kot_column(pool.points, column);
  double observations = kot_sum(study->members, study->sizes);
  double mean = 0;
  double spread = 0;
  kot_column_moments(pool, column, &mean, &spread);
  kot_set(scores, 0);
  if (spread <= KOT_CONSTANT_SPREAD * fabs(mean))
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, kot_block(pool.points, 0, column, n, 1), &order));
  double below = 0;
  for (size_t first = 0, end = 0; first < n; first = end) {
    double tied = 0;
    for (; end < n && values[order[end]] == values[order[first]]; end++)
      tied += pool.weights[order[end]];
    for (size_t k = first; k < end; k++) {
      size_t row = order[k];
      size_t member = study->member[row];
      add_row_scores(pool.weights[row] * observations / study->sizes[member],
                     (values[row] - mean) / spread, 2 * below + tied - 1, scores, member);
    }
    below += tied;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* By block: its observations, and the variance of a first group's total for each unit of its sum
 * of squares. Drawing n of N without replacement, that is n (N - n) / (N (N - 1)). */
typedef struct {
  double *sizes, *leverage, *means;
} block_summary;

static kot_code summarise_blocks(kot_ctx *ctx, const kot_study *study, block_summary *blocks) {
  *blocks = (block_summary){kot_new_vector(ctx, study->blocks), kot_new_vector(ctx, study->blocks),
                            kot_new_vector(ctx, study->blocks)};
  TRY(ctx->code);
  for (size_t i = 0; i < study->members; i++) {
    blocks->sizes[study->block[i]] += study->sizes[i];
    blocks->leverage[study->block[i]] += AT(study->groupings, i, 0);
  }
  for (size_t b = 0; b < study->blocks; b++) {
    double all = blocks->sizes[b];
    blocks->leverage[b] *= (all - blocks->leverage[b]) / (all * fmax(all - 1, 1));
  }
  return KOT_OK;
}

/* So that the first group's total has mean 0 and variance 1 over the groupings. */
static void standardise_score(const kot_study *study, const block_summary *blocks, double *score) {
  double unit_variance = kot_variance_of_units(study, kot_view(score, 1, study->members));
  kot_set(kot_view(blocks->means, study->blocks, 1), 0);
  for (size_t i = 0; i < study->members; i++)
    blocks->means[study->block[i]] += score[i] * study->sizes[i] / blocks->sizes[study->block[i]];
  for (size_t i = 0; i < study->members; i++)
    score[i] -= blocks->means[study->block[i]];
  kot_weigh_unpaired(study, unit_variance, kot_view(score, 1, study->members));
  double variance = 0;
  double least = 0;
  for (size_t i = 0; i < study->members; i++) {
    double weight = study->group_sizes ? kot_square(AT(study->groupings, i, 0))
                                       : blocks->leverage[study->block[i]] * study->sizes[i];
    variance += weight * kot_square(score[i]);
    least += weight * kot_square(EQUAL_SCORES);
  }
  kot_multiply(study->members, variance > least ? 1 / sqrt(variance) : 0, score, score);
}

kot_code kot_separate_by_column(kot_ctx *ctx, const kot_study *study, kot_mat statistics) {
  kot_mat first_groups = {study->groupings.data, study->members, statistics.rows,
                          2 * study->groupings.ld};
  kot_mat scores = kot_new_matrix(ctx, study->members, COLUMN_SCORES);
  kot_mat totals = kot_new_matrix(ctx, statistics.rows, COLUMN_SCORES);
  block_summary blocks;
  TRY(summarise_blocks(ctx, study, &blocks));
  kot_set(statistics, 0);
  for (size_t c = 0; c < statistics.cols; c++) {
    TRY(kot_poll(ctx));
    TRY(score_members(ctx, study, c, scores));
    for (size_t k = 0; k < COLUMN_SCORES; k++)
      standardise_score(study, &blocks, kot_column(scores, k));
    kot_gemm(1, first_groups, KOT_TRANSPOSED, scores, KOT_PLAIN, 0, totals);
    for (size_t k = 0; k < COLUMN_SCORES; k++)
      for (size_t g = 0; g < statistics.rows; g++)
        AT(statistics, g, c) = fmax(AT(statistics, g, c), fabs(AT(totals, g, k)));
  }
  return KOT_OK;
}
