#include "estimators/assembly/assemble.h"

#include "support/cholesky.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* Past this, the solver's squares of the problem's entries would overflow. */
static const double LARGEST_ENTRY = 1e120;

static double mean_overlap(kot_mat gram) {
  double total = 0;
  for (size_t j = 0; j < gram.cols; j++) {
    double largest = 0;
    for (size_t i = 0; i < gram.rows; i++)
      if (AT(gram, i, j) > largest && AT(gram, i, j) < AT(gram, j, j)) /* not itself, or a copy */
        largest = AT(gram, i, j);
    total += largest / AT(gram, j, j);
  }
  return total / (double)gram.cols;
}

static kot_code pair_gram(kot_ctx *ctx, kot_radial kernel, const kot_mat fill[2], bool linear,
                          kot_assembly *assembly) {
  kot_mat gram = assembly->problem.h;
  size_t n = fill[0].rows;
  size_t d = fill[0].cols;
  kot_arena mark = ctx->scratch;
  kot_mat pairs = kot_new_matrix(ctx, n, 2 * d);
  TRY(ctx->code);
  kot_mat first = kot_block(pairs, 0, 0, n, d);
  kot_copy(fill[0], first);
  kot_copy(fill[1], kot_block(pairs, 0, d, n, d));
  TRY(kot_add_kernel_matrix(ctx, kernel, pairs, pairs, gram));
  assembly->overlap = mean_overlap(gram);
  if (linear) {
    kot_add(-1, fill[1], first);
    kot_tiled_syrk(ctx, 1, first, KOT_PLAIN, 1, gram);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Pivoted Cholesky gives K = L L' with L lower trapezoidal. Reversing the order of both the pairs
 * and the features turns L' into a stair. */
static kot_code factor_gram(kot_ctx *ctx, kot_mat gram, kot_assembly *assembly) {
  size_t n = gram.rows;
  size_t rank = 0;
  /* Pivots under this are the rounding error of the updates before them. */
  double tolerance = DBL_EPSILON * sqrt((double)n) * kot_trace(gram) / (double)n;
  TRY(kot_tiled_pivoted_cholesky(ctx, gram, tolerance, assembly->order, &rank));
  kot_mat phi = assembly->problem.phi = kot_new_matrix(ctx, rank, n);
  TRY(ctx->code);
  for (size_t i = 0; i < rank; i++)
    for (size_t k = i; k < n; k++)
      AT(phi, rank - 1 - i, n - 1 - k) = AT(gram, k, i);
  for (size_t k = 0; k < n / 2; k++) {
    size_t first = assembly->order[k];
    assembly->order[k] = assembly->order[n - 1 - k];
    assembly->order[n - 1 - k] = first;
  }
  return KOT_OK;
}

kot_code kot_assemble_constraint(kot_ctx *ctx, kot_radial kernel, const kot_mat fill[2],
                                 bool linear, kot_assembly *assembly) {
  size_t n = fill[0].rows;
  size_t d = fill[0].cols;
  /* H holds Q / (2 lambda2), so this lambda2 describes Q itself. */
  *assembly = (kot_assembly){.lambda2 = 0.5};
  kot_mat h = assembly->problem.h = kot_new_matrix(ctx, n, n);
  assembly->problem.c = kot_new_vector(ctx, n);
  assembly->order = kot_new_indices(ctx, n);
  assembly->pair_costs = kot_new_vector(ctx, n);
  assembly->w = kot_new_vector(ctx, n);
  assembly->fill[0] = kot_new_matrix(ctx, n, d);
  assembly->fill[1] = kot_new_matrix(ctx, n, d);
  TRY(ctx->code);
  TRY(pair_gram(ctx, kernel, fill, linear, assembly));
  TRY(factor_gram(ctx, h, assembly));
  kot_set(h, 0);
  for (size_t side = 0; side < 2; side++)
    kot_gather_rows(fill[side], assembly->order, assembly->fill[side]);
  for (size_t k = 0; k < n; k++)
    assembly->pair_costs[k] = kot_row_distance2(assembly->fill[0], k, assembly->fill[1], k) / 2;
  return KOT_OK;
}

void kot_assemble_features(kot_ctx *ctx, kot_mat features, const double *mean,
                           kot_assembly *assembly) {
  kot_tiled_syrk(ctx, 1, features, KOT_TRANSPOSED, 1, assembly->problem.h);
  kot_tiled_mirror_lower(ctx, assembly->problem.h);
  kot_gemv(1, features, KOT_TRANSPOSED, mean, 1, assembly->w);
  assembly->q2 += kot_dot(features.rows, mean, mean);
}

kot_code kot_assemble_pairs(kot_ctx *ctx, kot_radial kernel, kot_assembly *assembly) {
  for (size_t side = 0; side < 2; side++)
    TRY(kot_add_kernel_matrix(ctx, kernel, assembly->fill[side], assembly->fill[side],
                              assembly->problem.h));
  return KOT_OK;
}

kot_code kot_assemble_samples(kot_ctx *ctx, kot_radial kernel, const kot_cloud clouds[2],
                              kot_assembly *assembly) {
  kot_set(kot_view(assembly->w, assembly->fill[0].rows, 1), 0);
  assembly->q2 = 0;
  for (size_t side = 0; side < 2; side++) {
    kot_expansion embedding = {clouds[side].points, clouds[side].weights};
    TRY(kot_add_kernel_sums(ctx, kernel, embedding, assembly->fill[side], assembly->w, NULL));
    TRY(kot_add_kernel_norm2(ctx, kernel, embedding, &assembly->q2));
  }
  return KOT_OK;
}

kot_code kot_regularise(kot_ctx *ctx, kot_assembly *assembly, double lambda1, double lambda2) {
  kot_problem *problem = &assembly->problem;
  size_t n = problem->h.rows;
  double mean_cost = kot_sum(n, assembly->pair_costs) / (double)n;
  if (!(1 / lambda2 < LARGEST_ENTRY && mean_cost < LARGEST_ENTRY && lambda2 < LARGEST_ENTRY))
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`lambda2` (%g) or the mean cost of the pairs in `fill` (%g) is too far from "
                    "1 for double precision; rescale the data, or leave `precondition` on",
                    lambda2, mean_cost);
  kot_scale(problem->h, assembly->lambda2 / lambda2);
  assembly->lambda2 = lambda2;
  for (size_t k = 0; k < n; k++)
    problem->c[k] = assembly->w[k] / (2 * lambda2) - assembly->pair_costs[k];
  problem->constant = assembly->q2 / (4 * lambda2);
  problem->lambda1 = lambda1;
  /* Where every pair costs nothing, the potentials' scale 1 / lambda2 is the only one. */
  problem->unit = mean_cost > DBL_EPSILON / lambda2 ? mean_cost : 1e-3 / lambda2;
  return KOT_OK;
}

double kot_assembled_cost(const kot_assembly *assembly, const double *gamma) {
  double matched = kot_dot(assembly->problem.h.rows, gamma, assembly->w);
  return (assembly->q2 - matched) / (2 * assembly->lambda2);
}
