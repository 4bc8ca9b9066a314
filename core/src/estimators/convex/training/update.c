#include "estimators/convex/training/update.h"

#include "estimators/convex/constants.h"
#include "support/parallel.h"

#include <string.h>

#define SINGLE 1
#define BYTES KOT_PORTABLE_BYTES
#define TARGET
#define NAMED(name) name##_adam
#include "kernels/lanes.inc"

/* Gradients are of order 1, so one under this is the rounding error of single precision. */
static const double LEAST_GRADIENT = 1e-6;
/* Added to every sum, so that an idle unit's running means do not fade into slow subnormals. */
static const float NEVER_ZERO = 1e-15F;

kot_code kot_open_optimiser(kot_ctx *ctx, const kot_convex *start, float *units,
                            kot_learning_rates rates, kot_optimiser *optimiser) {
  size_t size = start->units.ld * start->units.cols;
  *optimiser = (kot_optimiser){.rates = rates,
                               .mean_units = kot_alloc(ctx, size, sizeof(float)),
                               .moves = kot_alloc(ctx, size, sizeof(float)),
                               .centres = kot_alloc(ctx, size, sizeof(float)),
                               .is_slope = kot_alloc(ctx, start->units.ld, sizeof(float)),
                               .move_sizes = kot_alloc(ctx, start->units.cols, sizeof(float)),
                               .offsets = kot_alloc(ctx, start->units.cols, sizeof(kot_adam)),
                               .terms = kot_alloc(ctx, start->count, sizeof(kot_term_state)),
                               .mean_curvature = start->curvature};
  optimiser->units = units;
  TRY(kot_sum_convex(ctx, start, &(double){1}, 1, &optimiser->f));
  memcpy(optimiser->mean_units, units, size * sizeof(float));
  for (size_t c = 0; c < start->d; c++)
    optimiser->is_slope[c] = 1;
  for (size_t t = 0, first = 0; t < start->count; first += start->terms[t++].size) {
    double log_weight = log(fmax(start->terms[t].weight, NEVER_ZERO));
    optimiser->terms[t] = (kot_term_state){
        .log_weight = log_weight, .mean_log_weight = log_weight, .first_unit = first};
  }
  return KOT_OK;
}

/* What one step's updates share. */
typedef struct {
  kot_optimiser *optimiser;
  const kot_convex_moments *moments;
  size_t pairs;
  double first_share, second_share, average_share; /* of a new value in each running mean */
  kot_learning_rates rates;
} adam_round;

/* A step downhill, of length at most about 1. */
static double adam_step(const adam_round *round, kot_adam *adam, double gradient) {
  adam->first += round->first_share * (gradient - adam->first);
  adam->second += round->second_share * (kot_square(gradient) - adam->second);
  return -adam->first / (sqrt(adam->second) + LEAST_GRADIENT);
}

/* Entries of a unit's moments on each side, summed over the pairs. */
static inline void unit_sides(const adam_round *round, size_t u, size_t c, vec sides[2]) {
  sides[0] = NEVER_ZERO - (vec){0};
  sides[1] = (vec){0};
  for (size_t k = 0; k < round->pairs; k++) {
    sides[0] += *(const vec *)(kot_unit_moments(&round->moments[2 * k], u) + c);
    sides[1] += *(const vec *)(kot_unit_moments(&round->moments[2 * k + 1], u) + c);
  }
}

/* A soft maximum's unit acts on a small region. Its slope turns about that region's centre, or
 * every turn would also change the unit's share of the mass. Returns the derivative in the log of
 * the unit's size. */
static double update_unit(const adam_round *round, kot_piece term, size_t u) {
  const kot_optimiser *optimiser = round->optimiser;
  size_t ld = optimiser->f.units.ld;
  size_t last = optimiser->f.d + 1;
  float *unit = optimiser->units + u * ld;
  float *move = optimiser->moves + u * ld;
  float *centre = optimiser->centres + u * ld;
  float share = (float)round->first_share;
  float masses[2] = {NEVER_ZERO, 0};
  for (size_t k = 0; k < 2 * round->pairs; k++)
    masses[k % 2] += kot_unit_moments(&round->moments[k], u)[last];
  float by_offset = masses[0] - masses[1];
  float pivot =
      term.size > 1 ? 1 / (centre[last] + share * (masses[0] + masses[1] - centre[last])) : 0;
  vec by_size = {0};
  vec length2 = {0};
  vec along = {0};
  for (size_t c = 0; c < ld; c += LANES) {
    vec sides[2];
    unit_sides(round, u, c, sides);
    vec middle = *(vec *)(centre + c) += share * (sides[0] + sides[1] - *(vec *)(centre + c));
    vec gradient = sides[0] - sides[1];
    by_size += gradient * *(vec *)(unit + c);
    gradient = (gradient - pivot * by_offset * middle) * *(vec *)(optimiser->is_slope + c);
    length2 += gradient * gradient;
    along += middle * (*(vec *)(move + c) += share * (gradient - *(vec *)(move + c)));
  }
  float *size = &optimiser->move_sizes[u];
  *size += (float)round->second_share * (lane_sum_adam(length2) - *size);
  float factor = (float)-round->rates.slope / (sqrtf(*size) + (float)LEAST_GRADIENT);
  float step = kot_is_curved(term) ? factor : (float)BROAD_RATE * factor;
  for (size_t c = 0; c < ld; c += LANES)
    *(vec *)(unit + c) += step * *(vec *)(move + c);
  if (kot_is_curved(term))
    unit[last] +=
        (float)(round->rates.slope * adam_step(round, &optimiser->offsets[u], by_offset)) -
        factor * pivot * lane_sum_adam(along);
  return lane_sum_adam(by_size);
}

static double shape_difference(const adam_round *round, size_t t) {
  vec sum = {0};
  for (size_t k = 0; k < round->pairs; k++)
    for (size_t lane = t * KOT_WIDEST_LANES; lane < (t + 1) * KOT_WIDEST_LANES; lane += LANES)
      sum += *(const vec *)(round->moments[2 * k].shapes + lane) -
             *(const vec *)(round->moments[2 * k + 1].shapes + lane);
  return lane_sum_adam(sum);
}

/* A term grows sharper when its units are multiplied by what its weight is divided by. That keeps
 * its jump, and is a step that the units could only take slowly, one by one. */
static void update_term(const adam_round *round, size_t t) {
  const kot_optimiser *optimiser = round->optimiser;
  kot_piece *term = &optimiser->f.terms[t];
  kot_term_state *state = &optimiser->terms[t];
  size_t first = state->first_unit;
  double by_size = 0;
  float sharper = 1;
  for (size_t u = first; u < first + term->size; u++)
    by_size += update_unit(round, *term, u);
  if (kot_is_curved(*term)) {
    double by_weight = term->weight * shape_difference(round, t);
    double sharpening =
        BROAD_RATE * round->rates.weight * adam_step(round, &state->sharpness, by_size - by_weight);
    state->log_weight +=
        round->rates.weight * adam_step(round, &state->weight, by_weight) - sharpening;
    state->mean_log_weight += round->average_share * (state->log_weight - state->mean_log_weight);
    term->weight = expf((float)state->log_weight);
    sharper = expf((float)sharpening);
  }
  size_t ld = optimiser->f.units.ld;
  for (size_t c = first * ld; c < (first + term->size) * ld; c += LANES) {
    vec *mean = (vec *)(optimiser->mean_units + c);
    *mean += (float)round->average_share * ((*(vec *)(optimiser->units + c) *= sharper) - *mean);
  }
}

static void update_terms(void *shared, size_t begin, size_t end, size_t worker) {
  (void)worker;
  for (size_t t = begin; t < end; t++)
    update_term(shared, t);
}

kot_code kot_update(kot_ctx *ctx, kot_optimiser *optimiser, const kot_convex_moments *moments,
                    size_t pairs) {
  kot_convex *f = &optimiser->f;
  double steps = (double)++optimiser->steps;
  double share = steps / (steps + GRADIENT_MEMORY) / sqrt(1 + steps / SIZE_MEMORY);
  adam_round round = {optimiser,
                      moments,
                      pairs,
                      1 / fmin(steps, GRADIENT_MEMORY),
                      1 / fmin(steps, SIZE_MEMORY),
                      AVERAGE_DECAY / (AVERAGE_DECAY + steps),
                      {share * optimiser->rates.slope, share * optimiser->rates.weight}};
  double by_curvature = 0;
  for (size_t k = 0; k < pairs; k++)
    by_curvature += f->curvature * (moments[2 * k].square - moments[2 * k + 1].square);
  f->curvature *= exp(round.rates.weight * adam_step(&round, &optimiser->curvature, by_curvature));
  f->curvature = fmax(f->curvature, KEPT_CURVATURE);
  optimiser->mean_curvature += round.average_share * (f->curvature - optimiser->mean_curvature);
  /* One pair is one thread's work, which is not worth carrying to another core's cache. */
  double flops = pairs > 1 ? 20 * kot_convex_flops(f) / (double)f->count : 0;
  return kot_parallel_for(ctx, f->count, flops, update_terms, &round);
}

void kot_write_average(const kot_optimiser *optimiser, kot_convex *average) {
  average->curvature = optimiser->mean_curvature;
  for (size_t t = 0; t < average->count; t++)
    if (kot_is_curved(average->terms[t]))
      average->terms[t].weight = exp(optimiser->terms[t].mean_log_weight);
  for (size_t k = 0; k < average->units.ld * average->units.cols; k++)
    average->units.data[k] = optimiser->mean_units[k];
}

#undef SINGLE
#undef BYTES
#undef TARGET
#undef NAMED
#undef real
#undef whole
#undef vec
#undef mask
#undef LANES
