#include "solvers/linear/lanczos.h"

#include "support/blas.h"
#include "support/random.h"

#include <math.h>

/* A random start has little of the wanted vector: earlier estimates can stand still by chance. */
enum { LANCZOS_MIN_STEPS = 6 };

static void apply_symmetric(const void *data, const double *in, double *out) {
  kot_symv(1, *(const kot_mat *)data, in, 0, out);
}

kot_operator kot_matrix_operator(const kot_mat *m) {
  return (kot_operator){apply_symmetric, m};
}

static double least_ritz_value(size_t steps, const double *diagonal, const double *off_diagonal) {
  double values[KOT_LANCZOS_STEPS];
  double spoilt[KOT_LANCZOS_STEPS];
  kot_copy_vector(steps, diagonal, values);
  kot_copy_vector(steps, off_diagonal, spoilt);
  return kot_tridiagonal_values(steps, values, spoilt) ? values[0] : NAN;
}

double kot_least_eigenvalue(kot_operator op, double accuracy, kot_mat basis) {
  size_t n = basis.rows;
  kot_rng rng = kot_rng_stream(0, 0);
  for (size_t i = 0; i < n; i++)
    basis.data[i] = kot_uniform(&rng) - 0.5;
  double diagonal[KOT_LANCZOS_STEPS];
  double off_diagonal[KOT_LANCZOS_STEPS];
  double length = kot_norm(n, basis.data);
  double least = INFINITY;
  for (size_t k = 0; k < kot_min(n, KOT_LANCZOS_STEPS); k++) {
    double *next = kot_column(basis, k + 1);
    kot_scale(kot_block(basis, 0, k, n, 1), 1 / length);
    op.apply(op.data, kot_column(basis, k), next);
    diagonal[k] = kot_dot(n, kot_column(basis, k), next);
    for (size_t j = k + 1; j-- > 0;)
      kot_axpy(n, -kot_dot(n, kot_column(basis, j), next), kot_column(basis, j), next);
    off_diagonal[k] = length = kot_norm(n, next);
    double before = least;
    least = least_ritz_value(k + 1, diagonal, off_diagonal);
    double scale = fmax(1, fabs(least));
    bool exhausted = !(length > 1e-10 * scale);
    if (exhausted || (k + 1 >= LANCZOS_MIN_STEPS && before - least < accuracy * scale))
      break;
  }
  return least;
}
