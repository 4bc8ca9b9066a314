/* The kernel estimator's tuning constants, in the order of docs/method.md. Lengths are in the
 * standardised units. Guards against rounding, sizes of blocks and the settings of inner searches,
 * none of which should change a result beyond its tolerance, stand beside their use. */
#ifndef KOT_CONSTANTS_H
#define KOT_CONSTANTS_H

#include <stddef.h>

/* ---- Settings that are left out (problem/rules.c) ---- */

/* The bandwidth is in units of the samples' spread, the root of their total variance. */
typedef struct {
  double bandwidth, lambda1, lambda2, n_fill;
} kot_rules;

/* A wide Matern kernel is close to a smoothing spline, and extrapolates like one. Its weights
 * already reflect the sample size, so lambda2 does not. The solve only corrects a base, and three
 * times these pairs make it no better. */
static const kot_rules LEARNED_RULES = {4, 3e-4, 0.125, 100};
/* The centre of the isotropic kernel's search. Here lambda2 is over the root of the sample size. */
static const kot_rules ISOTROPIC_RULES = {0.7, 1e-3, 0.25, 300};
/* A test wants power against changes of shape rather than an accurate cost, so its kernel is
 * narrower and less damped than an estimate's. */
static const kot_rules POOLED_RULES = {0.6, 1e-3, 0.4, 100};

/* ---- Subsamples ---- */

/* Rows a side for the pilot; and for what need not be exact and costs far more a row: the finding
 * of directions, the kernel's centres and matrices, imitation, and the isotropic search. */
enum { PILOT_ROWS = 10000, SKETCH_ROWS = 1000 };
/* Made-up points lie this far from real ones, so that they differ and see both sides of a map. */
static const double JITTER = 0.2;

/* ---- Finding directions (pilot/discover.c, pursuit.c, contrast.c) ---- */

/* Each finding adds a term, and the pilot's time grows as the cube of their number. Past these
 * columns, chance drowns a pursuit, and an axis gets a term only if it is found. */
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

/* ---- The smooth part (space/build.c, pilot/evidence.c, pilot.c, learn/profile.c) ---- */

/* Centres of a found term. Another axis has half as many, and all have twice as many from
 * SKETCH_ROWS pooled rows on. More cost time and gain little. */
enum { LINE_CENTRES = 12 };
/* A family's weight starts at, and stays under, this multiple of the sample size. That is a
 * displacement as large as the samples' own spread. */
static const double LARGEST_WEIGHT = 3;
/* A family with fewer degrees of freedom than this changes nothing. */
static const double LEAST_FREEDOM = 0.05;
/* A smooth change is fitted in fewer. Between clustered samples the ascent would never settle. */
enum { ASCENT_STEPS = 12 };
/* The share of the identity's curvature that neither a kernel term nor training may take. It keeps
 * the conjugate finite, and the map invertible. */
static const double KEPT_CURVATURE = 0.01;
/* Imitation (learn/imitate.c) is skipped when the error is under this share of the pilot's own
 * squared displacement, which is far below its sampling error. */
static const double CLOSE_ENOUGH = 0.01;

/* ---- Training (learn/seed.c, train.c, update.c, tune/training.c) ---- */

/* The length of a step: in a unit's slope, and in the log of a term's weight. */
typedef struct {
  double slope, weight;
} kot_pace;

/* So many terms of so many units each: hinges if that is 1, and soft maxima otherwise. A unit's
 * slope starts as a point of y, or a difference of two, over `temperature` sqrt(d). */
typedef struct {
  size_t terms, size;
  double temperature;
  kot_pace pace;
} kot_part_plan;

/* One large soft maximum is an entropic map whose atoms can move, and serves in few dimensions. A
 * few small ones split populations. Many single hinges bend along many directions. */
static const kot_part_plan TRAINED_PARTS[] = {
    {1, 256, 0.04, {0.05, 0.025}}, {16, 12, 0.15, {0.16, 0.08}}, {128, 1, 1.5, {0.08, 0.04}}};
/* Rows a side that seed each atom of a term, and at least as many atoms. */
enum { ROWS_PER_ATOM = 32 };
/* Few, so that the terms differ; and few, so that a chance difference in two populations' sizes is
 * not yet carried across the gap between them. Held-out scores decide how far training goes on. */
enum { LLOYD_ROUNDS = 2, SINKHORN_ROUNDS = 20 };
/* Of a seed's slope, so that its conjugate is easy to find. */
static const double QUADRATIC_SHARE = 0.2;
/* Twice as many rows a batch take twice as long, and end no better. */
enum { BATCH_ROWS = 128 };
/* Steps towards a preimage from the one found on the pass before; with one, maps are 4% worse. It
 * takes the most on its first turn, and while its image misses by this much for each column. A
 * preimage that is left high on a steep term asks for that to grow, and training would run away. */
enum { PREIMAGE_STEPS = 2, MOST_PREIMAGE_STEPS = 8 };
static const double PREIMAGE_LAG = 0.5;
/* While f moves fast, a long pass would leave its preimages far behind. So training begins on so
 * many of y's batches, and takes in one more every so many steps. */
enum { FIRST_BATCHES = 24, STEPS_PER_BATCH = 8 };
/* Adam's memories, in steps, of a gradient and of its size. Steps grow over the first of these,
 * before which a gradient's size is unknown, and fall as one over the root after the second. */
static const double GRADIENT_MEMORY = 5, SIZE_MEMORY = 400;
/* The result is an average over about the last 1 / this of the steps, which cancels their noise. */
static const double AVERAGE_DECAY = 6;
/* The share of the pace for what acts everywhere, so that its noise costs the most: a term's
 * sharpness, and the squares and linear terms. */
static const double BROAD_PACE = 0.3;
/* Least squares on pairs (learn/regress.c) starts near its answer. It takes so many passes, and at
 * least so many steps. */
enum { REGRESSION_PASSES = 4, REGRESSION_STEPS = 60 };
/* Imitation only trims a function. Clearing a gap must make a jump several times as sharp. */
static const kot_pace IMITATION_PACE = {0.03, 0.05}, SHARPENING_PACE = {0.2, 0.2};

/* ---- The held-out choice (tune/choose.c, fold.c, race.c, blend.c, fit/base.c) ---- */

/* Each fold trains on three quarters of the rows, and the mean of four cancels much of its noise.
 */
enum { DEFAULT_FOLDS = 4 };
/* With fewer observations on a side, a held-out score says nothing. Past these columns the folds'
 * frames would dwarf the solve. */
enum { FEWEST_FOLD_ROWS = 8, MOST_FOLD_COLUMNS = 256 };
/* The folds hold at most so many numbers a side, which bounds their time and memory. One holds out
 * at most so many: more would tell the candidates no further apart, and are better trained on. */
enum { MOST_BLEND_ENTRIES = 1 << 22, MOST_HELD_ENTRIES = 1 << 16 };
/* The score is taken after so many steps, and then after half as many again each time. Early scores
 * waver, and later ones have one turning point. So a part stops at this multiple of the steps of
 * its best score, or so many steps after it if that is sooner. */
enum { FIRST_CHECK = 12, PATIENCE = 3, LONGEST_WAIT = 64 };
/* Larger samples repay more steps: so many, and one more for every so many observations. */
static const double BASE_STEPS = 200, ROWS_PER_STEP = 4;
/* From this share of the steps on, a part under this weight is given up. It would improve the map
 * by about the square of its weight, and slow it as much as any other part. */
static const double THINNING_SHARE = 0.2, LEAST_PART_WEIGHT = 0.125;
/* The smooth part is first tried on at most so many rows, against so many steps of training, which
 * have seen about as many. */
enum { TRIAL_ROWS = 2000, TRIAL_STEPS = 90 };
/* In standard errors, which read low because the folds share rows. Between clustered samples that
 * differ only by chance, a trained part would move mass a long way, so it needs more to replace the
 * affine map. */
static const double CLEAR_EVIDENCE = 3, FIRST_TRAINED_EVIDENCE = 3.5;
/* A jump's place is only known to about 1 / sqrt(n), and the map with the least squared error blurs
 * it by as much. The semi-dual does not ask for that, so each soft maximum's squared width is
 * raised by this over n of itself. */
static const double BLURRED_OBSERVATIONS = 300;

/* ---- The isotropic kernel (tune/search.c, problem/discretise.c) ---- */

/* Multiples of the rules' values. lambda2 falls, so that each fit starts from a smoother one; its
 * first value leaves the frame's affine map. */
static const double BANDWIDTH_GRID[] = {1, 0.5, 2}, LAMBDA_GRID[] = {1e4, 5, 1, 0.2};
enum { RULES_LAMBDA = 2 };
/* One of these that is within the spacing of the rule's value is not worth its fits. */
static const double OTHER_SHRINKAGES[] = {0, 0.5, 1}, SHRINKAGE_SPACING = 0.2;
/* Held-out scores are noisy, so a candidate must beat the rules' own by this many standard errors
 * of their difference. */
static const double SWITCH_MARGIN = 0.5;
/* How far pairs stray from the pilot's graph. Further hides violations between them; nearer pins
 * the map down less firmly. */
static const double ISOTROPIC_JITTER = 0.3;

/* ---- The kernel solve around a base (fit/correct.c) ---- */

/* A few hundred pairs cannot pin down every direction of a rich space, and in a loose one the
 * solution would run off. So to lambda2 |u|^2 the penalty adds ANCHOR E|grad u|^2 / 2, and the same
 * for v. That is again the standard problem, in the norm of M = I + ANCHOR D / (2 lambda2). */
static const double ANCHOR = 3;
/* The kernel's weight for each observation. Beside the anchor it only damps the rough features. */
static const double CORRECTION_WEIGHT = 0.02;

/* ---- Clearing the gaps (learn/gaps.c, mend.c) ---- */

/* Nearest neighbours take time as the square of the rows, and these show a stray share of 1%. */
enum { GAP_ROWS = 4000 };
/* With fewer observations a population's size is unsure by over 2% of the mass. The blur is then
 * real doubt about which side a point is on, and removing it adds a third to the squared error. */
static const double FEWEST_SHARPENED = 999.5;
/* A point strays when it is further from y's rows than all but this share of them are. Images may
 * exceed the share by a standard error. */
static const double STRAY_SHARE = 0.01;
/* No point strays within this share of y's variance of a row. In few dimensions rows lie so close
 * that a good map misses them by chance, and mending it would only add noise. */
static const double LEAST_REACH2 = 0.05;
/* The sparsest rows of y do not stand in: the few that lie in a gap would draw all its strays. */
static const double SPARSE_SHARE = 0.05;
/* So many points are added for each row of x, this far from a mended one. With fewer, f learns the
 * rows that it has seen rather than a sharper jump. */
enum { ADDED_PER_ROW = 4 };
static const double JUMP_REACH = 0.5;
/* The mean slack that mending may add, for each column. Clearing the gaps of real cells takes up to
 * this, and pulling in the thin edges of populations in many dimensions several times as much. */
static const double SLACK_BUDGET = 0.01;
/* The most slack that the median stray may have, for each column, over the share that strays.
 * Mending adds about 2% of y's variance to the error of a map that was right. Real cells' gaps give
 * 1 to 2.5, and tails that a smooth map overshoots a little give 4 and more. */
static const double SLACK_PER_SHARE = 3;

/* ---- The cost, and doubts (fit/bound.c, diagnose.c) ---- */

/* The exact plan takes time beyond the square of its rows, so cells are split down to this. */
enum { CELL_ROWS = 400 };
/* Samples are discrete if at most this mass is on points seen once, which by Good and Turing
 * estimates the mass of the points not seen. */
static const double MOST_UNSEEN = 0.2;
/* The mean correlation of a pair with its nearest other pair, under which K counts as diagonal. */
static const double LEAST_OVERLAP = 1e-3;
/* The share of the cost that may rest on negative slack, and beyond which one slack counts as
 * negative. A share of an arbitrary pairing's cost stands in for a smaller cost. */
static const double MOST_OVERSTATED = 0.5, NEGLIGIBLE_SLACK = 1e-3, SMALL_COST = 0.1;

#endif
