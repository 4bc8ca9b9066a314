#include "solvers/sinkhorn/rows.h"

#include "kernels/lanes.h"

#include <float.h>
#include <string.h>

/* Rows are formed four at a time against two runs: eight sums, which fit in any set of registers.
 */
enum { SOFT_ROWS = KOT_SOFT_ROWS, SOFT_RUNS = 2, WIDEST_RUN = 16 };
/* Runs whose shares stay in the first-level cache while each coordinate passes over them. */
enum { MEAN_RUNS = 32 };
/* In many dimensions the columns outgrow a core's own cache, so they are asked for so many runs
 * early. */
enum { FETCHED_AHEAD = 4 };

#define LOOPS "solvers/sinkhorn/rows_loops.inc"
#define SINGLE 1
#define FAMILY(name, width) soft_##name##_single##width
#include "kernels/each_width.inc"
#define SINGLE 0
#define FAMILY(name, width) soft_##name##_double##width
#include "kernels/each_width.inc"
#undef LOOPS

size_t kot_soft_padded(size_t columns) {
  return (columns + WIDEST_RUN - 1) / WIDEST_RUN * WIDEST_RUN;
}

/* As lay_out divides it: the shares and two lists of runs, then means and points. */
size_t kot_soft_scratch(kot_cloud cloud) {
  return (SOFT_ROWS + 1) * kot_soft_padded(cloud.points.rows + WIDEST_RUN) +
         cloud.points.cols * SOFT_ROWS * WIDEST_RUN;
}

double kot_soft_flops(kot_cloud cloud) {
  return (double)cloud.points.cols + 16;
}

kot_code kot_soft_columns_open(kot_ctx *ctx, kot_cloud cloud, bool single,
                               kot_soft_columns *columns) {
  size_t m = cloud.points.rows;
  kot_soft_loops loops = single ? KOT_AT_WIDTH(ctx->simd, soft_loops_single)
                                : KOT_AT_WIDTH(ctx->simd, soft_loops_double);
  size_t runs = (m + loops.lanes - 1) / loops.lanes;
  *columns = (kot_soft_columns){.loops = loops, .cloud = cloud, .runs = runs};
  columns->points = kot_alloc(ctx, runs * cloud.points.cols, loops.run_bytes);
  columns->offsets = kot_alloc(ctx, runs, loops.run_bytes);
  columns->factors = kot_alloc(ctx, runs, loops.run_bytes);
  columns->log_weights = kot_new_vector(ctx, m + runs);
  TRY(ctx->code);
  columns->lightest = columns->log_weights + m;
  for (size_t j = 0; j < m; j++) {
    columns->log_weights[j] = log(cloud.weights[j]);
    double *lightest = columns->lightest + j / loops.lanes;
    *lightest = fmin(*lightest, columns->log_weights[j]);
  }
  loops.pack(columns);
  return KOT_OK;
}

void kot_soft_columns_set(kot_soft_columns *columns, const double *psi, double epsilon,
                          double accuracy) {
  columns->epsilon = epsilon;
  columns->phi_is_near = false;
  columns->cutoff = log(accuracy) - 1; /* for a top that is only near phi */
  columns->loops.set_offsets(columns, psi);
}
