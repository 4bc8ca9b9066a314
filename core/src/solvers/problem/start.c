#include "solvers/problem/start.h"

#include "support/cholesky.h"

#include <math.h>

/* A solution lies on the cone's boundary, so even a perfect start takes this share of uniform. */
static const double LEAST_COLD_SHARE = 1e-2;

static void mix_start(const kot_run *run, double cold_share, double *gamma) {
  size_t n = run->problem->phi.cols;
  for (size_t k = 0; k < n; k++)
    gamma[k] = cold_share / (double)n + (1 - cold_share) * run->gamma[k];
}

void kot_plain_start(const kot_run *run, kot_pair w) {
  mix_start(run, run->warm ? 0 : 1, w.gamma);
  kot_set(w.x, 0);
}

bool kot_factor_slack(const kot_run *run, const double *gamma, kot_mat wide, kot_mat square) {
  kot_phi_adjoint_lower(run->ctx, run->problem->phi, gamma, run->problem->lambda1, wide, square);
  return kot_tiled_cholesky(run->ctx, square);
}

kot_code kot_interior_start(const kot_run *run, kot_mat wide, kot_mat square, double *gamma) {
  double share = run->warm ? LEAST_COLD_SHARE : 1;
  for (;;) {
    mix_start(run, share, gamma);
    if (kot_factor_slack(run, gamma, wide, square))
      return KOT_OK;
    if (share == 1)
      return kot_fail(run->ctx, KOT_ERROR_NUMERICAL, "`lambda1` is too small to start the solver");
    share = fmin(1, 10 * share);
  }
}
