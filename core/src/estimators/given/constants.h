/* The tuning constants of transport given covariates, in the order of docs/covariates.md. */
#ifndef KOT_GIVEN_CONSTANTS_H
#define KOT_GIVEN_CONSTANTS_H

/* Rows a side, and their features' entries, that a fit uses. They bound its time and memory. */
enum { MOST_GIVEN_ROWS = 100000, MOST_FEATURE_ENTRIES = 1 << 24 };
/* Rows a side for the choices: more would tell the candidates no further apart. */
enum { CHOOSING_ROWS = 1500, SCREENING_ROWS = 6000 };

/* ---- Features of the covariates (features.c, pairs.c) ---- */

/* A number has a line, and so many bends of a spline on so many knots. The first few bends enter
 * its interactions. */
enum { SPLINE_KNOTS = 24, SPLINE_BENDS = 7, PAIRED_BENDS = 2 };
/* In standard errors, what an interaction needs to be tried at all: over all responses, or in one.
 * Under these, shrinkage would leave nearly nothing of it. */
static const double PAIR_EVIDENCE = 3, LONE_PAIR_EVIDENCE = 3.8;
enum { MOST_PAIRED_FEATURES = 160, SCREENED_OUTCOMES = 32 };

/* ---- Shrinkage (effects.c) ---- */

/* Prior odds that an effect is there at all are those of its term times those of its family. */
static const double BEND_ODDS = 0.5, PAIR_ODDS = 0.25;
static const double SCALE_ODDS = 0.4, SHAPE_ODDS = 0.1, SHEAR_ODDS = 0.1;
/* A feature that rests on fewer rows than this takes most of its noise from the other rows. */
static const double BORROWED_ROWS = 8;

/* ---- The curves (start.c, columns.c, shears.c) ---- */

/* A curve's knots cover this many standard deviations of a normal law, either way. */
static const double KNOT_REACH = 2.3;
/* The prior variance of a curve's k-th wave falls as this power of k. */
static const double WAVE_DECAY = 2;
/* A direction is given a curve if it has this share of all that the covariates do to the slopes. */
static const double LEADING_SHARE = 0.4;
/* Shears number half the square of their axes, so only the leading ones are sheared. */
enum { MOST_SHEARED_AXES = 24 };
/* In units of one effect's noise: a squared step under the first ends Newton's method, and one over
 * the second is checked against the objective. */
static const double SETTLED_LENGTH = 0.2, CHECKED_LENGTH = 3;
enum { MOST_CURVE_STEPS = 8, MOST_SHEAR_STEPS = 10 };
/* Shears are stepped as if they did not interact, which is slow without this much momentum. */
static const double SHEAR_MOMENTUM = 0.4;

/* ---- Held-out choices (choose.c) ---- */

/* Where the covariates explain less of x, values and residuals are too alike to try both. */
static const double LEAST_EXPLAINED = 0.02;
/* In standard errors, how much worse a covariate may do on held-out rows and still be kept whole.
 */
static const double DOUBT_ALLOWED = 1;
/* A held-out row's loss counts up to this many times what nine rows in ten stay under. */
static const double WILDEST_LOSS = 20;

/* ---- Shared parts (shared.c) ---- */

/* A level with fewer rows a side cannot show a shape of its own. Each part is one more fit,
 * which a short search makes quicker. */
enum { FEWEST_LEVEL_ROWS = 60, MOST_LEVEL_PARTS = 24, LEVEL_FOLDS = 2, LEVEL_SEARCH_ROWS = 800 };

/* ---- Overlap (overlap.c) ---- */

/* A row is unmatched if it is beyond the other sample's range by this share of it, or where its own
 * sample is this many times as dense. */
static const double RANGE_MARGIN = 0.05, LONGEST_ODDS = 50;
/* The shares of unmatched rows that earn a warning, and a refusal. */
static const double UNMATCHED_SHARE = 0.05, HOPELESS_SHARE = 0.95;

/* ---- Tests (strata.c) ---- */

/* A stratum has this many times the cube root of the members: wider ones leave confounding, and
 * narrower ones lose power. A cell of the factors is kept apart if it fills so many. */
static const double STRATUM_SIZE = 1.5, SPLIT_STRATA = 4;
enum { MOST_SCORED_GROUPS = 7 };

#endif
