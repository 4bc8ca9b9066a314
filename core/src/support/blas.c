/* The only file that knows the Fortran interface. A build may define:
 *   KOT_BLAS_64             64-bit integers, as in MATLAB and OpenBLAS's ILP64 build
 *   KOT_BLAS_NO_UNDERSCORE  symbols without a trailing underscore, as in MATLAB on Windows
 * Every character argument is followed by its hidden length, which Fortran compilers expect (R
 * calls this USE_FC_LEN_T) and libraries written in C ignore. */
#include "support/blas.h"

#include <math.h>
#include <stdint.h>

#ifdef KOT_BLAS_64
typedef int64_t blas_int;
#else
typedef int blas_int;
#endif

#ifdef KOT_BLAS_NO_UNDERSCORE
#define FORTRAN(name) name
#else
#define FORTRAN(name) name##_
#endif

typedef const char *f_char;
typedef const blas_int *f_int;
typedef const double *f_real;

/* Fortran takes every argument by address. */
#define BY_ADDRESS(size) (&(blas_int){(blas_int)(size)})

void FORTRAN(dgemm)(f_char, f_char, f_int, f_int, f_int, f_real, f_real, f_int, f_real, f_int,
                    f_real, double *, f_int, size_t, size_t);
void FORTRAN(dsyrk)(f_char, f_char, f_int, f_int, f_real, f_real, f_int, f_real, double *, f_int,
                    size_t, size_t);
void FORTRAN(dtrmm)(f_char, f_char, f_char, f_char, f_int, f_int, f_real, f_real, f_int, double *,
                    f_int, size_t, size_t, size_t, size_t);
void FORTRAN(dtrsm)(f_char, f_char, f_char, f_char, f_int, f_int, f_real, f_real, f_int, double *,
                    f_int, size_t, size_t, size_t, size_t);
void FORTRAN(dgemv)(f_char, f_int, f_int, f_real, f_real, f_int, f_real, f_int, f_real, double *,
                    f_int, size_t);
void FORTRAN(dsymv)(f_char, f_int, f_real, f_real, f_int, f_real, f_int, f_real, double *, f_int,
                    size_t);
void FORTRAN(dtrsv)(f_char, f_char, f_char, f_int, f_real, f_int, double *, f_int, size_t, size_t,
                    size_t);
void FORTRAN(dpotrf)(f_char, f_int, double *, f_int, blas_int *, size_t);
void FORTRAN(dsyevd)(f_char, f_char, f_int, double *, f_int, double *, double *, f_int, blas_int *,
                     f_int, blas_int *, size_t, size_t);
void FORTRAN(dsytrd)(f_char, f_int, double *, f_int, double *, double *, double *, double *, f_int,
                     blas_int *, size_t);
void FORTRAN(dstedc)(f_char, f_int, double *, double *, double *, f_int, double *, f_int,
                     blas_int *, f_int, blas_int *, size_t);
void FORTRAN(dstebz)(f_char, f_char, f_int, f_real, f_real, f_int, f_int, f_real, f_real, f_real,
                     blas_int *, blas_int *, double *, blas_int *, blas_int *, double *, blas_int *,
                     blas_int *, size_t, size_t);
void FORTRAN(dstein)(f_int, f_real, f_real, f_int, f_real, f_int, f_int, double *, f_int, double *,
                     blas_int *, blas_int *, blas_int *);
void FORTRAN(dlarfg)(f_int, double *, double *, f_int, double *);
void FORTRAN(dlarft)(f_char, f_char, f_int, f_int, f_real, f_int, f_real, double *, f_int, size_t,
                     size_t);
void FORTRAN(dsterf)(f_int, double *, double *, blas_int *);
void FORTRAN(dbdsdc)(f_char, f_char, f_int, double *, double *, double *, f_int, double *, f_int,
                     double *, blas_int *, double *, blas_int *, blas_int *, size_t, size_t);
void FORTRAN(dgesdd)(f_char, f_int, f_int, double *, f_int, double *, double *, f_int, double *,
                     f_int, double *, f_int, blas_int *, blas_int *, size_t);

static f_char op_letter(kot_op op) {
  return op == KOT_PLAIN ? "N" : "T";
}

static f_char hand_letter(kot_hand hand) {
  return hand == KOT_LEFT ? "L" : "R";
}

bool kot_lower_is_finite(kot_mat a) {
  for (size_t j = 0; j < a.cols; j++)
    for (size_t i = j; i < a.rows; i++)
      if (!isfinite(AT(a, i, j)))
        return false;
  return true;
}

void kot_gemm(double alpha, kot_mat a, kot_op op_a, kot_mat b, kot_op op_b, double beta,
              kot_mat c) {
  size_t inner = op_a == KOT_PLAIN ? a.cols : a.rows;
  FORTRAN(dgemm)
  (op_letter(op_a), op_letter(op_b), BY_ADDRESS(c.rows), BY_ADDRESS(c.cols), BY_ADDRESS(inner),
   &alpha, a.data, BY_ADDRESS(a.ld), b.data, BY_ADDRESS(b.ld), &beta, c.data, BY_ADDRESS(c.ld), 1,
   1);
}

void kot_syrk(double alpha, kot_mat a, kot_op op, double beta, kot_mat c) {
  size_t inner = op == KOT_PLAIN ? a.cols : a.rows;
  FORTRAN(dsyrk)
  ("L", op_letter(op), BY_ADDRESS(c.rows), BY_ADDRESS(inner), &alpha, a.data, BY_ADDRESS(a.ld),
   &beta, c.data, BY_ADDRESS(c.ld), 1, 1);
}

void kot_trmm(kot_hand hand, kot_mat l, kot_op op, kot_mat b) {
  FORTRAN(dtrmm)
  (hand_letter(hand), "L", op_letter(op), "N", BY_ADDRESS(b.rows), BY_ADDRESS(b.cols), &(double){1},
   l.data, BY_ADDRESS(l.ld), b.data, BY_ADDRESS(b.ld), 1, 1, 1, 1);
}

void kot_trsm(kot_hand hand, kot_mat l, kot_op op, kot_mat b) {
  FORTRAN(dtrsm)
  (hand_letter(hand), "L", op_letter(op), "N", BY_ADDRESS(b.rows), BY_ADDRESS(b.cols), &(double){1},
   l.data, BY_ADDRESS(l.ld), b.data, BY_ADDRESS(b.ld), 1, 1, 1, 1);
}

void kot_gemv(double alpha, kot_mat a, kot_op op, const double *x, double beta, double *y) {
  if (a.rows == 0 || a.cols == 0) { /* dgemv would return without scaling y */
    for (size_t i = 0; i < (op == KOT_PLAIN ? a.rows : a.cols); i++)
      y[i] = beta == 0 ? 0 : beta * y[i];
    return;
  }
  FORTRAN(dgemv)
  (op_letter(op), BY_ADDRESS(a.rows), BY_ADDRESS(a.cols), &alpha, a.data, BY_ADDRESS(a.ld), x,
   BY_ADDRESS(1), &beta, y, BY_ADDRESS(1), 1);
}

void kot_symv(double alpha, kot_mat a, const double *x, double beta, double *y) {
  FORTRAN(dsymv)
  ("L", BY_ADDRESS(a.rows), &alpha, a.data, BY_ADDRESS(a.ld), x, BY_ADDRESS(1), &beta, y,
   BY_ADDRESS(1), 1);
}

void kot_trsv(kot_mat l, kot_op op, double *x) {
  FORTRAN(dtrsv)
  ("L", op_letter(op), "N", BY_ADDRESS(l.rows), l.data, BY_ADDRESS(l.ld), x, BY_ADDRESS(1), 1, 1,
   1);
}

bool kot_cholesky(kot_mat a) {
  blas_int info = 0;
  FORTRAN(dpotrf)("L", BY_ADDRESS(a.rows), a.data, BY_ADDRESS(a.ld), &info, 1);
  /* OpenBLAS lets a NaN pivot through with info = 0. */
  return info == 0 && isfinite(kot_trace(a));
}

void kot_cholesky_solve(kot_mat l, double *x) {
  kot_trsv(l, KOT_PLAIN, x);
  kot_trsv(l, KOT_TRANSPOSED, x);
}

kot_code kot_eigen_prepare(kot_ctx *ctx, size_t n, kot_eigen_work *work) {
  double unused = 0;
  double size = 0;
  blas_int integer_size = 0;
  blas_int info = 0;
  FORTRAN(dsyevd)
  ("V", "L", BY_ADDRESS(n), &unused, BY_ADDRESS(kot_max(n, 1)), &unused, &size, BY_ADDRESS(-1),
   &integer_size, BY_ADDRESS(-1), &info, 1, 1);
  if (info != 0)
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "LAPACK's dsyevd refused a workspace query");
  /* The query leaves dormtr, inside, only n doubles, with which it cannot block. */
  work->work_size = (size_t)size + 64 * (n + 65);
  work->integer_size = (size_t)integer_size;
  work->work = kot_new_vector(ctx, work->work_size);
  work->integers = kot_alloc(ctx, work->integer_size, sizeof(blas_int));
  return ctx->code;
}

bool kot_eigen(kot_mat a, double *values, const kot_eigen_work *work) {
  if (!kot_lower_is_finite(a))
    return false;
  blas_int info = 0;
  FORTRAN(dsyevd)
  ("V", "L", BY_ADDRESS(a.rows), a.data, BY_ADDRESS(a.ld), values, work->work,
   BY_ADDRESS(work->work_size), work->integers, BY_ADDRESS(work->integer_size), &info, 1, 1);
  return info == 0;
}

kot_code kot_eigen_once(kot_ctx *ctx, kot_mat a, double *values) {
  kot_arena mark = ctx->scratch;
  kot_eigen_work work = {0};
  TRY(kot_eigen_prepare(ctx, a.rows, &work));
  if (!kot_eigen(a, values, &work))
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "an eigendecomposition for `x` and `y` failed");
  kot_release(ctx, mark);
  return KOT_OK;
}

bool kot_tridiagonal_values(size_t n, double *diagonal, double *off_diagonal) {
  if (n == 0 || !isfinite(kot_sum(n, diagonal) + kot_sum(n - 1, off_diagonal)))
    return false;
  blas_int info = 0;
  FORTRAN(dsterf)(BY_ADDRESS(n), diagonal, off_diagonal, &info);
  return info == 0;
}

void kot_tridiagonalise(kot_mat a, kot_tridiagonal out, double *work, size_t work_size) {
  blas_int info = 0;
  FORTRAN(dsytrd)
  ("L", BY_ADDRESS(a.rows), a.data, BY_ADDRESS(a.ld), out.diagonal, out.off_diagonal, out.tau, work,
   BY_ADDRESS(work_size), &info, 1);
}

bool kot_tridiagonal_eigen(double *diagonal, double *off_diagonal, kot_mat vectors,
                           const kot_eigen_work *work) {
  size_t n = vectors.rows;
  if (n == 0 || !isfinite(kot_sum(n, diagonal) + kot_sum(n - 1, off_diagonal)))
    return false;
  blas_int info = 0;
  FORTRAN(dstedc)
  ("I", BY_ADDRESS(n), diagonal, off_diagonal, vectors.data, BY_ADDRESS(vectors.ld), work->work,
   BY_ADDRESS(work->work_size), work->integers, BY_ADDRESS(work->integer_size), &info, 1);
  return info == 0;
}

bool kot_some_tridiagonal_eigen(const double *diagonal, const double *off_diagonal, size_t first,
                                double *values, kot_mat vectors, const kot_eigen_work *work) {
  size_t n = vectors.rows;
  blas_int *blocks = work->integers;
  blas_int *splits = blocks + n;
  blas_int found = 0;
  blas_int pieces = 0;
  blas_int info = 0;
  const double zero = 0;
  FORTRAN(dstebz)
  ("I", "B", BY_ADDRESS(n), &zero, &zero, BY_ADDRESS(first + 1), BY_ADDRESS(first + vectors.cols),
   &zero, diagonal, off_diagonal, &found, &pieces, values, blocks, splits, work->work, splits + n,
   &info, 1, 1);
  if (info != 0 || (size_t)found != vectors.cols)
    return false;
  FORTRAN(dstein)
  (BY_ADDRESS(n), diagonal, off_diagonal, &found, values, blocks, splits, vectors.data,
   BY_ADDRESS(vectors.ld), work->work, splits + n, splits + 2 * n, &info);
  return info == 0;
}

double kot_householder(size_t n, double *x) {
  double tau = 0;
  FORTRAN(dlarfg)(BY_ADDRESS(n), x, x + 1, BY_ADDRESS(1), &tau);
  return tau;
}

void kot_block_reflector(kot_mat v, const double *tau, kot_mat t) {
  FORTRAN(dlarft)
  ("F", "C", BY_ADDRESS(v.rows), BY_ADDRESS(v.cols), v.data, BY_ADDRESS(v.ld), tau, t.data,
   BY_ADDRESS(t.ld), 1, 1);
}

static blas_int call_dgesdd(kot_mat a, kot_mat u, double *values, kot_mat vt, double *work,
                            blas_int work_size, blas_int *integers) {
  blas_int info = 0;
  FORTRAN(dgesdd)
  ("S", BY_ADDRESS(a.rows), BY_ADDRESS(a.cols), a.data, BY_ADDRESS(a.ld), values, u.data,
   BY_ADDRESS(u.ld), vt.data, BY_ADDRESS(vt.ld), work, &work_size, integers, &info, 1);
  return info;
}

kot_code kot_svd(kot_ctx *ctx, kot_mat a, kot_mat u, double *values, kot_mat vt) {
  kot_arena mark = ctx->scratch;
  blas_int *integers = kot_alloc(ctx, 8 * kot_min(a.rows, a.cols), sizeof(blas_int));
  TRY(ctx->code);
  double size = 0;
  bool done = isfinite(kot_inner(a, a)) && call_dgesdd(a, u, values, vt, &size, -1, integers) == 0;
  double *work = kot_new_vector(ctx, (size_t)size);
  TRY(ctx->code);
  if (!done || call_dgesdd(a, u, values, vt, work, (blas_int)size, integers) != 0)
    return kot_fail(ctx, KOT_ERROR_NUMERICAL,
                    "a singular value decomposition for `x` and `y` failed");
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_bidiagonal_svd(kot_ctx *ctx, double *diagonal, double *above, kot_mat u, kot_mat vt) {
  size_t n = u.rows;
  kot_arena mark = ctx->scratch;
  double *work = kot_new_vector(ctx, (3 * n + 4) * n);
  blas_int *integers = kot_alloc(ctx, 8 * n, sizeof(blas_int));
  TRY(ctx->code);
  blas_int info = !isfinite(kot_sum(n, diagonal) + kot_sum(n - 1, above));
  if (info == 0) {
    FORTRAN(dbdsdc)
    ("U", "I", BY_ADDRESS(n), diagonal, above, u.data, BY_ADDRESS(u.ld), vt.data, BY_ADDRESS(vt.ld),
     work, integers, work, integers, &info, 1, 1);
  }
  if (info != 0)
    return kot_fail(ctx, KOT_ERROR_NUMERICAL,
                    "a singular value decomposition for `x` and `y` failed");
  kot_release(ctx, mark);
  return KOT_OK;
}
