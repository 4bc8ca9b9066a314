/* A layout's arrangements, as groupings. Each depends on its number and the seed alone. */
#ifndef KOT_PERMUTATION_ARRANGE_H
#define KOT_PERMUTATION_ARRANGE_H

#include "estimators/permutation/layout.h"

/* The layout's study, with `count` arrangements from `first` as its groupings. */
kot_code kot_arrange(kot_ctx *ctx, const kot_layout *layout, size_t first, size_t count,
                     kot_study *study);

#endif
