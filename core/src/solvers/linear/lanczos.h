/* The least eigenvalue of a symmetric operator, from a few products with it. */
#ifndef KOT_LANCZOS_H
#define KOT_LANCZOS_H

#include "support/matrix.h"

enum { KOT_LANCZOS_STEPS = 40 };

typedef struct {
  void (*apply)(const void *data, const double *in, double *out);
  const void *data;
} kot_operator;

/* Multiplies by the symmetric matrix in m's lower triangle. Borrows m. */
kot_operator kot_matrix_operator(const kot_mat *m);

/* An estimate from above, refined until a step moves it by less than `accuracy` max(1, |value|).
 * `basis` is scratch, with the operator's rows and KOT_LANCZOS_STEPS + 1 columns. NaN on failure.
 */
double kot_least_eigenvalue(kot_operator op, double accuracy, kot_mat basis);

#endif
