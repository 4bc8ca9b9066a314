/* A panel of reflectors V changes the trailing matrix A to A - V W' - W V'. Half of the flops are
 * in that update, and half in one product A v for each reflector, so both are shared. */
#include "support/tridiagonal.h"

#include "support/triangular.h"

#include <math.h>

enum { REDUCTION_PANEL = 16, MOST_STRIPS = 32 };
/* A strip of A has about this many entries, so that its second reading is from the cache. */
enum { STRIP_ENTRIES = 65536 };
/* A trailing matrix this small has one strip, and is left to LAPACK. */
enum { LEAST_SHARED_ROWS = 384 };

/* (A - left right') v, as the sum of the columns of `partial`. */
typedef struct {
  kot_mat a, left, right, partial;
  const double *v;
} reflector_product;

/* Strips of equal area, each beginning at a multiple of 8. */
static size_t strip_edge(size_t rows, size_t strip, size_t strips) {
  double share = 1 - sqrt(1 - (double)strip / (double)strips);
  return strip == strips ? rows : (size_t)(share * (double)rows) / 8 * 8;
}

static void multiply_strip(const void *shared, size_t strip) {
  const reflector_product *p = shared;
  size_t rows = p->a.rows;
  size_t strips = p->partial.cols - 1;
  double *out = kot_column(p->partial, strip);
  if (strip == strips) {
    double coordinates[2 * REDUCTION_PANEL];
    kot_gemv(1, p->right, KOT_TRANSPOSED, p->v, 0, coordinates);
    kot_gemv(-1, p->left, KOT_PLAIN, coordinates, 0, out);
    return;
  }
  size_t first = strip_edge(rows, strip, strips);
  size_t end = strip_edge(rows, strip + 1, strips);
  kot_mat below = kot_block(p->a, end, first, rows - end, end - first);
  kot_symv(1, kot_block(p->a, first, first, below.cols, below.cols), p->v + first, 0, out + first);
  kot_gemv(1, below, KOT_TRANSPOSED, p->v + end, 1, out + first);
  kot_gemv(1, below, KOT_PLAIN, p->v + first, 0, out + end);
}

/* w = tau (A - left right') v, less the multiple of v that makes the update two-sided. */
static void reflector_image(kot_ctx *ctx, reflector_product p, double tau, double *w) {
  size_t rows = p.a.rows;
  size_t strips = kot_min(2 * (rows * rows / 4 / STRIP_ENTRIES + 1), MOST_STRIPS);
  p.partial = kot_view(p.partial.data, rows, strips + 1);
  kot_run_tiles(ctx, strips + 1, KOT_ENTRY_FLOPS * kot_square((double)rows) / 2, multiply_strip,
                &p);
  kot_multiply(rows, tau, kot_column(p.partial, strips), w);
  for (size_t strip = 0; strip < strips; strip++) {
    size_t first = strip_edge(rows, strip, strips);
    kot_axpy(rows - first, tau, &AT(p.partial, first, strip), w + first);
  }
  kot_axpy(rows, -tau / 2 * kot_dot(rows, w, p.v), p.v, w);
}

/* The columns of `left` are v and w of each reflector in turn, and those of `right` w and v. */
static void reduce_panel(kot_ctx *ctx, kot_mat a, kot_tridiagonal out, double *scratch) {
  size_t n = a.rows;
  size_t width = 2 * (size_t)REDUCTION_PANEL;
  kot_mat left = kot_view(scratch, n, width);
  kot_mat right = kot_view(scratch + n * width, n, width);
  kot_mat partial = kot_view(scratch + 2 * n * width, n, MOST_STRIPS + 1);
  for (size_t j = 0; j < REDUCTION_PANEL; j++) {
    size_t rows = n - j - 1;
    double row[2 * REDUCTION_PANEL];
    for (size_t k = 0; k < 2 * j; k++)
      row[k] = AT(right, j, k);
    kot_gemv(-1, kot_block(left, j, 0, n - j, 2 * j), KOT_PLAIN, row, 1, &AT(a, j, j));
    double *v = &AT(a, j + 1, j);
    double *w = &AT(left, j + 1, 2 * j + 1);
    out.diagonal[j] = AT(a, j, j);
    out.tau[j] = kot_householder(rows, v);
    out.off_diagonal[j] = v[0];
    v[0] = 1;
    reflector_image(ctx,
                    (reflector_product){kot_block(a, j + 1, j + 1, rows, rows),
                                        kot_block(left, j + 1, 0, rows, 2 * j),
                                        kot_block(right, j + 1, 0, rows, 2 * j), partial, v},
                    out.tau[j], w);
    kot_copy_vector(rows, v, &AT(left, j + 1, 2 * j));
    kot_copy_vector(rows, w, &AT(right, j + 1, 2 * j));
    kot_copy_vector(rows, v, &AT(right, j + 1, 2 * j + 1));
  }
  size_t rest = n - REDUCTION_PANEL;
  kot_tiled_update(ctx, -1, kot_dense(kot_block(left, REDUCTION_PANEL, 0, rest, width), KOT_PLAIN),
                   kot_dense(kot_block(right, REDUCTION_PANEL, 0, rest, width), KOT_TRANSPOSED),
                   KOT_LOWER, 1, kot_block(a, REDUCTION_PANEL, REDUCTION_PANEL, rest, rest));
}

void kot_tiled_tridiagonalise(kot_ctx *ctx, kot_mat a, kot_tridiagonal out, double *scratch) {
  while (a.rows > LEAST_SHARED_ROWS) {
    reduce_panel(ctx, a, out, scratch);
    if (ctx && ctx->code != KOT_OK)
      return;
    size_t rest = a.rows - REDUCTION_PANEL;
    a = kot_block(a, REDUCTION_PANEL, REDUCTION_PANEL, rest, rest);
    out = (kot_tridiagonal){out.diagonal + REDUCTION_PANEL, out.off_diagonal + REDUCTION_PANEL,
                            out.tau + REDUCTION_PANEL};
  }
  kot_tridiagonalise(a, out, scratch, 128 * a.rows);
}
