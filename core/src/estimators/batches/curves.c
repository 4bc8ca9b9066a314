/* A curve is a line plus a few smooth steps, whose heights have a normal prior. */
#include "estimators/batches/curves.h"

#include "support/blas.h"

#include <math.h>

/* Steps are one standard deviation wide, so more of them would add nothing. */
enum { CURVE_STEPS = 5, CURVE_TERMS = 2 + CURVE_STEPS };
/* The prior precisions that are tried, from a bend as large as the data's spread to none. */
static const double STIFFNESSES[] = {1, 3, 10, 30, 100, 300, 1e3, 1e4, 1e6};
/* A slight pull of the line towards the identity, which decides only where the cells say nothing.
 */
static const double LINE_PRECISION = 1e-6;
/* In standardised units. It keeps cells in their order, and apart. */
static const double LEAST_SLOPE = 0.01;

/* The piece that holds this position, and the share of the way along it. */
static size_t find_piece(kot_mat knots, size_t column, double position, double *along) {
  const double *at = kot_column(knots, column);
  size_t piece = 0;
  for (size_t k = 1; k + 1 < knots.rows; k++)
    piece += position >= at[k];
  *along = (position - at[piece]) / (at[piece + 1] - at[piece]);
  return piece;
}

double kot_curve_at(kot_mat knots, kot_mat values, size_t column, double position) {
  double along = 0;
  size_t piece = find_piece(knots, column, position, &along);
  double left = AT(values, piece, column);
  return left + along * (AT(values, piece + 1, column) - left);
}

/* One column's least squares problem in the coefficients of its terms. */
typedef struct {
  double terms[KOT_KNOTS * CURVE_TERMS]; /* at the knots */
  double gram[CURVE_TERMS * CURVE_TERMS];
  double moments[CURVE_TERMS];
} curve_problem;

static void tabulate_terms(const double *knots, kot_mat terms) {
  for (size_t k = 0; k < KOT_KNOTS; k++) {
    AT(terms, k, 0) = 1;
    AT(terms, k, 1) = knots[k];
    for (size_t s = 0; s < CURVE_STEPS; s++)
      AT(terms, k, 2 + s) = tanh(knots[k] - knots[(2 * s + 1) * KOT_KNOTS / CURVE_STEPS / 2]);
  }
}

static void pose_curve(const kot_cells *batch, size_t c, const double *targets,
                       const double *precisions, curve_problem *problem) {
  double knot_gram[KOT_KNOTS * KOT_KNOTS] = {0};
  double knot_moments[KOT_KNOTS] = {0};
  double product[KOT_KNOTS * CURVE_TERMS];
  kot_mat gram = kot_view(knot_gram, KOT_KNOTS, KOT_KNOTS);
  for (size_t i = 0; i < batch->cloud.points.rows; i++) {
    double position = AT(batch->cloud.points, i, c);
    double hats[2];
    size_t piece = find_piece(batch->knots, c, position, &hats[1]);
    hats[0] = 1 - hats[1];
    for (size_t a = 0; a < 2; a++) {
      knot_moments[piece + a] += precisions[i] * hats[a] * (targets[i] - position);
      for (size_t b = 0; b < 2; b++)
        AT(gram, piece + a, piece + b) += precisions[i] * hats[a] * hats[b];
    }
  }
  kot_mat terms = kot_view(problem->terms, KOT_KNOTS, CURVE_TERMS);
  kot_mat half = kot_view(product, KOT_KNOTS, CURVE_TERMS);
  tabulate_terms(kot_column(batch->knots, c), terms);
  kot_gemm(1, gram, KOT_PLAIN, terms, KOT_PLAIN, 0, half);
  kot_gemm(1, terms, KOT_TRANSPOSED, half, KOT_PLAIN, 0,
           kot_view(problem->gram, CURVE_TERMS, CURVE_TERMS));
  kot_gemv(1, terms, KOT_TRANSPOSED, knot_moments, 0, problem->moments);
}

/* Writes the posterior mean, and returns the log evidence up to a constant. */
static double solve_curve(const curve_problem *problem, double stiffness, double *coefficients) {
  curve_problem copy = *problem;
  kot_mat factor = kot_view(copy.gram, CURVE_TERMS, CURVE_TERMS);
  /* Rounding in the Gram matrix must not outweigh the prior. */
  kot_add_diagonal(factor, KOT_CONSTANT_SPREAD * kot_trace(factor));
  for (size_t t = 0; t < CURVE_TERMS; t++) {
    AT(factor, t, t) += t < 2 ? LINE_PRECISION : stiffness;
    coefficients[t] = 0;
  }
  if (!kot_cholesky(factor))
    return -INFINITY;
  kot_copy_vector(CURVE_TERMS, problem->moments, coefficients);
  kot_cholesky_solve(factor, coefficients);
  double evidence =
      (kot_dot(CURVE_TERMS, coefficients, problem->moments) + CURVE_STEPS * log(stiffness)) / 2;
  for (size_t t = 0; t < CURVE_TERMS; t++)
    evidence -= log(AT(factor, t, t));
  return evidence;
}

static double best_stiffness(const curve_problem *problems, size_t count) {
  double best = STIFFNESSES[0];
  double most = -INFINITY;
  for (size_t s = 0; s < sizeof STIFFNESSES / sizeof *STIFFNESSES; s++) {
    double coefficients[CURVE_TERMS];
    double evidence = 0;
    for (size_t c = 0; c < count; c++)
      evidence += solve_curve(&problems[c], STIFFNESSES[s], coefficients);
    best = evidence > most ? STIFFNESSES[s] : best;
    most = fmax(evidence, most);
  }
  return best;
}

/* Outwards from the middle knot, where the cells are. */
static void keep_curve_rising(const double *knots, double *values) {
  for (size_t k = KOT_KNOTS / 2; k + 1 < KOT_KNOTS; k++)
    values[k + 1] = fmax(values[k + 1], values[k] + LEAST_SLOPE * (knots[k + 1] - knots[k]));
  for (size_t k = KOT_KNOTS / 2; k > 0; k--)
    values[k - 1] = fmin(values[k - 1], values[k] - LEAST_SLOPE * (knots[k] - knots[k - 1]));
}

kot_code kot_fit_curves(kot_ctx *ctx, const kot_cells *batch, kot_mat targets, kot_mat precisions,
                        kot_mat values) {
  kot_arena mark = ctx->scratch;
  curve_problem *problems = kot_alloc(ctx, values.cols, sizeof *problems);
  TRY(ctx->code);
  for (size_t c = 0; c < values.cols; c++)
    pose_curve(batch, c, kot_column(targets, c), kot_column(precisions, c), &problems[c]);
  double stiffness = best_stiffness(problems, values.cols);
  for (size_t c = 0; c < values.cols; c++) {
    double coefficients[CURVE_TERMS];
    solve_curve(&problems[c], stiffness, coefficients);
    kot_copy_vector(KOT_KNOTS, kot_column(batch->knots, c), kot_column(values, c));
    kot_gemv(1, kot_view(problems[c].terms, KOT_KNOTS, CURVE_TERMS), KOT_PLAIN, coefficients, 1,
             kot_column(values, c));
    keep_curve_rising(kot_column(batch->knots, c), kot_column(values, c));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
