#include "solvers/sinkhorn/pass.h"

#include "support/parallel.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* What a slot does between chances to cancel. */
static const double WAVE_FLOPS = 3e8;
/* What single precision costs an exponential, and a sum for each of its terms, the least of which
 * are rounded away. */
static const double SINGLE_EXP_ERROR = 2e-6, SINGLE_TERM_ERROR = 1e-9;

typedef struct {
  kot_softplan *plan;
  kot_pass_kind kind;
  const void *v;
  size_t first, end; /* the cells of this wave */
} plan_pass;

static void pass_slots(void *shared, size_t begin, size_t end, size_t worker) {
  const plan_pass *pass = shared;
  const kot_softplan *plan = pass->plan;
  const kot_soft_columns *columns = &plan->columns[plan->single];
  void *scratch = kot_column(plan->scratch, worker);
  for (size_t slot = begin; slot < end; slot++) {
    void *sums = kot_column(plan->partial, 2 * slot);
    void *squares = kot_column(plan->partial, 2 * slot + 1);
    if (pass->first == 0)
      memset(sums, 0, columns->runs * columns->loops.run_bytes);
    if (pass->first == 0 && pass->kind == KOT_PASS_MEASURE)
      memset(squares, 0, columns->runs * columns->loops.run_bytes);
    for (size_t k = pass->first + slot; k < pass->end; k += plan->partial.cols / 2)
      if (pass->kind == KOT_PASS_CURVATURE)
        columns->loops.curvature(columns, &plan->cells[k], scratch, pass->v, sums);
      else if (pass->kind == KOT_PASS_SHIFT)
        columns->loops.shift(columns, &plan->cells[k], scratch, pass->v, sums);
      else
        columns->loops.measure(columns, &plan->cells[k], scratch, sums, squares);
  }
}

size_t kot_uncached_rows(const kot_softplan *plan, double *cached_shares) {
  size_t rows = plan->p.points.rows;
  *cached_shares = 0;
  for (const kot_soft_cell *cell = plan->cells; cell < plan->cells + plan->cell_count; cell++) {
    rows -= cell->cached_rows;
    *cached_shares += cell->cached_rows ? cell->ends[cell->cached_rows - 1] : 0;
  }
  *cached_shares *= (double)plan->columns[plan->single].loops.lanes;
  return rows;
}

static void add_up_slots(const kot_softplan *plan, size_t which, double *out) {
  size_t m = plan->q.points.rows;
  memset(out, 0, m * sizeof(double));
  for (size_t k = which; k + 1 < plan->partial.cols; k += 2)
    plan->columns[plan->single].loops.add_widened(m, kot_column(plan->partial, k), out);
}

kot_code kot_run_pass(kot_ctx *ctx, kot_softplan *plan, kot_pass_kind kind, const double *v,
                      double *out) {
  void *narrowed = kot_column(plan->partial, plan->partial.cols - 1);
  if (v)
    plan->columns[plan->single].loops.narrow(plan->q.points.rows, v, narrowed);
  size_t slots = plan->partial.cols / 2;
  double cached = 0;
  double rows = (double)(v ? kot_uncached_rows(plan, &cached) : plan->p.points.rows);
  double flops =
      KOT_CACHED_FLOPS * cached + rows * (double)plan->q.points.rows * kot_soft_flops(plan->q);
  double cell_flops = fmax(flops / (double)plan->cell_count, KOT_CELL_ROWS);
  size_t wave = slots * (size_t)ceil(WAVE_FLOPS / cell_flops);
  for (size_t first = 0; first < plan->cell_count; first += wave) {
    plan_pass pass = {plan, kind, narrowed, first, kot_min(first + wave, plan->cell_count)};
    TRY(kot_parallel_for(ctx, slots, cell_flops * (double)(pass.end - first) / (double)slots,
                         pass_slots, &pass));
  }
  plan->work.passes[plan->single]++;
  double formed = 0;
  for (size_t k = 0; k < plan->cell_count; k++)
    formed += (double)plan->cells[k].formed;
  plan->work.formed[plan->single] += formed;
  plan->work.flops +=
      (KOT_CACHED_FLOPS * cached + formed * kot_soft_flops(plan->q)) / (plan->single ? 2 : 1);
  add_up_slots(plan, 0, out);
  if (kind == KOT_PASS_MEASURE)
    add_up_slots(plan, 1, plan->column_squares);
  return KOT_OK;
}

/* Levels are rounded in proportion to their size. Where epsilon dwarfs them, its multiples of the
 * log weights would leave the potentials no digits. */
double kot_single_error(const kot_softplan *plan) {
  if (plan->columns[1].runs == 0 || !(plan->epsilon < plan->reach))
    return INFINITY;
  size_t terms =
      kot_max(plan->columns[1].runs, plan->p.points.rows / KOT_MOST_SLOTS / KOT_SOFT_ROWS);
  return SINGLE_EXP_ERROR + SINGLE_TERM_ERROR * (double)terms +
         FLT_EPSILON * plan->reach / plan->epsilon / 4;
}

void kot_empty_cache(kot_softplan *plan) {
  plan->stored = false;
  for (size_t k = 0; k < plan->cell_count; k++)
    plan->cells[k].cached_rows = 0;
}

double kot_summed_correlation(const kot_softplan *plan) {
  double sum = 0;
  for (size_t k = 0; k < plan->cell_count; k++)
    sum += plan->cells[k].correlation;
  return sum;
}

bool kot_phi_stays_near(const kot_softplan *plan, const double *psi, double epsilon) {
  bool stays = epsilon == plan->epsilon && 100 * FLT_EPSILON * plan->reach < epsilon;
  for (size_t j = 0; stays && j < plan->q.points.rows; j++)
    stays = fabs(psi[j] - plan->measured_psi[j]) < epsilon;
  return stays;
}
