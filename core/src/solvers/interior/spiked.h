/* A positive definite matrix held as level I + U diag(excess) U', with few orthonormal columns in
 * U: all of its eigenvalues are equal, but for a few spikes, up or down. */
#ifndef KOT_SPIKED_H
#define KOT_SPIKED_H

#include "solvers/interior/implicit.h"
#include "support/blas.h"
#include "support/random.h"

/* The context owns the memory. */
typedef struct {
  double level;
  double *excess;
  kot_mat u;
  kot_mat basis, image, ritz; /* of the Krylov space in which spikes are sought */
  kot_mat moved, scratch;     /* l times the basis, and kot_implicit_apply's */
  double *ritz_values;
  kot_eigen_work eigen;
  kot_rng rng;
} kot_spiked;

/* The Krylov space's size, and so the fewest rows, in multiples of the number of spikes. Each fit
 * starts from the last one's spikes, and a third block saved no iterations. */
enum { KOT_SPIKED_BLOCKS = 2 };

/* Starts as the identity. `scratch_rows` is what kot_implicit_apply needs for the matrices that it
 * will be fitted to. */
kot_code kot_spiked_open(kot_ctx *ctx, size_t rows, size_t scratch_rows, size_t spikes,
                         kot_spiked *m);
double kot_spiked_trace(const kot_spiked *m);
/* v = m^(-1/2) v */
void kot_spiked_whiten(const kot_spiked *m, double *v);
/* A product of square stairs. The first may be empty. */
typedef struct {
  kot_mat first, last;
} kot_basis_change;

/* Makes m the spiked matrix with the trace, and nearly the outlying eigenpairs, of l' x l. False if
 * rounding has left no such matrix. */
bool kot_spiked_fit(kot_ctx *ctx, kot_spiked *m, kot_basis_change l, const kot_implicit *x,
                    double trace);

#endif
