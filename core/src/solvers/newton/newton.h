/* The paper's Algorithm 1: the regularised semismooth Newton direction (J + mu I)[dw] = -R(w). */
#ifndef KOT_NEWTON_H
#define KOT_NEWTON_H

#include "solvers/linear/schur.h"

/* The context owns the memory. Do not copy it: `schur` points at `residual`. */
typedef struct {
  kot_residual residual;
  kot_schur schur;
  kot_pair step;
} kot_newton;

/* The paper regularises both blocks alike, with ridge = mu. */
typedef struct {
  double ridge, mu;
} kot_damping;

/* 8 n^2 doubles, and one n^2 more with a preconditioner. */
kot_code kot_newton_open(kot_ctx *ctx, const kot_problem *problem, bool preconditioned,
                         kot_newton *newton);
/* Writes the direction at the point where newton->residual was last evaluated to newton->step,
 * solving until the paper's inexactness criterion holds or control->cg_max_iter is reached. */
kot_code kot_newton_direction(kot_ctx *ctx, kot_newton *newton, kot_damping damping,
                              const kot_control *control);

#endif
