/* The two pilots are fitted apart. On tied or heavy-tailed samples they can disagree far from the
 * map, where no blurred pair would notice. */
#include "fill/fill.h"

#include "standardise/frame.h"

/* Points of the other sample that are tried as a partner. */
enum { MOST_PARTNERS = 500 };

static kot_code potential_at_rows(kot_ctx *ctx, kot_function u, kot_mat points, double **values) {
  *values = kot_new_vector(ctx, points.rows);
  TRY(ctx->code);
  return kot_function_at(ctx, u, points, *values, NULL);
}

kot_code kot_prefer_violated(kot_ctx *ctx, const kot_pilot pilots[2], double margin,
                             const kot_mat fill[2]) {
  kot_arena mark = ctx->scratch;
  size_t d = fill[0].cols;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_side other = kot_other_side(side);
    kot_mat real = kot_half_of_fill(fill[side], side);
    kot_mat partners = pilots[KOT_SIDE_X].clouds[other].points;
    partners.rows = kot_min(partners.rows, MOST_PARTNERS);
    double *u = NULL;
    double *v = NULL;
    TRY(potential_at_rows(ctx, pilots[side].u, real, &u));
    TRY(potential_at_rows(ctx, pilots[other].u, partners, &v));
    bool *taken = kot_alloc(ctx, partners.rows, sizeof *taken);
    TRY(ctx->code);
    for (size_t k = 0; k < real.rows; k++) {
      TRY(kot_poll(ctx));
      size_t worst = partners.rows;
      double least = -margin;
      for (size_t j = 0; j < partners.rows; j++) {
        double slack = kot_row_distance2(real, k, partners, j) / 2 - u[k] - v[j];
        if (slack < least && !taken[j]) {
          least = slack;
          worst = j;
        }
      }
      if (worst < partners.rows) {
        taken[worst] = true;
        kot_copy(kot_block(partners, worst, 0, 1, d),
                 kot_block(kot_half_of_fill(fill[other], side), k, 0, 1, d));
      }
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
