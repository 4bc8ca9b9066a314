/* With the columns' curves held, fits how the covariates change the columns' correlations. */
#include "estimators/given/train.h"

#include "estimators/given/constants.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

/* Shears whose pulls are measured at a time, and rows whose shears are. */
enum { SHEARS_AT_ONCE = 32, SHEARED_ROWS = 512 };

typedef struct {
  kot_form_fit *fit;
  /* A row a row. Along the axes: the residual of x or of y's preimage, and the curves' gradient. */
  kot_mat residuals, gradients;
  kot_mat diagonals;          /* of M */
  kot_mat slopes, flatnesses; /* the curves' mean slope along each axis, and that of its inverse */
  double *values;             /* each row's part of the objective */
  kot_pulls pulls;
} shear_training;

/* `room` has four numbers a column. */
static void shear_row(const shear_training *job, size_t i, const double *local, double *room) {
  const kot_form_fit *fit = job->fit;
  const kot_form *form = &fit->form;
  size_t d = fit->points.cols;
  const double *shears = local + kot_column_effects_row(d, d);
  bool x = i < fit->panel->sizes[0];
  double *runs = room;
  double *rises = room + d;
  double *goals = x ? runs : rises;
  for (size_t c = 0; c < d; c++) {
    kot_column_curve curve =
        kot_curve_at(form, c, local[c], local[d], local + kot_column_effects_row(d, c));
    goals[c] = AT(fit->points, i, c) - (x ? local[c] : kot_curve_offset(&curve, local[c], NULL));
  }
  kot_shear(form, shears, x ? KOT_SHEAR : KOT_UNSHEAR_T, goals);
  job->values[i] = 0;
  for (size_t c = 0; c < d; c++) {
    kot_column_curve curve =
        kot_curve_at(form, c, local[c], local[d], local + kot_column_effects_row(d, c));
    kot_curve_point at = kot_follow_curve(&curve, x ? KOT_SIDE_X : KOT_SIDE_Y, goals[c], NULL);
    job->values[i] += x ? at.area : at.rise * at.run - at.area;
    room[2 * d + c] = at.slope;
    room[3 * d + c] = 1 / at.slope;
    runs[c] = at.run;
    rises[c] = at.rise;
  }
  kot_shear(form, shears, KOT_UNSHEAR, runs);
  for (size_t a = 0; a < form->axes.cols; a++) {
    double sums[4] = {0};
    for (size_t c = 0; c < d; c++) {
      double along = AT(form->axes, c, a);
      sums[0] += along * runs[c];
      sums[1] += along * rises[c];
      sums[2] += along * along * room[2 * d + c];
      sums[3] += along * along * room[3 * d + c];
    }
    AT(job->residuals, i, a) = sums[0];
    AT(job->gradients, i, a) = sums[1];
    AT(job->slopes, i, a) = sums[2];
    AT(job->flatnesses, i, a) = sums[3];
    AT(job->diagonals, i, a) = exp(fmin(shears[kot_shear_count(a + 1) - 1], 9));
  }
}

static kot_code shear_rows(kot_ctx *ctx, void *shared, size_t index) {
  const shear_training *job = shared;
  kot_arena mark = ctx->scratch;
  kot_mat features = job->fit->panel->both.features;
  size_t first = index * SHEARED_ROWS;
  size_t count = kot_min(SHEARED_ROWS, features.rows - first);
  kot_mat local = kot_new_matrix(ctx, job->fit->form.effects.rows, count);
  double *room = kot_new_vector(ctx, 4 * job->fit->points.cols);
  TRY(ctx->code);
  kot_gemm(1, job->fit->form.effects, KOT_PLAIN,
           kot_block(features, first, 0, count, features.cols), KOT_TRANSPOSED, 0, local);
  for (size_t i = 0; i < count; i++)
    shear_row(job, first + i, kot_column(local, i), room);
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

static kot_code shear_objective(kot_ctx *ctx, shear_training *job, double *objective) {
  size_t n = job->fit->points.rows;
  TRY(kot_parallel_tasks(ctx, (n + SHEARED_ROWS - 1) / SHEARED_ROWS, shear_rows, job));
  *objective = kot_dot(n, job->fit->panel->both.weights, job->values);
  return KOT_OK;
}

/* The entry (a, b) of M adds g_a e_b to the potential, and so moves e_b along a and g_a along b. */
static void shear_response(const shear_training *job, size_t shear, double *values,
                           double *curvatures) {
  size_t a = 0;
  while (kot_shear_count(a + 1) <= shear)
    a++;
  size_t b = shear - kot_shear_count(a);
  for (size_t i = 0; i < job->residuals.rows; i++) {
    double gradient = AT(job->gradients, i, a);
    double residual = AT(job->residuals, i, b) * (a == b ? AT(job->diagonals, i, a) : 1);
    double turned = a == b ? gradient : gradient / AT(job->diagonals, i, b);
    values[i] = gradient * residual;
    curvatures[i] = AT(job->slopes, i, a) * residual * residual +
                    AT(job->flatnesses, i, b) * turned * turned + (a == b ? 2 * values[i] : 0);
  }
}

static kot_code measure_shears(kot_ctx *ctx, void *shared, size_t index) {
  const shear_training *job = shared;
  kot_arena mark = ctx->scratch;
  const kot_panel *panel = job->fit->panel;
  size_t first = index * SHEARS_AT_ONCE;
  size_t count = kot_min(SHEARS_AT_ONCE, job->pulls.score.cols - first);
  kot_mat values = kot_new_matrix(ctx, job->residuals.rows, count);
  kot_mat curvatures = kot_new_matrix(ctx, job->residuals.rows, count);
  TRY(ctx->code);
  for (size_t k = 0; k < count; k++)
    shear_response(job, first + k, kot_column(values, k), kot_column(curvatures, k));
  TRY(kot_contrast_pulls(ctx, panel, &panel->both, values, curvatures,
                         kot_some_pulls(job->pulls, first, count)));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Writes the step, in the shape of the form's shears, and sums the notes. */
static kot_code propose_shears(kot_ctx *ctx, shear_training *job, kot_mat shears, kot_mat step,
                               kot_step_notes *total) {
  kot_arena mark = ctx->scratch;
  const kot_panel *panel = job->fit->panel;
  const kot_terms *terms = &panel->plan->terms;
  kot_mat proposed = kot_new_matrix(ctx, shears.cols, shears.rows);
  kot_step_notes *notes = kot_alloc(ctx, shears.rows, sizeof *notes);
  kot_run_of *shrunk = kot_alloc(ctx, terms->count, sizeof *shrunk);
  TRY(ctx->code);
  for (size_t t = 0; t < terms->count; t++)
    shrunk[t] = t > 0 ? terms->terms[t] : (kot_run_of){0, 1, 1};
  for (size_t k = 0; k < shears.rows * shears.cols; k++)
    AT(proposed, k / shears.rows, k % shears.rows) = AT(shears, k % shears.rows, k / shears.rows);
  TRY(kot_parallel_tasks(ctx, (shears.rows + SHEARS_AT_ONCE - 1) / SHEARS_AT_ONCE, measure_shears,
                         job));
  const kot_effect_prior prior = {
      shrunk, &(kot_run_of){0, 1, SHEAR_ODDS}, terms->count, 1, terms->variances, NULL};
  TRY(kot_shrink_effects(ctx, &prior, panel->both.gram, job->pulls, proposed, notes));
  *total = (kot_step_notes){0};
  for (size_t k = 0; k < shears.rows; k++) {
    for (size_t l = 0; l < shears.cols; l++)
      AT(step, k, l) = AT(proposed, l, k) - AT(shears, k, l);
    total->length += notes[k].length;
    total->noise += notes[k].noise;
    total->doubt += notes[k].doubt;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code check_shear_step(kot_ctx *ctx, shear_training *job, double objective, double length,
                                 kot_mat shears, kot_mat step, double *share) {
  double objectives[3] = {objective};
  for (size_t half = 1; half <= 2; half++) {
    kot_add(0.5, step, shears);
    TRY(shear_objective(ctx, job, &objectives[half]));
  }
  kot_add(-1, step, shears);
  *share = kot_safe_share(objectives, length);
  return KOT_OK;
}

kot_code kot_train_shears(kot_ctx *ctx, kot_form_fit *fit) {
  size_t n = fit->points.rows;
  size_t axes = fit->form.axes.cols;
  if (axes == 0)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_mat effects = fit->form.effects;
  size_t count = kot_shear_count(axes);
  kot_mat shears = kot_block(effects, effects.rows - count, 0, count, effects.cols);
  kot_mat step = kot_new_matrix(ctx, count, effects.cols);
  kot_mat taken = kot_new_matrix(ctx, count, effects.cols);
  shear_training job = {.fit = fit, .values = kot_new_vector(ctx, n)};
  kot_mat *arrays[] = {&job.residuals, &job.gradients, &job.diagonals, &job.slopes,
                       &job.flatnesses};
  for (size_t k = 0; k < sizeof arrays / sizeof(kot_mat *); k++)
    *arrays[k] = kot_new_matrix(ctx, n, axes);
  TRY(kot_new_pulls(ctx, effects.cols, count, &job.pulls));
  kot_step_notes notes = {0};
  double share = 0;
  for (int k = 0; k < MOST_SHEAR_STEPS && !kot_out_of_time(ctx); k++) {
    double objective = 0;
    double before = notes.length;
    TRY(shear_objective(ctx, &job, &objective));
    TRY(propose_shears(ctx, &job, shears, step, &notes));
    if (notes.length <= SETTLED_LENGTH / 4 * notes.noise)
      break;
    bool gaining = notes.length < before;
    if (!gaining)
      TRY(check_shear_step(ctx, &job, objective, notes.length, shears, step, &share));
    kot_scale(taken, gaining && k > 1 ? SHEAR_MOMENTUM : 0);
    kot_add(share, step, taken);
    kot_add(1, taken, shears);
  }
  fit->doubt += notes.doubt;
  kot_release(ctx, mark);
  return KOT_OK;
}
