/* Greedy: take the line with the largest contrast above what chance gives, carry x onto y along
 * it so that it is not found again, and repeat. The radius takes part, since a radial difference
 * would otherwise show up in every direction. */
#include "estimators/kernel/pilot/discover.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/pilot/pursuit.h"
#include "samples/frame/gaussian.h"
#include "support/blas.h"

#include <math.h>

typedef struct {
  kot_cloud clouds[2]; /* x moves */
  kot_contrast contrast;
  kot_mat whitener; /* L, with L L' the pooled covariance */
  kot_mat whitened[2];
  kot_mat axes, directions; /* found so far */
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

static double propose_axis(const discovery *s, kot_mat axis) {
  size_t d = axis.rows;
  size_t best = 0;
  double largest = 0;
  for (size_t c = 0; c < d; c++) {
    bool found = false;
    for (size_t k = 0; k < s->axes.cols; k++)
      found = found || AT(s->axes, c, k) != 0;
    for (size_t side = 0; side < 2; side++)
      kot_copy(kot_block(s->clouds[side].points, 0, c, s->contrast.lines[side].rows, 1),
               s->contrast.lines[side]);
    double value = found ? 0 : kot_line_contrast(&s->contrast);
    if (value > largest) {
      largest = value;
      best = c;
    }
  }
  kot_set(axis, 0);
  axis.data[best] = 1;
  return largest - LINE_CHANCE - 2 * log((double)d);
}

static kot_code propose_radius(kot_ctx *ctx, const discovery *s, double *excess) {
  TRY(view_lines(ctx, s, &(kot_term){.view = KOT_VIEW_RADIUS}));
  *excess = kot_line_contrast(&s->contrast) - LINE_CHANCE;
  return KOT_OK;
}

static void whiten_clouds(const discovery *s) {
  for (size_t side = 0; side < 2; side++) {
    kot_copy(s->clouds[side].points, s->whitened[side]);
    kot_trsm(KOT_RIGHT, s->whitener, KOT_TRANSPOSED, s->whitened[side]);
  }
}

static kot_code propose_direction(kot_ctx *ctx, discovery *s, kot_mat direction, double *excess) {
  whiten_clouds(s);
  TRY(kot_pursue(ctx, &s->contrast, s->whitened, &s->rng, direction.data, excess));
  kot_trsv(s->whitener, KOT_TRANSPOSED, direction.data);
  *excess = kot_orthonormalise(direction).cols ? *excess - pursuit_chance(direction.rows) : 0;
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
  } else if (best == by_direction) {
    s->last_pursuit = ++s->directions.cols < MOST_DIRECTIONS ? INFINITY : 0;
  } else {
    term.view = KOT_VIEW_RADIUS;
    s->radius_done = true;
  }
  return carry_along(ctx, s, &term);
}

static kot_code open_pursuit(kot_ctx *ctx, discovery *s) {
  size_t d = s->axes.rows;
  double rows = fmin(kot_effective_size(s->clouds[0]), kot_effective_size(s->clouds[1]));
  if (d > MOST_SEARCHED_COLUMNS || 2 * (double)d >= rows)
    return KOT_OK;
  kot_moments moments;
  TRY(kot_measure_moments(ctx, s->clouds, &moments));
  s->whitener = moments.covariance[0];
  kot_add(1, moments.covariance[1], s->whitener);
  kot_scale(s->whitener, 0.5);
  kot_add_diagonal(s->whitener, 1e-3); /* leaves alone the directions that hardly vary */
  s->last_pursuit = kot_cholesky(s->whitener) ? INFINITY : 0;
  for (size_t side = 0; side < 2; side++)
    s->whitened[side] = kot_new_matrix(ctx, s->clouds[side].points.rows, d);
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
  TRY(ctx->code);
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
    kot_trmm(KOT_LEFT, s.whitener, KOT_TRANSPOSED, directions);
    for (size_t k = 0; k < directions.cols; k++)
      spreads[k] = kot_norm(directions.rows, kot_column(directions, k));
    TRY(kot_ascend_directions(ctx, &s.contrast, s.whitened, directions));
    kot_scale_columns(directions, spreads, directions);
    kot_trsm(KOT_LEFT, s.whitener, KOT_TRANSPOSED, directions);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
