#include "solvers/simplex/coarse.h"

#include "solvers/simplex/order.h"
#include "support/parallel.h"

#include <math.h>

/* In more dimensions a point has so many near neighbours that a few rounds find the plan anyway. */
enum { COARSE_MAX_DIMENSION = 4 };
/* Cells of a few points keep the guess within a shortlist of the truth. */
enum { CELL_SIZE = 4, COARSE_MIN_ROWS = 150 };

typedef struct {
  kot_mat points; /* one a column */
  const double *weights;
  kot_cloud cells; /* cells.points.rows counts those made so far */
} cell_builder;

static size_t widest_axis(kot_mat points, const kot_placed *order, size_t count) {
  size_t axis = 0;
  double widest = 0;
  for (size_t k = 0; k < points.rows; k++) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
      double value = AT(points, k, order[i].index);
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
    axis = high - low > widest ? k : axis;
    widest = fmax(widest, high - low);
  }
  return axis;
}

/* The leaves of a k-d tree, each as its total weight at its centre of mass. */
static void split_into_cells(cell_builder *builder, kot_placed *order, size_t count) {
  if (count > CELL_SIZE) {
    size_t axis = widest_axis(builder->points, order, count);
    for (size_t i = 0; i < count; i++)
      order[i].position = AT(builder->points, axis, order[i].index);
    size_t half = (count + CELL_SIZE - 1) / CELL_SIZE / 2 * CELL_SIZE;
    kot_select(order, count, half);
    split_into_cells(builder, order, half);
    split_into_cells(builder, order + half, count - half);
    return;
  }
  size_t cell = builder->cells.points.rows++;
  for (size_t i = 0; i < count; i++)
    builder->cells.weights[cell] += builder->weights[order[i].index];
  for (size_t i = 0; i < count; i++) {
    double share = builder->weights[order[i].index] / builder->cells.weights[cell];
    for (size_t k = 0; k < builder->points.rows; k++)
      AT(builder->cells.points, cell, k) += share * AT(builder->points, k, order[i].index);
  }
}

static kot_code coarsen_side(kot_ctx *ctx, const kot_network *network, const kot_network_side *side,
                             kot_cloud *cells) {
  size_t n = side->cloud.points.rows;
  size_t d = network->points.rows;
  size_t count = (n + CELL_SIZE - 1) / CELL_SIZE;
  cell_builder builder = {.points = kot_block(network->points, 0, side->first, d, n),
                          .weights = side->cloud.weights};
  builder.cells.points = kot_new_matrix(ctx, count, d);
  builder.cells.weights = kot_new_vector(ctx, count);
  kot_placed *order = kot_alloc(ctx, n, sizeof(kot_placed));
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    order[i].index = i;
  builder.cells.points.rows = 0;
  split_into_cells(&builder, order, n);
  *cells = builder.cells;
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

static kot_code lift_side(kot_ctx *ctx, const kot_network *network, const kot_network_side *side,
                          kot_mat cells, const double *cell_duals, double *duals) {
  size_t n = side->cloud.points.rows;
  dual_lift lift = {kot_block(network->points, 0, side->first, cells.cols, n), cells, cell_duals,
                    duals + side->first};
  return kot_parallel_for(ctx, n, 3 * (double)(cells.rows * cells.cols), lift_duals, &lift);
}

kot_code kot_guess_duals(kot_ctx *ctx, const kot_network *network, int max_iter, bool timed,
                         double *duals) {
  size_t fewest = kot_min(network->x.cloud.points.rows, network->y.cloud.points.rows);
  if (network->points.rows > COARSE_MAX_DIMENSION || fewest < COARSE_MIN_ROWS)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_cloud x;
  kot_cloud y;
  kot_matching coarse;
  TRY(coarsen_side(ctx, network, &network->x, &x));
  TRY(coarsen_side(ctx, network, &network->y, &y));
  TRY(kot_exact_matching(ctx, x, y, max_iter, timed, &coarse));
  if (coarse.status == KOT_STATUS_CONVERGED) {
    TRY(lift_side(ctx, network, &network->x, y.points, coarse.dual_y, duals));
    TRY(lift_side(ctx, network, &network->y, x.points, coarse.dual_x, duals));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
