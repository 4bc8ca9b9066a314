/* Where training starts: the conditional means, and the Gaussian map between what they leave. The
 * context owns the memory. */
#ifndef KOT_GIVEN_START_H
#define KOT_GIVEN_START_H

#include "estimators/given/form.h"
#include "estimators/given/panel.h"

typedef struct {
  kot_mat means[2];  /* the effects of each side's conditional means, a column an outcome */
  kot_mat residuals; /* of both sides' rows */
  kot_whitening whitening;
  kot_mat rotation; /* to the directions in which the residuals differ, if those are not columns */
  double explained; /* the share of x's whitened variance that its means account for */
} kot_residual_frame;

/* `shrinkage` is the option's. Without `directed`, no directions are looked for. */
kot_code kot_find_residual_frame(kot_ctx *ctx, const kot_panel *panel, double shrinkage,
                                 bool directed, int seed, kot_residual_frame *frame);

/* A form on its way to fit a panel. */
typedef struct {
  const kot_panel *panel;
  kot_form form;
  kot_mat points; /* both sides' rows, in the form's coordinates */
  kot_mat means;  /* m and log s at the rows */
  /* Of the semi-dual value, in those coordinates: how far the constant feature's fitted noise
   * raises it, and how far that of all doubtful effects does. */
  double common_optimism, doubt;
} kot_form_fit;

/* The form of the frame's own map. */
kot_code kot_start_form(kot_ctx *ctx, const kot_panel *panel, const kot_residual_frame *frame,
                        bool rotated, double centring, kot_form_fit *fit);

#endif
