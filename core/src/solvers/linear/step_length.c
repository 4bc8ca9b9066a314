#include "solvers/linear/step_length.h"

#include "support/tiles.h"

#include <math.h>

/* The predictor's step only sets the target, so a rough eigenvalue serves. */
static const double PREDICTOR_ACCURACY = 2e-2, CORRECTOR_ACCURACY = 5e-3;
/* Shares of the way to the boundary, after a predictor that was blocked at once, or not at all. */
static const double LEAST_STEP_SHARE = 0.9, MOST_STEP_SHARE = 0.99;
enum { BASIS_COLUMNS = KOT_LANCZOS_STEPS + 1, TYPICAL_LANCZOS_STEPS = 10 };

typedef struct {
  kot_changes changes;
  double share, accuracy;
  kot_steps *steps;
} step_search;

kot_mat kot_new_step_basis(kot_ctx *ctx, size_t r) {
  return kot_new_matrix(ctx, r, 2 * (size_t)BASIS_COLUMNS);
}

/* That share of the step at which I + step (operator) turns singular, and at most 1. */
static void search_one_step(const void *shared, size_t which) {
  const step_search *search = shared;
  kot_mat basis = search->changes.basis;
  double least =
      kot_least_eigenvalue(which ? search->changes.primal : search->changes.dual, search->accuracy,
                           kot_block(basis, 0, which * BASIS_COLUMNS, basis.rows, BASIS_COLUMNS));
  *(which ? &search->steps->primal : &search->steps->dual) =
      least < -search->share ? -search->share / least : 1;
}

static kot_steps search_steps(kot_ctx *ctx, kot_changes changes, double share, double accuracy) {
  kot_steps steps = {0};
  double flops = TYPICAL_LANCZOS_STEPS * KOT_ENTRY_FLOPS * kot_square((double)changes.basis.rows);
  kot_run_tiles(ctx, 2, flops, search_one_step, &(step_search){changes, share, accuracy, &steps});
  return steps;
}

kot_steps kot_predictor_steps(kot_ctx *ctx, kot_changes changes) {
  return search_steps(ctx, changes, 1, PREDICTOR_ACCURACY);
}

kot_steps kot_corrector_steps(kot_ctx *ctx, kot_changes changes, kot_steps predictor) {
  double reach = fmin(predictor.primal, predictor.dual);
  return search_steps(ctx, changes, LEAST_STEP_SHARE + (MOST_STEP_SHARE - LEAST_STEP_SHARE) * reach,
                      CORRECTOR_ACCURACY);
}
