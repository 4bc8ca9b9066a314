/* A task is one split. The halves share a kernel fit's smoothing bias, so the exact plan, which has
 * none, is fitted to them too; one last task then fits it to the whole samples. */
#include "api/workflows/halves.h"

#include "api/workflows/limits.h"
#include "api/workflows/observed.h"
#include "api/workflows/steps.h"
#include "estimators/resampling/margins.h"
#include "samples/labels.h"
#include "support/quantiles.h"

#include <math.h>

/* The exact plan's time grows with the square of the rows. Beyond this it outlasts the refits. */
enum { MOST_PLAN_ROWS = 5000 };
/* A split's outcomes: the fit's cost on each half, and then the plan's. */
enum { SPLIT_OUTCOMES = 4 };
/* Bits that say which samples have a unit. */
enum { IN_X = 1 << KOT_SIDE_X, IN_Y = 1 << KOT_SIDE_Y };

typedef struct {
  const kot_fit *fit;
  const kot_request *request;
  kot_observed sides[2];
  size_t units; /* the sides' units are numbered from 0 */
  int *presence;
  size_t splits;
  bool with_plan;
} halves_job;

static size_t halves_start(const void *shared, size_t task) {
  const halves_job *job = shared;
  return task > job->splits ? job->splits * SPLIT_OUTCOMES + 1 : task * SPLIT_OUTCOMES;
}

/* Units line up at random as x's own, the shared ones and y's own, and go to the halves in turn,
 * which halves each kind and each sample. */
static kot_code halve_units(kot_ctx *ctx, const halves_job *job, kot_rng *rng,
                            kot_observed halves[2][2]) {
  static const int KINDS[] = {IN_X, IN_X | IN_Y, IN_Y};
  size_t *order = kot_new_indices(ctx, job->units);
  size_t *half_of = kot_new_indices(ctx, job->units);
  TRY(ctx->code);
  kot_permutation(rng, job->units, order);
  for (size_t kind = 0, turn = 0; kind < sizeof KINDS / sizeof *KINDS; kind++)
    for (size_t k = 0; k < job->units; k++)
      if (job->presence[order[k]] == KINDS[kind])
        half_of[order[k]] = turn++ % 2;
  for (size_t side = 0; side < 2; side++) {
    kot_observed whole = job->sides[side];
    double *weights = kot_new_vector(ctx, whole.points.rows);
    TRY(ctx->code);
    for (size_t half = 0; half < 2; half++) {
      for (size_t i = 0; i < whole.points.rows; i++)
        weights[i] = half_of[(size_t)whole.units[i]] == half ? whole.weights[i] : 0;
      TRY(kot_observed_part(ctx, whole, weights, &halves[side][half]));
    }
  }
  return KOT_OK;
}

static kot_code plan_cost(kot_ctx *ctx, const kot_fit *fit, const kot_observed sides[2],
                          double *cost) {
  kot_options options = kot_default_options();
  options.balance = fit->settings.balance;
  options.scale = fit->settings.scale;
  options.control.threads = fit->settings.control.threads;
  kot_observed plain[2] = {sides[0], sides[1]};
  plain[0].units = plain[1].units = NULL;
  return kot_observed_cost(ctx, KOT_ESTIMATOR_PLUGIN, plain, options, cost, &(int){0});
}

static kot_code run_split(kot_ctx *ctx, const void *shared, size_t task, double *outcomes,
                          kot_doubts *doubts) {
  const halves_job *job = shared;
  if (task == job->splits)
    return plan_cost(ctx, job->fit, job->sides, outcomes);
  kot_rng rng = kot_rng_stream(job->request->seed, (unsigned)task);
  kot_observed halves[2][2];
  if (job->units > 0)
    TRY(halve_units(ctx, job, &rng, halves));
  for (size_t side = 0; job->units == 0 && side < 2; side++)
    TRY(kot_split_observed(ctx, job->sides[side], floor(kot_observations(job->sides[side]) / 2),
                           &rng, halves[side]));
  kot_options options = job->fit->settings;
  if (options.fill_x.rows == 0 && options.n_fill > 0) /* as many filling pairs a point */
    options.n_fill = (options.n_fill + 1) / 2;
  int warnings = 0;
  for (size_t half = 0; half < 2; half++) {
    const kot_observed sides[2] = {halves[0][half], halves[1][half]};
    TRY(kot_observed_cost(ctx, job->fit->estimator, sides, options, &outcomes[half], &warnings));
    if (job->with_plan)
      TRY(plan_cost(ctx, job->fit, sides, &outcomes[2 + half]));
  }
  if (warnings & KOT_WARNING_NOT_CONVERGED)
    kot_doubt(doubts, "not_converged", 1,
              "a fit to a half has not converged; raise the fit's `max_iter` or `max_time`");
  if (warnings & KOT_WARNING_UNINFORMATIVE)
    kot_doubt(doubts, "uninformative", 1,
              "a fit to a half is not informative; raise the fit's `bandwidth`, `lambda2` or "
              "`n_fill`");
  return KOT_OK;
}

static double plan_rate(const kot_fit *fit) {
  return fmin(2 / (double)fit->x.points.cols, 1);
}

/* The Gaussian map and the convex stack fit a fixed number of parameters, which gives the rate 1. A
 * smooth estimator's is no slower than 1 / 2. */
static double bias_rate(const kot_fit *fit) {
  if (fit->estimator == KOT_ESTIMATOR_GAUSSIAN || fit->settings.structure == KOT_STRUCTURE_LEARNED)
    return 1;
  return fmax(plan_rate(fit), fit->estimator == KOT_ESTIMATOR_PLUGIN ? 0 : 0.5);
}

static size_t units_in(const halves_job *job, int side) {
  size_t count = 0;
  for (size_t u = 0; u < job->units; u++)
    count += (job->presence[u] & side) != 0;
  return count;
}

/* The spread is uncertain both for the few splits and for the few units that they all reuse. */
static double freedom_of_splits(const halves_job *job) {
  double units = (double)kot_min(units_in(job, IN_X), units_in(job, IN_Y));
  return 1 / (1 / (double)job->splits + (job->units > 0 ? 1 / (units - 1) : 0));
}

static kot_code finish_halves(kot_ctx *ctx, const void *shared, const double *outcomes,
                              kot_answers *answers) {
  const halves_job *job = shared;
  const kot_fit *fit = job->fit;
  kot_mat costs = kot_new_matrix(ctx, job->splits, SPLIT_OUTCOMES);
  TRY(ctx->code);
  for (size_t k = 0; k < job->splits * SPLIT_OUTCOMES; k++)
    AT(costs, k / SPLIT_OUTCOMES, k % SPLIT_OUTCOMES) = outcomes[k];
  double quantile = kot_student_quantile((1 + job->request->level) / 2, freedom_of_splits(job));
  kot_halved_cost own = {fit->cost, kot_block(costs, 0, 0, costs.rows, 2), bias_rate(fit)};
  kot_interval limits = kot_halved_limits(own, quantile, true);
  if (job->with_plan) {
    kot_halved_cost plan = {outcomes[job->splits * SPLIT_OUTCOMES],
                            kot_block(costs, 0, 2, costs.rows, 2), plan_rate(fit)};
    limits.high = fmax(limits.high, kot_halved_limits(plan, quantile, false).high);
  }
  kot_open_sides open = kot_sides_of_fit(fit);
  open.above = open.above && !job->with_plan;
  limits = (kot_interval){open.below ? 0 : limits.low, open.above ? INFINITY : limits.high};
  kot_doubt_limits(open, fit, 0, &answers->doubts);
  kot_answer_number(answers, "resamples", KOT_FIELD_INTEGER, (double)job->splits);
  return kot_answer_limits(ctx, &limits, 1, answers);
}

static kot_code observe_sides(kot_ctx *ctx, halves_job *job) {
  kot_vector given = job->request->units;
  double *units = NULL;
  if (given.length > 0) {
    size_t *numbers = NULL;
    TRY(kot_number_rows(ctx, kot_borrow((kot_matrix){given.data, given.length, 1}), &numbers,
                        &job->units));
    units = kot_new_vector(ctx, given.length);
    job->presence = kot_alloc(ctx, job->units, sizeof *job->presence);
    TRY(ctx->code);
    for (size_t i = 0; i < given.length; i++)
      units[i] = (double)numbers[i];
  }
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_sample sample;
    kot_observed *own = &job->sides[side];
    TRY(kot_given_sample(ctx, job->fit, side, &sample));
    TRY(kot_observe(ctx, sample, kot_rows_of(job->fit, side),
                    units ? units + side * job->fit->x.points.rows : NULL, own));
    for (size_t i = 0; units && i < own->points.rows; i++)
      job->presence[(size_t)own->units[i]] |= 1 << side;
    const char *name = job->request->names[side];
    if (units && units_in(job, 1 << side) < 2)
      return kot_refuse_one_unit(ctx, name);
    if (kot_observations(*own) < 2)
      return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` has one row, but splitting it needs at least 2",
                      name);
  }
  return KOT_OK;
}

kot_code kot_resampled_interval(kot_ctx *ctx, const kot_fit *fit, const kot_request *request,
                                kot_answers *answers) {
  halves_job job = {fit, request, .splits = (size_t)request->repeats};
  job.with_plan = fit->estimator == KOT_ESTIMATOR_KERNEL &&
                  kot_max(fit->x.points.rows, fit->y.points.rows) <= MOST_PLAN_ROWS;
  TRY(observe_sides(ctx, &job));
  kot_workflow workflow = {&job, job.splits + job.with_plan, halves_start, run_split, finish_halves,
                           true};
  return kot_take_step(ctx, &workflow, request, answers);
}
