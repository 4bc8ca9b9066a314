/* The n x n matrices H + (a term from the constraint) that the Newton methods factor. */
#ifndef KOT_HESSIAN_H
#define KOT_HESSIAN_H

#include "solvers/problem/problem.h"

/* Times `unit`, what the diagonal of a Newton matrix gets. When K is singular the slack can be met
 * only to about 1e-8, and without this gamma runs off after that last misfit. */
#define KOT_PROXIMAL_WEIGHT 1e-10

/* The lower triangle of to = a o b; any two may be one matrix. */
void kot_hadamard(kot_ctx *ctx, kot_mat a, kot_mat b, kot_mat to);
/* The lower triangle of K o K, for K = phi' phi. */
void kot_kernel_squares(kot_ctx *ctx, kot_mat phi, kot_mat squares);
/* The lower triangle of to = H + weight term, with `ridge` more on its diagonal. The last two may
 * be one matrix. */
void kot_add_to_hessian(kot_ctx *ctx, const kot_problem *problem, double ridge, double weight,
                        kot_mat term, kot_mat to);
/* Cholesky factor of m's lower triangle, which is positive semidefinite but for rounding, after
 * raising its diagonal by as small a share as will do. Tries *share first and leaves the share it
 * used there. Spoils the upper triangle and `scratch`, a vector. */
bool kot_ridged_cholesky(kot_ctx *ctx, kot_mat m, double *share, double *scratch);

#endif
