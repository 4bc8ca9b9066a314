/* The pilot's tuning constants. Lengths are in whitened units. */
#ifndef KOT_PILOT_CONSTANTS_H
#define KOT_PILOT_CONSTANTS_H

#include <stddef.h>

/* A Matern kernel this wide, in units of the samples' spread, is close to a smoothing spline, and
 * extrapolates like one. Its weights already reflect the sample size, so lambda2 does not. */
static const double PILOT_BANDWIDTH = 4, PILOT_LAMBDA2 = 0.125;

/* Rows a side for the fit; and for what need not be exact and costs far more a row: the finding of
 * directions, and the kernel's centres and matrices. */
enum { PILOT_ROWS = 10000, SKETCH_ROWS = 1000 };

/* ---- Finding directions (discover.c, pursuit.c, contrast.c) ---- */

/* Each finding adds a term, and the pilot's time grows as the cube of their number. Past these
 * columns, chance drowns a pursuit, so it keeps to the leading components; and a narrower column
 * gets a term only if it is found. */
enum { MOST_AXES = 24, MOST_DIRECTIONS = 6, MOST_SEARCHED_COLUMNS = 64 };
/* What the best axis, and the radius, exceed by chance a few times in a hundred. */
static const double LINE_CHANCE = 12;
/* The contrast has many local maxima, so many starts climb, and after each round the best third go
 * on: successive halving. */
enum { STARTS_PER_COLUMN = 6, MOST_STARTS = 96, PURSUIT_ROUNDS = 4, STEPS_PER_ROUND = 6 };
/* Seven bumps of this width and spacing cover two spreads either way, and resolve a tear. */
static const double BUMP_WIDTH = 0.55, BUMP_SPACING = 2. / 3;
/* Damps the combinations of bumps that hardly vary, as a share of the largest variance. */
static const double METRIC_RIDGE = 0.05;

/* ---- The kernel terms (build.c, evidence.c, pilot.c) ---- */

/* Centres of a found term. Another axis has half as many, and all grow to twice as many with
 * the rows. More cost time and gain little. */
enum { LINE_CENTRES = 12 };
/* A family's weight starts at, and stays under, this multiple of the sample size. That is a
 * displacement as large as the samples' own spread. */
static const double LARGEST_WEIGHT = 3;
/* A family with fewer degrees of freedom than this changes nothing. */
static const double LEAST_FREEDOM = 0.05;

/* The most steps of the fit, rounds of weighing, and columns that were not found but get a term. */
typedef struct {
  size_t steps;
  int rounds;
  size_t columns;
} kot_pilot_effort;

/* A smooth change is fitted in fewer steps. Between clustered samples the ascent would never
 * settle. */
static const kot_pilot_effort KOT_FULL_PILOT = {12, 8, MOST_SEARCHED_COLUMNS};
/* Only enough to show which of the two it is. */
static const kot_pilot_effort KOT_DRAFT_PILOT = {3, 1, 16};

#endif
