#include "estimators/pilot/pursuit.h"

#include "estimators/pilot/constants.h"
#include "support/parallel.h"

#include <math.h>

typedef struct {
  double *direction, *gradient; /* the gradient is along the sphere, and of length 1 */
  double value, step;
} candidate;

typedef struct {
  const kot_contrast *contrast;
  kot_batch pool;
  size_t d;
  candidate *candidates, *trials; /* a trial for each thread */
} pursuit;

static void normalise(size_t n, double *vector) {
  double length = kot_norm(n, vector);
  if (length > 0)
    kot_scale(kot_view(vector, n, 1), 1 / length);
}

/* A candidate that does not pass `bar` will be dropped, and gets no gradient. */
static void measure_candidate(const pursuit *p, size_t worker, double bar, candidate *c) {
  normalise(p->d, c->direction);
  c->value = p->contrast->along(p->contrast, worker, p->pool, p->d, c->direction, bar, c->gradient);
  kot_axpy(p->d, -kot_dot(p->d, c->gradient, c->direction), c->direction, c->gradient);
  normalise(p->d, c->gradient);
}

static void swap_candidates(candidate *a, candidate *b) {
  candidate first = *a;
  *a = *b;
  *b = first;
}

static void ascend_candidate(const pursuit *p, size_t worker, candidate *c) {
  candidate *trial = &p->trials[worker];
  for (int k = 0; k < STEPS_PER_ROUND; k++) {
    kot_copy_vector(p->d, c->direction, trial->direction);
    kot_axpy(p->d, c->step, c->gradient, trial->direction);
    measure_candidate(p, worker, c->value, trial);
    trial->step = 1.1 * c->step;
    if (trial->value > c->value)
      swap_candidates(c, trial);
    else
      c->step /= 2;
  }
}

static void measure_candidates(void *shared, size_t begin, size_t end, size_t worker) {
  const pursuit *p = shared;
  for (size_t k = begin; k < end; k++)
    measure_candidate(p, worker, -INFINITY, &p->candidates[k]);
}

static void ascend_candidates(void *shared, size_t begin, size_t end, size_t worker) {
  const pursuit *p = shared;
  for (size_t k = begin; k < end; k++)
    ascend_candidate(p, worker, &p->candidates[k]);
}

static kot_code open_candidates(kot_ctx *ctx, const kot_contrast *contrast,
                                const kot_mat whitened[2], size_t count, pursuit *p) {
  size_t d = whitened[0].cols;
  kot_mat storage = kot_new_matrix(ctx, 2 * d, count + ctx->threads);
  *p = (pursuit){contrast, .d = d, .candidates = kot_alloc(ctx, storage.cols, sizeof(candidate))};
  TRY(kot_pool_points(ctx, contrast, whitened, &p->pool));
  for (size_t k = 0; k < storage.cols; k++)
    p->candidates[k] = (candidate){kot_column(storage, k), kot_column(storage, k) + d, 0, 0.5};
  p->trials = p->candidates + count;
  return KOT_OK;
}

/* Of one measure_candidate. */
static double measure_flops(const pursuit *p) {
  return (double)(p->pool.rows * (4 * p->d + 10 * (size_t)KOT_BUMPS));
}

static kot_code climb_one_round(kot_ctx *ctx, size_t count, pursuit *p) {
  return kot_parallel_for(ctx, count, STEPS_PER_ROUND * measure_flops(p), ascend_candidates, p);
}

static void rank_candidates(size_t count, candidate *candidates) {
  for (size_t k = 1; k < count; k++)
    for (size_t j = k; j > 0 && candidates[j].value > candidates[j - 1].value; j--)
      swap_candidates(&candidates[j], &candidates[j - 1]);
}

kot_code kot_pursue(kot_ctx *ctx, const kot_contrast *contrast, const kot_mat whitened[2],
                    double chance, kot_rng *rng, double *direction, double *value) {
  kot_arena mark = ctx->scratch;
  size_t count = kot_min(STARTS_PER_COLUMN * whitened[0].cols, MOST_STARTS);
  pursuit p;
  TRY(open_candidates(ctx, contrast, whitened, count, &p));
  candidate *candidates = p.candidates;
  for (size_t k = 0; k < count; k++) {
    /* A point's own direction is a better start than a random one: modes and tails hold points. */
    size_t row = kot_below(rng, whitened[k % 2].rows) + k % 2 * whitened[0].rows;
    for (size_t c = 0; c < p.d; c++)
      candidates[k].direction[c] = p.pool.points[c * p.pool.ld + row];
  }
  TRY(kot_parallel_for(ctx, count, measure_flops(&p), measure_candidates, &p));
  rank_candidates(count, candidates);
  /* Many starts are for a faint contrast. One that stands out before any climb needs few. */
  double needed = (double)count * kot_square(chance / fmax(candidates->value, chance));
  count = kot_max((size_t)needed, STARTS_PER_COLUMN);
  for (int round = 0; round < PURSUIT_ROUNDS; round++) {
    TRY(climb_one_round(ctx, count, &p));
    rank_candidates(count, candidates);
    count = kot_max(2, count / 3);
  }
  kot_copy_vector(p.d, candidates[0].direction, direction);
  *value = candidates[0].value;
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_ascend_directions(kot_ctx *ctx, const kot_contrast *contrast,
                               const kot_mat whitened[2], kot_mat directions) {
  pursuit p;
  TRY(open_candidates(ctx, contrast, whitened, directions.cols, &p));
  for (size_t k = 0; k < directions.cols; k++)
    kot_copy_vector(p.d, kot_column(directions, k), p.candidates[k].direction);
  TRY(kot_parallel_for(ctx, directions.cols, measure_flops(&p), measure_candidates, &p));
  for (int round = 0; round < PURSUIT_ROUNDS / 2; round++)
    TRY(climb_one_round(ctx, directions.cols, &p));
  for (size_t k = 0; k < directions.cols; k++)
    kot_copy_vector(p.d, p.candidates[k].direction, kot_column(directions, k));
  return KOT_OK;
}
