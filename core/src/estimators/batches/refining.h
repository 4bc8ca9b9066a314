/* Lets a batch's cells correct its placing. Populations are cut differently in each batch, and with
 * few of them, their moments can hardly tell a change of scale from another pairing. */
#ifndef KOT_REFINING_H
#define KOT_REFINING_H

#include "estimators/batches/lines.h"

/* Replaces `placing` if a line explains the batch's cells, and clearly better than it does. */
kot_code kot_refine_placing(kot_ctx *ctx, kot_line_problem problem, kot_placing *placing);

#endif
