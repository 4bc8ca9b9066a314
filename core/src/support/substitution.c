/* The triangular solves of triangular.h. */
#include "support/triangular.h"

/* Vectors that one tile of a triangular solve takes. BLAS solves more slowly than it multiplies, so
 * it is given only triangles this small. */
enum { SOLVE_TILE = 64, SOLVE_LEAF = 32 };

/* b = l^-1 b */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic */
static void substitute_forward(kot_mat l, kot_mat b) {
  if (l.rows <= SOLVE_LEAF) {
    kot_trsm(KOT_LEFT, l, KOT_PLAIN, b);
    return;
  }
  size_t half = (l.rows + 8) / 16 * 8;
  size_t rest = l.rows - half;
  kot_mat top = kot_block(b, 0, 0, half, b.cols);
  kot_mat bottom = kot_block(b, half, 0, rest, b.cols);
  substitute_forward(kot_block(l, 0, 0, half, half), top);
  kot_gemm(-1, kot_block(l, half, 0, rest, half), KOT_PLAIN, top, KOT_PLAIN, 1, bottom);
  substitute_forward(kot_block(l, half, half, rest, rest), bottom);
}

typedef struct {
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
    substitute_forward(l, columns);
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
                hand == KOT_LEFT ? solve_columns : solve_rows, &(triangular_system){l, op, b});
}

void kot_stair_solve(kot_mat l, kot_mat stair) {
  kot_tiled_solve(NULL, KOT_LEFT, l, KOT_PLAIN, kot_stair(stair, KOT_PLAIN));
}
