#include "solvers/linear/schur.h"

#include "solvers/linear/hessian.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* A bin costs up to n^3 flops, so this many cost about as much as the eigendecomposition. */
enum { SCHUR_BINS = 8 };
/* Columns of the matrix formed at once: wide enough for BLAS, and small beside n^2. */
enum { SCHUR_PANEL = 96 };
enum { PANEL_OWN, PANEL_OTHER, PANEL_WEIGHED, PANELS };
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

/* squares += (own' own) o (other' diag(weights) other), on and below the diagonal. */
static void add_hadamard_term(kot_schur *schur, kot_mat own, kot_mat other, const double *weights) {
  size_t n = own.cols;
  size_t stride = schur->panels.cols / PANELS;
  for (size_t first = 0; first < n; first += stride) {
    size_t width = kot_min(stride, n - first);
    kot_mat left = kot_block(schur->panels, 0, PANEL_OWN * stride, n - first, width);
    kot_mat right = kot_block(schur->panels, 0, PANEL_OTHER * stride, n - first, width);
    kot_mat weighed = kot_block(schur->panels, 0, PANEL_WEIGHED * stride, other.rows, width);
    for (size_t j = 0; j < width; j++)
      for (size_t i = 0; i < other.rows; i++)
        AT(weighed, i, j) = weights[i] * AT(other, i, first + j);
    kot_tiled_gemm(schur->residual->ctx, 1, kot_block(own, 0, first, own.rows, n - first),
                   KOT_TRANSPOSED, kot_block(own, 0, first, own.rows, width), KOT_PLAIN, 0, left);
    kot_tiled_gemm(schur->residual->ctx, 1, kot_block(other, 0, first, other.rows, n - first),
                   KOT_TRANSPOSED, weighed, KOT_PLAIN, 0, right);
    for (size_t j = 0; j < width; j++)
      for (size_t i = j; i < left.rows; i++)
        AT(schur->squares, first + i, first + j) += AT(left, i, j) * AT(right, i, j);
  }
}

/* An eigenvalue's size. Anything under the decomposition's rounding error counts as that error. */
static double eigenvalue_size(const kot_spectrum *spectrum, size_t i) {
  double largest = fmax(-spectrum->values[0], spectrum->values[spectrum->vectors.rows - 1]);
  return fmax(fabs(spectrum->values[i]), DBL_EPSILON * largest + DBL_MIN);
}

static double log_spread(const kot_spectrum *spectrum, size_t first, size_t last) {
  return fabs(log(eigenvalue_size(spectrum, last) / eigenvalue_size(spectrum, first)));
}

/* The bin that starts at `first`. The bins of `own` are geometric, or single when that is cheap. */
static kot_span next_bin(const kot_spectrum *spectrum, kot_span own, size_t first) {
  size_t end = own.first + own.count;
  double width = log_spread(spectrum, own.first, end - 1) / SCHUR_BINS;
  kot_span bin = {first, 1};
  while (own.count > SCHUR_BINS && first + bin.count < end &&
         log_spread(spectrum, first, first + bin.count) <= width)
    bin.count++;
  return bin;
}

/* The terms between one bin, taken at its geometric middle, and all eigenvalues of the other sign.
 */
static void add_bin(kot_schur *schur, kot_span bin, kot_span other, double *weights) {
  const kot_spectrum *spectrum = &schur->residual->spectrum;
  double middle = sqrt(eigenvalue_size(spectrum, bin.first)) *
                  sqrt(eigenvalue_size(spectrum, bin.first + bin.count - 1));
  for (size_t i = 0; i < other.count; i++) {
    double size = fabs(spectrum->values[other.first + i]);
    weights[i] = 2 * schur->residual->scale *
                 (schur->form == KOT_POSITIVE ? kot_cross_weight(schur->weights, middle, size)
                                              : kot_cross_weight(schur->weights, size, middle));
  }
  add_hadamard_term(schur, rotated_rows(schur, bin), rotated_rows(schur, other), weights);
}

kot_code kot_schur_precondition(kot_ctx *ctx, kot_schur *schur, bool *factored) {
  const kot_spectrum *spectrum = &schur->residual->spectrum;
  double *weights = kot_column(schur->vectors, 0);
  kot_set(schur->squares, 0);
  kot_mat positive = rotated_rows(schur, kot_signed_span(spectrum, KOT_POSITIVE));
  kot_set(kot_view(weights, positive.rows, 1), schur->residual->scale / schur->weights.p);
  add_hadamard_term(schur, positive, positive, weights);
  kot_span own = kot_signed_span(spectrum, schur->form);
  kot_span other =
      kot_signed_span(spectrum, schur->form == KOT_POSITIVE ? KOT_NEGATIVE : KOT_POSITIVE);
  for (size_t first = own.first; first < own.first + own.count;) {
    TRY(ctx->code);
    kot_span bin = next_bin(spectrum, own, first);
    add_bin(schur, bin, other, weights);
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
