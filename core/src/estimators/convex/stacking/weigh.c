#include "estimators/convex/stacking/weigh.h"

#include "estimators/convex/constants.h"
#include "kernels/convex/evaluate.h"

#include <math.h>

enum { STACK_STEPS = 8, SIMPLEX_SWEEPS = 50 };

/* Minus the value near the current weights, to second order. */
typedef struct {
  double gradient[KOT_PARTS], hessian[KOT_PARTS][KOT_PARTS];
} stack_model;

typedef struct {
  const kot_parts *parts;
  const bool *open;
  stack_model *models; /* one a fold */
} stack_job;

/* With z the preimages, the derivative in a part's weight is E part(x) - E part(z). The second
 * derivatives are E[miss' H^-1 miss], where a part misses y by its gradient at z less y. */
static kot_code model_fold(kot_ctx *ctx, void *shared, size_t f) {
  const stack_job *job = shared;
  const kot_folds *folds = job->parts->folds;
  const kot_held *held = &job->parts->held[f];
  const bool *open = job->open;
  stack_model *model = &job->models[f];
  kot_arena mark = ctx->scratch;
  kot_mat x = held->points[KOT_SIDE_X];
  kot_mat z = held->preimages;
  const double *x_weights = folds->weights + folds->list[f].first[KOT_SIDE_X];
  const double *y_weights = folds->weights + folds->list[f].first[KOT_SIDE_Y];
  double *values = kot_new_vector(ctx, kot_max(x.rows, z.rows));
  kot_mat misses[KOT_PARTS];
  for (size_t a = 0; a < KOT_PARTS; a++) {
    misses[a] = kot_new_matrix(ctx, open[a] ? z.rows : 0, z.cols);
    TRY(ctx->code);
    if (!open[a])
      continue;
    TRY(kot_convex_at(ctx, &job->parts->parts[a][f], KOT_SINGLE, x, values, NULL));
    model->gradient[a] += held->unit * kot_dot(x.rows, x_weights, values);
    TRY(kot_convex_at(ctx, &job->parts->parts[a][f], KOT_SINGLE, z, values, &misses[a]));
    model->gradient[a] -= held->unit * kot_dot(z.rows, y_weights, values);
    kot_add(-1, held->points[KOT_SIDE_Y], misses[a]);
    for (size_t i = 0; i < z.rows; i++)
      values[i] = sqrt(y_weights[i] * held->scales[i]);
    kot_scale_rows(misses[a], values, misses[a]);
    for (size_t b = 0; b <= a; b++)
      if (open[b])
        model->hessian[b][a] = model->hessian[a][b] += held->unit * kot_inner(misses[a], misses[b]);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code model_stack(kot_ctx *ctx, const kot_parts *parts, const bool open[KOT_PARTS],
                            stack_model *model) {
  size_t count = parts->folds->count;
  stack_job job = {parts, open, kot_alloc(ctx, count, sizeof *job.models)};
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, count, model_fold, &job));
  *model = (stack_model){.gradient = {0}};
  for (size_t f = 0; f < count; f++) {
    kot_axpy(KOT_PARTS, 1, job.models[f].gradient, model->gradient);
    for (size_t a = 0; a < KOT_PARTS; a++)
      kot_axpy(KOT_PARTS, 1, job.models[f].hessian[a], model->hessian[a]);
  }
  return KOT_OK;
}

/* Minimises the model by moving whole grains of weight between pairs of open parts. Returns the
 * gain that it promises. */
static double descend_model(stack_model model, double damping, const bool open[KOT_PARTS],
                            double weights[KOT_PARTS]) {
  double gain = 0;
  for (int sweep = 0; sweep < SIMPLEX_SWEEPS; sweep++)
    for (size_t a = 0; a < KOT_PARTS; a++)
      for (size_t b = 0; open[a] && b < a; b++) {
        double curvature =
            damping * (model.hessian[a][a] + model.hessian[b][b] - 2 * model.hessian[a][b]);
        if (!open[b] || !(curvature > 0))
          continue;
        double move = (model.gradient[b] - model.gradient[a]) / curvature;
        move =
            fmax(-weights[a], fmin(KOT_WEIGHT_GRAIN * round(move / KOT_WEIGHT_GRAIN), weights[b]));
        gain += move * (model.gradient[b] - model.gradient[a] - curvature * move / 2);
        weights[a] += move;
        weights[b] -= move;
        for (size_t k = 0; k < KOT_PARTS; k++)
          model.gradient[k] += damping * move * (model.hessian[k][a] - model.hessian[k][b]);
      }
  return gain;
}

/* What a part gains grows as the square of its weight, but it takes as long to evaluate at any. */
static void drop_slight_parts(const bool open[KOT_PARTS], double weights[KOT_PARTS]) {
  size_t heaviest = KOT_PARTS;
  for (size_t a = 0; a < KOT_PARTS; a++)
    if (open[a] && (heaviest == KOT_PARTS || weights[a] > weights[heaviest]))
      heaviest = a;
  for (size_t a = KOT_PART_SMOOTH; a < KOT_PARTS; a++)
    if (open[a] && a != heaviest && weights[a] <= SLIGHT_WEIGHT) {
      weights[heaviest] += weights[a];
      weights[a] = 0;
    }
}

kot_code kot_weigh_parts(kot_ctx *ctx, const kot_parts *parts, const bool open[KOT_PARTS],
                         double least, double weights[KOT_PARTS], kot_mat potentials) {
  kot_arena mark = ctx->scratch;
  kot_mat proposed = kot_new_potentials(ctx, parts->folds, 1);
  TRY(ctx->code);
  TRY(kot_stack_potentials(ctx, parts, weights, KOT_COLD_STEPS, potentials));
  stack_model model;
  double damping = 1;
  bool moved = true;
  /* Even out of time the first step is taken: the parts that it drops would cost more later. */
  for (int step = 0; step < STACK_STEPS && (step == 0 || !kot_out_of_time(ctx)); step++) {
    if (moved)
      TRY(model_stack(ctx, parts, open, &model));
    double next[KOT_PARTS];
    double distance = 0;
    kot_copy_vector(KOT_PARTS, weights, next);
    double gain = descend_model(model, damping, open, next);
    drop_slight_parts(open, next);
    for (size_t a = 0; a < KOT_PARTS; a++)
      distance = fmax(distance, fabs(next[a] - weights[a]));
    if (distance < KOT_WEIGHT_GRAIN / 2 || gain < least)
      break;
    TRY(kot_stack_potentials(ctx, parts, next, KOT_WARM_STEPS, proposed));
    moved = kot_held_out_value(parts->folds, proposed.data, potentials.data).mean > 0;
    damping = moved ? damping / 1.5 : 3 * damping;
    if (moved) {
      kot_copy_vector(KOT_PARTS, next, weights);
      kot_copy(proposed, potentials);
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
