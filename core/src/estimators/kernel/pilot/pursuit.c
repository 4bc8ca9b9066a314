#include "estimators/kernel/pilot/pursuit.h"

#include "support/blas.h"

#include <math.h>

/* The contrast has many local maxima, so starts race: after each heat the best third go on. */
enum { STARTS_PER_COLUMN = 6, MOST_STARTS = 96, HEATS = 4, STEPS_PER_HEAT = 6 };

typedef struct {
  double *direction, *gradient; /* the gradient is along the sphere, and of length 1 */
  double value, step;
} climber;

static void normalise(size_t n, double *vector) {
  double length = kot_norm(n, vector);
  if (length > 0)
    kot_scale(kot_view(vector, n, 1), 1 / length);
}

static void measure_climber(const kot_contrast *contrast, const kot_mat whitened[2], climber *c) {
  size_t d = whitened[0].cols;
  normalise(d, c->direction);
  for (size_t side = 0; side < 2; side++)
    kot_gemv(1, whitened[side], KOT_PLAIN, c->direction, 0, contrast->lines[side].data);
  c->value = kot_contrast_of(contrast, true);
  for (size_t side = 0; side < 2; side++)
    kot_gemv(1, whitened[side], KOT_TRANSPOSED, contrast->lines[side].data, (double)side,
             c->gradient);
  kot_axpy(d, -kot_dot(d, c->gradient, c->direction), c->direction, c->gradient);
  normalise(d, c->gradient);
}

static void swap_climbers(climber *a, climber *b) {
  climber first = *a;
  *a = *b;
  *b = first;
}

static void climb_heat(const kot_contrast *contrast, const kot_mat whitened[2], climber *c,
                       climber *trial) {
  size_t d = whitened[0].cols;
  for (int k = 0; k < STEPS_PER_HEAT; k++) {
    kot_copy_vector(d, c->direction, trial->direction);
    kot_axpy(d, c->step, c->gradient, trial->direction);
    measure_climber(contrast, whitened, trial);
    trial->step = 1.1 * c->step;
    if (trial->value > c->value)
      swap_climbers(c, trial);
    else
      c->step /= 2;
  }
}

kot_code kot_pursue(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat whitened[2],
                    kot_rng *rng, double *direction, double *value) {
  kot_arena mark = ctx->scratch;
  size_t d = whitened[0].cols;
  size_t racing = kot_min(STARTS_PER_COLUMN * d, MOST_STARTS);
  kot_mat storage = kot_new_matrix(ctx, 2 * d, racing + 1);
  TRY(ctx->code);
  climber climbers[MOST_STARTS + 1];
  for (size_t k = 0; k <= racing; k++) {
    climbers[k] = (climber){kot_column(storage, k), kot_column(storage, k) + d, 0, 0.5};
    /* A point's own direction is a better start than a random one: modes and tails hold points. */
    kot_mat points = whitened[k % 2];
    size_t row = kot_below(rng, points.rows);
    for (size_t c = 0; c < d; c++)
      climbers[k].direction[c] = AT(points, row, c);
    measure_climber(contrast, whitened, &climbers[k]);
  }
  climber *trial = &climbers[racing];
  for (int heat = 0; heat < HEATS; heat++) {
    for (size_t k = 0; k < racing; k++) {
      TRY(kot_poll(ctx));
      climb_heat(contrast, whitened, &climbers[k], trial);
      for (size_t j = k; j > 0 && climbers[j].value > climbers[j - 1].value; j--)
        swap_climbers(&climbers[j], &climbers[j - 1]);
    }
    racing = kot_max(2, racing / 3);
  }
  kot_copy_vector(d, climbers[0].direction, direction);
  *value = climbers[0].value;
  kot_release(ctx, mark);
  return KOT_OK;
}
