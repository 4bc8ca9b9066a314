#include "estimators/given/minimise.h"

#include <math.h>

enum { REMEMBERED_STEPS = 8, MOST_SEARCH_ROUNDS = 400 };

typedef struct {
  size_t d, taken;
  double *point, *gradient, *direction;
  const double *curvature;
  kot_mat steps, changes; /* of the point and the gradient, in a ring */
  double value, slope, length, scale;
} descent;

static void aim_descent(descent *s) {
  size_t d = s->d;
  size_t kept = kot_min(s->taken, REMEMBERED_STEPS);
  double parts[REMEMBERED_STEPS];
  double sizes[REMEMBERED_STEPS];
  kot_multiply(d, -1, s->gradient, s->direction);
  for (size_t k = 0; k < kept; k++) {
    size_t at = (s->taken - 1 - k) % REMEMBERED_STEPS;
    sizes[k] = kot_dot(d, kot_column(s->steps, at), kot_column(s->changes, at));
    parts[k] = kot_dot(d, kot_column(s->steps, at), s->direction) / sizes[k];
    kot_axpy(d, -parts[k], kot_column(s->changes, at), s->direction);
  }
  for (size_t c = 0; c < d; c++)
    s->direction[c] *= s->scale / s->curvature[c];
  for (size_t k = kept; k-- > 0;) {
    size_t at = (s->taken - 1 - k) % REMEMBERED_STEPS;
    double back = kot_dot(d, kot_column(s->changes, at), s->direction) / sizes[k];
    kot_axpy(d, parts[k] - back, kot_column(s->steps, at), s->direction);
  }
  s->slope = kot_dot(d, s->gradient, s->direction);
  s->length = 1;
}

static void remember_step(descent *s, const double *gradient) {
  double product = 0;
  double size = 0;
  for (size_t c = 0; c < s->d; c++) {
    double change = gradient[c] - s->gradient[c];
    product += s->length * s->direction[c] * change;
    size += change * change / s->curvature[c];
  }
  if (!(product > 0 && size > 0))
    return;
  size_t at = s->taken++ % REMEMBERED_STEPS;
  for (size_t c = 0; c < s->d; c++) {
    AT(s->steps, c, at) = s->length * s->direction[c];
    AT(s->changes, c, at) = gradient[c] - s->gradient[c];
  }
  s->scale = product / size;
}

/* Takes in the function at the trial point. Near the end, rounding hides a fall in the value, but a
 * convex function that still falls along the step has fallen. */
static void judge_trial(descent *s, const double *trial, double value, const double *gradient) {
  bool first = s->length == 0;
  double slope = kot_dot(s->d, gradient, s->direction);
  bool fallen = slope <= 0 || value <= s->value + 1e-4 * s->length * s->slope ||
                (slope < -s->slope / 2 && value <= s->value + 1e-13 * (1 + fabs(value)));
  if (!first && !fallen) {
    s->length *= fmin(fmax(s->slope / (s->slope - slope), 0.1), 0.7);
    return;
  }
  if (!first)
    remember_step(s, gradient);
  s->value = value;
  kot_copy_vector(s->d, trial, s->point);
  kot_copy_vector(s->d, gradient, s->gradient);
  aim_descent(s);
}

kot_code kot_minimise_each(kot_ctx *ctx, kot_batch_function function, const void *shared,
                           kot_mat curvatures, double tolerance, kot_mat points, double *values) {
  kot_arena mark = ctx->scratch;
  size_t d = points.rows;
  size_t open = points.cols;
  descent *searches = kot_alloc(ctx, open, sizeof *searches);
  size_t *which = kot_new_indices(ctx, open);
  kot_mat room = kot_new_matrix(ctx, d * (2 + 2 * (size_t)REMEMBERED_STEPS), open);
  kot_mat trials = kot_new_matrix(ctx, d, open);
  kot_mat gradients = kot_new_matrix(ctx, d, open);
  TRY(ctx->code);
  for (size_t i = 0; i < open; i++) {
    double *own = kot_column(room, i);
    which[i] = i;
    searches[i] =
        (descent){.d = d,
                  .point = kot_column(points, i),
                  .gradient = own,
                  .direction = own + d,
                  .curvature = kot_column(curvatures, i),
                  .steps = kot_view(own + 2 * d, d, REMEMBERED_STEPS),
                  .changes = kot_view(own + (2 + REMEMBERED_STEPS) * d, d, REMEMBERED_STEPS),
                  .scale = 1};
  }
  for (int round = 0; open > 0 && round < MOST_SEARCH_ROUNDS; round++) {
    trials.cols = gradients.cols = open;
    for (size_t k = 0; k < open; k++) {
      const descent *s = &searches[which[k]];
      kot_copy_vector(d, s->point, kot_column(trials, k));
      kot_axpy(d, s->length, s->direction, kot_column(trials, k));
    }
    TRY(function(ctx, shared, which, trials, values, gradients));
    TRY(kot_poll(ctx));
    open = 0;
    for (size_t k = 0; k < trials.cols; k++) {
      descent *s = &searches[which[k]];
      judge_trial(s, kot_column(trials, k), values[k], kot_column(gradients, k));
      if (-s->slope * s->length > tolerance * (1 + fabs(s->value)))
        which[open++] = which[k];
    }
  }
  for (size_t i = 0; i < points.cols; i++)
    values[i] = searches[i].value;
  kot_release(ctx, mark);
  return KOT_OK;
}
