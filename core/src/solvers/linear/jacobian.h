/* The generalised Jacobian of the projection on the cone, and the operator T that Algorithm 1
 * builds from it. Both are S -> P (W o (P' S P)) P', where W's entry for two eigenvalues of Z is
 *
 *   1 / p  if both are positive,   a / (p a + q b)  for a > 0 >= -b,   0  if neither is positive.
 */
#ifndef KOT_JACOBIAN_H
#define KOT_JACOBIAN_H

#include "solvers/problem/cone.h"

typedef struct {
  double p, q;
} kot_weights;

/* The paper's Omega, which gives M(Z). */
static inline kot_weights kot_omega(void) {
  return (kot_weights){1, 1};
}

/* The paper's Psi = Omega / (mu + 1 - Omega), which gives T. */
static inline kot_weights kot_psi(double mu) {
  return (kot_weights){mu, mu + 1};
}

static inline double kot_cross_weight(kot_weights weights, double a, double b) {
  return a / (weights.p * a + weights.q * b);
}

/* W is zero between nonpositive eigenvalues, and 1 / p - W between positive ones. So the rows of
 * one sign hold all there is to know: those of W for KOT_POSITIVE, and of its complement 1 / p - W
 * for KOT_NEGATIVE. This multiplies `rows` by them, with the square block on the diagonal halved.
 */
void kot_weigh_rows(const kot_spectrum *spectrum, kot_weights weights, kot_sign form, kot_mat rows);

/* Applies the operator to s, in place, in 8 k r^2 flops when k eigenvalues have the sign `form`.
 * Uses the spectrum's spare matrices. */
void kot_spectral_apply(const kot_spectrum *spectrum, kot_weights weights, kot_sign form,
                        kot_mat s);

#endif
