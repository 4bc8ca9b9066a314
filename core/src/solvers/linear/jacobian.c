#include "solvers/linear/jacobian.h"

#include "support/triangular.h"

/* 1 / p - a / (p a + q b), without the cancellation. */
static double complement_weight(kot_weights weights, double a, double b) {
  return weights.q * b / (weights.p * (weights.p * a + weights.q * b));
}

void kot_weigh_rows(const kot_spectrum *spectrum, kot_weights weights, kot_sign form,
                    kot_mat rows) {
  const double *own = spectrum->values + kot_signed_span(spectrum, form).first;
  for (size_t j = 0; j < rows.cols; j++) {
    double other = spectrum->values[j];
    bool same_sign = (other > 0) == (form == KOT_POSITIVE);
    for (size_t i = 0; i < rows.rows; i++) {
      if (same_sign)
        AT(rows, i, j) /= 2 * weights.p;
      else if (form == KOT_POSITIVE)
        AT(rows, i, j) *= kot_cross_weight(weights, own[i], -other);
      else
        AT(rows, i, j) *= complement_weight(weights, other, -own[i]);
    }
  }
}

/* The paper's G + G', or S / p - (G + G') in the complement form. */
void kot_spectral_apply(const kot_spectrum *spectrum, kot_weights weights, kot_sign form,
                        kot_mat s) {
  kot_span span = kot_signed_span(spectrum, form);
  kot_mat p = spectrum->vectors;
  kot_mat p_own = kot_block(p, 0, span.first, p.rows, span.count);
  kot_mat u = kot_spare(spectrum, 0, span.count, p.rows);
  kot_mat rotated = kot_spare(spectrum, 1, span.count, p.rows);
  kot_tiled_gemm(spectrum->ctx, 1, p_own, KOT_TRANSPOSED, s, KOT_PLAIN, 0, u);
  kot_tiled_gemm(spectrum->ctx, 1, u, KOT_PLAIN, p, KOT_PLAIN, 0, rotated);
  kot_weigh_rows(spectrum, weights, form, rotated);
  kot_tiled_gemm(spectrum->ctx, 1, rotated, KOT_PLAIN, p, KOT_TRANSPOSED, 0, u);
  if (form == KOT_POSITIVE)
    kot_tiled_gemm(spectrum->ctx, 1, p_own, KOT_PLAIN, u, KOT_PLAIN, 0, s);
  else
    kot_tiled_gemm(spectrum->ctx, -1, p_own, KOT_PLAIN, u, KOT_PLAIN, 1 / (2 * weights.p), s);
  kot_tiled_add_transpose(spectrum->ctx, s, 1);
}
