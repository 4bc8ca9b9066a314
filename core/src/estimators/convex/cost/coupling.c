#include "estimators/convex/cost/coupling.h"

#include "kernels/convex/evaluate.h"
#include "solvers/simplex/simplex.h"
#include "support/parallel.h"

#include <limits.h>

/* Some rows of one side, with the shares of the cell's mass that they bring. */
typedef struct {
  size_t count, *rows;
  double *shares;
} cell_side;

typedef struct {
  kot_mat points[2];
  kot_mat places[2]; /* in y's space: x's images, and y */
  size_t cell_rows;
} coupling;

static kot_code cell_cost(kot_ctx *ctx, const coupling *plan, const cell_side cell[2],
                          double *cost) {
  kot_cloud clouds[2];
  for (size_t side = 0; side < 2; side++) {
    clouds[side] = (kot_cloud){kot_new_matrix(ctx, cell[side].count, plan->points[side].cols),
                               cell[side].shares, 0};
    TRY(ctx->code);
    kot_gather_rows(plan->points[side], cell[side].rows, clouds[side].points);
  }
  kot_matching matching;
  TRY(kot_exact_matching(ctx, clouds[0], clouds[1], INT_MAX, true, &matching));
  *cost = matching.cost;
  return KOT_OK;
}

static size_t widest_column(kot_mat places, cell_side cell) {
  size_t widest = 0;
  double largest = 0;
  for (size_t c = 0; c < places.cols; c++) {
    double mean = 0;
    double square = 0;
    for (size_t k = 0; k < cell.count; k++) {
      mean += cell.shares[k] * AT(places, cell.rows[k], c);
      square += cell.shares[k] * kot_square(AT(places, cell.rows[k], c));
    }
    if (square - mean * mean > largest) {
      largest = square - mean * mean;
      widest = c;
    }
  }
  return widest;
}

/* Splits at the median of a column. The row on the median goes to both halves, in part. */
static kot_code halve_side(kot_ctx *ctx, const double *column, cell_side cell,
                           cell_side halves[2]) {
  kot_mat keys = kot_new_matrix(ctx, cell.count, 1);
  for (size_t h = 0; h < 2; h++)
    halves[h] = (cell_side){0, kot_new_indices(ctx, cell.count), kot_new_vector(ctx, cell.count)};
  TRY(ctx->code);
  size_t *order = NULL;
  for (size_t k = 0; k < cell.count; k++)
    keys.data[k] = column[cell.rows[k]];
  TRY(kot_sorted_rows(ctx, keys, &order));
  double room = 1;
  for (size_t k = 0; k < cell.count; k++) {
    double share = 2 * cell.shares[order[k]];
    const double parts[2] = {share < room ? share : room, share < room ? 0 : share - room};
    room -= parts[0];
    for (size_t h = 0; h < 2; h++)
      if (parts[h] > 0) {
        halves[h].rows[halves[h].count] = cell.rows[order[k]];
        halves[h].shares[halves[h].count++] = parts[h];
      }
  }
  return KOT_OK;
}

/* Arrays of two are by kot_side. */
typedef struct {
  const coupling *plan;
  cell_side sides[2];
  int depth; /* the halvings that it may still have */
  double cost;
} plan_cell;

/* A task, on the index-th of an array of cells. */
static kot_code split_cost(kot_ctx *ctx, void *cells, size_t index) {
  kot_arena mark = ctx->scratch;
  plan_cell *cell = (plan_cell *)cells + index;
  const coupling *plan = cell->plan;
  if (cell->depth == 0 ||
      cell->sides[0].count * cell->sides[1].count <= plan->cell_rows * plan->cell_rows) {
    TRY(cell_cost(ctx, plan, cell->sides, &cell->cost));
  } else {
    plan_cell halves[2] = {{plan, .depth = cell->depth - 1}, {plan, .depth = cell->depth - 1}};
    size_t c = widest_column(plan->places[KOT_SIDE_Y], cell->sides[KOT_SIDE_Y]);
    for (size_t side = 0; side < 2; side++) {
      cell_side parts[2];
      TRY(halve_side(ctx, kot_column(plan->places[side], c), cell->sides[side], parts));
      halves[0].sides[side] = parts[0];
      halves[1].sides[side] = parts[1];
    }
    TRY(kot_parallel_tasks(ctx, 2, split_cost, halves));
    cell->cost = (halves[0].cost + halves[1].cost) / 2;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_coupled_cost(kot_ctx *ctx, const kot_cloud given[2], const kot_convex *f,
                          size_t cell_rows, double *cost) {
  kot_arena mark = ctx->scratch;
  kot_cloud clouds[2];
  for (size_t side = 0; side < 2; side++)
    TRY(kot_merge_rows(ctx, given[side], NULL, &clouds[side]));
  kot_mat x = clouds[KOT_SIDE_X].points;
  kot_mat y = clouds[KOT_SIDE_Y].points;
  const coupling plan = {{x, y}, {f ? kot_new_matrix(ctx, x.rows, x.cols) : x, y}, cell_rows};
  plan_cell whole = {&plan, .depth = 64};
  for (size_t side = 0; side < 2; side++) {
    size_t n = clouds[side].points.rows;
    whole.sides[side] = (cell_side){n, kot_new_indices(ctx, n), clouds[side].weights};
    TRY(ctx->code);
    for (size_t i = 0; i < n; i++)
      whole.sides[side].rows[i] = i;
  }
  if (f)
    TRY(kot_convex_at(ctx, f, KOT_SINGLE, x, NULL, &plan.places[KOT_SIDE_X]));
  TRY(split_cost(ctx, &whole, 0));
  *cost = whole.cost;
  kot_release(ctx, mark);
  return KOT_OK;
}
