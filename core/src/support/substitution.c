/* The triangular solves of triangular.h. */
#include "support/triangular.h"

/* Vectors that one tile of a triangular solve takes. BLAS solves more slowly than it multiplies, so
 * it is given only triangles of one block. */
enum { SOLVE_TILE = 96 };

static size_t first_half(size_t size) {
  return (size / KOT_BLOCK_ROWS + 1) / 2 * KOT_BLOCK_ROWS;
}

/* b = l^-1 b */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic */
static void substitute_forward(kot_simd simd, kot_mat l, kot_mat b) {
  if (l.rows <= KOT_BLOCK_ROWS) {
    kot_trsm(KOT_LEFT, l, KOT_PLAIN, b);
    return;
  }
  size_t half = first_half(l.rows);
  size_t rest = l.rows - half;
  kot_mat top = kot_block(b, 0, 0, half, b.cols);
  kot_mat bottom = kot_block(b, half, 0, rest, b.cols);
  substitute_forward(simd, kot_block(l, 0, 0, half, half), top);
  kot_update_in_tile(simd, -1, kot_dense(kot_block(l, half, 0, rest, half), KOT_PLAIN),
                     kot_dense(top, KOT_PLAIN), KOT_WHOLE, 1, bottom);
  substitute_forward(simd, kot_block(l, half, half, rest, rest), bottom);
}

/* NOLINTNEXTLINE(misc-no-recursion): likewise */
void kot_solve_in_tile(kot_simd simd, kot_mat l, kot_mat b) {
  if (l.rows <= KOT_BLOCK_ROWS) {
    kot_trsm(KOT_RIGHT, l, KOT_TRANSPOSED, b);
    return;
  }
  size_t half = first_half(l.rows);
  size_t rest = l.rows - half;
  kot_mat left = kot_block(b, 0, 0, b.rows, half);
  kot_mat right = kot_block(b, 0, half, b.rows, rest);
  kot_solve_in_tile(simd, kot_block(l, 0, 0, half, half), left);
  kot_update_in_tile(simd, -1, kot_dense(left, KOT_PLAIN),
                     kot_dense(kot_block(l, half, 0, rest, half), KOT_TRANSPOSED), KOT_WHOLE, 1,
                     right);
  kot_solve_in_tile(simd, kot_block(l, half, half, rest, rest), right);
}

typedef struct {
  kot_simd simd;
  kot_mat l;
  kot_op op;
  kot_factor b;
} triangular_system;

static void solve_columns(const void *shared, size_t tile) {
  const triangular_system *s = shared;
  kot_mat b = s->b.m;
  size_t first = tile * SOLVE_TILE;
  size_t zeros = s->b.stair && first + b.rows > b.cols ? first + b.rows - b.cols : 0;
  kot_mat l = kot_block(s->l, zeros, zeros, b.rows - zeros, b.rows - zeros);
  kot_mat columns = kot_block(b, zeros, first, l.rows, kot_min(SOLVE_TILE, b.cols - first));
  if (s->op == KOT_PLAIN)
    substitute_forward(s->simd, l, columns);
  else
    kot_trsm(KOT_LEFT, l, s->op, columns);
}

/* From the bottom, where a stair's rows are longest. */
static void solve_rows(const void *shared, size_t tile) {
  const triangular_system *s = shared;
  kot_mat b = s->b.m;
  size_t end = b.rows - tile * SOLVE_TILE;
  size_t count = kot_min(SOLVE_TILE, end);
  size_t length = s->b.stair ? end : b.cols;
  kot_trsm(KOT_RIGHT, kot_block(s->l, 0, 0, length, length), s->op,
           kot_block(b, end - count, 0, count, length));
}

void kot_tiled_solve(kot_ctx *ctx, kot_hand hand, kot_mat l, kot_op op, kot_factor b) {
  size_t vectors = hand == KOT_LEFT ? b.m.cols : b.m.rows;
  double whole_vectors = (double)vectors - (b.stair ? 2 * (double)l.rows / 3 : 0);
  kot_run_tiles(ctx, (vectors + SOLVE_TILE - 1) / SOLVE_TILE,
                kot_square((double)l.rows) * whole_vectors,
                hand == KOT_LEFT ? solve_columns : solve_rows,
                &(triangular_system){kot_simd_of(ctx), l, op, b});
}

static void set_unit_column(const void *shared, size_t j) {
  kot_mat b = *(const kot_mat *)shared;
  kot_set(kot_block(b, j, j, b.rows - j, 1), 0);
  AT(b, j, j) = 1;
}

void kot_invert_triangle(kot_ctx *ctx, kot_mat c, kot_mat b) {
  kot_run_columns(ctx, b, set_unit_column, &b);
  kot_tiled_solve(ctx, KOT_LEFT, c, KOT_PLAIN, kot_stair(b, KOT_PLAIN));
}
