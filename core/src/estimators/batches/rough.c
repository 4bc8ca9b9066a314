/* Unbalanced transport weighs the two samples so that their populations have like shares. Matching
 * the weighted moments brings those populations closer, which sharpens the next weights. */
#include "estimators/batches/rough.h"

#include "solvers/sinkhorn/unbalanced.h"

#include <math.h>

/* Enough cells and rounds to put each large population on its partner; the rest comes later. */
enum { ROUGH_CELLS = 600, ROUGH_ROUNDS = 15 };
/* Mass is as cheap to drop as to move across the blur, so populations do not feed each other. */
static const double ROUGH_BALANCE = 0.5;
/* epsilon for each standardised column: about a population's variance in the end, and wider at
 * first, so that partners that start apart see each other. */
static const double FIRST_BLUR = 0.24, LAST_BLUR = 0.06, BLUR_DECAY = 0.7;
/* Added to weighted spreads, so that a column that has none keeps its slope. */
static const double ADDED_SPREAD = 0.01;

static void move_along(kot_mat lines, kot_mat points, kot_mat moved) {
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(moved, i, c) = AT(lines, 0, c) + AT(lines, 1, c) * AT(points, i, c);
}

static void match_moments(const kot_cloud weighed[2], kot_mat lines) {
  for (size_t c = 0; c < lines.cols; c++) {
    double means[2];
    double spreads[2];
    for (size_t side = 0; side < 2; side++)
      kot_column_moments(weighed[side], c, &means[side], &spreads[side]);
    AT(lines, 1, c) = hypot(spreads[1], ADDED_SPREAD) / hypot(spreads[0], ADDED_SPREAD);
    AT(lines, 0, c) = means[1] - AT(lines, 1, c) * means[0];
  }
}

/* Improves `lines`. `mass` is what the last plan kept: the more, the better the match. */
static kot_code settle_lines(kot_ctx *ctx, const kot_cloud heads[2], kot_mat lines, double *mass) {
  kot_unbalanced problem = {.clouds = {heads[0], heads[1]}, .balance = ROUGH_BALANCE};
  kot_cloud weighed[2] = {heads[0], heads[1]};
  problem.clouds[0].points = kot_new_matrix(ctx, heads[0].points.rows, lines.cols);
  for (size_t side = 0; side < 2; side++) {
    problem.duals[side] = kot_new_vector(ctx, heads[side].points.rows);
    weighed[side].weights = kot_new_vector(ctx, heads[side].points.rows);
  }
  TRY(ctx->code);
  for (int round = 0; round < ROUGH_ROUNDS; round++) {
    problem.epsilon = (double)lines.cols * fmax(FIRST_BLUR * pow(BLUR_DECAY, round), LAST_BLUR);
    move_along(lines, heads[0].points, problem.clouds[0].points);
    double change = 0;
    TRY(kot_unbalanced_step(ctx, &problem, &change));
    for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
      TRY(kot_unbalanced_marginal(ctx, &problem, side, problem.clouds[side], weighed[side].weights,
                                  mass));
    match_moments(weighed, lines);
  }
  return KOT_OK;
}

/* There are two starts. Equal moments suit batches in different units. The data as they stand suit
 * a batch whose moments are off because it lacks a population. */
kot_code kot_align_roughly(kot_ctx *ctx, const kot_cells cells[2], kot_mat lines) {
  kot_arena mark = ctx->scratch;
  kot_cloud heads[2];
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_head(ctx, cells[side].cloud, ROUGH_CELLS, &heads[side]));
  kot_mat unmoved = kot_new_matrix(ctx, 2, lines.cols);
  TRY(ctx->code);
  for (size_t c = 0; c < lines.cols; c++) {
    AT(lines, 0, c) = 0;
    AT(lines, 1, c) = 1;
    AT(unmoved, 0, c) = (cells[0].centre[c] - cells[1].centre[c]) / cells[1].scale[c];
    AT(unmoved, 1, c) = cells[0].scale[c] / cells[1].scale[c];
  }
  double mass = 0;
  double unmoved_mass = 0;
  TRY(settle_lines(ctx, heads, lines, &mass));
  TRY(settle_lines(ctx, heads, unmoved, &unmoved_mass));
  if (unmoved_mass > mass)
    kot_copy(unmoved, lines);
  kot_release(ctx, mark);
  return KOT_OK;
}
