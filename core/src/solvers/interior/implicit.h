/* A symmetric r x r matrix that is known by its factors, with P = B diag(root) B':
 *
 *   shift I + weight (B diag(linear) B' + P^2) + left right'
 *
 * The multiplier after a thin step has this form. Multiplying by it takes a few passes over B,
 * where forming it takes 5/3 r^3 flops. */
#ifndef KOT_IMPLICIT_H
#define KOT_IMPLICIT_H

#include "support/context.h"

/* Borrows its arrays. */
typedef struct {
  kot_mat b; /* a stair */
  double shift, weight;
  double *linear, *root; /* without a root, P is 0 */
  kot_mat left, right;   /* their product is symmetric */
} kot_implicit;

/* out = m in. `scratch` has as many columns as `in`, and 2 n rows, or as many as `left` has columns
 * if that is more. `ctx` may be NULL. */
void kot_implicit_apply(kot_ctx *ctx, const kot_implicit *m, kot_mat in, kot_mat scratch,
                        kot_mat out);
/* Writes m's lower triangle. `wide` (r x n) and `square` (r x r) are scratch. */
void kot_implicit_form(kot_ctx *ctx, const kot_implicit *m, kot_mat wide, kot_mat square,
                       kot_mat out);
/* Into arrays of the same sizes. Both have a root. */
void kot_implicit_copy(kot_ctx *ctx, const kot_implicit *from, kot_implicit *to);

#endif
