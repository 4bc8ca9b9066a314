#include "solvers/problem/cone.h"

#include "support/eigen.h"
#include "support/triangular.h"

#include <math.h>

kot_code kot_spectrum_open(kot_ctx *ctx, size_t r, kot_spectrum *spectrum) {
  spectrum->ctx = ctx;
  spectrum->vectors = kot_new_matrix(ctx, r, r);
  spectrum->values = kot_new_vector(ctx, r);
  spectrum->positive = 0;
  TRY(ctx->code);
  return kot_eigen_prepare(ctx, r, &spectrum->work);
}

/* dsyevd's workspace is at least 2 r^2. */
kot_mat kot_spare(const kot_spectrum *spectrum, size_t which, size_t rows, size_t cols) {
  size_t r = spectrum->vectors.rows;
  return kot_view(spectrum->work.work + which * r * r, rows, cols);
}

static bool find_eigenvalues(kot_spectrum *spectrum, bool all) {
  if (!kot_tiled_eigenvalues(spectrum->ctx, spectrum->vectors, all, spectrum->values,
                             &spectrum->work))
    return false;
  spectrum->positive = 0;
  for (size_t i = 0; i < spectrum->vectors.rows; i++)
    spectrum->positive += spectrum->values[i] > 0;
  return true;
}

bool kot_decompose(kot_spectrum *spectrum) {
  if (!find_eigenvalues(spectrum, true))
    return false;
  kot_tiled_eigenvectors(spectrum->ctx, spectrum->vectors, 0, spectrum->vectors.cols,
                         &spectrum->work);
  return true;
}

bool kot_decompose_partly(kot_spectrum *spectrum) {
  if (!find_eigenvalues(spectrum, false))
    return false;
  kot_span span = kot_signed_span(spectrum, kot_rarer_sign(spectrum));
  kot_tiled_eigenvectors(spectrum->ctx, spectrum->vectors, span.first, span.count, &spectrum->work);
  return true;
}

kot_span kot_signed_span(const kot_spectrum *spectrum, kot_sign sign) {
  size_t negative = spectrum->vectors.rows - spectrum->positive;
  return sign == KOT_POSITIVE ? (kot_span){negative, spectrum->positive} : (kot_span){0, negative};
}

kot_sign kot_rarer_sign(const kot_spectrum *spectrum) {
  return 2 * spectrum->positive <= spectrum->vectors.rows ? KOT_POSITIVE : KOT_NEGATIVE;
}

void kot_spectral_part(double alpha, const kot_spectrum *spectrum, kot_sign sign, kot_mat scratch,
                       double beta, kot_mat out) {
  kot_span span = kot_signed_span(spectrum, sign);
  kot_mat root = kot_block(scratch, 0, 0, out.rows, span.count);
  for (size_t j = 0; j < span.count; j++) {
    double factor = sqrt(fabs(spectrum->values[span.first + j]));
    for (size_t i = 0; i < root.rows; i++)
      AT(root, i, j) = factor * AT(spectrum->vectors, i, span.first + j);
  }
  kot_tiled_syrk(spectrum->ctx, alpha, root, KOT_PLAIN, beta, out);
  kot_tiled_mirror_lower(spectrum->ctx, out);
}

bool kot_project(kot_spectrum *spectrum, kot_mat scratch, kot_mat z) {
  kot_tiled_copy(spectrum->ctx, z, spectrum->vectors);
  if (!kot_decompose_partly(spectrum))
    return false;
  kot_sign sign = kot_rarer_sign(spectrum);
  kot_spectral_part(1, spectrum, sign, scratch, sign == KOT_POSITIVE ? 0 : 1, z);
  return true;
}
