#include "estimators/cost/columns.h"

#include "estimators/cost/noise.h"
#include "estimators/validation/deal.h"
#include "samples/order.h"
#include "samples/ties.h"

#include <math.h>

enum { COLUMN_HALVINGS = 12 };
/* Between equal laws, the standard deviation of a column's cost over its mean. */
static const double CHANCE_SPREAD = 0.75;

/* Arrays of two are by kot_side. A matrix of masses has a column for each row or value: its mass in
 * the whole sample, and then in each half of each halving. */
typedef struct {
  kot_data data;
  kot_mat row_masses[2];
  double *potentials[2]; /* of the rows, summed over the columns */
  kot_placed *sorted;    /* both sides' rows, x's first, by their value in the column */
  size_t count;          /* of distinct values */
  double *values, *duals[2], *mixed[2];
  kot_mat masses[2];
} column_job;

/* The rows' numbers are dealt in place of the rows. */
static kot_code halve_masses(kot_ctx *ctx, column_job *job) {
  kot_data numbered = job->data;
  for (size_t side = 0; side < 2; side++) {
    kot_cloud *cloud = &numbered.clouds[side];
    cloud->points = kot_new_matrix(ctx, cloud->points.rows, 1);
    job->row_masses[side] = kot_new_matrix(ctx, 1 + 2 * COLUMN_HALVINGS, cloud->points.rows);
    TRY(ctx->code);
    for (size_t i = 0; i < cloud->points.rows; i++) {
      cloud->points.data[i] = (double)i;
      AT(job->row_masses[side], 0, i) = cloud->weights[i];
    }
  }
  for (size_t h = 0; h < COLUMN_HALVINGS; h++) {
    kot_arena mark = ctx->scratch;
    kot_cloud halves[2][2];
    bool possible = false;
    TRY(kot_halve(ctx, &numbered, (int)h + 1, halves, &possible));
    for (size_t k = 0; k < 4; k++) {
      kot_cloud half = possible ? halves[k / 2][k % 2] : numbered.clouds[k / 2];
      for (size_t i = 0; i < half.points.rows; i++)
        AT(job->row_masses[k / 2], 1 + 2 * h + k % 2, (size_t)half.points.data[i]) +=
            half.weights[i];
    }
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

static kot_code tabulate_column(kot_ctx *ctx, column_job *job, size_t c) {
  const kot_cloud *clouds = job->data.clouds;
  size_t n = clouds[0].points.rows;
  size_t rows = n + clouds[1].points.rows;
  for (size_t k = 0; k < rows; k++)
    job->sorted[k] = (kot_placed){AT(clouds[k >= n].points, k < n ? k : k - n, c), k};
  TRY(kot_sort_placed(ctx, job->sorted, rows));
  job->count = 0;
  for (size_t k = 0; k < rows; k++) {
    size_t side = job->sorted[k].index >= n;
    size_t kinds = job->masses->rows;
    if (k == 0 || job->sorted[k].position != job->sorted[k - 1].position) {
      for (size_t s = 0; s < 2; s++)
        kot_set(kot_block(job->masses[s], 0, job->count, kinds, 1), 0);
      job->values[job->count++] = job->sorted[k].position;
    }
    kot_axpy(kinds, 1, kot_column(job->row_masses[side], job->sorted[k].index - side * n),
             kot_column(job->masses[side], job->count - 1));
  }
  return KOT_OK;
}

/* The cost of the monotone plan between the two `mixed` masses, less that of its mean move. It also
 * writes the potentials of the values that have mass. */
static double centred_cost(const column_job *job) {
  const double *values = job->values;
  size_t at[2] = {0, 0};
  double left[2];
  double moments[2] = {0, 0};
  for (size_t side = 0; side < 2; side++) {
    while (at[side] + 1 < job->count && job->mixed[side][at[side]] == 0)
      at[side]++;
    left[side] = job->mixed[side][at[side]];
  }
  job->duals[1][at[1]] = 0;
  for (size_t side = 0; at[side] < job->count;) {
    double move = values[at[1]] - values[at[0]];
    double mass = fmin(left[0], left[1]);
    job->duals[side][at[side]] = move * move / 2 - job->duals[1 - side][at[1 - side]];
    moments[0] += mass * move;
    moments[1] += mass * move * move;
    left[0] -= mass;
    left[1] -= mass;
    side = left[1] < left[0] || (left[1] == left[0] && at[1] < at[0]);
    do
      at[side]++;
    while (at[side] < job->count && job->mixed[side][at[side]] == 0);
    left[side] = at[side] < job->count ? job->mixed[side][at[side]] : 0;
  }
  return fmax(moments[1] - moments[0] * moments[0], 0) / 2;
}

/* Between the sides' masses of the first kind, with the share `swapped` of each taken from the
 * other side's of the second. */
static double cost_of_kinds(const column_job *job, size_t first, size_t second, double swapped) {
  for (size_t k = 0; k < job->count; k++) {
    job->mixed[0][k] =
        (1 - swapped) * AT(job->masses[0], first, k) + swapped * AT(job->masses[1], second, k);
    job->mixed[1][k] =
        (1 - swapped) * AT(job->masses[1], first, k) + swapped * AT(job->masses[0], second, k);
  }
  return centred_cost(job);
}

static void add_column_potentials(const column_job *job, double weight) {
  size_t n = job->data.clouds[0].points.rows;
  size_t value = 0;
  for (size_t k = 0; k < n + job->data.clouds[1].points.rows; k++) {
    size_t side = job->sorted[k].index >= n;
    value += job->sorted[k].position != job->values[value];
    job->potentials[side][job->sorted[k].index - side * n] += weight * job->duals[side][value];
  }
}

static kot_code open_column_job(kot_ctx *ctx, column_job *job) {
  size_t rows = job->data.clouds[0].points.rows + job->data.clouds[1].points.rows;
  job->values = kot_new_vector(ctx, rows);
  for (size_t side = 0; side < 2; side++) {
    job->potentials[side] = kot_new_vector(ctx, job->data.clouds[side].points.rows);
    job->duals[side] = kot_new_vector(ctx, rows);
    job->mixed[side] = kot_new_vector(ctx, rows);
    job->masses[side] = kot_new_matrix(ctx, 1 + 2 * COLUMN_HALVINGS, rows);
  }
  return halve_masses(ctx, job);
}

/* The halvings are random, so the samples take an order that does not depend on their names. */
static kot_data in_fixed_order(const kot_data *data) {
  const kot_mat *x = &data->clouds[0].points;
  const kot_mat *y = &data->clouds[1].points;
  if (x->rows != y->rows ? x->rows < y->rows
                         : kot_sum(x->rows, x->data) <= kot_sum(y->rows, y->data))
    return *data;
  return (kot_data){{data->clouds[1], data->clouds[0]},
                    {data->rows[1], data->rows[0]},
                    {data->units[1], data->units[0]},
                    .cost_only = true};
}

/* The bias is measured twice. Halves of the samples have more of it, by the root of 2 at the least.
 * And it is no more than the cost between two mixtures of those halves, which have one law. */
kot_code kot_measure_columns(kot_ctx *ctx, const kot_data *data, kot_column_costs *costs) {
  kot_arena mark = ctx->scratch;
  column_job job = {.data = in_fixed_order(data)};
  const kot_cloud *clouds = job.data.clouds;
  size_t d = clouds->points.cols;
  job.sorted = kot_alloc(ctx, clouds[0].points.rows + clouds[1].points.rows, sizeof *job.sorted);
  for (size_t side = 0; side < 2; side++)
    if (job.data.rows[side] == KOT_ROWS_COPIES && !data->units[side])
      TRY(kot_merge_rows(ctx, clouds[side], NULL, &job.data.clouds[side]));
  TRY(ctx->code);
  *costs = (kot_column_costs){.shape = 0};
  double halved = 0;
  double mixed = 0;
  for (size_t c = 0; c < d; c++) {
    double weights[2] = {1, 1};
    for (size_t side = 0; d > 1 && side < 2 && weights[0] > 0; side++)
      TRY(kot_tiedness(ctx, clouds[side], c, 0, &weights[side]));
    double weight = fmin(weights[0], weights[1]);
    if (weight <= 0)
      continue;
    if (!job.values)
      TRY(open_column_job(ctx, &job));
    TRY(tabulate_column(ctx, &job, c));
    costs->shape += weight * cost_of_kinds(&job, 0, 0, 0);
    add_column_potentials(&job, weight);
    double share = weight / COLUMN_HALVINGS;
    double chance = 0;
    for (size_t k = 1; k < job.masses->rows; k += 2) {
      halved += share * (cost_of_kinds(&job, k, k, 0) + cost_of_kinds(&job, k + 1, k + 1, 0)) / 2;
      chance += share * cost_of_kinds(&job, k, k + 1, 0.5);
    }
    mixed += chance;
    costs->null_se = hypot(costs->null_se, CHANCE_SPREAD * chance);
  }
  costs->bias = fmin(fmax(halved - costs->shape, 0) / (sqrt(2) - 1), mixed);
  if (job.values)
    TRY(kot_value_se(ctx, &job.data, job.potentials, &costs->se));
  kot_release(ctx, mark);
  return KOT_OK;
}
