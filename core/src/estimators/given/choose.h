/* What held-out rows decide about a form: its coordinates, and how far each covariate may change
 * it. The context owns the memory. */
#ifndef KOT_GIVEN_CHOOSE_H
#define KOT_GIVEN_CHOOSE_H

#include "estimators/given/train.h"
#include "estimators/validation/loop.h"

typedef struct {
  kot_folds folds; /* of the joined clouds */
  kot_form *forms; /* the folds' own, as chosen */
  bool rotated;
  double centring;
  double *variation; /* the share of each covariate's effects that is kept */
} kot_form_choice;

/* Without `bent`, the map is affine at each z. */
kot_code kot_choose_form(kot_ctx *ctx, const kot_panel_plan *plan, const kot_data *joined,
                         const kot_options *settings, bool bent, kot_form_choice *choice);
/* Fits the chosen form to a panel. */
kot_code kot_fit_chosen_form(kot_ctx *ctx, const kot_panel *panel, const kot_form_choice *choice,
                             const kot_options *settings, bool bent, kot_form_fit *fit);

/* How much more the whole fit's form is worth on the held-out rows than the folds' own, at x's
 * covariates. */
kot_code kot_held_out_gap(kot_ctx *ctx, const kot_panel_plan *plan, const kot_form_choice *choice,
                          const kot_form *whole, double *gap);

#endif
