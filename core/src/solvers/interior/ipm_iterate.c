#include "solvers/interior/ipm_iterate.h"

#include "support/cholesky.h"
#include "support/triangular.h"

#include <math.h>

/* Lanczos can overestimate a step. This many cuts by this factor reach a thousandth of it. */
enum { MOVE_TRIES = 25 };
static const double MOVE_CUT = 0.75;

kot_code kot_ipm_iterate_new(kot_ctx *ctx, const kot_problem *problem, kot_ipm_iterate *it) {
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
  it->ctx = ctx;
  it->gamma = kot_new_vector(ctx, n);
  it->g = kot_new_matrix(ctx, r, n);
  it->l = kot_new_matrix(ctx, r, r);
  it->root = kot_new_matrix(ctx, r, r);
  it->x = kot_new_matrix(ctx, r, r);
  it->f = kot_new_matrix(ctx, r, n);
  it->phi_x = kot_new_vector(ctx, n);
  it->spare = kot_new_matrix(ctx, n, n);
  return ctx->code;
}

void kot_ipm_centre(kot_ipm_iterate *it, double mu) {
  kot_set_identity(it->x, mu);
  kot_set_identity(it->root, sqrt(mu));
  kot_tiled_combine(it->ctx, KOT_WHOLE, sqrt(mu), it->g, 0, it->f);
  kot_tiled_column_dots(it->ctx, KOT_LOWER, it->f, it->f, it->phi_x);
}

bool kot_factor_moved_slack(kot_ctx *ctx, kot_mat change, double step, kot_mat factor) {
  kot_tiled_combine(ctx, KOT_LOWER, step, change, 0, factor);
  kot_add_diagonal(factor, 1);
  return kot_tiled_cholesky(ctx, factor);
}

typedef struct {
  kot_mat x, change, reversed;
  double step;
} moved_multiplier;

static void reverse_moved_column(const void *shared, size_t j) {
  const moved_multiplier m = *(const moved_multiplier *)shared;
  size_t last = m.x.rows - 1;
  for (size_t i = j; i <= last; i++)
    AT(m.reversed, i, j) = AT(m.x, last - i, last - j) + m.step * AT(m.change, last - i, last - j);
}

/* X~ + step dX~ = root' root */
static bool factor_moved_x(kot_ipm_iterate *it, const kot_ipm_direction *direction,
                           kot_mat scratch) {
  kot_run_columns(it->ctx, scratch, reverse_moved_column,
                  &(moved_multiplier){it->x, direction->x, scratch, direction->steps.dual});
  return kot_reversed_cholesky(it->ctx, scratch, it->root);
}

static void swap_matrices(kot_mat *a, kot_mat *b) {
  kot_mat first = *a;
  *a = *b;
  *b = first;
}

bool kot_ipm_move(kot_ipm_iterate *it, kot_ipm_direction *direction, kot_mat scratch) {
  int tries = 0;
  while (!factor_moved_x(it, direction, scratch)) {
    if (++tries == MOVE_TRIES)
      return false;
    direction->steps.dual *= MOVE_CUT;
  }
  while (!kot_factor_moved_slack(it->ctx, direction->s, direction->steps.primal, scratch)) {
    if (++tries == MOVE_TRIES)
      return false;
    direction->steps.primal *= MOVE_CUT;
  }
  kot_axpy(it->g.cols, direction->steps.primal, direction->gamma, it->gamma);
  /* The new S is (L C)(L C)', with C in `scratch`. So L <- L C, R <- R C and G <- C^-1 G. */
  kot_tiled_zero_upper(it->ctx, scratch);
  kot_factor change = kot_stair(scratch, KOT_PLAIN);
  kot_tiled_product(it->ctx, kot_stair(it->l, KOT_PLAIN), change, KOT_WHOLE, it->x);
  swap_matrices(&it->l, &it->x);
  kot_tiled_product(it->ctx, kot_stair(it->root, KOT_PLAIN), change, KOT_WHOLE, it->x);
  swap_matrices(&it->root, &it->x);
  kot_tiled_solve(it->ctx, KOT_LEFT, scratch, KOT_PLAIN, kot_stair(it->g, KOT_PLAIN));

  kot_tiled_product(it->ctx, kot_stair(it->root, KOT_TRANSPOSED), kot_stair(it->root, KOT_PLAIN),
                    KOT_LOWER, it->x);
  kot_tiled_mirror_lower(it->ctx, it->x);
  kot_tiled_product(it->ctx, kot_stair(it->root, KOT_PLAIN), kot_stair(it->g, KOT_PLAIN), KOT_WHOLE,
                    it->f);
  kot_tiled_column_dots(it->ctx, KOT_LOWER, it->f, it->f, it->phi_x);
  return true;
}

/* X = (R L^-1)' (R L^-1) */
void kot_ipm_multiplier(const kot_ipm_iterate *it, kot_mat scratch, kot_mat x) {
  kot_tiled_copy(it->ctx, it->root, scratch);
  kot_tiled_solve(it->ctx, KOT_RIGHT, it->l, KOT_PLAIN, kot_stair(scratch, KOT_PLAIN));
  kot_tiled_product(it->ctx, kot_stair(scratch, KOT_TRANSPOSED), kot_stair(scratch, KOT_PLAIN),
                    KOT_LOWER, x);
  kot_tiled_mirror_lower(it->ctx, x);
}

void kot_ipm_pack(const kot_ipm_iterate *it, kot_mat packed, double *diagonal) {
  size_t r = packed.rows;
  for (size_t j = 0; j < r; j++) {
    diagonal[j] = AT(it->l, j, j);
    kot_copy_vector(r - j, &AT(it->root, j, j), &AT(packed, j, j));
    kot_copy_vector(r - j - 1, &AT(it->l, j, j) + 1, kot_column(packed, r - j - 1));
  }
}

void kot_ipm_unpack(kot_ipm_iterate *it, kot_mat packed, const double *diagonal) {
  size_t r = packed.rows;
  for (size_t j = 0; j < r; j++) {
    AT(it->l, j, j) = diagonal[j];
    kot_copy_vector(r - j, &AT(packed, j, j), &AT(it->root, j, j));
    kot_copy_vector(r - j - 1, kot_column(packed, r - j - 1), &AT(it->l, j, j) + 1);
  }
  kot_tiled_zero_upper(it->ctx, it->root);
  kot_ipm_multiplier(it, it->root, packed);
}
