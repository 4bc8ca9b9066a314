/* The box that images stay in. */
#ifndef KOT_BOUNDS_H
#define KOT_BOUNDS_H

#include "samples/cloud.h"

/* Writes each column's lower and upper bound for images in this side's sample, as the two columns
 * of `box`: the caller's, or else with `piles` the edges where the sample piles up. */
void kot_find_bounds(kot_cloud cloud, kot_side side, const kot_options *settings, bool piles,
                     kot_mat box);
/* Moves each image to the nearest point of the box at which (point - anchor) walls = 0. If there is
 * none, the box wins. */
kot_code kot_confine(kot_ctx *ctx, kot_mat box, kot_mat walls, const double *anchor,
                     kot_mat images);

#endif
