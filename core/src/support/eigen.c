#include "support/eigen.h"

#include "support/triangular.h"
#include "support/tridiagonal.h"

#include <float.h>
#include <math.h>

/* Under this size LAPACK does it all. From here on, n^2 doubles hold every step's scratch. */
enum { LEAST_TILED_EIGEN = 256 };
/* Up to one eigenpair in this many, finding each on its own is the quicker way. */
enum { RARE_SIGN = 16 };
/* Reflectors that are applied as one, and the vectors in a tile. */
enum { REFLECTOR_BLOCK = 2 * KOT_BLOCK_ROWS, VECTOR_TILE = 48 };

/* How dsyevd's workspace, of at least 2 n^2 + 6 n + 1 doubles, is shared out. */
typedef struct {
  kot_mat vectors; /* of the tridiagonal matrix */
  double *off_diagonal, *tau;
  kot_eigen_work rest;
} eigen_parts;

static eigen_parts share_out(size_t n, const kot_eigen_work *work) {
  eigen_parts parts = {kot_view(work->work, n, n), work->work + n * n, work->work + n * (n + 1),
                       *work};
  parts.rest.work += n * (n + 2);
  parts.rest.work_size -= n * (n + 2);
  return parts;
}

/* Sturm's count, from the signs of the pivots. */
static size_t positive_count(size_t n, const double *diagonal, const double *off_diagonal) {
  size_t count = 0;
  double pivot = 1;
  for (size_t i = 0; i < n; i++) {
    pivot = diagonal[i] - (i > 0 ? off_diagonal[i - 1] / pivot * off_diagonal[i - 1] : 0);
    pivot = fabs(pivot) < DBL_MIN ? -DBL_MIN : pivot;
    count += pivot > 0;
  }
  return count;
}

/* False, with the tridiagonal matrix as it was, unless one sign is rare. */
static bool find_rare_sign(const eigen_parts *parts, double *values) {
  size_t n = parts->vectors.rows;
  size_t positive = positive_count(n, values, parts->off_diagonal);
  size_t count = kot_min(positive, n - positive);
  size_t first = count == positive ? n - count : 0;
  double *found = parts->rest.work;
  kot_eigen_work rest = parts->rest;
  rest.work += n;
  if (count > n / RARE_SIGN ||
      (count > 0 &&
       !kot_some_tridiagonal_eigen(values, parts->off_diagonal, first, found,
                                   kot_block(parts->vectors, 0, first, n, count), &rest)))
    return false;
  for (size_t i = 0; i < n; i++) {
    double size = i >= first && i < first + count ? fmax(fabs(found[i - first]), DBL_MIN) : 1;
    values[i] = i < n - positive ? -size : size;
  }
  return true;
}

bool kot_tiled_eigenvalues(kot_ctx *ctx, kot_mat a, bool all, double *values,
                           const kot_eigen_work *work) {
  if (a.rows < LEAST_TILED_EIGEN)
    return kot_eigen(a, values, work);
  if (!kot_lower_is_finite(a))
    return false;
  eigen_parts parts = share_out(a.rows, work);
  kot_tiled_tridiagonalise(ctx, a, (kot_tridiagonal){values, parts.off_diagonal, parts.tau},
                           parts.vectors.data);
  if ((ctx && ctx->code != KOT_OK) || !isfinite(kot_sum(a.rows, values)))
    return false;
  return (!all && find_rare_sign(&parts, values)) ||
         kot_tridiagonal_eigen(values, parts.off_diagonal, parts.vectors, &parts.rest);
}

/* A block of reflectors is I - V T V'. */
typedef struct {
  kot_simd simd;
  kot_mat reflectors; /* (n - 1) x (n - 1), with their zeros and ones written out */
  const double *tau;
  kot_mat t;           /* the blocks' T, side by side */
  kot_mat vectors;     /* all rows but the first, which no reflector changes */
  kot_mat coordinates; /* 2 REFLECTOR_BLOCK rows for each vector */
} back_transform;

static kot_mat reflector_block(const back_transform *b, size_t block) {
  size_t first = block * REFLECTOR_BLOCK;
  size_t rows = b->reflectors.rows - first;
  return kot_block(b->reflectors, first, first, rows, kot_min(REFLECTOR_BLOCK, rows));
}

static size_t reflector_blocks(const back_transform *b) {
  return (b->reflectors.cols + REFLECTOR_BLOCK - 1) / REFLECTOR_BLOCK;
}

static kot_mat block_triangle(const back_transform *b, size_t block) {
  size_t width = reflector_block(b, block).cols;
  return kot_block(b->t, 0, block * REFLECTOR_BLOCK, width, width);
}

static void prepare_block(const void *shared, size_t block) {
  const back_transform *b = shared;
  kot_mat v = reflector_block(b, block);
  kot_zero_upper(v);
  for (size_t j = 0; j < v.cols; j++)
    AT(v, j, j) = 1;
  kot_set(block_triangle(b, block), 0);
  kot_block_reflector(v, b->tau + block * REFLECTOR_BLOCK, block_triangle(b, block));
}

static void transform_tile(const void *shared, size_t tile) {
  const back_transform *b = shared;
  size_t first = tile * VECTOR_TILE;
  size_t count = kot_min(VECTOR_TILE, b->vectors.cols - first);
  for (size_t block = reflector_blocks(b); block-- > 0;) {
    kot_mat v = reflector_block(b, block);
    kot_mat c = kot_block(b->vectors, block * REFLECTOR_BLOCK, first, v.rows, count);
    kot_mat inner = kot_block(b->coordinates, 0, first, v.cols, count);
    kot_mat scaled = kot_block(b->coordinates, REFLECTOR_BLOCK, first, v.cols, count);
    kot_update_in_tile(b->simd, 1, kot_dense(v, KOT_TRANSPOSED), kot_dense(c, KOT_PLAIN), KOT_WHOLE,
                       0, inner);
    kot_update_in_tile(b->simd, 1, kot_dense(block_triangle(b, block), KOT_PLAIN),
                       kot_dense(inner, KOT_PLAIN), KOT_WHOLE, 0, scaled);
    kot_update_in_tile(b->simd, -1, kot_dense(v, KOT_PLAIN), kot_dense(scaled, KOT_PLAIN),
                       KOT_WHOLE, 1, c);
  }
}

void kot_tiled_eigenvectors(kot_ctx *ctx, kot_mat a, size_t first, size_t count,
                            const kot_eigen_work *work) {
  size_t n = a.rows;
  if (n < LEAST_TILED_EIGEN || count == 0)
    return;
  eigen_parts parts = share_out(n, work);
  back_transform b = {
      kot_simd_of(ctx),
      kot_block(a, 1, 0, n - 1, n - 1),
      parts.tau,
      kot_view(parts.rest.work, REFLECTOR_BLOCK, n),
      kot_block(parts.vectors, 1, first, n - 1, count),
      kot_view(parts.rest.work + REFLECTOR_BLOCK * n, 2 * (size_t)REFLECTOR_BLOCK, count)};
  double entries = kot_square((double)n);
  kot_run_tiles(ctx, reflector_blocks(&b), entries * REFLECTOR_BLOCK, prepare_block, &b);
  kot_run_tiles(ctx, (count + VECTOR_TILE - 1) / VECTOR_TILE, 2 * entries * (double)count,
                transform_tile, &b);
  kot_tiled_copy(ctx, kot_block(parts.vectors, 0, first, n, count),
                 kot_block(a, 0, first, n, count));
}
