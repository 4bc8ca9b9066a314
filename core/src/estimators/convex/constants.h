/* The convex estimator's tuning constants, in the order of docs/method.md. Lengths are in whitened
 * units. Those of its pilot are in pilot/constants.h. Guards against rounding, sizes of blocks and
 * the settings of inner searches, none of which should change a result beyond its tolerance, stand
 * beside their use. */
#ifndef KOT_CONVEX_CONSTANTS_H
#define KOT_CONVEX_CONSTANTS_H

#include <stddef.h>

/* Rows a side for what compares every row with every other. They show a share of 1%. */
enum { PAIRWISE_ROWS = 4000 };

/* ---- Whitening (parts/components.c) ---- */

/* Whitening takes time as the cube of the columns, and past these it is mostly noise. */
enum { MOST_COMPONENTS = 256 };

/* ---- The smooth part (parts/profile.c, distil.c) ---- */

/* The share of the identity's curvature that neither a kernel term nor training may take. It keeps
 * the conjugate finite, and the map invertible. */
static const double KEPT_CURVATURE = 0.01;
/* Made-up points lie this far from real ones, so that they differ and see both sides of a map. */
static const double JITTER = 0.2;

/* ---- Training (training/, parts/trained.c) ---- */

/* The length of a step: in a unit's slope, and in the log of a term's weight. */
typedef struct {
  double slope, weight;
} kot_learning_rates;

/* So many terms of so many units each: hinges if that is 1, and soft maxima otherwise. A unit's
 * slope starts as a point of y, or a difference of two, over `temperature` sqrt(d). A quadratic
 * starts with `quadratic_share` of the map's slope, and the terms with the rest. */
typedef struct {
  size_t terms, size;
  double temperature, quadratic_share;
  kot_learning_rates rates;
} kot_part_plan;

/* One large soft maximum is an entropic map whose atoms can move, and serves in few dimensions. A
 * few small ones split populations. Many single hinges bend along many directions. */
static const kot_part_plan TRAINED_PARTS[] = {{1, 256, 0.04, 0.2, {0.05, 0.025}},
                                              {16, 12, 0.3, 0.5, {0.1, 0.08}},
                                              {128, 1, 2.5, 0.2, {0.11, 0.04}}};
/* Soft maxima start up to this much sharper and softer than that. Sharp ones fit steep splits best,
 * but have no gradient across a wide gap, and fit modes that overlap a fifth worse. */
static const double TEMPERATURE_SPREAD = 2.5;
/* Those sizes, and a batch's, are for so many observations a column. Fewer get less, as their root,
 * down to half: that is no less accurate, and takes a quarter of the time. */
static const double FULL_SIZE_ROWS = 320;
/* With more than that, the error is less their noise than what training has not reached. So the
 * slopes' steps grow as this power of them. */
static const double RATE_POWER = 0.2;
/* In many dimensions atoms can only stand for populations, and few do that best. So their number
 * falls as one over the columns. */
static const double ATOM_ENTRIES = 3072, FEWEST_ATOMS = 64;
/* Training takes time in proportion to the directions that it may bend along, and few rows show
 * little along many. So it has so many leading axes, or one for every so many observations.
 * Among still more columns the last of those are mostly noise, so their number falls, as the fourth
 * root. */
static const double TRAINED_AXES = 64, ROWS_PER_AXIS = 16;
/* Rows a side that seed each atom of a term, and any term. */
enum { ROWS_PER_ATOM = 16, FEWEST_SEED_ROWS = 1024 };
/* Few, so that the terms differ; and few, so that a chance difference in two populations' sizes is
 * not yet carried across the gap between them. Held-out scores decide how far training goes on. */
enum { LLOYD_ROUNDS = 2, SINKHORN_ROUNDS = 20 };
/* Of a seed in every direction, so that its conjugate is easy to find. */
static const double SEED_CURVATURE = 0.1;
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
/* The share of the learning rate for what acts everywhere, so that its noise costs the most: a
 * term's sharpness, and the squares and linear terms. */
static const double BROAD_RATE = 0.3;
/* Least squares on pairs (regress.c) starts near its answer. It takes so many passes, and at
 * least so many steps, on batches of so many rows. */
enum { REGRESSION_PASSES = 2, REGRESSION_STEPS = 60, REGRESSION_ROWS = 64 };
/* Distilling only trims a function. Clearing a gap must make a jump several times as sharp. */
static const kot_learning_rates DISTILLING_RATES = {0.03, 0.05}, SHARPENING_RATES = {0.3, 0.2};

/* The score is taken after so many steps, and then after half as many again each time. Early scores
 * waver, so no part stops before the second number. */
enum { FIRST_CHECK = 12, FEWEST_STEPS = 90 };
/* A round's gains fall by about a third each time, so all that are to come add up to twice the
 * last. */
static const double GAINS_TO_COME = 2;
/* Of the affine map's sampling error. No gain under this is worth its time. */
static const double NEGLIGIBLE_SHARE = 0.02;
/* Larger samples repay more steps: so many, and one more for every so many observations. */
static const double BASE_STEPS = 400, ROWS_PER_STEP = 4;

/* ---- Stacking (stacking/) ---- */

/* The folds hold at most so many numbers a side, which bounds their time and memory. */
enum { MOST_FOLD_ENTRIES = 1 << 22 };
/* The noise of the whole fit over that of one fold's: it sees more rows, and averages the folds'
 * training. */
static const double WHOLE_NOISE = 0.6;
/* A part with no more weight than this is left out. */
static const double SLIGHT_WEIGHT = 1. / 16;

/* ---- The kernel solve around the stack (fit/correct.c) ---- */

/* It only corrects, and three times these pairs make it no better. */
enum { CORRECTING_PAIRS = 100 };
static const double CORRECTING_LAMBDA1 = 3e-4;
/* A few hundred pairs cannot pin down every direction of a rich space, and in a loose one the
 * solution would run off. So to lambda2 |u|^2 the penalty adds ANCHOR E|grad u|^2 / 2, and the same
 * for v. That is again the standard problem, in the norm of M = I + ANCHOR D / (2 lambda2). */
static const double ANCHOR = 3;
/* The kernel's weight for each observation. Beside the anchor it only damps the rough features. */
static const double CORRECTION_WEIGHT = 0.02;

/* ---- Sharpening (sharpening/) ---- */

/* With so few observations, a population's size is unsure by over 2% of the mass. The blur is then
 * real doubt about which side a point is on, and removing it adds a third to the squared error.
 * With three times as many, the gaps are cleared in full. */
static const double BLURRED_UP_TO = 500;
/* Along a direction in which the moves have under this share of the variance, they are noise. */
static const double SLIGHT_MOVE = 0.04;
/* A point is off the support when it is further from y's rows than all but this share of them are.
 */
static const double OFF_SUPPORT_SHARE = 0.01;
/* No point is off it within this share of y's variance of a row. In few dimensions rows lie so
 * close that a good map misses them by chance, and moving it would only add noise. */
static const double LEAST_REACH2 = 0.05;
/* The sparsest rows of y do not stand in: the few that lie in a gap would draw all its images. */
static const double SPARSE_SHARE = 0.1;
/* So many points are added for each row of x, this far from one whose image is off the support.
 * With fewer, f learns the rows that it has seen rather than a sharper jump. */
enum { ADDED_PER_ROW = 4 };
static const double JUMP_REACH = 0.5;
/* What the moves may cost the semi-dual, for each column and each image that is off; at twice this
 * there are none. Projecting adds 2% of y's variance to the error of a map that was right. Real
 * cells' gaps cost about this or less, and tails that a smooth map overshoots a little cost twice
 * as much or more. */
static const double SLACK_PER_STRAY = 0.2;

/* The share of y's variance by which held-out images may miss its columns' laws, beyond chance,
 * before the entropic map comes in. Maps between sparse genes miss by 10% and more. */
static const double TOLERATED_MISFIT = 0.005;
/* It comes in fully only where this share of the target's columns are tied. Its images are near
 * rows of y, and in many dense columns the nearest row is far worse than a map that misses a
 * little. */
static const double SPARSE_COLUMN_SHARE = 0.25;
/* Of each column, at either end. A few far rows would make a right map seem to miss. */
static const double TRIMMED_TAIL = 0.025;
/* In units of the samples' variance. On sparse genes, more loses the images' spread, and less adds
 * noise to the cell types' means. */
static const double SHARP_EPSILON = 0.0045;
/* Its duals are found at this multiple of that. Sharper ones fit the very rows of x, and serve new
 * points worse. */
static const double DUAL_BLUR = 3;

/* ---- Faint directions, and the limits on images (fit/faint.c, hull.c) ---- */

/* A direction with under this share of the widest one's spread adds too little to the semi-dual
 * for a fit to get it right. */
static const double FAINT_DIRECTION = 0.04;
/* The tail of y along a line is measured on so many rows, and an image may pass the last by so many
 * of their mean excesses. A real row does that once in twenty samples. */
enum { TAIL_ROWS = 5, TAIL_MARGINS = 3 };
/* A limit starts at the first of those rows, since a face's normal is not exact; but in a long tail
 * no further than this under the last. */
static const double EDGE_DEPTH = 0.03;
/* New points go further than the rows of x, so a limit is this much stronger than those need. */
static const double LIMIT_RESERVE = 3;

/* ---- The cost (cost/) ---- */

/* The cost of shape counts half when it is this many of its standard errors. */
static const double SHAPE_EVIDENCE = 2;
/* Of the fitted noise: the room that an interval leaves for cost that the map has not learned. */
static const double UNLEARNED_SHARE = 0.6;
/* The most bias that is taken off, over the slack of a plan between the samples. */
static const double COPIED_SLACK = 4;
/* The exact plan takes time beyond the square of its points, so cells are split down to this; and
 * between tied samples, whose cost rests on it, to the second. */
enum { CELL_ROWS = 400, TIED_CELL_ROWS = 10000 };
/* The share of the variance on repeated points at which that plan begins to count, and at which it
 * counts fully. */
static const double TIED_FROM = 0.5, TIED_FULLY = 0.9;

#endif
