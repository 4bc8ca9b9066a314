/* The kernel sum-of-squares estimator's tuning constants. Lengths are in whitened units. */
#ifndef KOT_SOS_CONSTANTS_H
#define KOT_SOS_CONSTANTS_H

/* ---- Settings that are left out (rules.c) ---- */

/* The bandwidth is in units of the samples' spread, the root of their total variance. */
typedef struct {
  double bandwidth, lambda1, lambda2, n_fill;
} kot_rules;

/* The centre of the search. Here lambda2 is over the root of the sample size. */
static const kot_rules ISOTROPIC_RULES = {0.7, 1e-3, 0.25, 300};
/* A test wants power against changes of shape rather than an accurate cost, so its kernel is
 * narrower and less damped than an estimate's. */
static const kot_rules POOLED_RULES = {0.6, 1e-3, 0.4, 100};

/* ---- The search (search.c), and the pairs (problem.c) ---- */

enum { SEARCH_ROWS = 1000 };
/* Multiples of the rules' values. lambda2 falls, so that each fit starts from a smoother one; its
 * first value leaves the whitening's affine map. */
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

/* ---- Doubts (diagnose.c) ---- */

/* The share of the cost that may rest on negative slack, and beyond which one slack counts as
 * negative. A share of an arbitrary pairing's cost stands in for a smaller cost. */
static const double MOST_OVERSTATED = 0.5, NEGLIGIBLE_SLACK = 1e-3, SMALL_COST = 0.1;

#endif
