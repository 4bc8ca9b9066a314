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

/* H + ridge I + weight term, which is positive semidefinite but for rounding. */
typedef struct {
  double ridge, weight;
  kot_mat term; /* lower triangle */
} kot_hessian;

/* With the proximal weight for its ridge. */
static inline kot_hessian kot_damped_hessian(const kot_problem *problem, double weight,
                                             kot_mat term) {
  return (kot_hessian){KOT_PROXIMAL_WEIGHT * problem->unit, weight, term};
}

/* Its Cholesky factor, after raising its diagonal by as small a share as will do. Tries *share
 * first and leaves the share it used there. */
bool kot_factor_hessian(kot_ctx *ctx, const kot_problem *problem, kot_hessian hessian,
                        double *share, kot_mat factor);

#endif
