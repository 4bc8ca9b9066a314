#include "solvers/sinkhorn/softplan.h"

#include "solvers/sinkhorn/pass.h"
#include "solvers/sinkhorn/shift.h"
#include "solvers/sinkhorn/transform.h"
#include "support/platform.h"

#include <float.h>
#include <math.h>

/* A slot has a few cells at least, to pay for its own sums. */
enum { SLOT_CELLS = 4 };
/* A plan of fewer entries gains nothing from a second copy of its columns, in single precision. */
static const double SINGLE_ENTRIES = 1e5;
/* Newton's method converges nearly as fast on a Hessian with this relative error. */
static const double CURVATURE_ACCURACY = 2e-3;
/* Fresh memory costs several passes over it. So beyond the bytes that stay in the processor's own
 * cache, there is room only for a plan that is read this many times as fast as it is formed. */
static const double CACHE_PAYS = 8, NEAR_BYTES = 8e6;
/* The columns that a row of a blurred plan goes to, on average. */
static const double FEWEST_PARTNERS = 25;

static double largest_norm(kot_mat points) {
  double largest = 0;
  for (size_t i = 0; i < points.rows; i++) {
    kot_mat row = kot_block(points, i, 0, 1, points.cols);
    largest = fmax(largest, kot_inner(row, row));
  }
  return sqrt(largest);
}

static double least_weight(kot_cloud cloud) {
  return kot_column_range(kot_view(cloud.weights, cloud.points.rows, 1), 0).low;
}

/* Every entry that counts must be a normal number in single precision, and every level finite. */
static bool single_can_pay(const kot_softplan *plan) {
  return (double)plan->p.points.rows * (double)plan->q.points.rows >= SINGLE_ENTRIES &&
         least_weight(plan->p) * least_weight(plan->q) * kot_square(FLT_EPSILON) > FLT_MIN &&
         plan->reach > FLT_EPSILON && plan->reach < 1 / FLT_EPSILON;
}

static kot_code open_cells(kot_ctx *ctx, kot_softplan *plan, size_t cache) {
  kot_mat p = plan->p.points;
  size_t run_bytes = plan->columns[0].loops.run_bytes;
  size_t runs =
      kot_min(KOT_CELL_ROWS * plan->columns[0].runs, cache / plan->cell_count / run_bytes);
  /* Without vectors, a run in single precision is half the size. */
  size_t indices = plan->columns[0].loops.lanes == 1 ? 2 * runs : runs;
  plan->cells = kot_alloc(ctx, plan->cell_count, sizeof(kot_soft_cell));
  char *shares = kot_alloc(ctx, plan->cell_count * runs, run_bytes);
  uint32_t *places = kot_alloc(ctx, plan->cell_count * indices, sizeof(uint32_t));
  TRY(ctx->code);
  for (size_t k = 0; k < plan->cell_count; k++) {
    size_t first = k * KOT_CELL_ROWS;
    plan->cells[k] = (kot_soft_cell){
        .points = kot_block(p, first, 0, kot_min(KOT_CELL_ROWS, p.rows - first), p.cols),
        .weights = plan->p.weights + first,
        .phi = plan->phi + first,
        .room = runs * run_bytes,
        .shares = shares + k * runs * run_bytes,
        .runs = places + k * indices};
  }
  return KOT_OK;
}

kot_code kot_softplan_afford(kot_ctx *ctx, kot_cloud p, kot_cloud q, double others, size_t *cache) {
  double n = (double)(p.points.rows + KOT_CELL_ROWS);
  double m = (double)kot_soft_padded(q.points.rows);
  double dense = sizeof(double) * n * m;
  double paying = fmax(NEAR_BYTES, dense * kot_soft_flops(q) / CACHE_PAYS / KOT_CACHED_FLOPS);
  double bytes = fmin(fmin((double)*cache, dense), paying);
  if (bytes > 1e6) /* asking for the limit would slow a small call */
    bytes = fmin(bytes, kot_memory_limit() / 10);
  *cache = (size_t)bytes;
  double doubles = 1.25 * bytes / sizeof(double) + 4 * n +
                   (double)(2 * (KOT_MOST_SLOTS + q.points.cols) + 20) * m +
                   (double)ctx->threads * (double)kot_soft_scratch(q);
  return kot_require_memory(ctx, doubles + others, "the entropic plan between `x` and `y`");
}

kot_code kot_softplan_open(kot_ctx *ctx, kot_cloud p, kot_cloud q, size_t cache,
                           kot_softplan *plan) {
  size_t n = p.points.rows;
  size_t m = q.points.rows;
  *plan = (kot_softplan){.p = p, .q = q, .cell_count = (n + KOT_CELL_ROWS - 1) / KOT_CELL_ROWS};
  size_t slots = 1;
  while (slots < KOT_MOST_SLOTS && 2 * slots * SLOT_CELLS <= plan->cell_count)
    slots *= 2;
  TRY(kot_softplan_afford(ctx, p, q, 0, &cache));
  plan->reach = largest_norm(p.points) * largest_norm(q.points);
  plan->phi = kot_new_vector(ctx, n);
  plan->measured_psi = kot_new_vector(ctx, m);
  plan->cached_psi = kot_new_vector(ctx, m);
  plan->column_sums = kot_new_vector(ctx, m);
  plan->column_squares = kot_new_vector(ctx, m);
  plan->scratch = kot_new_matrix(ctx, kot_soft_scratch(q), ctx->threads);
  plan->partial = kot_new_matrix(ctx, kot_soft_padded(m), 2 * slots + 1);
  TRY(kot_soft_columns_open(ctx, q, false, &plan->columns[0]));
  if (single_can_pay(plan))
    TRY(kot_soft_columns_open(ctx, q, true, &plan->columns[1]));
  return open_cells(ctx, plan, cache);
}

/* A plan is stored where the cache has room for all of it in single precision. */
static kot_code form_plan(kot_ctx *ctx, kot_softplan *plan, bool short_step, bool shifting,
                          double accuracy) {
  const kot_soft_columns *narrow = &plan->columns[1];
  plan->single = kot_single_error(plan) < accuracy;
  bool stores =
      plan->single && plan->cells->room >= KOT_CELL_ROWS * narrow->runs * narrow->loops.run_bytes;
  if (plan->single || !plan->stored) {
    kot_empty_cache(plan);
    kot_copy_vector(plan->q.points.rows, plan->psi, plan->cached_psi);
  }
  /* A pass that shifts will build on drops no more than they would notice. */
  double dropped = stores     ? FLT_EPSILON
                   : shifting ? fmax(accuracy * kot_single_error(plan), DBL_EPSILON)
                              : accuracy;
  plan->accuracy = stores ? kot_single_error(plan) : dropped;
  kot_soft_columns_set(&plan->columns[plan->single], plan->psi, plan->epsilon, dropped);
  plan->columns[plan->single].phi_is_near = short_step;
  TRY(kot_run_pass(ctx, plan, KOT_PASS_MEASURE, NULL, plan->column_sums));
  plan->correlation = kot_summed_correlation(plan);
  plan->stored |= stores;
  return KOT_OK;
}

kot_code kot_softplan_set(kot_ctx *ctx, kot_softplan *plan, const double *psi, double epsilon,
                          double accuracy) {
  size_t m = plan->q.points.rows;
  for (size_t k = 0; epsilon != plan->epsilon && k < plan->cell_count; k++)
    plan->cells[k].unscreened = false;
  bool short_step = kot_phi_stays_near(plan, psi, epsilon);
  plan->psi = psi;
  bool carries = epsilon == plan->epsilon && kot_stored_error(plan) < CURVATURE_ACCURACY;
  plan->stored = plan->stored && carries;
  plan->epsilon = epsilon;
  /* Without a stored plan a shift only beats double precision, and only if that would fill no
   * cache. */
  double cached = 0;
  bool shifting = plan->stored || (carries && plan->single && accuracy <= kot_single_error(plan) &&
                                   kot_uncached_rows(plan, &cached) > 0);
  kot_arena mark = ctx->scratch;
  bool shifted = false;
  if (shifting)
    TRY(kot_shift_plan(ctx, plan, accuracy, &shifted));
  kot_release(ctx, mark);
  if (!shifted)
    TRY(form_plan(ctx, plan, short_step, shifting, accuracy));
  kot_copy_vector(m, psi, plan->measured_psi);
  if (plan->stored)
    kot_set_stored_factors(plan);
  return KOT_OK;
}

bool kot_softplan_is_sharp(const kot_softplan *plan) {
  return kot_sum(plan->q.points.rows, plan->column_squares) * FEWEST_PARTNERS > 1;
}

kot_code kot_softplan_log_ratios(kot_ctx *ctx, kot_softplan *plan, double *out) {
  kot_arena mark = ctx->scratch;
  size_t *faint = kot_new_indices(ctx, plan->q.points.rows);
  TRY(ctx->code);
  size_t count = 0;
  for (size_t j = 0; j < plan->q.points.rows; j++) {
    out[j] = log(plan->column_sums[j] / plan->q.weights[j]);
    if (out[j] < log(plan->accuracy) / 2)
      faint[count++] = j;
  }
  if (count > 0) {
    kot_mat points = kot_new_matrix(ctx, count, plan->q.points.cols);
    double *balanced = kot_new_vector(ctx, count);
    TRY(ctx->code);
    kot_gather_rows(plan->q.points, faint, points);
    TRY(kot_soft_transform(ctx, plan->p, plan->phi, plan->epsilon, points, balanced));
    for (size_t k = 0; k < count; k++)
      out[faint[k]] = (balanced[k] - plan->psi[faint[k]]) / plan->epsilon;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_softplan_curvature(kot_ctx *ctx, kot_softplan *plan, const double *v, bool precise,
                                double *out) {
  /* A cache that is whole is worth more than single precision. */
  double cached = 0;
  bool was_single = plan->single || plan->stored;
  plan->single = !precise && (was_single || (kot_single_error(plan) < CURVATURE_ACCURACY &&
                                             kot_uncached_rows(plan, &cached) > 0));
  kot_soft_columns *columns = &plan->columns[plan->single];
  if (plan->single != was_single) {
    kot_soft_columns_set(columns, plan->psi, plan->epsilon,
                         plan->single ? fmax(plan->accuracy, FLT_EPSILON) : plan->accuracy);
    kot_empty_cache(plan);
  }
  columns->phi_is_near = kot_phi_stays_near(plan, plan->psi, plan->epsilon);
  return kot_run_pass(ctx, plan, KOT_PASS_CURVATURE, v, out);
}
