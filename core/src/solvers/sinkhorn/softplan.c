#include "solvers/sinkhorn/softplan.h"

#include "support/blas.h"
#include "support/platform.h"

#include <math.h>
#include <string.h>

/* Rows whose inner products one BLAS call forms. */
enum { SOFT_BLOCK = 32 };
/* Entries under exp(-33) a_i b_j change no row or column sum by more than 5e-15 of itself. */
static const double NEGLIGIBLE_LOGIT = -33;
/* Some tens of milliseconds. */
static const double SOFT_POLL_WORK = 2e8;

typedef struct {
  size_t count;
  uint32_t *columns;
  double *shares;
  double phi;
} soft_row;

kot_code kot_softplan_open(kot_ctx *ctx, kot_cloud p, kot_cloud q, size_t cache,
                           kot_softplan *plan) {
  size_t n = p.points.rows;
  size_t m = q.points.rows;
  double capacity = fmin(fmin((double)n * (double)m, (double)cache), kot_memory_limit() / 100);
  *plan = (kot_softplan){
      .p = p, .q = q, .loops = kot_tile_loops_for(ctx->simd), .capacity = (size_t)capacity};
  TRY(kot_require_memory(ctx, 1.5 * capacity + 2 * (double)n + (SOFT_BLOCK + 16) * (double)m,
                         "the entropic plan between `x` and `y`"));
  plan->phi = kot_new_vector(ctx, n);
  plan->column_sums = kot_new_vector(ctx, m);
  plan->column_squares = kot_new_vector(ctx, m);
  plan->log_weights = kot_new_vector(ctx, m);
  plan->offsets = kot_new_vector(ctx, m);
  plan->products = kot_new_matrix(ctx, m, kot_min(n, SOFT_BLOCK));
  plan->starts = kot_new_indices(ctx, n + 1);
  /* One more row, past the cache, takes each row that is not kept. */
  plan->columns = kot_alloc(ctx, plan->capacity + m, sizeof(uint32_t));
  plan->shares = kot_new_vector(ctx, plan->capacity + m);
  TRY(ctx->code);
  for (size_t j = 0; j < m; j++)
    plan->log_weights[j] = log(q.weights[j]);
  return KOT_OK;
}

static kot_code count_work(kot_ctx *ctx, kot_softplan *plan, double flops) {
  plan->work += flops;
  if (plan->work < SOFT_POLL_WORK)
    return KOT_OK;
  plan->work = 0;
  return kot_poll(ctx);
}

static double row_flops(const kot_softplan *plan) {
  return (double)(plan->q.points.rows + 8) * (double)(plan->q.points.cols + 40);
}

/* p_i'q_j for every j. Rows must be asked for in turn, from `first`. */
static const double *row_products(kot_softplan *plan, size_t first, size_t i) {
  size_t place = (i - first) % SOFT_BLOCK;
  if (place == 0) {
    kot_mat p = plan->p.points;
    kot_mat rows = kot_block(p, i, 0, kot_min(SOFT_BLOCK, p.rows - i), p.cols);
    kot_gemm(1, plan->q.points, KOT_PLAIN, rows, KOT_TRANSPOSED, 0,
             kot_block(plan->products, 0, 0, plan->products.rows, rows.rows));
  }
  return kot_column(plan->products, place);
}

/* Forms a row just past the cached ones. */
static soft_row form_row(const kot_softplan *plan, const double *products) {
  size_t m = plan->q.points.rows;
  size_t start = plan->starts[plan->cached_rows];
  soft_row row = {.columns = plan->columns + start, .shares = plan->shares + start};
  double rate = 1 / plan->epsilon;
  double largest = -INFINITY;
  for (size_t j = 0; j < m; j++) {
    row.shares[j] = products[j] * rate + plan->offsets[j];
    largest = row.shares[j] > largest ? row.shares[j] : largest;
  }
  for (size_t j = 0; j < m; j++) {
    double logit = row.shares[j] - largest;
    row.shares[row.count] = logit;
    row.columns[row.count] = (uint32_t)j;
    row.count += logit - plan->log_weights[j] > NEGLIGIBLE_LOGIT;
  }
  plan->loops.exp(row.count, row.shares);
  double total = kot_sum(row.count, row.shares);
  kot_scale(kot_view(row.shares, row.count, 1), 1 / total);
  row.phi = plan->epsilon * (largest + log(total));
  return row;
}

kot_code kot_softplan_set(kot_ctx *ctx, kot_softplan *plan, const double *psi, double epsilon) {
  size_t m = plan->q.points.rows;
  plan->epsilon = epsilon;
  plan->correlation = 0;
  plan->cached_rows = 0;
  for (size_t j = 0; j < m; j++) {
    plan->offsets[j] = plan->log_weights[j] - psi[j] / epsilon;
    plan->column_sums[j] = plan->column_squares[j] = 0;
  }
  for (size_t i = 0; i < plan->p.points.rows; i++) {
    const double *products = row_products(plan, 0, i);
    soft_row row = form_row(plan, products);
    plan->phi[i] = row.phi;
    double weight = plan->p.weights[i];
    double correlation = 0;
    for (size_t k = 0; k < row.count; k++) {
      double mass = weight * row.shares[k];
      plan->column_sums[row.columns[k]] += mass;
      plan->column_squares[row.columns[k]] += mass * row.shares[k];
      correlation += mass * products[row.columns[k]];
    }
    plan->correlation += correlation;
    if (plan->cached_rows == i && plan->starts[i] + row.count <= plan->capacity)
      plan->starts[++plan->cached_rows] = plan->starts[i] + row.count;
    TRY(count_work(ctx, plan, row_flops(plan)));
  }
  return KOT_OK;
}

static double log_column_sum(const kot_softplan *plan, size_t j) {
  double largest = -INFINITY;
  double total = 0;
  for (size_t i = 0; i < plan->p.points.rows; i++) {
    double logit = -plan->phi[i];
    for (size_t k = 0; k < plan->p.points.cols; k++)
      logit += AT(plan->p.points, i, k) * AT(plan->q.points, j, k);
    logit /= plan->epsilon;
    if (logit > largest) {
      total *= exp(largest - logit);
      largest = logit;
    }
    total += plan->p.weights[i] * exp(logit - largest);
  }
  return largest + log(total) + plan->offsets[j];
}

kot_code kot_softplan_log_ratios(kot_ctx *ctx, kot_softplan *plan, double *out) {
  for (size_t j = 0; j < plan->q.points.rows; j++) {
    out[j] = log(plan->column_sums[j]) - plan->log_weights[j];
    if (out[j] < NEGLIGIBLE_LOGIT / 2) {
      out[j] = log_column_sum(plan, j) - plan->log_weights[j];
      TRY(count_work(ctx, plan, (double)plan->p.points.rows * (double)(plan->p.points.cols + 40)));
    }
  }
  return KOT_OK;
}

/* out += weight * shares * (shares' v) */
static void add_row_gram(soft_row row, size_t m, double weight, const double *v, double *out) {
  if (row.count == m) {
    kot_axpy(m, weight * kot_dot(m, row.shares, v), row.shares, out);
    return;
  }
  double sum = 0;
  for (size_t k = 0; k < row.count; k++)
    sum += row.shares[k] * v[row.columns[k]];
  sum *= weight;
  for (size_t k = 0; k < row.count; k++)
    out[row.columns[k]] += sum * row.shares[k];
}

kot_code kot_softplan_gram(kot_ctx *ctx, kot_softplan *plan, const double *v, double *out) {
  size_t m = plan->q.points.rows;
  memset(out, 0, m * sizeof(double));
  for (size_t i = 0; i < plan->cached_rows; i++) {
    size_t start = plan->starts[i];
    soft_row row = {plan->starts[i + 1] - start, plan->columns + start, plan->shares + start, 0};
    add_row_gram(row, m, plan->p.weights[i], v, out);
  }
  TRY(count_work(ctx, plan, 10 * (double)plan->starts[plan->cached_rows]));
  for (size_t i = plan->cached_rows; i < plan->p.points.rows; i++) {
    soft_row row = form_row(plan, row_products(plan, plan->cached_rows, i));
    add_row_gram(row, m, plan->p.weights[i], v, out);
    TRY(count_work(ctx, plan, row_flops(plan)));
  }
  return KOT_OK;
}
