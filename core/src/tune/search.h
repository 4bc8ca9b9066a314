/* Chooses what the caller left open. */
#ifndef KOT_SEARCH_H
#define KOT_SEARCH_H

#include "model/fit.h"

/* Resolves every automatic value of fit->settings, and fills in fit->tuning and the held-out
 * scores if a search ran. With `always`, the given values are scored even if nothing is open. */
kot_code kot_choose_settings(kot_ctx *ctx, const kot_cloud clouds[2], bool always, kot_fit *fit);

#endif
