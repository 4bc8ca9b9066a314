/* With no shear, each column is a problem of its own, and they share only what they learn of the
 * sizes of effects. A column's effects are shrunk in a basis that is orthonormal in the objective's
 * curvature: one for the constant feature, and a smaller one for the others. */
#include "estimators/given/train.h"

#include "estimators/given/constants.h"
#include "support/blas.h"
#include "support/parallel.h"

#include <math.h>

enum { COMMON_SET, VARYING_SET, EFFECT_SETS };
/* The covariates may change the shift, the slope, the strength of the common bend, and three waves.
 */
enum { STRENGTH_RESPONSE = KOT_WAVE_EFFECTS, VARYING_WAVES = 3 };
enum { VARYING_RESPONSES = STRENGTH_RESPONSE + 1 + VARYING_WAVES };
/* Rows a side that show the curvature well enough to choose a basis. */
enum { BASIS_ROWS = 500 };

typedef struct {
  kot_regressors rows;
  size_t first, responses; /* the first feature, and the responses of one column */
  kot_mat bases;           /* a column a response, in a column's effects */
  kot_pulls pulls;
  kot_mat coordinates; /* of the effects, a row a feature and a column a response */
  kot_step_notes *notes;
} effect_set;

typedef struct {
  kot_form_fit *fit;
  effect_set sets[EFFECT_SETS];
  double *objectives, *shares; /* the second of each column's last checked step */
  bool *settled;
} column_training;

static kot_mat effects_of_column(const kot_form *form, size_t column) {
  return kot_block(form->effects, kot_column_effects_row(form->knots.cols, column), 0,
                   KOT_COLUMN_EFFECTS, form->effects.cols);
}

/* What a column's rows say, a row a row and a column an effect. */
typedef struct {
  kot_mat values[EFFECT_SETS], moves[EFFECT_SETS]; /* the moves are over the root of the slope */
} column_rates;

static void note_rates(const column_rates *out, size_t i, kot_curve_point at,
                       const kot_curve_rates *rates, const double *offset_rates) {
  double weight = 1 / sqrt(at.slope);
  for (size_t k = 0; k < KOT_COLUMN_EFFECTS; k++) {
    AT(out->values[VARYING_SET], i, k) = rates->area[k];
    AT(out->moves[VARYING_SET], i, k) = weight * rates->rise[k];
    AT(out->values[COMMON_SET], i, k) = rates->area[k] + at.run * offset_rates[k];
    AT(out->moves[COMMON_SET], i, k) = weight * (rates->rise[k] + offset_rates[k]);
  }
}

/* E f(x) + E f*(y), up to a constant. `local` has the effects, a column a row. */
static double column_objective(const kot_form_fit *fit, size_t column, kot_mat local,
                               const column_rates *out) {
  double sum = 0;
  for (size_t i = 0; i < local.cols; i++) {
    double mean = AT(fit->means, i, column);
    double point = AT(fit->points, i, column);
    double offset_rates[KOT_COLUMN_EFFECTS];
    kot_curve_rates rates;
    kot_column_curve curve = kot_curve_at(
        &fit->form, column, mean, AT(fit->means, i, fit->points.cols), kot_column(local, i));
    double offset = kot_curve_offset(&curve, mean, out ? offset_rates : NULL);
    bool x = i < fit->panel->sizes[0];
    kot_curve_point at = kot_follow_curve(&curve, x ? KOT_SIDE_X : KOT_SIDE_Y,
                                          point - (x ? mean : offset), out ? &rates : NULL);
    sum +=
        fit->panel->both.weights[i] * (x ? offset * at.run + at.area : at.rise * at.run - at.area);
    if (out)
      note_rates(out, i, at, &rates, offset_rates);
  }
  return sum;
}

static kot_code column_curvature(kot_ctx *ctx, const kot_panel *panel, kot_mat moves,
                                 kot_mat curvature) {
  kot_set(curvature, 0);
  for (size_t side = 0; side < 2; side++) {
    kot_cloud cloud = kot_balanced_cloud(panel, side, moves);
    kot_mat head =
        kot_block(cloud.points, 0, 0, kot_min(cloud.points.rows, BASIS_ROWS), moves.cols);
    kot_mat weighted = kot_new_matrix(ctx, head.rows, head.cols);
    TRY(ctx->code);
    kot_scale_rows(head, cloud.weights, weighted);
    kot_gemm(0.5 / kot_sum(head.rows, cloud.weights), head, KOT_TRANSPOSED, weighted, KOT_PLAIN, 1,
             curvature);
  }
  /* Waves that no row tells apart are still told apart by their size. */
  kot_add_diagonal(kot_block(curvature, 2, 2, KOT_WAVES, KOT_WAVES), 1e-3 * AT(curvature, 1, 1));
  return KOT_OK;
}

/* Gram and Schmidt in the curvature's metric. `duals` gets the curvature times the basis. */
static void curved_basis(kot_mat curvature, kot_mat basis, kot_mat duals) {
  for (size_t k = 0; k < basis.cols; k++) {
    double *vector = kot_column(basis, k);
    for (size_t j = 0; j < k; j++)
      kot_axpy(basis.rows, -kot_dot(basis.rows, kot_column(duals, j), vector), kot_column(basis, j),
               vector);
    kot_gemv(1, curvature, KOT_PLAIN, vector, 0, kot_column(duals, k));
    double size = kot_dot(basis.rows, vector, kot_column(duals, k));
    double factor = size > 1e-18 * curvature.data[0] ? 1 / sqrt(size) : 0;
    kot_multiply(basis.rows, factor, vector, vector);
    kot_multiply(basis.rows, factor, kot_column(duals, k), kot_column(duals, k));
  }
}

static void seed_basis(size_t set, const double *common, kot_mat basis) {
  kot_set(basis, 0);
  for (size_t k = 0; k < basis.cols; k++)
    AT(basis, set == VARYING_SET && k > STRENGTH_RESPONSE ? k - 1 : k, k) = 1;
  if (set == COMMON_SET || basis.cols <= STRENGTH_RESPONSE)
    return;
  double *strength = kot_column(basis, STRENGTH_RESPONSE) + KOT_WAVE_EFFECTS;
  kot_copy_vector(KOT_WAVES, common + KOT_WAVE_EFFECTS, strength);
  strength[VARYING_WAVES] += 0.01; /* for a curve with no bend */
}

static kot_code measure_set(kot_ctx *ctx, const column_training *job, size_t which, size_t column,
                            const column_rates *rates) {
  const effect_set *set = &job->sets[which];
  size_t count = set->responses;
  size_t n = rates->values->rows;
  kot_mat curvature = kot_new_matrix(ctx, KOT_COLUMN_EFFECTS, KOT_COLUMN_EFFECTS);
  kot_mat duals = kot_new_matrix(ctx, KOT_COLUMN_EFFECTS, count);
  kot_mat values = kot_new_matrix(ctx, n, count);
  kot_mat moves = kot_new_matrix(ctx, n, count);
  TRY(ctx->code);
  kot_mat effects = effects_of_column(&job->fit->form, column);
  kot_mat basis = kot_block(set->bases, 0, column * count, KOT_COLUMN_EFFECTS, count);
  TRY(column_curvature(ctx, job->fit->panel, rates->moves[which], curvature));
  seed_basis(which, effects.data, basis);
  curved_basis(curvature, basis, duals);
  size_t features = set->coordinates.rows - set->first;
  kot_gemm(1, kot_block(effects, 0, set->first, effects.rows, features), KOT_TRANSPOSED, duals,
           KOT_PLAIN, 0, kot_block(set->coordinates, set->first, column * count, features, count));
  kot_gemm(1, rates->values[which], KOT_PLAIN, basis, KOT_PLAIN, 0, values);
  kot_gemm(1, rates->moves[which], KOT_PLAIN, basis, KOT_PLAIN, 0, moves);
  for (size_t k = 0; k < n * count; k++)
    moves.data[k] *= moves.data[k];
  return kot_contrast_pulls(ctx, job->fit->panel, &set->rows, values, moves,
                            kot_some_pulls(set->pulls, column * count, count));
}

static kot_code local_effects(kot_ctx *ctx, const kot_form_fit *fit, kot_mat effects,
                              kot_mat *local) {
  *local = kot_new_matrix(ctx, effects.rows, fit->points.rows);
  TRY(ctx->code);
  kot_gemm(1, effects, KOT_PLAIN, fit->panel->both.features, KOT_TRANSPOSED, 0, *local);
  return KOT_OK;
}

static size_t used_sets(const column_training *job) {
  return job->fit->form.effects.cols > 1 ? EFFECT_SETS : 1;
}

static kot_code measure_column(kot_ctx *ctx, void *shared, size_t column) {
  const column_training *job = shared;
  if (job->settled[column])
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  column_rates rates;
  kot_mat local;
  for (size_t set = 0; set < EFFECT_SETS; set++) {
    rates.values[set] = kot_new_matrix(ctx, job->fit->points.rows, KOT_COLUMN_EFFECTS);
    rates.moves[set] = kot_new_matrix(ctx, job->fit->points.rows, KOT_COLUMN_EFFECTS);
  }
  TRY(local_effects(ctx, job->fit, effects_of_column(&job->fit->form, column), &local));
  job->objectives[column] = column_objective(job->fit, column, local, &rates);
  for (size_t set = 0; set < used_sets(job); set++)
    TRY(measure_set(ctx, job, set, column, &rates));
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Writes the step to the proposed effects, and returns its squared length. */
static double proposed_step(const column_training *job, const kot_mat proposed[EFFECT_SETS],
                            size_t column, kot_mat step) {
  double length = 0;
  for (size_t which = 0; which < used_sets(job); which++) {
    const effect_set *set = &job->sets[which];
    size_t count = set->responses;
    size_t features = set->coordinates.rows - set->first;
    kot_gemm(1, kot_block(set->bases, 0, column * count, step.rows, count), KOT_PLAIN,
             kot_block(proposed[which], set->first, column * count, features, count),
             KOT_TRANSPOSED, 0, kot_block(step, 0, set->first, step.rows, features));
    for (size_t k = 0; k < count; k++)
      length += set->notes[column * count + k].length;
  }
  kot_add(-1, effects_of_column(&job->fit->form, column), step);
  return length;
}

typedef struct {
  const column_training *job;
  kot_mat proposed[EFFECT_SETS];
} column_proposal;

/* Takes as much of a step as the objective bears out. */
static kot_code take_checked_step(kot_ctx *ctx, const column_training *job, size_t column,
                                  kot_mat step, double length) {
  kot_mat effects = effects_of_column(&job->fit->form, column);
  kot_mat local;
  kot_mat changes;
  TRY(local_effects(ctx, job->fit, effects, &local));
  TRY(local_effects(ctx, job->fit, step, &changes));
  double trusted = kot_trusted_share(kot_block(changes, 1, 0, changes.rows - 1, changes.cols));
  double objectives[3] = {job->objectives[column]};
  for (size_t half = 1; half <= 2; half++) {
    kot_add(trusted / 2, changes, local);
    kot_add(trusted / 2, step, effects);
    objectives[half] = column_objective(job->fit, column, local, NULL);
  }
  job->shares[column] = trusted * kot_safe_share(objectives, trusted * trusted * length);
  kot_add(job->shares[column] - trusted, step, effects);
  return KOT_OK;
}

static kot_code step_column(kot_ctx *ctx, void *shared, size_t column) {
  const column_proposal *proposal = shared;
  const column_training *job = proposal->job;
  if (job->settled[column])
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  kot_mat effects = effects_of_column(&job->fit->form, column);
  kot_mat step = kot_new_matrix(ctx, effects.rows, effects.cols);
  TRY(ctx->code);
  const effect_set *common = &job->sets[COMMON_SET];
  double noise = common->notes[column * common->responses].noise;
  double length = proposed_step(job, proposal->proposed, column, step);
  if (length > CHECKED_LENGTH * noise || job->shares[column] < 0.5)
    TRY(take_checked_step(ctx, job, column, step, length));
  else
    kot_add(job->shares[column], step, effects);
  job->settled[column] = length <= SETTLED_LENGTH * noise;
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code shrink_set(kot_ctx *ctx, const column_training *job, size_t which,
                           kot_mat proposed) {
  const effect_set *set = &job->sets[which];
  const kot_terms *terms = &job->fit->panel->plan->terms;
  const kot_run_of families[EFFECT_SETS][4] = {
      {{0, 1, INFINITY}, {1, 1, 1}, {KOT_WAVE_EFFECTS, KOT_WAVES, 1}},
      {{0, 1, 1},
       {1, 1, SCALE_ODDS},
       {STRENGTH_RESPONSE, 1, SCALE_ODDS},
       {STRENGTH_RESPONSE + 1, VARYING_WAVES, SHAPE_ODDS}}};
  double variances[KOT_COLUMN_EFFECTS];
  for (size_t k = 0; k < KOT_COLUMN_EFFECTS; k++)
    variances[k] = pow((double)kot_max(k - kot_min(k, which), 1), -WAVE_DECAY);
  bool common = which == COMMON_SET;
  const kot_effect_prior prior = {.terms = common ? &(kot_run_of){0, 1, 1} : terms->terms + 1,
                                  .term_count = common ? 1 : terms->count - 1,
                                  .families = families[which],
                                  .family_count =
                                      set->responses == KOT_WAVE_EFFECTS ? 2 : 3 + which,
                                  .feature_variances = terms->variances,
                                  .response_variances = variances};
  kot_copy(set->coordinates, proposed);
  return kot_shrink_effects(ctx, &prior, set->rows.gram, set->pulls, proposed, set->notes);
}

static kot_code open_column_training(kot_ctx *ctx, bool bent, column_training *job,
                                     column_proposal *proposal) {
  size_t d = job->fit->points.cols;
  const kot_regressors *rows = &job->fit->panel->both;
  const size_t responses[EFFECT_SETS] = {KOT_COLUMN_EFFECTS, VARYING_RESPONSES};
  job->objectives = kot_new_vector(ctx, d);
  job->shares = kot_new_vector(ctx, d);
  job->settled = kot_alloc(ctx, d, sizeof *job->settled);
  for (size_t which = 0; which < EFFECT_SETS; which++) {
    size_t count = bent ? responses[which] : KOT_WAVE_EFFECTS;
    size_t features = which == COMMON_SET ? 1 : rows->features.cols;
    job->sets[which] = (effect_set){.rows = kot_first_features(rows, features),
                                    .first = which,
                                    .responses = count,
                                    .bases = kot_new_matrix(ctx, KOT_COLUMN_EFFECTS, count * d),
                                    .coordinates = kot_new_matrix(ctx, features, count * d),
                                    .notes = kot_alloc(ctx, count * d, sizeof(kot_step_notes))};
    proposal->proposed[which] = kot_new_matrix(ctx, features, count * d);
    TRY(kot_new_pulls(ctx, features, count * d, &job->sets[which].pulls));
  }
  return KOT_OK;
}

kot_code kot_train_columns(kot_ctx *ctx, kot_form_fit *fit, bool bent) {
  kot_arena mark = ctx->scratch;
  size_t d = fit->points.cols;
  column_training job = {.fit = fit};
  column_proposal proposal = {.job = &job};
  TRY(open_column_training(ctx, bent, &job, &proposal));
  bool settled = false;
  for (int k = 0; k < MOST_CURVE_STEPS && !settled && !(k > 0 && kot_out_of_time(ctx)); k++) {
    TRY(kot_parallel_tasks(ctx, d, measure_column, &job));
    for (size_t which = 0; which < used_sets(&job); which++)
      TRY(shrink_set(ctx, &job, which, proposal.proposed[which]));
    TRY(kot_parallel_tasks(ctx, d, step_column, &proposal));
    settled = true;
    for (size_t c = 0; c < d; c++)
      settled = settled && job.settled[c];
  }
  for (size_t which = 0; which < EFFECT_SETS; which++)
    for (size_t k = 0; k < job.sets[which].coordinates.cols; k++) {
      kot_step_notes notes = job.sets[which].notes[k];
      fit->common_optimism += which == COMMON_SET ? notes.optimism : 0;
      fit->doubt += notes.doubt;
    }
  kot_release(ctx, mark);
  return KOT_OK;
}
