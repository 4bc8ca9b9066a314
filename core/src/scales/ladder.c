#include "scales/ladder.h"

#include "scales/bumps.h"
#include "scales/separation.h"

#include <math.h>

/* From bumps as wide as the data down by halves. */
static const double LADDER_WIDTHS[] = {1, 0.5, 0.25, 0.125};
/* Directions with less than this share of the bumps' variance are mostly noise. */
static const double LADDER_RIDGE = 0.01;
/* More bumps than the ridge lets count. */
enum { LADDER_BUMPS = 256 };

kot_code kot_separate_at_scales(kot_ctx *ctx, const kot_study *study, kot_scales *scales,
                                double *statistics) {
  kot_mat points = study->pool.points;
  kot_mat centres;
  size_t groupings = study->groupings.cols / study->groups;
  TRY(kot_equalise_columns(ctx, study->pool));
  TRY(kot_bump_centres(ctx, study->pool, LADDER_BUMPS, &centres));
  scales->count = sizeof LADDER_WIDTHS / sizeof *LADDER_WIDTHS;
  for (size_t s = 0; s < scales->count; s++) {
    kot_arena mark = ctx->scratch;
    kot_mat heights;
    scales->columns[s] = points.cols;
    scales->width[s] = LADDER_WIDTHS[s];
    double bandwidth = LADDER_WIDTHS[s] * sqrt((double)points.cols);
    TRY(kot_bump_heights(ctx, study, points, centres, bandwidth, &heights));
    TRY(kot_separation(ctx, study, heights, LADDER_RIDGE, statistics + s * groupings));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}
