/* Stacking: the parts, and how far held-out rows support each. The context owns the memory. */
#ifndef KOT_CONVEX_STACKING_STACK_H
#define KOT_CONVEX_STACKING_STACK_H

#include "estimators/convex/stacking/parts.h"

typedef struct {
  kot_folds folds, scoring; /* the second has far rows discounted */
  kot_parts parts;
  double tempering;
  const double *gaussian; /* the held-out potentials of kot_gaussian's map */
  double weights[KOT_PARTS];
  bool chosen;        /* some weight was left to the held-out rows */
  double evidence;    /* from 0 to 1: how far they went from the simplest stack to the best */
  kot_mat potentials; /* held-out, at these weights */
  kot_mat table;      /* the stacks on the way, as validation/table.h has them */
} kot_stack;

/* Resolves the settings' folds, shrinkage and weights. The stack must stay in place. */
kot_code kot_choose_stack(kot_ctx *ctx, const kot_data *data, kot_options *settings,
                          kot_stack *stack);

/* The whitening of the whole samples. */
static inline const kot_whitened *kot_whole_rows(const kot_stack *stack) {
  return &stack->parts.rows[stack->folds.count];
}

#endif
