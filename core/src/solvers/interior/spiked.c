#include "solvers/interior/spiked.h"

#include "support/triangular.h"

#include <math.h>

/* A column that orthogonalising cuts to this share of its length is rounding error. */
static const double DEPENDENT_SHARE = 1e-10;

/* No spike lies under this share of the mean, so the fit is positive definite even if x is not. */
static const double LEAST_SPIKE = 0.01;

static void randomise(kot_rng *rng, size_t n, double *v) {
  for (size_t i = 0; i < n; i++)
    v[i] = kot_uniform(rng) - 0.5;
}

kot_code kot_spiked_open(kot_ctx *ctx, size_t rows, size_t scratch_rows, size_t spikes,
                         kot_spiked *m) {
  size_t width = KOT_SPIKED_BLOCKS * spikes;
  *m = (kot_spiked){.level = 1, .rng = kot_rng_stream(0, 0)};
  m->excess = kot_new_vector(ctx, spikes);
  m->u = kot_new_matrix(ctx, rows, spikes);
  m->basis = kot_new_matrix(ctx, rows, width);
  m->image = kot_new_matrix(ctx, rows, width);
  m->moved = kot_new_matrix(ctx, rows, width);
  m->scratch = kot_new_matrix(ctx, scratch_rows, spikes);
  m->ritz = kot_new_matrix(ctx, width, width);
  m->ritz_values = kot_new_vector(ctx, width);
  return kot_eigen_prepare(ctx, width, &m->eigen);
}

double kot_spiked_trace(const kot_spiked *m) {
  return m->level * (double)m->u.rows + kot_sum(m->u.cols, m->excess);
}

void kot_spiked_whiten(const kot_spiked *m, double *v) {
  double *along = m->ritz_values;
  double factor = 1 / sqrt(m->level);
  kot_gemv(1, m->u, KOT_TRANSPOSED, v, 0, along);
  for (size_t j = 0; j < m->u.cols; j++)
    along[j] *= 1 / sqrt(m->level + m->excess[j]) - factor;
  kot_gemv(1, m->u, KOT_PLAIN, along, factor, v);
}

static kot_mat spike_block(const kot_spiked *m, kot_mat wide, size_t block) {
  return kot_block(wide, 0, block * m->u.cols, wide.rows, m->u.cols);
}

/* Fills column j of the basis with its part across the earlier ones, or with a random vector's. */
static void orthonormalise_column(kot_spiked *m, size_t j) {
  kot_mat earlier = kot_block(m->basis, 0, 0, m->basis.rows, j);
  double *v = kot_column(m->basis, j);
  for (;;) {
    double before = kot_norm(earlier.rows, v);
    for (int pass = 0; pass < 2; pass++) {
      kot_gemv(1, earlier, KOT_TRANSPOSED, v, 0, m->ritz_values);
      kot_gemv(-1, earlier, KOT_PLAIN, m->ritz_values, 1, v);
    }
    double after = kot_norm(earlier.rows, v);
    if (!(after <= DEPENDENT_SHARE * before)) {
      kot_scale(kot_view(v, earlier.rows, 1), 1 / after);
      return;
    }
    randomise(&m->rng, earlier.rows, v);
  }
}

/* out = op(l) in */
static void change_basis(kot_ctx *ctx, const kot_spiked *m, kot_basis_change l, kot_op op,
                         kot_mat in, kot_mat out) {
  kot_mat outer = l.last;
  if (l.first.rows > 0) {
    kot_mat between = kot_block(m->scratch, 0, 0, in.rows, in.cols);
    kot_tiled_product(ctx, kot_stair(op == KOT_PLAIN ? l.last : l.first, op),
                      kot_dense(in, KOT_PLAIN), KOT_WHOLE, between);
    outer = op == KOT_PLAIN ? l.first : l.last;
    in = between;
  }
  kot_tiled_product(ctx, kot_stair(outer, op), kot_dense(in, KOT_PLAIN), KOT_WHOLE, out);
}

/* Block Lanczos from the old spikes, carried into the new coordinates. */
static bool ritz_pairs(kot_ctx *ctx, kot_spiked *m, kot_basis_change l, const kot_implicit *x) {
  size_t spikes = m->u.cols;
  for (size_t block = 0; block < KOT_SPIKED_BLOCKS; block++) {
    kot_mat basis = spike_block(m, m->basis, block);
    kot_mat moved = spike_block(m, m->moved, block);
    kot_mat last = block ? spike_block(m, m->image, block - 1) : m->u;
    change_basis(ctx, m, l, KOT_TRANSPOSED, last, basis);
    for (size_t j = 0; j < spikes; j++)
      orthonormalise_column(m, block * spikes + j);
    change_basis(ctx, m, l, KOT_PLAIN, basis, moved);
    kot_implicit_apply(ctx, x, moved, m->scratch, spike_block(m, m->image, block));
  }
  kot_gemm(1, m->moved, KOT_TRANSPOSED, m->image, KOT_PLAIN, 0, m->ritz);
  return kot_eigen(m->ritz, m->ritz_values, &m->eigen);
}

bool kot_spiked_fit(kot_ctx *ctx, kot_spiked *m, kot_basis_change l, const kot_implicit *x,
                    double trace) {
  if (!ritz_pairs(ctx, m, l, x))
    return false;
  /* Each spike comes from whichever end is further, as a ratio, from the mean of what is left. */
  const double *values = m->ritz_values;
  size_t low = 0;
  size_t high = m->ritz.cols - 1;
  size_t spikes = m->u.cols;
  for (size_t j = 0; j < spikes; j++) {
    double mean = trace / (double)(m->u.rows - j);
    size_t chosen = values[high] * values[low] >= mean * mean ? high-- : low++;
    kot_gemv(1, m->basis, KOT_PLAIN, kot_column(m->ritz, chosen), 0, kot_column(m->u, j));
    m->excess[j] = fmax(values[chosen], LEAST_SPIKE * mean);
    trace -= m->excess[j];
  }
  m->level = trace / (double)(m->u.rows - spikes);
  for (size_t j = 0; j < spikes; j++)
    m->excess[j] -= m->level;
  return m->level > 0;
}
