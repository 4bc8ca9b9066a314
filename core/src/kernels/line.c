#include "kernels/line.h"

#include "kernels/matern.h"
#include "kernels/tile.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

/* A piece has a cubic's coefficients for the centres on its left, then for those on its right. */
enum { CUBIC = 4, PIECE = 2 * CUBIC };
/* Points whose exponentials are taken together. */
enum { LINE_BLOCK = 64 };
/* Every kernel is 0 long before, and so no distance or cubic overflows. */
static const double FARTHEST_DISTANCE = 1e3;

/* Piece j lies between centres j - 1 and j. A table has its numbers in column j, function after
 * function. */
typedef struct {
  kot_mat centres;
  double rate; /* distances are multiplied by this */
  kot_tile_loops loops;
  kot_mat tables[2]; /* of the values, and of the slopes */
} line_table;

bool kot_has_table(kot_line line) {
  bool rising = line.centres.cols == 1 && line.centres.rows > 0;
  for (size_t i = 1; rising && i < line.centres.rows; i++)
    rising = line.centres.data[i - 1] <= line.centres.data[i];
  return rising && line.kernel.profile >= KOT_PROFILE_MATERN32;
}

static inline double line_distance(const line_table *table, double point, size_t centre) {
  double distance = table->rate * fabs(point - table->centres.data[centre]);
  return distance > FARTHEST_DISTANCE ? FARTHEST_DISTANCE : distance;
}

typedef struct {
  double a, b, c, d; /* a + b t + c t^2 + d t^3 */
} cubic;

/* decay p(t + gap) + share q(t) */
static inline cubic shifted_sum(double decay, cubic p, double gap, double share, cubic q) {
  return (cubic){decay * (p.a + gap * (p.b + gap * (p.c + gap * p.d))) + share * q.a,
                 decay * (p.b + gap * (2 * p.c + gap * 3 * p.d)) + share * q.b,
                 decay * (p.c + gap * 3 * p.d) + share * q.c, decay * p.d + share * q.d};
}

static inline void store_cubic(double factor, cubic p, double *to) {
  to[0] = factor * p.a;
  to[1] = factor * p.b;
  to[2] = factor * p.c;
  to[3] = factor * p.d;
}

/* Walks away from one end, and takes in each centre as it passes. Distances are from the last that
 * it passed, so no exponential grows. `gaps` has each inner piece's length, then its decay. */
static void sweep_centres(kot_line line, kot_mat gaps, size_t q, bool leftwards,
                          const line_table *table) {
  kot_matern form = kot_matern_form(line.kernel.profile);
  const cubic own = {1, 1, form.value[0], form.value[1]};
  size_t m = line.centres.rows;
  size_t row = q * PIECE + (leftwards ? CUBIC : 0);
  double rate = line.kernel.weight * (leftwards ? table->rate : -table->rate);
  cubic p = {0, 0, 0, 0};
  for (size_t step = 0; step < m; step++) {
    size_t i = leftwards ? m - 1 - step : step;
    size_t behind = i + leftwards;
    size_t ahead = i + !leftwards;
    p = shifted_sum(AT(gaps, behind, 1), p, AT(gaps, behind, 0), AT(line.coefficients, i, q), own);
    store_cubic(line.kernel.weight, p, &AT(table->tables[0], row, ahead));
    store_cubic(rate, (cubic){p.a - p.b, p.b - 2 * p.c, p.c - 3 * p.d, p.d},
                &AT(table->tables[1], row, ahead));
  }
}

static kot_code tabulate_line(kot_ctx *ctx, kot_line line, line_table *table) {
  size_t m = line.centres.rows;
  double rate = sqrt(kot_matern_form(line.kernel.profile).twice_order) / line.kernel.bandwidth;
  kot_mat gaps = kot_new_matrix(ctx, m + 1, 2);
  size_t rows = PIECE * line.coefficients.cols;
  *table = (line_table){line.centres,
                        rate,
                        kot_tile_loops_for(ctx->simd),
                        {kot_new_matrix(ctx, rows, m + 1), kot_new_matrix(ctx, rows, m + 1)}};
  TRY(ctx->code);
  for (size_t j = 1; j < m; j++)
    AT(gaps, j, 1) = -(AT(gaps, j, 0) = line_distance(table, line.centres.data[j], j - 1));
  table->loops.exp(m + 1, kot_column(gaps, 1));
  for (size_t q = 0; q < line.coefficients.cols; q++) {
    sweep_centres(line, gaps, q, false, table);
    sweep_centres(line, gaps, q, true, table);
  }
  return KOT_OK;
}

/* Some points' pieces, and what a piece's numbers are multiplied by there. */
typedef struct {
  size_t pieces[LINE_BLOCK];
  double factors[LINE_BLOCK][PIECE];
} line_places;

static void locate_points(const line_table *table, size_t count, const double *points,
                          line_places *places) {
  const double *centres = table->centres.data;
  size_t m = table->centres.rows;
  double distances[2 * LINE_BLOCK];
  double decays[2 * LINE_BLOCK];
  for (size_t i = 0; i < count; i++)
    places->pieces[i] = 0;
  for (size_t left = m + 1; left > 1; left -= left / 2) /* bisects for all points side by side */
    for (size_t i = 0; i < count; i++)
      places->pieces[i] += left / 2 * (centres[places->pieces[i] + left / 2 - 1] <= points[i]);
  for (size_t i = 0; i < count; i++) {
    size_t j = places->pieces[i];
    decays[2 * i] = -(distances[2 * i] = line_distance(table, points[i], j - (j > 0)));
    decays[2 * i + 1] = -(distances[2 * i + 1] = line_distance(table, points[i], j - (j == m)));
  }
  table->loops.exp(2 * count, decays);
  for (size_t k = 0; k < 2 * count; k++) {
    double *factors = &places->factors[k / 2][k % 2 * CUBIC];
    factors[0] = decays[k];
    factors[1] = decays[k] * distances[k];
    factors[2] = factors[1] * distances[k];
    factors[3] = factors[2] * distances[k];
  }
}

static void add_pieces(kot_mat table, const line_places *places, kot_mat out) {
  for (size_t i = 0; i < out.cols; i++) {
    const double *f = places->factors[i];
    const double *restrict p = kot_column(table, places->pieces[i]);
    double *restrict sums = kot_column(out, i);
    for (size_t q = 0; q < out.rows; q++, p += PIECE) {
      double halves[2];
      for (size_t h = 0; h < 2; h++) /* which compilers take as one vector */
        halves[h] =
            (f[h] * p[h] + f[h + 2] * p[h + 2]) + (f[h + 4] * p[h + 4] + f[h + 6] * p[h + 6]);
      sums[q] += halves[0] + halves[1];
    }
  }
}

typedef struct {
  line_table table;
  kot_mat points;
  const kot_mat *outputs[2]; /* as the tables are */
} line_job;

static void look_up_points(void *shared, size_t begin, size_t end, size_t worker) {
  const line_job *job = shared;
  line_places places;
  (void)worker;
  for (size_t first = begin; first < end; first += LINE_BLOCK) {
    size_t count = kot_min(LINE_BLOCK, end - first);
    locate_points(&job->table, count, job->points.data + first, &places);
    for (size_t k = 0; k < 2; k++)
      if (job->outputs[k])
        add_pieces(job->table.tables[k], &places,
                   kot_block(*job->outputs[k], 0, first, job->outputs[k]->rows, count));
  }
}

static kot_code add_by_matrix(kot_ctx *ctx, kot_line line, kot_mat points, bool slopes,
                              kot_mat out) {
  kot_mat raw = kot_new_matrix(ctx, line.centres.rows, points.rows);
  TRY(ctx->code);
  TRY((slopes ? kot_add_slope_matrix : kot_add_kernel_matrix)(ctx, line.kernel, line.centres,
                                                              points, raw));
  for (size_t i = 0; slopes && i < raw.cols; i++)
    for (size_t j = 0; j < raw.rows; j++)
      AT(raw, j, i) *= points.data[i] - line.centres.data[j];
  kot_gemm(1, line.coefficients, KOT_TRANSPOSED, raw, KOT_PLAIN, 1, out);
  return KOT_OK;
}

kot_code kot_add_line_values(kot_ctx *ctx, kot_line line, kot_mat points, const kot_mat *values,
                             const kot_mat *slopes) {
  kot_arena mark = ctx->scratch;
  line_job job = {.points = points, .outputs = {values, slopes}};
  if (kot_has_table(line)) {
    TRY(tabulate_line(ctx, line, &job.table));
    TRY(kot_parallel_for(ctx, points.rows, 100 + 4. * PIECE * (double)line.coefficients.cols,
                         look_up_points, &job));
  } else {
    for (size_t k = 0; k < 2; k++)
      if (job.outputs[k])
        TRY(add_by_matrix(ctx, line, points, k == 1, *job.outputs[k]));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Sums the factors of each piece's points first, so that no point meets each function. */
static kot_code tabled_means(kot_ctx *ctx, kot_line line, kot_mat points, const double *weights,
                             double *means) {
  line_table table;
  line_places places;
  kot_mat sums = kot_new_matrix(ctx, PIECE, line.centres.rows + 1);
  TRY(tabulate_line(ctx, line, &table));
  for (size_t first = 0; first < points.rows; first += LINE_BLOCK) {
    size_t count = kot_min(LINE_BLOCK, points.rows - first);
    locate_points(&table, count, points.data + first, &places);
    for (size_t i = 0; i < count; i++)
      kot_axpy(PIECE, weights[first + i], places.factors[i], kot_column(sums, places.pieces[i]));
  }
  for (size_t q = 0; q < line.coefficients.cols; q++)
    means[q] = kot_inner(sums, kot_block(table.tables[0], q * PIECE, 0, PIECE, sums.cols));
  return kot_poll(ctx);
}

kot_code kot_line_means(kot_ctx *ctx, kot_line line, kot_mat points, const double *weights,
                        double *means) {
  kot_arena mark = ctx->scratch;
  if (kot_has_table(line)) {
    TRY(tabled_means(ctx, line, points, weights, means));
  } else {
    double *raw = kot_new_vector(ctx, line.centres.rows);
    TRY(ctx->code);
    TRY(kot_add_kernel_sums(ctx, line.kernel, (kot_expansion){points, weights}, line.centres, raw,
                            NULL));
    kot_gemv(1, line.coefficients, KOT_TRANSPOSED, raw, 0, means);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
