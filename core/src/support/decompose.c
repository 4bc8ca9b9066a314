#include "support/decompose.h"

#include "support/eigen.h"
#include "support/triangular.h"

/* LAPACK needs some tens of milliseconds when rows x columns^2 is this. */
static const double WHOLE_SVD_SIZE = 3e7;
/* The reflectors that are found, and that are applied, between two polls. */
enum { FOUND_AT_ONCE = 16, APPLIED_AT_ONCE = 64 };

kot_code kot_tiled_eigen(kot_ctx *ctx, kot_mat a, double *values) {
  kot_arena mark = ctx->scratch;
  kot_eigen_work work = {0};
  TRY(kot_eigen_prepare(ctx, a.rows, &work));
  if (!kot_tiled_eigenvalues(ctx, a, true, values, &work))
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "an eigendecomposition for `x` and `y` failed");
  kot_tiled_eigenvectors(ctx, a, 0, a.rows, &work);
  kot_release(ctx, mark);
  return ctx->code;
}

static kot_mat corner_from(kot_mat a, size_t row, size_t column) {
  return kot_block(a, row, column, a.rows - row, a.cols - column);
}

/* c = op(I - V T V') c, the product of the reflectors under v's diagonal. Their ones and zeros are
 * written over the rest of v. */
static kot_code reflect_block(kot_ctx *ctx, kot_mat v, const double *tau, kot_op op, kot_mat c) {
  kot_arena mark = ctx->scratch;
  kot_mat t = kot_new_matrix(ctx, v.cols, v.cols);
  kot_mat inner = kot_new_matrix(ctx, v.cols, c.cols);
  kot_mat scaled = kot_new_matrix(ctx, v.cols, c.cols);
  TRY(ctx->code);
  kot_zero_upper(v);
  for (size_t j = 0; j < v.cols; j++)
    AT(v, j, j) = 1;
  kot_block_reflector(v, tau, t);
  if (c.cols > 0) {
    kot_tiled_gemm(ctx, 1, v, KOT_TRANSPOSED, c, KOT_PLAIN, 0, inner);
    kot_gemm(1, t, op, inner, KOT_PLAIN, 0, scaled);
    kot_tiled_gemm(ctx, -1, v, KOT_PLAIN, scaled, KOT_PLAIN, 1, c);
  }
  kot_release(ctx, mark);
  TRY(ctx->code);
  return kot_poll(ctx);
}

static kot_mat panel_at(kot_mat a, size_t first) {
  return kot_block(a, first, first, a.rows - first, kot_min(APPLIED_AT_ONCE, a.cols - first));
}

/* c = Q c, for the product Q of all the reflectors under a's diagonal. */
static kot_code reflect_all(kot_ctx *ctx, kot_mat a, const double *tau, kot_mat c) {
  for (size_t block = (a.cols + APPLIED_AT_ONCE - 1) / APPLIED_AT_ONCE; block-- > 0;) {
    size_t first = block * APPLIED_AT_ONCE;
    TRY(reflect_block(ctx, panel_at(a, first), tau + first, KOT_PLAIN, corner_from(c, first, 0)));
  }
  return KOT_OK;
}

static void triangulate_panel(kot_mat panel, double *tau) {
  double along[APPLIED_AT_ONCE];
  for (size_t j = 0; j < panel.cols; j++) {
    kot_mat v = kot_block(panel, j, j, panel.rows - j, 1);
    tau[j] = kot_householder(v.rows, v.data);
    kot_mat rest = corner_from(panel, j, j + 1);
    if (rest.cols == 0)
      return;
    double image = v.data[0];
    v.data[0] = 1;
    kot_gemv(1, rest, KOT_TRANSPOSED, v.data, 0, along);
    kot_gemm(-tau[j], v, KOT_PLAIN, kot_view(along, 1, rest.cols), KOT_PLAIN, 1, rest);
    v.data[0] = image;
  }
}

/* a = Q r, with Q's reflectors left under a's diagonal. r must hold zeros. */
static kot_code triangulate(kot_ctx *ctx, kot_mat a, double *tau, kot_mat r) {
  for (size_t first = 0; first < a.cols; first += APPLIED_AT_ONCE) {
    kot_mat panel = panel_at(a, first);
    size_t end = first + panel.cols;
    triangulate_panel(panel, tau + first);
    for (size_t j = first; j < end; j++)
      kot_copy_vector(j + 1, kot_column(a, j), kot_column(r, j));
    TRY(reflect_block(ctx, panel, tau + first, KOT_TRANSPOSED, corner_from(a, first, end)));
  }
  return KOT_OK;
}

/* Within a panel, the matrix under reduction is a - left right'. Each reflector adds a column to
 * both, of which the first `used` are filled. */
typedef struct {
  kot_mat a, left, right;
  size_t used;
} pending_update;

/* out = tau op(a - left right') v, for the corner from (row, column). */
static void pending_product(const pending_update *p, size_t row, size_t column, kot_op op,
                            double tau, const double *v, double *out) {
  kot_gemv(tau, corner_from(p->a, row, column), op, v, 0, out);
  if (p->used == 0)
    return;
  double along[2 * FOUND_AT_ONCE];
  kot_mat left = kot_block(p->left, row, 0, p->a.rows - row, p->used);
  kot_mat right = kot_block(p->right, column, 0, p->a.cols - column, p->used);
  kot_gemv(1, op == KOT_PLAIN ? right : left, KOT_TRANSPOSED, v, 0, along);
  kot_gemv(-tau, op == KOT_PLAIN ? left : right, KOT_PLAIN, along, 1, out);
}

/* Clears column j under the diagonal, and returns the diagonal's entry. */
static double clear_column(pending_update *p, size_t j, double *tau) {
  size_t n = p->a.rows;
  double *u = &AT(p->a, j, j);
  for (size_t k = 0; k < p->used; k++)
    kot_axpy(n - j, -AT(p->right, j, k), &AT(p->left, j, k), u);
  *tau = kot_householder(n - j, u);
  double entry = u[0];
  u[0] = 1;
  kot_copy_vector(n - j, u, &AT(p->left, j, p->used));
  if (j + 1 < n)
    pending_product(p, j, j + 1, KOT_TRANSPOSED, *tau, u, &AT(p->right, j + 1, p->used));
  p->used++;
  return entry;
}

/* Clears row j past the entry above the diagonal, and returns that. */
static double clear_row(pending_update *p, size_t j) {
  size_t length = p->a.cols - j - 1;
  double *v = &AT(p->right, j + 1, p->used);
  for (size_t c = 0; c < length; c++)
    v[c] = AT(p->a, j, j + 1 + c);
  for (size_t k = 0; k < p->used; k++)
    kot_axpy(length, -AT(p->left, j, k), &AT(p->right, j + 1, k), v);
  double tau = kot_householder(length, v);
  double entry = v[0];
  v[0] = 1;
  pending_product(p, j + 1, j + 1, KOT_PLAIN, tau, v, &AT(p->left, j + 1, p->used));
  p->used++;
  return entry;
}

/* The square a = Q B P' for an upper bidiagonal B, with Q's reflectors left under a's diagonal. */
static kot_code bidiagonalise(kot_ctx *ctx, kot_mat a, double *diagonal, double *above,
                              double *tau) {
  size_t n = a.rows;
  size_t width = 2 * (size_t)FOUND_AT_ONCE;
  pending_update p = {a, kot_new_matrix(ctx, n, width), kot_new_matrix(ctx, n, width), 0};
  TRY(ctx->code);
  for (size_t j = 0; j < n; j++) {
    if (p.used == width) {
      kot_tiled_gemm(ctx, -1, corner_from(p.left, j, 0), KOT_PLAIN, corner_from(p.right, j, 0),
                     KOT_TRANSPOSED, 1, corner_from(a, j, j));
      TRY(ctx->code);
      TRY(kot_poll(ctx));
      p.used = 0;
    }
    diagonal[j] = clear_column(&p, j, &tau[j]);
    if (j + 1 < n)
      above[j] = clear_row(&p, j);
  }
  return KOT_OK;
}

static kot_code square_vectors(kot_ctx *ctx, kot_mat a, kot_mat u, double *values, kot_mat spare) {
  double *above = kot_new_vector(ctx, a.rows);
  double *tau = kot_new_vector(ctx, a.rows);
  TRY(bidiagonalise(ctx, a, values, above, tau));
  TRY(kot_bidiagonal_svd(ctx, values, above, u, spare));
  TRY(kot_poll(ctx));
  return reflect_all(ctx, a, tau, u);
}

static kot_code tall_vectors(kot_ctx *ctx, kot_mat a, kot_mat u, double *values, kot_mat spare) {
  size_t n = a.cols;
  kot_mat r = kot_new_matrix(ctx, n, n);
  double *tau = kot_new_vector(ctx, n);
  TRY(ctx->code);
  TRY(triangulate(ctx, a, tau, r));
  TRY(square_vectors(ctx, r, kot_block(u, 0, 0, n, n), values, spare));
  kot_set(corner_from(u, n, 0), 0);
  return reflect_all(ctx, a, tau, u);
}

kot_code kot_left_singular_vectors(kot_ctx *ctx, kot_mat a, kot_mat u, double *values) {
  kot_arena mark = ctx->scratch;
  kot_mat vt = kot_new_matrix(ctx, a.cols, a.cols);
  TRY(ctx->code);
  if ((double)a.rows * kot_square((double)a.cols) <= WHOLE_SVD_SIZE)
    TRY(kot_svd(ctx, a, u, values, vt));
  else
    TRY((a.rows > a.cols ? tall_vectors : square_vectors)(ctx, a, u, values, vt));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_orthonormal_basis(kot_ctx *ctx, kot_mat *m) {
  size_t kept = 0;
  for (size_t j = 0; j < m->cols; j++) {
    if ((j + 1) % FOUND_AT_ONCE == 0)
      TRY(kot_poll(ctx));
    kept += kot_extend_basis(*m, kept, j);
  }
  m->cols = kept;
  return KOT_OK;
}
