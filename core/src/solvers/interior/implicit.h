/* A symmetric r x r matrix that is known by its factors:
 *
 *   shift I + weight B diag(linear) B' + left right'
 *
 * The multiplier after a thin step has this form. Multiplying by it takes two passes over B, where
 * forming it takes r^3 / 3 flops. */
#ifndef KOT_IMPLICIT_H
#define KOT_IMPLICIT_H

#include "support/context.h"

/* Borrows its arrays. */
typedef struct {
  kot_mat b; /* a stair */
  double shift, weight;
  double *linear;
  kot_mat left, right; /* their product is symmetric */
} kot_implicit;

/* out = m in. `scratch` has as many columns as `in`, and n rows, or as many as `left` has columns
 * if that is more. `ctx` may be NULL. */
void kot_implicit_apply(kot_ctx *ctx, const kot_implicit *m, kot_mat in, kot_mat scratch,
                        kot_mat out);
/* Writes m's lower triangle. `wide` (r x n) is scratch. */
void kot_implicit_form(kot_ctx *ctx, const kot_implicit *m, kot_mat wide, kot_mat out);
/* Into arrays of the same sizes. */
void kot_implicit_copy(kot_ctx *ctx, const kot_implicit *from, kot_implicit *to);

#endif
