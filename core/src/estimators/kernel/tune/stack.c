#include "estimators/kernel/tune/stack.h"

#include "support/parallel.h"

#include <math.h>

enum { STACK_STEPS = 8, SIMPLEX_SWEEPS = 50 };

void kot_share_weight(const double given[KOT_PARTS], kot_blend_part last, bool open[KOT_PARTS],
                      double weights[KOT_PARTS]) {
  double left = 1;
  double count = 0;
  for (size_t a = 0; a < KOT_PARTS; a++) {
    weights[a] = fmax(given[a], 0);
    left -= weights[a];
    count += given[a] == KOT_AUTO && a <= last;
  }
  for (size_t a = 0; a < KOT_PARTS; a++) {
    open[a] = given[a] == KOT_AUTO && a <= last && left > 0;
    if (!open[a])
      continue;
    weights[a] = fmin(KOT_WEIGHT_GRAIN * ceil(left / count-- / KOT_WEIGHT_GRAIN), left);
    left -= weights[a];
  }
  double total = kot_sum(KOT_PARTS, weights);
  for (size_t a = 0; total > 0 && fabs(left) > 1e-9 && a < KOT_PARTS; a++)
    weights[a] /= total;
}

/* The score near the current weights, to second order. */
typedef struct {
  double gradient[KOT_PARTS], hessian[KOT_PARTS][KOT_PARTS];
} stack_model;

typedef struct {
  const kot_folds *folds;
  const kot_trial *trials;
  const double *weights;
  int steps;
  double *losses;
  const bool *open;
  stack_model *models; /* one a fold */
} stack_job;

static kot_code score_blend(kot_ctx *ctx, void *shared, size_t f) {
  const stack_job *job = shared;
  const kot_trial *trial = &job->trials[f];
  kot_arena mark = ctx->scratch;
  kot_convex mean;
  TRY(kot_sum_convex(ctx, trial->parts, job->weights, KOT_PARTS, &mean));
  TRY(kot_score_trial(ctx, trial, &mean, trial->guesses, job->steps, job->losses));
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code losses_at(kot_ctx *ctx, const kot_folds *folds, const kot_trial *trials,
                          const double weights[KOT_PARTS], int steps, double *losses) {
  stack_job job = {.trials = trials, .weights = weights, .steps = steps};
  job.losses = losses;
  return kot_parallel_tasks(ctx, folds->count, score_blend, &job);
}

kot_code kot_score_weights(kot_ctx *ctx, const kot_folds *folds, const kot_trial *trials,
                           const double weights[KOT_PARTS], double *losses) {
  for (size_t f = 0; f < folds->count; f++)
    kot_forget_guesses(&trials[f], trials[f].guesses);
  return losses_at(ctx, folds, trials, weights, KOT_COLD_STEPS, losses);
}

/* With z the preimages, the derivative in a part's weight is E part(x) - E part(z). The second
 * derivatives are E[miss' H^-1 miss], where a part misses y by its gradient at z less y. */
static kot_code model_fold(kot_ctx *ctx, void *shared, size_t f) {
  const stack_job *job = shared;
  const kot_folds *folds = job->folds;
  const kot_trial *trial = &job->trials[f];
  const bool *open = job->open;
  stack_model *model = &job->models[f];
  kot_arena mark = ctx->scratch;
  kot_mat x = trial->held[KOT_SIDE_X];
  kot_mat z = trial->guesses.preimages;
  const double *x_weights = folds->weights + trial->fold->first[KOT_SIDE_X];
  const double *y_weights = folds->weights + trial->fold->first[KOT_SIDE_Y];
  double unit = kot_square(trial->frame.scale);
  double *values = kot_new_vector(ctx, kot_max(x.rows, z.rows));
  kot_mat misses[KOT_PARTS];
  for (size_t a = 0; a < KOT_PARTS; a++) {
    misses[a] = kot_new_matrix(ctx, open[a] ? z.rows : 0, z.cols);
    TRY(ctx->code);
    if (!open[a])
      continue;
    TRY(kot_convex_at(ctx, &trial->parts[a], KOT_SINGLE, x, values, NULL));
    model->gradient[a] += unit * kot_dot(x.rows, x_weights, values);
    TRY(kot_convex_at(ctx, &trial->parts[a], KOT_SINGLE, z, values, &misses[a]));
    model->gradient[a] -= unit * kot_dot(z.rows, y_weights, values);
    kot_add(-1, trial->held[KOT_SIDE_Y], misses[a]);
    for (size_t i = 0; i < z.rows; i++)
      kot_scale(kot_block(misses[a], i, 0, 1, z.cols),
                sqrt(y_weights[i] * trial->guesses.scales[i]));
    for (size_t b = 0; b <= a; b++)
      if (open[b])
        model->hessian[b][a] = model->hessian[a][b] += unit * kot_inner(misses[a], misses[b]);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code model_stack(kot_ctx *ctx, const kot_folds *folds, const kot_trial *trials,
                            const bool open[KOT_PARTS], stack_model *model) {
  stack_job job = {folds, trials, .open = open,
                   .models = kot_alloc(ctx, folds->count, sizeof *job.models)};
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, folds->count, model_fold, &job));
  *model = (stack_model){.gradient = {0}};
  for (size_t f = 0; f < folds->count; f++) {
    kot_axpy(KOT_PARTS, 1, job.models[f].gradient, model->gradient);
    for (size_t a = 0; a < KOT_PARTS; a++)
      kot_axpy(KOT_PARTS, 1, job.models[f].hessian[a], model->hessian[a]);
  }
  return KOT_OK;
}

/* Minimises the model by moving whole grains of weight between pairs of open parts. */
static void descend_model(stack_model model, double damping, const bool open[KOT_PARTS],
                          double weights[KOT_PARTS]) {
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
        weights[a] += move;
        weights[b] -= move;
        for (size_t k = 0; k < KOT_PARTS; k++)
          model.gradient[k] += damping * move * (model.hessian[k][a] - model.hessian[k][b]);
      }
}

kot_code kot_stack_parts(kot_ctx *ctx, const kot_folds *folds, const kot_trial *trials,
                         const bool open[KOT_PARTS], double weights[KOT_PARTS], double *losses) {
  kot_arena mark = ctx->scratch;
  double *proposed = kot_new_vector(ctx, kot_loss_count(folds));
  TRY(ctx->code);
  TRY(losses_at(ctx, folds, trials, weights, KOT_COLD_STEPS, losses));
  stack_model model;
  double damping = 1;
  bool moved = true;
  for (int step = 0; step < STACK_STEPS; step++) {
    if (moved)
      TRY(model_stack(ctx, folds, trials, open, &model));
    double next[KOT_PARTS];
    double distance = 0;
    kot_copy_vector(KOT_PARTS, weights, next);
    descend_model(model, damping, open, next);
    for (size_t a = 0; a < KOT_PARTS; a++)
      distance = fmax(distance, fabs(next[a] - weights[a]));
    if (distance < 1.5 * KOT_WEIGHT_GRAIN)
      break;
    TRY(losses_at(ctx, folds, trials, next, KOT_WARM_STEPS, proposed));
    moved = kot_mean_loss(folds, proposed, losses).mean < 0;
    damping = moved ? damping / 1.5 : 3 * damping;
    if (moved) {
      kot_copy_vector(KOT_PARTS, next, weights);
      kot_copy_vector(kot_loss_count(folds), proposed, losses);
    }
  }
  kot_release(ctx, mark);
  return KOT_OK;
}
