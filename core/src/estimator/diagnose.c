#include "estimator/diagnose.h"

#include "model/surface.h"

#include <math.h>

/* The mean correlation of a pair with its nearest other pair, under which K counts as diagonal. */
static const double LEAST_OVERLAP = 1e-3;
/* The share of the cost that may rest on negative slack, and the share of an arbitrary pairing's
 * cost that stands in for a smaller one. */
static const double MOST_OVERSTATED = 0.5;
static const double SMALL_COST = 0.1;
/* Rows a side that the slack is probed on, and the partners each row of x is tried with. */
enum { PROBE_ROWS = 200, PROBE_PARTNERS = 5 };

static void mark_uninformative(kot_fit *fit) {
  fit->diagnostics.informative = 0;
  fit->warnings |= KOT_WARNING_UNINFORMATIVE;
}

void kot_judge_overlap(const kot_assembly *assembly, kot_fit *fit) {
  if (assembly->problem.phi.rows > 1 && assembly->overlap < LEAST_OVERLAP)
    mark_uninformative(fit);
}

/* The cost of an arbitrary pairing: the scale against which a cost is small. */
static double arbitrary_cost(kot_mat x, kot_mat y) {
  double total = 0;
  for (size_t i = 0; i < x.rows; i++)
    total += kot_row_distance2(x, i, y, (i + y.rows / 2) % y.rows) / 2;
  return total / (double)x.rows;
}

static kot_code probe_side(kot_ctx *ctx, kot_cloud cloud, const kot_fit *fit, kot_side side,
                           kot_mat *points, double *potentials) {
  size_t rows[PROBE_ROWS];
  size_t count = kot_min(cloud.points.rows, PROBE_ROWS);
  for (size_t i = 0; i < count; i++)
    rows[i] = i * cloud.points.rows / count;
  *points = kot_new_matrix(ctx, count, cloud.points.cols);
  TRY(ctx->code);
  kot_gather_rows(cloud.points, rows, *points);
  kot_arena mark = ctx->scratch;
  kot_surface surface;
  TRY(kot_surface_from(ctx, fit, side, &surface));
  TRY(kot_surface_at(ctx, &surface, *points, potentials, NULL));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Far pairs always have a large slack, and would hide the share that matters. So each point of x
 * is probed with the few points of y where its slack is least. */
kot_code kot_probe_slack(kot_ctx *ctx, const kot_cloud clouds[2], kot_fit *fit) {
  kot_mat x;
  kot_mat y;
  double u[PROBE_ROWS];
  double v[PROBE_ROWS];
  TRY(probe_side(ctx, clouds[KOT_SIDE_X], fit, KOT_SIDE_X, &x, u));
  TRY(probe_side(ctx, clouds[KOT_SIDE_Y], fit, KOT_SIDE_Y, &y, v));
  size_t partners = kot_min(y.rows, PROBE_PARTNERS);
  double rounding = 1e-9 * (fabs(fit->cost) + kot_square(fit->model.scale));
  size_t negative = 0;
  double worst = INFINITY;
  double overstated = 0;
  for (size_t i = 0; i < x.rows; i++) {
    size_t count = 0;
    double least = INFINITY;
    for (size_t j = 0; j < y.rows; j++) {
      double slack = kot_row_distance2(x, i, y, j) / 2 - u[i] - v[j];
      count += slack < -rounding;
      least = fmin(least, slack);
    }
    negative += kot_min(count, partners);
    worst = fmin(worst, least);
    overstated += fmax(-least, 0) / (double)x.rows;
  }
  /* Lowering u by its violations would make the potentials feasible, and take this off the cost. */
  if (fit->status == KOT_STATUS_CONVERGED &&
      overstated >
          MOST_OVERSTATED * fmax(fabs(fit->cost), SMALL_COST * arbitrary_cost(x, y)) + rounding)
    mark_uninformative(fit);
  fit->diagnostics.negative_slack = (double)negative / (double)(x.rows * partners);
  fit->diagnostics.worst_slack = worst;
  return KOT_OK;
}
