/* The settings of the paper's experiments on Gaussian mixtures. */
#ifndef KOT_SOS_PAPER_H
#define KOT_SOS_PAPER_H

#include "samples/cloud.h"

/* With settings->paper, gives the paper's value to all that is left open. */
kot_code kot_apply_paper(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings);

#endif
