#include "estimators/kernel/pilot/pursuit.h"

#include "estimators/kernel/constants.h"

#include <math.h>

typedef struct {
  double *direction, *gradient; /* the gradient is along the sphere, and of length 1 */
  double value, step;
} candidate;

typedef struct {
  const kot_contrast *contrast;
  kot_batch pool;
  size_t d;
} pursuit;

static void normalise(size_t n, double *vector) {
  double length = kot_norm(n, vector);
  if (length > 0)
    kot_scale(kot_view(vector, n, 1), 1 / length);
}

static void measure_candidate(const pursuit *p, candidate *c) {
  normalise(p->d, c->direction);
  c->value = p->contrast->along(p->contrast, p->pool, p->d, c->direction, c->gradient);
  kot_axpy(p->d, -kot_dot(p->d, c->gradient, c->direction), c->direction, c->gradient);
  normalise(p->d, c->gradient);
}

static void swap_candidates(candidate *a, candidate *b) {
  candidate first = *a;
  *a = *b;
  *b = first;
}

static void ascend_candidate(const pursuit *p, candidate *c, candidate *trial) {
  for (int k = 0; k < STEPS_PER_ROUND; k++) {
    kot_copy_vector(p->d, c->direction, trial->direction);
    kot_axpy(p->d, c->step, c->gradient, trial->direction);
    measure_candidate(p, trial);
    trial->step = 1.1 * c->step;
    if (trial->value > c->value)
      swap_candidates(c, trial);
    else
      c->step /= 2;
  }
}

kot_code kot_pursue(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat whitened[2],
                    kot_rng *rng, double *direction, double *value) {
  kot_arena mark = ctx->scratch;
  size_t d = whitened[0].cols;
  size_t count = kot_min(STARTS_PER_COLUMN * d, MOST_STARTS);
  pursuit p = {contrast, .d = d};
  kot_mat storage = kot_new_matrix(ctx, 2 * d, count + 1);
  TRY(kot_pool_points(ctx, contrast, whitened, &p.pool));
  candidate candidates[MOST_STARTS + 1];
  for (size_t k = 0; k <= count; k++) {
    candidates[k] = (candidate){kot_column(storage, k), kot_column(storage, k) + d, 0, 0.5};
    /* A point's own direction is a better start than a random one: modes and tails hold points. */
    size_t row = kot_below(rng, whitened[k % 2].rows) + k % 2 * whitened[0].rows;
    for (size_t c = 0; c < d; c++)
      candidates[k].direction[c] = p.pool.points[c * p.pool.ld + row];
    measure_candidate(&p, &candidates[k]);
  }
  candidate *trial = &candidates[count];
  for (int round = 0; round < PURSUIT_ROUNDS; round++) {
    TRY(kot_poll(ctx));
    for (size_t k = 0; k < count; k++) {
      ascend_candidate(&p, &candidates[k], trial);
      for (size_t j = k; j > 0 && candidates[j].value > candidates[j - 1].value; j--)
        swap_candidates(&candidates[j], &candidates[j - 1]);
    }
    count = kot_max(2, count / 3);
  }
  kot_copy_vector(d, candidates[0].direction, direction);
  *value = candidates[0].value;
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_ascend_directions(kot_ctx *ctx, const kot_contrast *contrast,
                               const kot_mat whitened[2], kot_mat directions) {
  size_t d = directions.rows;
  pursuit p = {contrast, .d = d};
  kot_mat storage = kot_new_matrix(ctx, d, 4);
  TRY(kot_pool_points(ctx, contrast, whitened, &p.pool));
  for (size_t k = 0; k < directions.cols; k++) {
    candidate c = {kot_column(storage, 0), kot_column(storage, 1), 0, 0.5};
    candidate trial = {kot_column(storage, 2), kot_column(storage, 3), 0, 0};
    TRY(kot_poll(ctx));
    kot_copy_vector(d, kot_column(directions, k), c.direction);
    measure_candidate(&p, &c);
    for (int round = 0; round < PURSUIT_ROUNDS / 2; round++)
      ascend_candidate(&p, &c, &trial);
    kot_copy_vector(d, c.direction, kot_column(directions, k));
  }
  return KOT_OK;
}
