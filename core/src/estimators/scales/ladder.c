#include "estimators/scales/ladder.h"

#include "estimators/scales/bumps.h"
#include "estimators/scales/separation.h"

#include <math.h>

enum { ALL_COLUMNS = 0 };
/* Beyond this the pairs take longer than all the rest, and their number hides any one of them. */
enum { MOST_PAIRED_COLUMNS = 32 };

typedef struct {
  kot_ruler ruler;
  size_t columns;
  double width;
  /* Directions with under this share of the bumps' variance fade out. Wide bumps overlap, so what
   * they know of shape lies in faint directions. Those of narrow bumps hold a few rows' noise. */
  double ridge;
  size_t bumps; /* more than the ridge lets count */
} ladder_rung;

/* In the order of the rulers. Widths halve below 1, since a bump still sees a change of half or
 * twice its size. A change in one or two of many columns is faint in the distance between whole
 * points, so those get rungs of their own. Each further rung costs all the others some power. */
static const ladder_rung LADDER[] = {
    {KOT_RULER_VALUES, ALL_COLUMNS, 4, 0.1, 64}, /* nearly flat: sees a shift of unlike units */
    {KOT_RULER_VALUES, ALL_COLUMNS, 0.125, 0.03, 256},
    {KOT_RULER_RANKS, 2, 0.35, 0.01, 64},
    {KOT_RULER_RANKS, 1, 0.25, 0.01, 64},
    {KOT_RULER_SCORES, 1, 1, 0.01, 32},
    {KOT_RULER_WHITENED, ALL_COLUMNS, 0.25, 0.03, 256},
    {KOT_RULER_WHITENED, ALL_COLUMNS, 0.5, 0.01, 256},
    {KOT_RULER_WHITENED, ALL_COLUMNS, 1, 0.003, 256},
};
enum { LADDER_RUNGS = sizeof LADDER / sizeof *LADDER };
_Static_assert(LADDER_RUNGS <= KOT_MAX_SCALES, "callers make room for KOT_MAX_SCALES");

static bool rung_applies(ladder_rung rung, size_t d) {
  return rung.columns < d && (rung.columns != 2 || d <= MOST_PAIRED_COLUMNS);
}

/* Raises each grouping's statistic to the separation in these columns of the pool. */
static kot_code raise_to_view(kot_ctx *ctx, const kot_study *study, ladder_rung rung,
                              const size_t *rows, kot_mat view, double *statistics) {
  kot_arena mark = ctx->scratch;
  size_t groupings = study->groupings.cols / study->groups;
  kot_mat centres = kot_new_matrix(ctx, rung.bumps, view.cols);
  double *separations = kot_new_vector(ctx, groupings);
  TRY(ctx->code);
  kot_mat heights;
  kot_gather_rows(view, rows, centres);
  TRY(kot_bump_heights(ctx, study, view, centres, rung.width * sqrt((double)view.cols), &heights));
  TRY(kot_separation(ctx, study, heights, rung.ridge, separations));
  for (size_t g = 0; g < groupings; g++)
    statistics[g] = fmax(statistics[g], separations[g]);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The greatest separation in any set of as many columns as the rung looks at. */
static kot_code rung_statistics(kot_ctx *ctx, const kot_study *study, ladder_rung rung,
                                const size_t *sorted, double *statistics) {
  kot_mat points = study->pool.points;
  rung.bumps = kot_min(rung.bumps, points.rows);
  /* A covariance of m members cannot tell a direction with under 1 / m of it from chance. */
  rung.ridge = fmax(rung.ridge, 1 / kot_sum(study->members, study->sizes));
  size_t *rows = kot_new_indices(ctx, rung.bumps);
  TRY(ctx->code);
  TRY(kot_bump_rows(ctx, study->pool, sorted, rung.bumps, rows));
  kot_set(kot_view(statistics, study->groupings.cols / study->groups, 1), 0);
  if (rung.columns == ALL_COLUMNS)
    return raise_to_view(ctx, study, rung, rows, points, statistics);
  for (size_t a = 0; a < points.cols; a++) {
    kot_mat view = kot_block(points, 0, a, points.rows, rung.columns);
    if (rung.columns == 1)
      TRY(raise_to_view(ctx, study, rung, rows, view, statistics));
    for (size_t b = a + 1; rung.columns == 2 && b < points.cols; b++) {
      view.ld = (b - a) * points.ld; /* its second column is b */
      TRY(raise_to_view(ctx, study, rung, rows, view, statistics));
    }
  }
  return KOT_OK;
}

kot_scales kot_ladder_scales(size_t d) {
  kot_scales scales = {0};
  for (size_t r = 0; r < LADDER_RUNGS; r++)
    if (rung_applies(LADDER[r], d)) {
      scales.columns[scales.count] = LADDER[r].columns == ALL_COLUMNS ? d : LADDER[r].columns;
      scales.width[scales.count++] = LADDER[r].width;
    }
  return scales;
}

kot_code kot_separate_at_scales(kot_ctx *ctx, const kot_study *study, kot_scales *scales,
                                double *statistics) {
  size_t d = study->pool.points.cols;
  size_t groupings = study->groupings.cols / study->groups;
  size_t *sorted = NULL;
  TRY(kot_sorted_rows(ctx, study->pool.points, &sorted));
  *scales = kot_ladder_scales(d);
  for (size_t r = 0, s = 0; r < LADDER_RUNGS; r++) {
    kot_arena mark = ctx->scratch;
    ladder_rung rung = LADDER[r];
    if (r == 0 || rung.ruler != LADDER[r - 1].ruler)
      TRY(kot_next_ruler(ctx, study->pool, rung.ruler));
    if (rung_applies(rung, d))
      TRY(rung_statistics(ctx, study, rung, sorted, statistics + s++ * groupings));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}
