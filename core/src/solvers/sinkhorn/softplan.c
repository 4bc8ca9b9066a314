#include "solvers/sinkhorn/softplan.h"

#include "samples/order.h"
#include "solvers/sinkhorn/pass.h"
#include "solvers/sinkhorn/transform.h"
#include "support/platform.h"

#include <float.h>
#include <math.h>

/* Cells are dealt to slots, which each add theirs up in turn and are added up in turn, so that no
 * sum depends on the threads. A slot has a few cells at least, to pay for its own sums. */
enum { MOST_SLOTS = 16, SLOT_CELLS = 4 };
/* A plan of fewer entries gains nothing from a second copy of its columns, in single precision. */
static const double SINGLE_ENTRIES = 1e5;
/* What single precision costs an exponential, and a sum for each of its terms, the least of which
 * are rounded away. */
static const double SINGLE_EXP_ERROR = 2e-6, SINGLE_TERM_ERROR = 1e-9;
/* Newton's method converges nearly as fast on a Hessian with this relative error. */
static const double CURVATURE_ACCURACY = 2e-3;
/* Fresh memory costs several passes over it. So beyond the bytes that stay in the processor's own
 * cache, there is room only for a plan that is read this many times as fast as it is formed. */
static const double CACHE_PAYS = 8, NEAR_BYTES = 8e6;
/* The columns that a row of a blurred plan goes to, on average. */
static const double FEWEST_PARTNERS = 25;
/* The k-d tree's leaves: the fewest columns that a wide vector holds. */
enum { LEAF_ROWS = 8 };

kot_code kot_spatial_order(kot_ctx *ctx, kot_cloud cloud, kot_cloud *sorted, size_t **order) {
  size_t n = cloud.points.rows;
  size_t d = cloud.points.cols;
  *sorted = (kot_cloud){.points = kot_new_matrix(ctx, n, d)};
  sorted->weights = kot_new_vector(ctx, n);
  *order = kot_new_indices(ctx, n);
  kot_arena mark = ctx->scratch;
  kot_placed *placed = kot_alloc(ctx, n, sizeof(kot_placed));
  TRY(ctx->code);
  kot_mat turned = kot_view(sorted->points.data, d, n);
  for (size_t i = 0; i < n; i++) {
    placed[i].index = i;
    for (size_t c = 0; c < d; c++)
      AT(turned, c, i) = AT(cloud.points, i, c);
  }
  TRY(kot_order_in_cells(ctx, turned, KOT_CELL_ROWS, placed, n));
  for (size_t first = 0; first < n; first += KOT_CELL_ROWS)
    TRY(kot_order_in_cells(ctx, turned, LEAF_ROWS, placed + first,
                           kot_min(KOT_CELL_ROWS, n - first)));
  for (size_t i = 0; i < n; i++) {
    (*order)[i] = placed[i].index;
    sorted->weights[i] = cloud.weights[placed[i].index];
  }
  kot_gather_rows(cloud.points, *order, sorted->points);
  kot_release(ctx, mark);
  return KOT_OK;
}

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
                   (double)(2 * (MOST_SLOTS + q.points.cols) + 20) * m +
                   (double)ctx->threads * (double)kot_soft_scratch(q);
  return kot_require_memory(ctx, doubles + others, "the entropic plan between `x` and `y`");
}

kot_code kot_softplan_open(kot_ctx *ctx, kot_cloud p, kot_cloud q, size_t cache,
                           kot_softplan *plan) {
  size_t n = p.points.rows;
  size_t m = q.points.rows;
  *plan = (kot_softplan){.p = p, .q = q, .cell_count = (n + KOT_CELL_ROWS - 1) / KOT_CELL_ROWS};
  size_t slots = 1;
  while (slots < MOST_SLOTS && 2 * slots * SLOT_CELLS <= plan->cell_count)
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

/* Levels are rounded in proportion to their size. Where epsilon dwarfs them, its multiples of the
 * log weights would leave the potentials no digits. */
static double single_error(const kot_softplan *plan) {
  if (plan->columns[1].runs == 0 || !(plan->epsilon < plan->reach))
    return INFINITY;
  size_t terms = kot_max(plan->columns[1].runs, plan->p.points.rows / MOST_SLOTS / KOT_SOFT_ROWS);
  return SINGLE_EXP_ERROR + SINGLE_TERM_ERROR * (double)terms +
         FLT_EPSILON * plan->reach / plan->epsilon / 4;
}

static void empty_cache(kot_softplan *plan) {
  plan->stored = false;
  for (size_t k = 0; k < plan->cell_count; k++)
    plan->cells[k].cached_rows = 0;
}

static double summed_correlation(const kot_softplan *plan) {
  double sum = 0;
  for (size_t k = 0; k < plan->cell_count; k++)
    sum += plan->cells[k].correlation;
  return sum;
}

/* No phi moves by more than the furthest psi, so after a short step the last phi can stand in for a
 * row's top. Epsilon must be well above the levels' rounding error in either precision. */
static bool phi_stays_near(const kot_softplan *plan, const double *psi, double epsilon) {
  bool stays = epsilon == plan->epsilon && 100 * FLT_EPSILON * plan->reach < epsilon;
  for (size_t j = 0; stays && j < plan->q.points.rows; j++)
    stays = fabs(psi[j] - plan->measured_psi[j]) < epsilon;
  return stays;
}

/* A plan is stored where the cache has room for all of it in single precision. */
static kot_code form_plan(kot_ctx *ctx, kot_softplan *plan, bool short_step, bool shifting,
                          double accuracy) {
  const kot_soft_columns *narrow = &plan->columns[1];
  plan->single = single_error(plan) < accuracy;
  bool stores =
      plan->single && plan->cells->room >= KOT_CELL_ROWS * narrow->runs * narrow->loops.run_bytes;
  if (plan->single || !plan->stored) {
    empty_cache(plan);
    kot_copy_vector(plan->q.points.rows, plan->psi, plan->cached_psi);
  }
  /* A pass that shifts will build on drops no more than they would notice. */
  double dropped = stores ? FLT_EPSILON : shifting ? accuracy * single_error(plan) : accuracy;
  plan->accuracy = stores ? single_error(plan) : dropped;
  kot_soft_columns_set(&plan->columns[plan->single], plan->psi, plan->epsilon, dropped);
  plan->columns[plan->single].phi_is_near = short_step;
  TRY(kot_run_pass(ctx, plan, KOT_PASS_MEASURE, NULL, plan->column_sums));
  plan->correlation = summed_correlation(plan);
  plan->stored |= stores;
  return KOT_OK;
}

/* How many times as much as another a column's shares have grown since they were stored. */
static double stored_growth(const kot_softplan *plan, const double *psi) {
  kot_interval range = {INFINITY, -INFINITY};
  for (size_t j = 0; j < plan->q.points.rows; j++) {
    range.low = fmin(range.low, fmin(psi[j] - plan->cached_psi[j], 0));
    range.high = fmax(range.high, fmax(psi[j] - plan->cached_psi[j], 0));
  }
  return exp((range.high - range.low) / plan->epsilon);
}

/* The relative error of the stored shares between the last psi and this one. */
static double stored_error(const kot_softplan *plan) {
  return single_error(plan) +
         FLT_EPSILON * stored_growth(plan, plan->measured_psi) * stored_growth(plan, plan->psi);
}

static void set_single_columns(kot_softplan *plan, const double *psi) {
  empty_cache(plan);
  kot_copy_vector(plan->q.points.rows, psi, plan->cached_psi);
  kot_soft_columns_set(&plan->columns[1], psi, plan->epsilon, FLT_EPSILON);
}

/* Adds the changes since the last psi, if that is accurate enough. Their error is only a share of
 * themselves, so after a short step single precision keeps all the digits of a pass in double. */
static kot_code shift_plan(kot_ctx *ctx, kot_softplan *plan, double accuracy, bool *shifted) {
  size_t m = plan->q.points.rows;
  double *growth = kot_new_vector(ctx, m);
  double *changes = kot_new_vector(ctx, m);
  TRY(ctx->code);
  double moved = 0;
  for (size_t j = 0; j < m; j++) {
    growth[j] = expm1((plan->measured_psi[j] - plan->psi[j]) / plan->epsilon);
    moved += plan->column_sums[j] * fabs(growth[j]);
  }
  double error = plan->accuracy + stored_error(plan) * moved;
  *shifted = error <= accuracy;
  if (!*shifted)
    return KOT_OK;
  plan->accuracy = error;
  plan->single = true;
  if (!plan->stored) { /* what products cache is too rough */
    set_single_columns(plan, plan->measured_psi);
    plan->columns[1].phi_is_near = phi_stays_near(plan, plan->measured_psi, plan->epsilon);
  }
  TRY(kot_run_pass(ctx, plan, KOT_PASS_SHIFT, growth, changes));
  plan->correlation += summed_correlation(plan);
  for (size_t j = 0; j < m; j++) {
    double offset = plan->epsilon * plan->columns[1].log_weights[j] - plan->cached_psi[j];
    double sum = fmax(plan->column_sums[j] + changes[j], 0);
    plan->correlation -= changes[j] * offset;
    plan->column_squares[j] *= sum / fmax(plan->column_sums[j], DBL_MIN);
    plan->column_sums[j] = sum;
  }
  if (!plan->stored)
    set_single_columns(plan, plan->psi);
  return KOT_OK;
}

kot_code kot_softplan_set(kot_ctx *ctx, kot_softplan *plan, const double *psi, double epsilon,
                          double accuracy) {
  size_t m = plan->q.points.rows;
  for (size_t k = 0; epsilon != plan->epsilon && k < plan->cell_count; k++)
    plan->cells[k].unscreened = false;
  bool short_step = phi_stays_near(plan, psi, epsilon);
  plan->psi = psi;
  bool near = epsilon == plan->epsilon && stored_error(plan) < CURVATURE_ACCURACY;
  plan->stored = plan->stored && near;
  plan->epsilon = epsilon;
  /* Without a stored plan a shift only beats double precision, and only if that would fill no
   * cache. */
  double cached = 0;
  bool shifting = plan->stored || (near && plan->single && accuracy <= single_error(plan) &&
                                   kot_uncached_rows(plan, &cached) > 0);
  kot_arena mark = ctx->scratch;
  bool shifted = false;
  if (shifting)
    TRY(shift_plan(ctx, plan, accuracy, &shifted));
  kot_release(ctx, mark);
  if (!shifted)
    TRY(form_plan(ctx, plan, short_step, shifting, accuracy));
  kot_copy_vector(m, psi, plan->measured_psi);
  for (size_t j = 0; plan->stored && j < m; j++)
    ((float *)plan->columns[1].factors)[j] = (float)exp((plan->cached_psi[j] - psi[j]) / epsilon);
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
  plan->single = !precise && (was_single || (single_error(plan) < CURVATURE_ACCURACY &&
                                             kot_uncached_rows(plan, &cached) > 0));
  kot_soft_columns *columns = &plan->columns[plan->single];
  if (plan->single != was_single) {
    kot_soft_columns_set(columns, plan->psi, plan->epsilon,
                         plan->single ? fmax(plan->accuracy, FLT_EPSILON) : plan->accuracy);
    empty_cache(plan);
  }
  columns->phi_is_near = phi_stays_near(plan, plan->psi, plan->epsilon);
  return kot_run_pass(ctx, plan, KOT_PASS_CURVATURE, v, out);
}
