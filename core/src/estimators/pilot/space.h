/* The smooth part's kernel, as explicit features: k(s, t) = psi(s)' psi(t).
 *
 * It is a sum of kernels on views of the point, each of one number: single axes, directions found
 * in the data, and the radius. Each is reduced to its span on a few centres
 * (Nystrom's method). The context owns the memory. */
#ifndef KOT_SPACE_H
#define KOT_SPACE_H

#include "kernels/function.h"
#include "kernels/line.h"
#include "samples/cloud.h"

/* Terms of one family share a weight. */
typedef enum {
  KOT_FAMILY_FOUND_AXIS,
  KOT_FAMILY_OTHER_AXIS,
  KOT_FAMILY_DIRECTION,
  KOT_FAMILY_RADIUS,
  KOT_FAMILIES
} kot_family;

/* Where two samples differ by more than an affine map: unit vectors, one a column, axes first. */
typedef struct {
  kot_mat directions;
  size_t axes;
} kot_findings;

typedef struct {
  kot_family family;
  kot_mat basis; /* centres x features: psi = basis' k(centres, .) */
  size_t first;  /* its first feature */
} kot_part_basis;

typedef struct {
  kot_term *terms;
  kot_part_basis *parts; /* one a term */
  size_t count, features;
} kot_space;

/* `pool` holds standardised points of both samples in random order. Each term's bandwidth
 * stands to its own spread as `kernel`'s does to the whole point's. The radius comes first. So many
 * of the widest `columns` get a term though they were not found. */
kot_code kot_build_space(kot_ctx *ctx, kot_mat pool, kot_findings findings, kot_radial kernel,
                         size_t columns, kot_space *space);
/* Multiplies each family's kernel by its weight, and drops the families of weight 0. `square`,
 * a symmetric matrix over the features, is changed to match. */
void kot_weigh_space(kot_space *space, const double weights[KOT_FAMILIES], kot_mat *square);

/* Term t's features, as functions of its view. */
static inline kot_line kot_feature_line(const kot_space *space, size_t t) {
  return (kot_line){space->terms[t].kernel, space->terms[t].centres, space->parts[t].basis};
}

/* A part's rows of a matrix that has one for each feature. */
static inline kot_mat kot_part_rows(kot_mat m, kot_part_basis part) {
  return kot_block(m, part.first, 0, part.basis.cols, m.cols);
}

/* A new matrix with psi(point i) in column i. */
kot_code kot_features(kot_ctx *ctx, const kot_space *space, kot_mat points, kot_mat *features);
kot_code kot_mean_features(kot_ctx *ctx, const kot_space *space, kot_cloud cloud, double *mean);
/* A function on the space's terms, at first 0; and setting it to theta' psi. */
kot_code kot_new_function(kot_ctx *ctx, const kot_space *space, kot_function *f);
void kot_set_function(const kot_space *space, const double *theta, kot_function f);

/* Means of psi's derivatives, with J its Jacobian. */
typedef struct {
  /* E[J' J]. With it, theta' E[J' J] theta is the mean squared displacement of theta' psi's map. */
  kot_mat dirichlet;
  /* features x 2 d: how fast E psi moves as each coordinate is shifted, then as each is scaled. */
  kot_mat rates;
} kot_slope_moments;

/* Adds `factor` times the cloud's. */
kot_code kot_add_slope_moments(kot_ctx *ctx, const kot_space *space, kot_cloud cloud, double factor,
                               kot_slope_moments moments);

#endif
