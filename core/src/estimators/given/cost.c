#include "estimators/given/cost.h"

#include "support/blas.h"

#include <math.h>

/* `parts` holds each row's deviation times its weight. Errors go by rows, or by units if larger. */
static kot_code value_error(kot_ctx *ctx, const kot_panel *panel, const double *parts,
                            kot_given_value *value) {
  size_t count = panel->both.unit_count;
  double *sums = kot_new_vector(ctx, count);
  size_t *sides = kot_new_indices(ctx, count);
  TRY(ctx->code);
  double size = kot_column_range(kot_view((double *)parts, panel->outcomes.rows, 1), 0).high;
  double variance = 0;
  double fourth = 0;
  for (size_t i = 0; size > 0 && i < panel->outcomes.rows; i++) {
    size_t side = i >= panel->sizes[0];
    size_t row = i - side * panel->sizes[0];
    double copies = kot_square(panel->own[side].weights[row]) / panel->own[side].levers[row];
    double square = kot_square(parts[i] / size) / copies;
    variance += square;
    fourth += square * square / copies;
    if (count > 0) {
      sums[panel->both.units[i]] += parts[i] / size;
      sides[panel->both.units[i]] |= side + 1;
    }
  }
  /* Satterthwaite's degrees of freedom: a few heavy rows know their own error badly. */
  value->freedom = fourth > 0 ? fmax(3 * variance * variance / fourth - 2, 1) : 1;
  double tally[4] = {0};
  for (size_t u = 0; u < count; u++)
    tally[sides[u]]++;
  if (count > 0) {
    double fewer = fmax(tally[3] + fmin(tally[1], tally[2]), 2);
    variance = fmax(variance, kot_dot(count, sums, sums) * fewer / (fewer - 1));
    value->freedom = fmin(value->freedom, fewer - 1);
  }
  value->se = size * sqrt(variance);
  return KOT_OK;
}

/* Adds `share` of the value at one side's covariates, and of each row's part in its error. */
static kot_code add_value_at(kot_ctx *ctx, const kot_panel *panel, kot_side target, double share,
                             kot_mat potentials, double *parts, double *value) {
  size_t other = 1 - target;
  kot_mat terms = kot_new_matrix(ctx, potentials.rows, 1);
  double *weights = kot_new_vector(ctx, potentials.rows);
  kot_mat effects;
  kot_mat fitted;
  TRY(kot_regress_on(ctx, &panel->plan->terms, &panel->own[other], KOT_LINK_IDENTITY,
                     kot_side_rows(panel, other, potentials), &effects, &fitted));
  kot_copy(potentials, terms);
  kot_add(-1, fitted, kot_side_rows(panel, other, terms));
  kot_gemv(1, panel->own[target].features, KOT_PLAIN, effects.data, 1,
           kot_side_rows(panel, target, terms).data);
  kot_target_weights(panel, target, weights);
  for (size_t side = 0; side < 2; side++) {
    size_t first = side * panel->sizes[0];
    double mean = kot_dot(panel->sizes[side], weights + first, terms.data + first);
    *value += share * mean;
    for (size_t i = first; i < first + panel->sizes[side]; i++)
      parts[i] += share * weights[i] * (terms.data[i] - mean);
  }
  return KOT_OK;
}

kot_code kot_given_value_of(kot_ctx *ctx, const kot_panel *panel, const kot_given_map *map,
                            bool pooled, kot_given_value *value) {
  kot_arena mark = ctx->scratch;
  kot_mat potentials = kot_new_matrix(ctx, panel->outcomes.rows, 1);
  double *parts = kot_new_vector(ctx, potentials.rows);
  TRY(ctx->code);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_given_transport(ctx, map, side, kot_side_rows(panel, side, panel->outcomes),
                            kot_side_rows(panel, side, panel->covariates),
                            kot_side_rows(panel, side, potentials).data, NULL));
  value->value = 0;
  TRY(add_value_at(ctx, panel, KOT_SIDE_X, pooled ? 0.5 : 1, potentials, parts, &value->value));
  if (pooled)
    TRY(add_value_at(ctx, panel, KOT_SIDE_Y, 0.5, potentials, parts, &value->value));
  TRY(value_error(ctx, panel, parts, value));
  kot_release(ctx, mark);
  return KOT_OK;
}
