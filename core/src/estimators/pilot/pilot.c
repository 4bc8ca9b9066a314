#include "estimators/pilot/pilot.h"

#include "estimators/pilot/conjugate.h"
#include "estimators/pilot/constants.h"
#include "estimators/pilot/evidence.h"
#include "support/blas.h"

#include <math.h>

enum { CONJUGATE_STEPS = 3 };
/* The ascent ends when a step promises less than this share of one point's sampling noise. */
static const double ASCENT_TOLERANCE = 0.05;

/* Rows of the two clouds in turn. */
static kot_code interleave(kot_ctx *ctx, const kot_cloud clouds[2], kot_mat *pool) {
  size_t rows[2] = {clouds[0].points.rows, clouds[1].points.rows};
  *pool = kot_new_matrix(ctx, rows[0] + rows[1], clouds[0].points.cols);
  TRY(ctx->code);
  size_t next = 0;
  for (size_t i = 0; next < pool->rows; i++)
    for (size_t side = 0; side < 2; side++)
      if (i < rows[side])
        kot_copy(kot_block(clouds[side].points, i, 0, 1, pool->cols),
                 kot_block(*pool, next++, 0, 1, pool->cols));
  return KOT_OK;
}

kot_code kot_space_between(kot_ctx *ctx, const kot_cloud clouds[2], kot_findings findings,
                           kot_radial kernel, size_t columns, kot_space *space,
                           kot_slope_moments *slopes) {
  kot_cloud subsample[2];
  kot_mat pool;
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_head(ctx, clouds[side], SKETCH_ROWS, &subsample[side]));
  TRY(interleave(ctx, subsample, &pool));
  TRY(kot_build_space(ctx, pool, findings, kernel, columns, space));
  *slopes = (kot_slope_moments){kot_new_matrix(ctx, space->features, space->features),
                                kot_new_matrix(ctx, space->features, 2 * pool.cols)};
  TRY(ctx->code);
  TRY(kot_add_slope_moments(ctx, space, subsample[KOT_SIDE_X], 0.5, *slopes));
  return kot_add_slope_moments(ctx, space, subsample[KOT_SIDE_Y], 0.5, *slopes);
}

kot_code kot_add_sampling_noise(kot_ctx *ctx, const kot_space *space, const kot_cloud clouds[2],
                                kot_mat rates, kot_mat noise) {
  for (size_t side = 0; side < 2; side++) {
    kot_cloud subsample;
    TRY(kot_cloud_head(ctx, clouds[side], SKETCH_ROWS, &subsample));
    TRY(kot_add_feature_noise(ctx, space, subsample, kot_effective_size(clouds[side]), rates,
                              noise));
  }
  return KOT_OK;
}

static kot_code weigh_pilot(kot_ctx *ctx, kot_mat rates, kot_pilot *pilot) {
  kot_space *space = &pilot->space;
  kot_arena mark = ctx->scratch;
  double *difference = kot_new_vector(ctx, 2 * space->features);
  size_t size = space->features;
  kot_evidence evidence = {pilot->dirichlet, kot_new_matrix(ctx, size, size), difference, INFINITY,
                           pilot->effort.rounds};
  TRY(ctx->code);
  for (size_t side = 0; side < 2; side++) {
    evidence.samples = fmin(evidence.samples, kot_effective_size(pilot->clouds[side]));
    TRY(kot_mean_features(ctx, space, pilot->clouds[side], difference + side * space->features));
  }
  TRY(kot_add_sampling_noise(ctx, space, pilot->clouds, rates, evidence.noise));
  kot_axpy(space->features, -1, difference + space->features, difference);
  double weights[KOT_FAMILIES];
  TRY(kot_weigh_families(ctx, space, &evidence, weights));
  kot_weigh_space(space, weights, &pilot->dirichlet);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Starts from u = 0. */
static kot_code start_pilot(kot_ctx *ctx, kot_pilot *pilot) {
  kot_mat y = pilot->clouds[KOT_SIDE_Y].points;
  pilot->mean_x = kot_new_vector(ctx, pilot->space.features);
  pilot->theta = kot_new_vector(ctx, pilot->space.features);
  pilot->preimages = kot_new_matrix(ctx, y.rows, y.cols);
  TRY(kot_new_function(ctx, &pilot->space, &pilot->u));
  kot_copy(y, pilot->preimages);
  return kot_mean_features(ctx, &pilot->space, pilot->clouds[KOT_SIDE_X], pilot->mean_x);
}

kot_code kot_pilot_open(kot_ctx *ctx, const kot_cloud clouds[2], kot_findings findings,
                        kot_radial kernel, kot_pilot_effort effort, kot_pilot *pilot) {
  *pilot = (kot_pilot){.clouds = {clouds[0], clouds[1]}, .effort = effort};
  kot_slope_moments slopes;
  TRY(kot_space_between(ctx, clouds, findings, kernel, effort.columns, &pilot->space, &slopes));
  pilot->dirichlet = slopes.dirichlet;
  TRY(weigh_pilot(ctx, slopes.rates, pilot));
  return start_pilot(ctx, pilot);
}

typedef struct {
  double *theta, *gradient;
  kot_mat preimages;
  double objective;
} ascent_point;

/* The gradient is E psi(x) - E psi(preimage of y) - penalty theta. */
static kot_code measure_ascent(kot_ctx *ctx, const kot_pilot *pilot, double penalty,
                               double *conjugates, ascent_point *p) {
  kot_cloud y = pilot->clouds[KOT_SIDE_Y];
  size_t size = pilot->space.features;
  kot_set_function(&pilot->space, p->theta, pilot->u);
  TRY(kot_conjugate(ctx, pilot->u, y.points, pilot->clouds[KOT_SIDE_X].points, CONJUGATE_STEPS,
                    p->preimages, conjugates));
  TRY(kot_mean_features(ctx, &pilot->space, (kot_cloud){p->preimages, y.weights, 0}, p->gradient));
  for (size_t f = 0; f < size; f++)
    p->gradient[f] = pilot->mean_x[f] - p->gradient[f] - penalty * p->theta[f];
  p->objective = kot_dot(size, pilot->mean_x, p->theta) +
                 kot_dot(y.points.rows, y.weights, conjugates) -
                 penalty * kot_dot(size, p->theta, p->theta) / 2;
  return KOT_OK;
}

/* Gradient ascent in the metric of the Dirichlet matrix, which is the Hessian at the identity map,
 * with each step's length taken from the curvature along the one before. */
kot_code kot_pilot_fit(kot_ctx *ctx, kot_pilot *pilot, double lambda2) {
  kot_arena mark = ctx->scratch;
  size_t size = pilot->space.features;
  if (size == 0)
    return KOT_OK;
  kot_mat y = pilot->clouds[KOT_SIDE_Y].points;
  double penalty = 4 * lambda2;
  kot_mat metric = kot_new_matrix(ctx, size, size);
  double *direction = kot_new_vector(ctx, size);
  double *conjugates = kot_new_vector(ctx, y.rows);
  ascent_point now = {pilot->theta, kot_new_vector(ctx, size), pilot->preimages, 0};
  ascent_point trial = {kot_new_vector(ctx, size), kot_new_vector(ctx, size),
                        kot_new_matrix(ctx, y.rows, y.cols), 0};
  TRY(ctx->code);
  kot_copy(pilot->dirichlet, metric);
  kot_add_diagonal(metric, penalty + 1e-12 * kot_trace(metric));
  bool usable = kot_cholesky(metric);
  TRY(measure_ascent(ctx, pilot, penalty, conjugates, &now));
  double step = 0.8;
  for (size_t k = 0; usable && k < pilot->effort.steps && !kot_out_of_time(ctx); k++) {
    kot_copy_vector(size, now.gradient, direction);
    kot_cholesky_solve(metric, direction);
    double slope = kot_dot(size, now.gradient, direction);
    if (!(slope * step > ASCENT_TOLERANCE / (double)y.rows))
      break;
    kot_copy_vector(size, now.theta, trial.theta);
    kot_axpy(size, step, direction, trial.theta);
    kot_copy(now.preimages, trial.preimages);
    TRY(measure_ascent(ctx, pilot, penalty, conjugates, &trial));
    double fall = fmax(1 - kot_dot(size, trial.gradient, direction) / slope, 0.5);
    if (trial.objective > now.objective) {
      kot_copy_vector(size, trial.theta, now.theta);
      kot_copy_vector(size, trial.gradient, now.gradient);
      kot_copy(trial.preimages, now.preimages);
      now.objective = trial.objective;
    } else {
      /* The c-transform is only an upper bound, so the step may have lost to a loose one. */
      TRY(measure_ascent(ctx, pilot, penalty, conjugates, &now));
      fall = fmax(fall, 2);
    }
    step = fmin(step / fall, 1.5);
  }
  kot_set_function(&pilot->space, pilot->theta, pilot->u);
  kot_release(ctx, mark);
  return KOT_OK;
}
