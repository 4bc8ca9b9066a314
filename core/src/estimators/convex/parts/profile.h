/* Turns a kernel potential into convex terms. */
#ifndef KOT_PROFILE_H
#define KOT_PROFILE_H

#include "kernels/convex/convex.h"
#include "kernels/function.h"

/* A new function, base - u, where u is a sum of kernel expansions on single lines and the radius.
 * Each becomes a quadratic plus hinges. Where one would bend further down than the base's quadratic
 * part can bear, its slope is flattened there, so the result is convex. */
kot_code kot_subtract_profiles(kot_ctx *ctx, const kot_convex *base, kot_function u, kot_convex *f);

#endif
