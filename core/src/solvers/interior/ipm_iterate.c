#include "solvers/interior/ipm_iterate.h"

#include "support/triangular.h"

#include <math.h>

/* Lanczos can overestimate a step. This many cuts by this factor reach a thousandth of it. */
enum { MOVE_TRIES = 25 };
static const double MOVE_CUT = 0.75;

kot_code kot_ipm_iterate_new(kot_ctx *ctx, const kot_problem *problem, kot_ipm_iterate *it) {
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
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

bool kot_ipm_factor(const kot_problem *problem, kot_ipm_iterate *it) {
  kot_phi_adjoint(problem->phi, it->gamma, problem->lambda1, it->f, it->l);
  if (!kot_cholesky(it->l))
    return false;
  kot_zero_upper(it->l);
  kot_copy(problem->phi, it->g);
  kot_stair_solve(it->l, it->g);
  return true;
}

void kot_ipm_centre(kot_ipm_iterate *it, double mu) {
  kot_set_identity(it->x, mu);
  kot_set_identity(it->root, sqrt(mu));
  kot_copy(it->g, it->f);
  kot_scale(it->f, sqrt(mu));
  kot_column_dots(it->f, it->f, it->phi_x);
}

bool kot_factor_moved_slack(kot_mat change, double step, kot_mat factor) {
  kot_multiply_lower(step, change, factor);
  kot_add_diagonal(factor, 1);
  return kot_cholesky(factor);
}

/* X~ + step dX~ = root' root. LAPACK has no such form, but reversing the order of the rows and
 * columns turns it into the usual one. */
static bool factor_moved_x(kot_mat x, kot_mat change, double step, kot_mat scratch, kot_mat root) {
  size_t last = x.rows - 1;
  for (size_t j = 0; j <= last; j++)
    for (size_t i = j; i <= last; i++)
      AT(scratch, i, j) = AT(x, last - i, last - j) + step * AT(change, last - i, last - j);
  if (!kot_cholesky(scratch))
    return false;
  kot_mirror_lower(scratch);
  for (size_t j = 0; j <= last; j++)
    for (size_t i = j; i <= last; i++)
      AT(root, i, j) = AT(scratch, last - i, last - j);
  return true;
}

static void swap_matrices(kot_mat *a, kot_mat *b) {
  kot_mat first = *a;
  *a = *b;
  *b = first;
}

bool kot_ipm_move(kot_ipm_iterate *it, kot_ipm_direction *direction, kot_mat scratch) {
  int tries = 0;
  while (!factor_moved_x(it->x, direction->x, direction->dual_step, scratch, it->root)) {
    if (++tries == MOVE_TRIES)
      return false;
    direction->dual_step *= MOVE_CUT;
  }
  while (!kot_factor_moved_slack(direction->s, direction->primal_step, scratch)) {
    if (++tries == MOVE_TRIES)
      return false;
    direction->primal_step *= MOVE_CUT;
  }
  kot_axpy(it->g.cols, direction->primal_step, direction->gamma, it->gamma);
  /* The new S is (L C)(L C)', with C in `scratch`. So L <- L C, R <- R C and G <- C^-1 G. */
  kot_zero_upper(scratch);
  kot_factor change = kot_stair(scratch, KOT_PLAIN);
  kot_product(kot_stair(it->l, KOT_PLAIN), change, KOT_WHOLE, it->x);
  swap_matrices(&it->l, &it->x);
  kot_product(kot_stair(it->root, KOT_PLAIN), change, KOT_WHOLE, it->x);
  swap_matrices(&it->root, &it->x);
  kot_stair_solve(scratch, it->g);

  kot_product(kot_stair(it->root, KOT_TRANSPOSED), kot_stair(it->root, KOT_PLAIN), KOT_LOWER,
              it->x);
  kot_mirror_lower(it->x);
  kot_product(kot_stair(it->root, KOT_PLAIN), kot_stair(it->g, KOT_PLAIN), KOT_WHOLE, it->f);
  kot_column_dots(it->f, it->f, it->phi_x);
  return true;
}

/* X = (R L^-1)' (R L^-1) */
void kot_ipm_multiplier(const kot_ipm_iterate *it, kot_mat scratch, kot_mat x) {
  kot_copy(it->root, scratch);
  kot_trsm(KOT_RIGHT, it->l, KOT_PLAIN, scratch);
  kot_product(kot_stair(scratch, KOT_TRANSPOSED), kot_stair(scratch, KOT_PLAIN), KOT_LOWER, x);
  kot_mirror_lower(x);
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
  kot_zero_upper(it->root);
  kot_ipm_multiplier(it, it->root, packed);
}
