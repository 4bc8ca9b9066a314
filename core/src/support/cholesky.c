#include "support/cholesky.h"

#include "support/triangular.h"

#include <math.h>

/* Columns of a panel. Wider ones multiply a little faster, and lengthen the part that one thread
 * does alone. Pivoting is all on one thread, so its panels are narrower. */
enum { CHOLESKY_PANEL = 96, PIVOTING_PANEL = 48 };

typedef struct {
  kot_simd simd;
  kot_mat done;     /* the rows of the last panel that lie beside `trailing` */
  kot_mat trailing; /* what is left to factor */
  bool *definite;
} cholesky_round;

/* Subtracts the last panel's part from one later panel. The first of those is then complete, and
 * is factored at once, while other threads update the rest. */
static void update_panel(const void *shared, size_t panel) {
  const cholesky_round *round = shared;
  size_t first = panel * CHOLESKY_PANEL;
  size_t width = kot_min(CHOLESKY_PANEL, round->trailing.cols - first);
  size_t rest = round->trailing.rows - first - width;
  kot_mat square = kot_block(round->trailing, first, first, width, width);
  kot_mat below = kot_block(round->trailing, first + width, first, rest, width);
  if (round->done.cols > 0) {
    kot_mat beside = kot_block(round->done, first, 0, width, round->done.cols);
    kot_factor across = kot_dense(beside, KOT_TRANSPOSED);
    kot_update_in_tile(round->simd, -1, kot_dense(beside, KOT_PLAIN), across, KOT_LOWER, 1, square);
    kot_update_in_tile(
        round->simd, -1,
        kot_dense(kot_block(round->done, first + width, 0, rest, beside.cols), KOT_PLAIN), across,
        KOT_WHOLE, 1, below);
  }
  if (panel == 0 && (*round->definite = kot_cholesky(square)))
    kot_solve_in_tile(round->simd, square, below);
}

bool kot_tiled_cholesky(kot_ctx *ctx, kot_mat a) {
  if (a.rows <= 2 * (size_t)CHOLESKY_PANEL)
    return kot_cholesky(a);
  bool definite = true;
  for (size_t first = 0; definite && first < a.rows; first += CHOLESKY_PANEL) {
    size_t left = a.rows - first;
    size_t done = kot_min(first, CHOLESKY_PANEL);
    cholesky_round round = {kot_simd_of(ctx), kot_block(a, first, first - done, left, done),
                            kot_block(a, first, first, left, left), &definite};
    definite = false;
    kot_run_tiles(ctx, done ? (left + CHOLESKY_PANEL - 1) / CHOLESKY_PANEL : 1,
                  kot_square((double)left) * CHOLESKY_PANEL, update_panel, &round);
  }
  return definite;
}

static void reverse_root_column(const void *shared, size_t j) {
  kot_mat reversed = ((const kot_mat *)shared)[0];
  kot_mat root = ((const kot_mat *)shared)[1];
  size_t last = root.rows - 1;
  for (size_t i = 0; i <= last; i++)
    AT(root, i, j) = i < j ? 0 : AT(reversed, last - i, last - j);
}

bool kot_reversed_cholesky(kot_ctx *ctx, kot_mat reversed, kot_mat root) {
  if (!kot_tiled_cholesky(ctx, reversed))
    return false;
  kot_tiled_mirror_lower(ctx, reversed);
  kot_run_columns(ctx, root, reverse_root_column, (const kot_mat[]){reversed, root});
  return true;
}

static void swap_entries(double *a, double *b) {
  double first = *a;
  *a = *b;
  *b = first;
}

/* Exchanges rows and columns j < p of a lower triangle, from column `first` on, but for the
 * diagonal. */
static void swap_symmetric(kot_mat a, size_t first, size_t j, size_t p) {
  for (size_t k = first; k < j; k++)
    swap_entries(&AT(a, j, k), &AT(a, p, k));
  for (size_t k = j + 1; k < p; k++)
    swap_entries(&AT(a, k, j), &AT(a, p, k));
  for (size_t k = p + 1; k < a.rows; k++)
    swap_entries(&AT(a, k, j), &AT(a, k, p));
}

typedef struct {
  kot_mat a;
  double *diagonal; /* of what is left to factor */
  size_t *swaps;    /* row j was exchanged with row swaps[j] */
  size_t rank;
} pivoting;

/* Adds the column of the largest pivot to the panel that begins at `first`, if it is large enough.
 */
static bool add_pivot(pivoting *p, size_t first, double tolerance) {
  kot_mat a = p->a;
  size_t j = p->rank;
  size_t best = j;
  for (size_t i = j + 1; i < a.rows; i++)
    best = p->diagonal[i] > p->diagonal[best] ? i : best;
  if (!(p->diagonal[best] > tolerance))
    return false;
  p->swaps[p->rank++] = best;
  swap_entries(&p->diagonal[j], &p->diagonal[best]);
  swap_symmetric(a, first, j, best);
  double row[PIVOTING_PANEL];
  for (size_t k = first; k < j; k++)
    row[k - first] = AT(a, j, k);
  size_t below = a.rows - j - 1;
  double *column = &AT(a, j, j) + 1;
  AT(a, j, j) = sqrt(p->diagonal[j]);
  kot_gemv(-1, kot_block(a, j + 1, first, below, j - first), KOT_PLAIN, row, 1, column);
  kot_multiply(below, 1 / AT(a, j, j), column, column);
  for (size_t i = 0; i < below; i++)
    p->diagonal[j + 1 + i] -= kot_square(column[i]);
  return true;
}

/* The exchanges of later panels wait until the end, when each column takes them all in cache. */
static void swap_finished_rows(const void *shared, size_t column) {
  const pivoting *p = shared;
  for (size_t j = (column / PIVOTING_PANEL + 1) * PIVOTING_PANEL; j < p->rank; j++)
    swap_entries(&AT(p->a, j, column), &AT(p->a, p->swaps[j], column));
}

kot_code kot_tiled_pivoted_cholesky(kot_ctx *ctx, kot_mat a, double tolerance, size_t *order,
                                    size_t *rank) {
  size_t n = a.rows;
  kot_arena mark = ctx->scratch;
  pivoting p = {a, kot_new_vector(ctx, n), NULL, 0};
  p.swaps = kot_new_indices(ctx, n);
  TRY(ctx->code);
  if (!kot_lower_is_finite(a))
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "a kernel matrix of `x` and `y` is not finite");
  for (size_t i = 0; i < n; i++) {
    p.diagonal[i] = AT(a, i, i);
    order[i] = i;
  }
  for (size_t first = 0; p.rank < n && add_pivot(&p, first, tolerance);)
    if (p.rank == first + PIVOTING_PANEL) {
      kot_mat panel = kot_block(a, p.rank, first, n - p.rank, PIVOTING_PANEL);
      kot_tiled_syrk(ctx, -1, panel, KOT_PLAIN, 1,
                     kot_block(a, p.rank, p.rank, panel.rows, panel.rows));
      TRY(ctx->code);
      first = p.rank;
    }
  kot_run_columns(ctx, kot_block(a, 0, 0, n, p.rank), swap_finished_rows, &p);
  for (size_t j = 0; j < p.rank; j++) {
    size_t pivot = order[p.swaps[j]];
    order[p.swaps[j]] = order[j];
    order[j] = pivot;
  }
  *rank = p.rank;
  kot_release(ctx, mark);
  return ctx->code;
}
