/* Greedy: take the line with the largest contrast above what chance gives, carry x onto y along
 * it so that it is not found again, and repeat. The radius takes part, since a radial difference
 * would otherwise show up in every direction. */
#include "estimators/pilot/discover.h"

#include "estimators/pilot/constants.h"
#include "estimators/pilot/pursuit.h"
#include "samples/whitening/gaussian.h"
#include "support/blas.h"

#include <math.h>

typedef struct {
  kot_cloud clouds[2]; /* x moves */
  kot_contrast contrast;
  /* Columns: the leading principal axes, over their spreads and times them. */
  kot_mat whitener, colourer;
  kot_mat whitened[2];
  kot_mat axes, directions; /* found so far */
  double *axis_contrasts;   /* as last measured; 0 once an axis is found */
  bool radius_done;
  double last_pursuit; /* its excess; 0 when there is to be no other */
  kot_rng rng;
} discovery;

/* The best of all directions in pure noise is near 3.3 d, whatever the samples' sizes. */
static double pursuit_chance(size_t d) {
  return 3.3 * (double)d + 2 * sqrt((double)d) + 5;
}

static kot_code view_lines(kot_ctx *ctx, const discovery *s, const kot_term *term) {
  kot_arena mark = ctx->scratch;
  for (size_t side = 0; side < 2; side++) {
    kot_mat seen;
    TRY(kot_term_view(ctx, term, s->clouds[side].points, &seen));
    kot_copy(seen, s->contrast.lines[side]);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Moves each point of x, along the term's line, to the quantile of y that its own rank gives. */
static kot_code carry_along(kot_ctx *ctx, const discovery *s, const kot_term *term) {
  kot_arena mark = ctx->scratch;
  const kot_mat *lines = s->contrast.lines;
  kot_mat x = s->clouds[KOT_SIDE_X].points;
  size_t *order[2] = {NULL, NULL};
  TRY(view_lines(ctx, s, term));
  TRY(kot_sorted_rows(ctx, lines[0], &order[0]));
  TRY(kot_sorted_rows(ctx, lines[1], &order[1]));
  double below = 0;
  size_t j = 0;
  double reached = s->clouds[KOT_SIDE_Y].weights[order[1][0]];
  for (size_t k = 0; k < x.rows; k++) {
    size_t i = order[0][k];
    double weight = s->clouds[KOT_SIDE_X].weights[i];
    /* Not 1/2, where a rank could tie with a step of y and rounding would decide. */
    while (reached < below + 0.4973 * weight && j + 1 < lines[1].rows)
      reached += s->clouds[KOT_SIDE_Y].weights[order[1][++j]];
    below += weight;
    double move = lines[1].data[order[1][j]] - lines[0].data[i];
    for (size_t c = 0; c < x.cols; c++)
      AT(x, i, c) += move * (term->view == KOT_VIEW_RADIUS ? AT(x, i, c) / lines[0].data[i]
                                                           : term->directions.data[c]);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Each of these proposes a line, and says by how much its contrast exceeds chance. */

/* Contrasts fall as x is carried, so only an axis that led when it was last measured is measured
 * again. */
static double propose_axis(const discovery *s, kot_mat axis) {
  size_t d = axis.rows;
  size_t best = d;
  for (;;) {
    size_t leader = 0;
    for (size_t c = 0; c < d; c++)
      leader = s->axis_contrasts[c] > s->axis_contrasts[leader] ? c : leader;
    if (!(s->axis_contrasts[leader] > (best < d ? s->axis_contrasts[best] : 0)))
      break;
    for (size_t side = 0; side < 2; side++)
      kot_copy(kot_block(s->clouds[side].points, 0, leader, s->contrast.lines[side].rows, 1),
               s->contrast.lines[side]);
    s->axis_contrasts[leader] = fmin(kot_line_contrast(&s->contrast), s->axis_contrasts[leader]);
    best = best == d || s->axis_contrasts[leader] > s->axis_contrasts[best] ? leader : best;
  }
  if (best == d)
    return 0;
  kot_set(axis, 0);
  axis.data[best] = 1;
  return s->axis_contrasts[best] - LINE_CHANCE - 2 * log((double)d);
}

static kot_code propose_radius(kot_ctx *ctx, const discovery *s, double *excess) {
  TRY(view_lines(ctx, s, &(kot_term){.view = KOT_VIEW_RADIUS}));
  *excess = kot_line_contrast(&s->contrast) - LINE_CHANCE;
  return KOT_OK;
}

static void whiten_clouds(const discovery *s) {
  for (size_t side = 0; side < 2; side++)
    kot_gemm(1, s->clouds[side].points, KOT_PLAIN, s->whitener, KOT_PLAIN, 0, s->whitened[side]);
}

static kot_code propose_direction(kot_ctx *ctx, discovery *s, kot_mat direction, double *excess) {
  whiten_clouds(s);
  double found[MOST_SEARCHED_COLUMNS];
  double chance = pursuit_chance(s->whitener.cols);
  TRY(kot_pursue(ctx, &s->contrast, s->whitened, chance, &s->rng, found, excess));
  kot_gemv(1, s->whitener, KOT_PLAIN, found, 0, direction.data);
  *excess = kot_orthonormalise(direction).cols ? *excess - chance : 0;
  return KOT_OK;
}

static kot_code discover_next(kot_ctx *ctx, discovery *s, bool *done) {
  size_t d = s->axes.rows;
  kot_mat axis = kot_block(s->axes, 0, s->axes.cols, d, 1);
  kot_mat direction = kot_block(s->directions, 0, s->directions.cols, d, 1);
  double by_axis = s->axes.cols < MOST_AXES ? propose_axis(s, axis) : 0;
  double by_radius = 0;
  double by_direction = 0;
  if (!s->radius_done)
    TRY(propose_radius(ctx, s, &by_radius));
  /* Contrasts fall as x is carried, so a pursuit that would still lose is not repeated. */
  if (s->last_pursuit > fmax(0, fmax(by_axis, by_radius))) {
    TRY(propose_direction(ctx, s, direction, &by_direction));
    s->last_pursuit = by_direction;
  }
  double best = fmax(by_axis, fmax(by_radius, by_direction));
  *done = !(best > 0);
  if (*done)
    return KOT_OK;
  kot_term term = {.view = KOT_VIEW_PROJECTED, .directions = best == by_axis ? axis : direction};
  if (best == by_axis) {
    s->axes.cols++;
    for (size_t c = 0; c < d; c++)
      s->axis_contrasts[c] *= 1 - axis.data[c];
  } else if (best == by_direction) {
    s->last_pursuit = ++s->directions.cols < MOST_DIRECTIONS ? INFINITY : 0;
  } else {
    term.view = KOT_VIEW_RADIUS;
    s->radius_done = true;
  }
  return carry_along(ctx, s, &term);
}

/* In as many of the leading components as chance leaves room for. */
static kot_code open_pursuit(kot_ctx *ctx, discovery *s) {
  size_t d = s->axes.rows;
  double rows = kot_smaller_size(s->clouds);
  size_t k = kot_min(d, (size_t)fmin(MOST_SEARCHED_COLUMNS, fmax(round(rows) / 2 - KOT_BUMPS, 0)));
  if (k == 0)
    return KOT_OK;
  kot_moments moments;
  double *spreads = kot_new_vector(ctx, d);
  TRY(kot_measure_moments(ctx, s->clouds, &moments));
  kot_mat axes = moments.covariance[0];
  kot_add(1, moments.covariance[1], axes);
  TRY(kot_eigen_once(ctx, axes, spreads));
  s->whitener = kot_block(axes, 0, d - k, d, k);
  s->colourer = kot_block(moments.covariance[1], 0, 0, d, k);
  for (size_t c = 0; c < k; c++) {
    double spread = sqrt(spreads[d - k + c] / 2 + 1e-3); /* leaves alone what hardly varies */
    kot_multiply(d, spread, kot_column(s->whitener, c), kot_column(s->colourer, c));
    kot_multiply(d, 1 / spread, kot_column(s->whitener, c), kot_column(s->whitener, c));
  }
  s->last_pursuit = INFINITY;
  for (size_t side = 0; side < 2; side++)
    s->whitened[side] = kot_new_matrix(ctx, s->clouds[side].points.rows, k);
  return ctx->code;
}

kot_code kot_discover(kot_ctx *ctx, const kot_cloud clouds[2], int seed, kot_findings *findings) {
  kot_mat x = clouds[KOT_SIDE_X].points;
  size_t d = x.cols;
  kot_mat found = kot_new_matrix(ctx, d, MOST_AXES + MOST_DIRECTIONS + 1);
  kot_arena mark = ctx->scratch;
  discovery s = {.clouds = {clouds[0], clouds[1]},
                 .axes = kot_block(found, 0, 0, d, 0),
                 .directions = kot_new_matrix(ctx, d, MOST_DIRECTIONS + 1),
                 .rng = kot_rng_stream(seed, KOT_STREAM_PURSUIT)};
  s.directions.cols = 0;
  s.clouds[KOT_SIDE_X].points = kot_new_matrix(ctx, x.rows, d);
  s.axis_contrasts = kot_new_vector(ctx, d);
  TRY(ctx->code);
  kot_set(kot_view(s.axis_contrasts, d, 1), INFINITY);
  kot_copy(x, s.clouds[KOT_SIDE_X].points);
  TRY(kot_contrast_open(ctx, clouds, &s.contrast));
  TRY(open_pursuit(ctx, &s));
  for (bool done = false; !done;)
    TRY(discover_next(ctx, &s, &done));
  kot_copy(s.directions, kot_block(found, 0, s.axes.cols, d, s.directions.cols));
  *findings =
      (kot_findings){kot_block(found, 0, 0, d, s.axes.cols + s.directions.cols), s.axes.cols};
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_turn_directions(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat directions) {
  kot_arena mark = ctx->scratch;
  discovery s = {.clouds = {clouds[0], clouds[1]}, .axes = directions};
  double *spreads = kot_new_vector(ctx, directions.cols);
  TRY(open_pursuit(ctx, &s));
  TRY(kot_contrast_open(ctx, clouds, &s.contrast));
  if (s.last_pursuit > 0) {
    whiten_clouds(&s);
    kot_mat within = kot_new_matrix(ctx, s.whitener.cols, directions.cols);
    TRY(ctx->code);
    kot_gemm(1, s.colourer, KOT_TRANSPOSED, directions, KOT_PLAIN, 0, within);
    for (size_t k = 0; k < within.cols; k++)
      spreads[k] = kot_norm(within.rows, kot_column(within, k));
    TRY(kot_ascend_directions(ctx, &s.contrast, s.whitened, within));
    kot_scale_columns(within, spreads, within);
    kot_gemm(1, s.whitener, KOT_PLAIN, within, KOT_PLAIN, 0, directions);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
