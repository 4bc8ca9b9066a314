/* Two samples with their covariates, weighted to be alike in those. The context owns the memory.
 *
 * Each row is weighted by the chance that a row with its covariates is in the other sample: the
 * overlap weights of Li, Morgan and Zaslavsky (2018). They are bounded, and put the effort where
 * both samples have rows. */
#ifndef KOT_GIVEN_PANEL_H
#define KOT_GIVEN_PANEL_H

#include "estimators/given/regress.h"
#include "estimators/model/estimate.h"

/* A joined cloud has the outcomes, the covariates and then these columns, so that folds and
 * subsamples carry everything about a row. The log odds are of being in x. */
enum { KOT_JOINED_LOG_ODDS, KOT_JOINED_UNIT, KOT_JOINED_EXTRA };

/* What all panels of one fit share. */
typedef struct {
  size_t outcomes, covariates, unit_count;
  const double *levels;
  kot_terms terms;
} kot_panel_plan;

/* Matrices hold the rows of x and then those of y. */
typedef struct {
  const kot_panel_plan *plan;
  size_t sizes[2];
  kot_mat outcomes, covariates;
  double *log_odds;
  double *pooled; /* the samples' own weights, each sample in proportion to its observations */
  double *pooled_levers;
  kot_regressors own[2]; /* under weights that sum to 1 */
  kot_regressors both;   /* under the overlap weights, which sum to 1 on each side */
  kot_mat factor;        /* of `both`, for kot_take_out_features */
} kot_panel;

/* A panel without features. */
kot_code kot_stack_rows(kot_ctx *ctx, const kot_panel_plan *plan, const kot_cloud joined[2],
                        kot_panel *panel);
kot_code kot_open_panel(kot_ctx *ctx, const kot_panel_plan *plan, const kot_cloud joined[2],
                        kot_panel *panel);

/* One side's rows of a matrix over both. */
static inline kot_mat kot_side_rows(const kot_panel *panel, size_t side, kot_mat m) {
  return kot_block(m, side * panel->sizes[0], 0, panel->sizes[side], m.cols);
}

/* A row's sign in the semi-dual objective. */
static inline double kot_row_sign(const kot_panel *panel, size_t row) {
  return row < panel->sizes[0] ? 1 : -1;
}

/* One side's rows of a matrix over both, under the overlap weights. */
kot_cloud kot_balanced_cloud(const kot_panel *panel, size_t side, kot_mat m);

/* Turns log odds into a sample's weights times the odds, which sum to 1. */
void kot_weigh_by_odds(size_t n, const double *weights, double observations, double *odds);
/* Writes weights under which both sides have one side's covariates. Each side's sum to 1. */
void kot_target_weights(const kot_panel *panel, kot_side target, double *weights);

/* Estimates each row's log odds of being in x. They and their effects are new. */
kot_code kot_propensity(kot_ctx *ctx, const kot_panel *panel, kot_mat *effects, kot_mat *log_odds);

#endif
