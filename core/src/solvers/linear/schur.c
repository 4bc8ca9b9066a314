#include "solvers/linear/schur.h"

#include "solvers/linear/hessian.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* A bin costs up to n^3 flops, so this many cost about as much as the eigendecomposition. */
enum { SCHUR_BINS = 8 };
/* No bin is split for a smaller error than this ratio: conjugate gradients then gain over a digit
 * at each step. */
static const double LEAST_BIN_RATIO = 1.2;
/* Columns of the matrix formed at once: wide enough for BLAS, and small beside n^2. */
enum { SCHUR_PANEL = 96 };
enum { PANEL_WEIGHED = 2, PANELS }; /* after one for each factor of an entrywise product */
enum { CG_RESIDUAL, CG_SMOOTHED, CG_DIRECTION, CG_IMAGE, CG_VECTORS };

kot_code kot_schur_open(kot_ctx *ctx, kot_residual *residual, bool preconditioned,
                        kot_schur *schur) {
  kot_mat phi = residual->problem->phi;
  size_t n = phi.cols;
  *schur = (kot_schur){.residual = residual};
  schur->rotated = kot_new_matrix(ctx, phi.rows, n);
  schur->squares = kot_new_matrix(ctx, n, n);
  schur->vectors = kot_new_matrix(ctx, n, CG_VECTORS);
  if (preconditioned) {
    schur->factor = kot_new_matrix(ctx, n, n);
    schur->panels = kot_new_matrix(ctx, n, PANELS * kot_min(SCHUR_PANEL, n / 8 + 1));
  }
  return ctx->code;
}

static void prepare_complement(kot_schur *schur) {
  if (schur->form == KOT_NEGATIVE)
    kot_kernel_squares(schur->residual->ctx, schur->residual->problem->phi, schur->squares);
}

void kot_schur_prepare(kot_schur *schur, kot_weights weights, double ridge, kot_sign form) {
  schur->weights = weights;
  schur->ridge = ridge;
  schur->form = form;
  kot_tiled_product(schur->residual->ctx,
                    kot_dense(schur->residual->spectrum.vectors, KOT_TRANSPOSED),
                    kot_stair(schur->residual->problem->phi, KOT_PLAIN), KOT_WHOLE, schur->rotated);
  if (!schur->factor.data) /* the preconditioner is summed in `squares` first */
    prepare_complement(schur);
}

static kot_mat rotated_rows(const kot_schur *schur, kot_span span) {
  return kot_block(schur->rotated, span.first, 0, span.count, schur->rotated.cols);
}

/* Phi T Phi* in, which is diag(B' (Psi o (B diag(in) B')) B). */
static void apply_curvature(const kot_schur *schur, const double *in, double *out) {
  const kot_spectrum *spectrum = &schur->residual->spectrum;
  kot_mat b = schur->rotated;
  kot_mat own = rotated_rows(schur, kot_signed_span(spectrum, schur->form));
  kot_mat wide = kot_view(schur->residual->scratch.data, own.rows, b.cols);
  kot_mat rows = kot_spare(spectrum, 0, own.rows, b.rows);
  kot_scale_columns(own, in, wide);
  kot_tiled_gemm(schur->residual->ctx, 1, wide, KOT_PLAIN, b, KOT_TRANSPOSED, 0, rows);
  kot_weigh_rows(spectrum, schur->weights, schur->form, rows);
  kot_tiled_gemm(schur->residual->ctx, 2, rows, KOT_PLAIN, b, KOT_PLAIN, 0, wide);
  kot_column_dots(own, wide, out);
  if (schur->form == KOT_NEGATIVE)
    kot_symv(1 / schur->weights.p, schur->squares, in, -1, out);
}

void kot_schur_apply(const kot_schur *schur, const double *in, double *out) {
  apply_curvature(schur, in, out);
  kot_symv(1, schur->residual->problem->h, in, schur->residual->scale, out);
  kot_axpy(schur->rotated.cols, schur->ridge, in, out);
}

/* Adds to the lower triangle of `squares` the entrywise product of two matrices B' diag(weights) B,
 * each over a span of B's rows. */
static void add_hadamard_term(kot_schur *schur, const kot_span spans[2], const double *weights[2]) {
  size_t n = schur->rotated.cols;
  size_t stride = schur->panels.cols / PANELS;
  for (size_t first = 0; first < n; first += stride) {
    size_t width = kot_min(stride, n - first);
    kot_mat grams[2];
    for (size_t k = 0; k < 2; k++) {
      kot_mat rows = kot_block(schur->rotated, spans[k].first, first, spans[k].count, n - first);
      kot_mat weighed = kot_block(schur->panels, 0, PANEL_WEIGHED * stride, rows.rows, width);
      grams[k] = kot_block(schur->panels, 0, k * stride, n - first, width);
      kot_scale_rows(kot_block(rows, 0, 0, rows.rows, width), weights[k], weighed);
      kot_tiled_gemm(schur->residual->ctx, 1, rows, KOT_TRANSPOSED, weighed, KOT_PLAIN, 0,
                     grams[k]);
    }
    for (size_t j = 0; j < width; j++)
      for (size_t i = j; i < n - first; i++)
        AT(schur->squares, first + i, first + j) += AT(grams[0], i, j) * AT(grams[1], i, j);
  }
}

/* An eigenvalue's size. Anything under the decomposition's rounding error counts as that error. */
static double eigenvalue_size(const kot_spectrum *spectrum, size_t i) {
  double largest = fmax(-spectrum->values[0], spectrum->values[spectrum->vectors.rows - 1]);
  return fmax(fabs(spectrum->values[i]), DBL_EPSILON * largest + DBL_MIN);
}

/* The weight between eigenvalues a > 0 >= -b is a / (p a + q b). The positive ones of a bin share
 * the denominator, whose error is largest at the least b. This is its logarithm there. */
static double log_denominator(const kot_schur *schur, size_t i) {
  const kot_spectrum *spectrum = &schur->residual->spectrum;
  size_t nearest = kot_signed_span(spectrum, KOT_POSITIVE).first - 1;
  return log(schur->weights.p * eigenvalue_size(spectrum, i) +
             schur->weights.q * eigenvalue_size(spectrum, nearest));
}

/* The bin that starts at `first`. Near a solution p is tiny, and one bin holds them all. */
static kot_span next_bin(const kot_schur *schur, kot_span positive, size_t first) {
  size_t end = positive.first + positive.count;
  double spread = log_denominator(schur, end - 1) - log_denominator(schur, positive.first);
  double limit = log_denominator(schur, first) + fmax(spread / SCHUR_BINS, log(LEAST_BIN_RATIO));
  kot_span bin = {first, 1};
  while (first + bin.count < end && log_denominator(schur, first + bin.count) <= limit)
    bin.count++;
  return bin;
}

/* The terms between one bin and all the other sign's eigenvalues. */
static void add_bin(kot_schur *schur, kot_span bin, kot_span negative, double *weights) {
  const kot_spectrum *spectrum = &schur->residual->spectrum;
  double middle = (eigenvalue_size(spectrum, bin.first) +
                   eigenvalue_size(spectrum, bin.first + bin.count - 1)) /
                  2;
  for (size_t i = 0; i < negative.count; i++)
    weights[i] = 2 * schur->residual->scale *
                 kot_cross_weight(schur->weights, middle, -spectrum->values[i]) / middle;
  add_hadamard_term(schur, (const kot_span[]){bin, negative},
                    (const double *[]){spectrum->values + bin.first, weights});
}

kot_code kot_schur_precondition(kot_ctx *ctx, kot_schur *schur, bool *factored) {
  const kot_spectrum *spectrum = &schur->residual->spectrum;
  double *weights = kot_column(schur->vectors, 0);
  kot_set(schur->squares, 0);
  kot_span positive = kot_signed_span(spectrum, KOT_POSITIVE);
  kot_span negative = kot_signed_span(spectrum, KOT_NEGATIVE);
  kot_set(kot_view(weights, positive.count, 1), sqrt(schur->residual->scale / schur->weights.p));
  add_hadamard_term(schur, (const kot_span[]){positive, positive},
                    (const double *[]){weights, weights});
  for (size_t first = positive.first;
       negative.count > 0 && first < positive.first + positive.count;) {
    TRY(ctx->code);
    kot_span bin = next_bin(schur, positive, first);
    add_bin(schur, bin, negative, weights);
    first += bin.count;
  }
  *factored = kot_factor_hessian(ctx, schur->residual->problem,
                                 (kot_hessian){schur->ridge, 1, schur->squares}, &(double){0},
                                 schur->factor);
  prepare_complement(schur);
  return KOT_OK;
}

kot_code kot_schur_solve(kot_ctx *ctx, const kot_schur *schur, kot_cg_rule rule, double *a) {
  size_t n = schur->vectors.rows;
  double *residual = kot_column(schur->vectors, CG_RESIDUAL);
  double *smoothed = kot_column(schur->vectors, CG_SMOOTHED);
  double *direction = kot_column(schur->vectors, CG_DIRECTION);
  double *image = kot_column(schur->vectors, CG_IMAGE);
  double *solution = a;
  double rounding = DBL_EPSILON * kot_norm(n, a);
  kot_set(schur->vectors, 0);
  kot_copy_vector(n, a, residual);
  kot_set(kot_view(solution, n, 1), 0);
  double previous = 1;
  for (int iteration = 0; iteration < rule.max_iter; iteration++) {
    double enough = fmin(rule.absolute, rule.relative * kot_norm(n, solution));
    if (kot_norm(n, residual) <= fmax(enough, rounding))
      break;
    kot_copy_vector(n, residual, smoothed);
    if (schur->factor.data)
      kot_cholesky_solve(schur->factor, smoothed);
    double energy = kot_dot(n, residual, smoothed);
    for (size_t k = 0; k < n; k++)
      direction[k] = smoothed[k] + energy / previous * direction[k];
    previous = energy;
    kot_schur_apply(schur, direction, image);
    double curvature = kot_dot(n, direction, image);
    if (!(curvature > 0))
      break;
    kot_axpy(n, energy / curvature, direction, solution);
    kot_axpy(n, -energy / curvature, image, residual);
    TRY(ctx->code);
  }
  return KOT_OK;
}
