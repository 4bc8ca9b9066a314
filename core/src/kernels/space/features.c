/* Evaluates a space's features, their means and their gradients' moments. */
#include "kernels/space/space.h"

#include "support/blas.h"

#include <math.h>

kot_code kot_features(kot_ctx *ctx, const kot_space *space, kot_mat points, kot_mat *features) {
  *features = kot_new_matrix(ctx, space->features, points.rows);
  for (size_t t = 0; t < space->count; t++) {
    const kot_term *term = &space->terms[t];
    kot_part_basis part = space->parts[t];
    kot_arena mark = ctx->scratch;
    kot_mat raw = kot_new_matrix(ctx, term->centres.rows, points.rows);
    TRY(ctx->code);
    kot_mat seen;
    TRY(kot_term_view(ctx, term, points, &seen));
    TRY(kot_add_kernel_matrix(ctx, term->kernel, term->centres, seen, raw));
    kot_gemm(1, part.basis, KOT_TRANSPOSED, raw, KOT_PLAIN, 0,
             kot_block(*features, part.first, 0, part.basis.cols, points.rows));
    kot_release(ctx, mark);
  }
  return ctx->code;
}

kot_code kot_mean_features(kot_ctx *ctx, const kot_space *space, kot_cloud cloud, double *mean) {
  for (size_t t = 0; t < space->count; t++) {
    const kot_term *term = &space->terms[t];
    kot_arena mark = ctx->scratch;
    double *raw = kot_new_vector(ctx, term->centres.rows);
    TRY(ctx->code);
    kot_mat seen;
    TRY(kot_term_view(ctx, term, cloud.points, &seen));
    TRY(kot_add_kernel_sums(ctx, term->kernel, (kot_expansion){seen, cloud.weights}, term->centres,
                            raw, NULL));
    kot_gemv(1, space->parts[t].basis, KOT_TRANSPOSED, raw, 0, mean + space->parts[t].first);
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

kot_code kot_new_function(kot_ctx *ctx, const kot_space *space, kot_function *f) {
  *f = (kot_function){space->terms, space->count, NULL};
  f->coefficients = kot_new_vector(ctx, kot_centre_count(*f));
  return ctx->code;
}

void kot_set_function(const kot_space *space, const double *theta, kot_function f) {
  double *coefficients = f.coefficients;
  for (size_t t = 0; t < space->count; t++) {
    kot_part_basis part = space->parts[t];
    kot_gemv(1, part.basis, KOT_PLAIN, theta + part.first, 0, coefficients);
    coefficients += part.basis.rows;
  }
}

/* What a term's derivatives along every coordinate share. */
typedef struct {
  kot_mat seen;   /* points x 1 */
  kot_mat slopes; /* centres x points: k'(r) / r */
} term_slopes;

static bool term_uses(const kot_term *term, size_t c) {
  return term->view == KOT_VIEW_RADIUS || term->directions.data[c] != 0;
}

/* raw(j, i) = sqrt(weight i) d k(point i, centre j) / d coordinate c */
static void raw_derivatives(const kot_term *term, term_slopes shared, kot_cloud cloud, size_t c,
                            kot_mat raw) {
  for (size_t i = 0; i < raw.cols; i++) {
    double position = shared.seen.data[i];
    double rate = term->view == KOT_VIEW_RADIUS ? AT(cloud.points, i, c) / position
                                                : term->directions.data[c];
    rate *= sqrt(cloud.weights[i]);
    for (size_t j = 0; j < raw.rows; j++)
      AT(raw, j, i) = rate * AT(shared.slopes, j, i) * (position - term->centres.data[j]);
  }
}

/* Row f of `jacobian` is raw_derivatives' form of feature features[f]. */
static void add_rates(kot_mat jacobian, const size_t *features, kot_cloud cloud, size_t c,
                      double factor, kot_mat rates) {
  for (size_t i = 0; i < jacobian.cols; i++) {
    double shift = factor * sqrt(cloud.weights[i]);
    double scale = shift * AT(cloud.points, i, c);
    for (size_t f = 0; f < jacobian.rows; f++) {
      AT(rates, features[f], c) += shift * AT(jacobian, f, i);
      AT(rates, features[f], cloud.points.cols + c) += scale * AT(jacobian, f, i);
    }
  }
}

/* One coordinate at a time, and over the terms that use it: an axis is in only one of them. */
kot_code kot_add_slope_moments(kot_ctx *ctx, const kot_space *space, kot_cloud cloud, double factor,
                               kot_slope_moments moments) {
  kot_arena mark = ctx->scratch;
  size_t n = cloud.points.rows;
  size_t most_centres = 0;
  term_slopes *shared = kot_alloc(ctx, space->count, sizeof *shared);
  TRY(ctx->code);
  for (size_t t = 0; t < space->count; t++) {
    const kot_term *term = &space->terms[t];
    most_centres = kot_max(most_centres, term->centres.rows);
    TRY(kot_term_view(ctx, term, cloud.points, &shared[t].seen));
    shared[t].slopes = kot_new_matrix(ctx, term->centres.rows, n);
    TRY(ctx->code);
    TRY(kot_add_slope_matrix(ctx, term->kernel, term->centres, shared[t].seen, shared[t].slopes));
  }
  double *raw_space = kot_new_vector(ctx, most_centres * n);
  kot_mat jacobian = kot_new_matrix(ctx, space->features, n);
  kot_mat gram = kot_new_matrix(ctx, space->features, space->features);
  size_t *features = kot_new_indices(ctx, space->features);
  TRY(ctx->code);
  for (size_t c = 0; c < cloud.points.cols; c++) {
    TRY(kot_poll(ctx));
    size_t used = 0;
    for (size_t t = 0; t < space->count; t++) {
      kot_part_basis part = space->parts[t];
      if (!term_uses(&space->terms[t], c))
        continue;
      kot_mat raw = kot_view(raw_space, part.basis.rows, n);
      raw_derivatives(&space->terms[t], shared[t], cloud, c, raw);
      kot_gemm(1, part.basis, KOT_TRANSPOSED, raw, KOT_PLAIN, 0,
               kot_block(jacobian, used, 0, part.basis.cols, n));
      for (size_t f = 0; f < part.basis.cols; f++)
        features[used++] = part.first + f;
    }
    add_rates(kot_block(jacobian, 0, 0, used, n), features, cloud, c, factor, moments.rates);
    kot_syrk(factor, kot_block(jacobian, 0, 0, used, n), KOT_PLAIN, 0,
             kot_block(gram, 0, 0, used, used));
    for (size_t j = 0; j < used; j++)
      for (size_t i = j; i < used; i++)
        AT(moments.dirichlet, features[i], features[j]) += AT(gram, i, j);
  }
  kot_mirror_lower(moments.dirichlet);
  kot_release(ctx, mark);
  return KOT_OK;
}
