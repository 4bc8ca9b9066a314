#include "estimators/sos/diagnose.h"

#include "estimators/assembly/solve.h"
#include "estimators/model/surface.h"
#include "estimators/sos/constants.h"

#include <math.h>

/* Rows a side that the slack is probed on, and the partners each row of x is tried with. */
enum { PROBE_ROWS = 200, PROBE_PARTNERS = 4 };

/* The cost of an arbitrary pairing: the scale against which a cost is small. */
static double arbitrary_cost(kot_mat x, kot_mat y) {
  double total = 0;
  for (size_t i = 0; i < x.rows; i++)
    total += kot_row_distance2(x, i, y, (i + y.rows / 2) % y.rows) / 2;
  return total / (double)x.rows;
}

/* Points, and one side's potential at them. */
typedef struct {
  kot_mat points;
  double potentials[PROBE_ROWS];
} slack_probes;

static kot_code spaced_rows(kot_ctx *ctx, kot_mat points, kot_mat *probes) {
  size_t rows[PROBE_ROWS];
  size_t count = kot_min(points.rows, PROBE_ROWS);
  for (size_t i = 0; i < count; i++)
    rows[i] = i * points.rows / count;
  *probes = kot_new_matrix(ctx, count, points.cols);
  TRY(ctx->code);
  kot_gather_rows(points, rows, *probes);
  return KOT_OK;
}

static double probe_slack(const slack_probes *x, size_t i, const slack_probes *y, size_t j) {
  return kot_row_distance2(x->points, i, y->points, j) / 2 - x->potentials[i] - y->potentials[j];
}

/* Far pairs always have a large slack, and would hide the share that matters. So each point of x
 * is probed with its own image, and with the few points of y where its slack is least. */
static void judge_slack(const slack_probes *x, const slack_probes *images, const slack_probes *y,
                        kot_result *result) {
  size_t partners = kot_min(y->points.rows, PROBE_PARTNERS);
  double scale = fmax(fabs(result->cost), SMALL_COST * arbitrary_cost(x->points, y->points));
  double negligible = NEGLIGIBLE_SLACK * scale + 1e-9 * kot_square(result->model.scale);
  double count = (double)x->points.rows;
  double overstated = 0;
  kot_diagnostics *out = &result->diagnostics;
  out->negative_slack = 0;
  out->worst_slack = INFINITY;
  for (size_t i = 0; i < x->points.rows; i++) {
    size_t negative = 0;
    double least = INFINITY;
    for (size_t j = 0; j < y->points.rows; j++) {
      double slack = probe_slack(x, i, y, j);
      negative += slack < -negligible;
      least = fmin(least, slack);
    }
    negative = kot_min(negative, partners) + (probe_slack(x, i, images, i) < -negligible);
    out->negative_slack += (double)negative / (count * (double)(partners + 1));
    out->worst_slack = fmin(out->worst_slack, fmin(least, probe_slack(x, i, images, i)));
    overstated += fmax(-least, 0) / count;
  }
  out->negative_slack = fmin(out->negative_slack, 1);
  /* Lowering u by its violations would make the potentials feasible, and take this off the cost. */
  if (result->status == KOT_STATUS_CONVERGED && overstated > MOST_OVERSTATED * scale + negligible)
    kot_mark_uninformative(result);
}

kot_code kot_probe_slack(kot_ctx *ctx, const kot_cloud clouds[2], kot_result *result) {
  const kot_fit view = kot_fit_view(KOT_ESTIMATOR_KERNEL, clouds, result);
  slack_probes x;
  slack_probes y;
  slack_probes images;
  kot_surface u;
  kot_surface v;
  TRY(spaced_rows(ctx, clouds[KOT_SIDE_X].points, &x.points));
  TRY(spaced_rows(ctx, clouds[KOT_SIDE_Y].points, &y.points));
  images.points = kot_new_matrix(ctx, x.points.rows, x.points.cols);
  TRY(ctx->code);
  kot_arena mark = ctx->scratch;
  TRY(kot_surface_from(ctx, &view, KOT_SIDE_X, &u));
  TRY(kot_surface_at(ctx, &u, x.points, x.potentials, &images.points));
  kot_release(ctx, mark);
  TRY(kot_surface_from(ctx, &view, KOT_SIDE_Y, &v));
  TRY(kot_surface_at(ctx, &v, y.points, y.potentials, NULL));
  TRY(kot_surface_at(ctx, &v, images.points, images.potentials, NULL));
  judge_slack(&x, &images, &y, result);
  return KOT_OK;
}
