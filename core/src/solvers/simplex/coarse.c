#include "solvers/simplex/coarse.h"

#include "samples/order.h"
#include "support/parallel.h"

#include <math.h>

/* In more dimensions a point has so many near neighbours that a few rounds find the plan anyway. */
enum { COARSE_MAX_DIMENSION = 4 };
/* Cells of a few points keep the guess within a shortlist of the truth. */
enum { CELL_SIZE = 4, COARSE_MIN_ROWS = 150 };

bool kot_coarsening_pays(const kot_network *network) {
  size_t fewest = kot_min(network->x.cloud.points.rows, network->y.cloud.points.rows);
  return network->points.rows <= COARSE_MAX_DIMENSION && fewest >= COARSE_MIN_ROWS;
}

/* The leaves of a k-d tree, each as its total weight at its centre of mass. */
kot_code kot_coarsen_side(kot_ctx *ctx, const kot_network *network, const kot_network_side *side,
                          kot_cloud *cells) {
  size_t n = side->cloud.points.rows;
  size_t d = network->points.rows;
  size_t count = (n + CELL_SIZE - 1) / CELL_SIZE;
  kot_mat points = kot_block(network->points, 0, side->first, d, n);
  *cells = (kot_cloud){.points = kot_new_matrix(ctx, count, d)};
  cells->weights = kot_new_vector(ctx, count);
  kot_placed *order = kot_alloc(ctx, n, sizeof(kot_placed));
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    order[i].index = i;
  TRY(kot_order_in_cells(ctx, points, CELL_SIZE, order, n));
  for (size_t i = 0; i < n; i++)
    cells->weights[i / CELL_SIZE] += side->cloud.weights[order[i].index];
  for (size_t i = 0; i < n; i++) {
    double share = side->cloud.weights[order[i].index] / cells->weights[i / CELL_SIZE];
    for (size_t k = 0; k < d; k++)
      AT(cells->points, i / CELL_SIZE, k) += share * AT(points, k, order[i].index);
  }
  return kot_poll(ctx);
}

typedef struct {
  kot_mat points, cells;
  const double *cell_duals;
  double *duals;
} dual_lift;

/* The c-transform of the other side's coarse duals. */
static void lift_duals(void *shared, size_t begin, size_t end, size_t worker) {
  const dual_lift *lift = shared;
  (void)worker;
  for (size_t i = begin; i < end; i++) {
    double least = INFINITY;
    for (size_t j = 0; j < lift->cells.rows; j++) {
      double value = -lift->cell_duals[j];
      for (size_t k = 0; k < lift->cells.cols; k++)
        value += kot_square(AT(lift->points, k, i) - AT(lift->cells, j, k)) / 2;
      least = value < least ? value : least;
    }
    lift->duals[i] = least;
  }
}

kot_code kot_lift_side(kot_ctx *ctx, const kot_network *network, const kot_network_side *side,
                       kot_mat cells, const double *cell_duals, double *duals) {
  size_t n = side->cloud.points.rows;
  dual_lift lift = {kot_block(network->points, 0, side->first, cells.cols, n), cells, cell_duals,
                    duals + side->first};
  return kot_parallel_for(ctx, n, 3 * (double)(cells.rows * cells.cols), lift_duals, &lift);
}
