#include "estimators/convex/training/update.h"

#include "estimators/convex/constants.h"

#include <string.h>

#define SINGLE 1
#define BYTES KOT_PORTABLE_BYTES
#define TARGET
#define NAMED(name) name##_adam
#include "kernels/lanes.inc"

/* Gradients are of order 1, so one under this is the rounding error of single precision. */
static const float LEAST_GRADIENT = 1e-6F;
/* Added to every sum, so that an idle unit's running means do not fade into slow subnormals. */
static const float NEVER_ZERO = 1e-15F;

/* The vector that starts at an entry of an array of floats. */
#define VECTOR_AT(array, index) (*(vec *)((array) + (index)))

static void open_arrays(kot_ctx *ctx, float **const *arrays, size_t length) {
  for (; *arrays; arrays++)
    **arrays = kot_alloc(ctx, kot_round_up(length, KOT_UNIT_STEP), sizeof(float));
}

kot_code kot_open_optimiser(kot_ctx *ctx, const kot_convex *start, float *units,
                            kot_learning_rates rates, kot_optimiser *o) {
  size_t size = start->units.ld * start->units.cols;
  *o = (kot_optimiser){
      .rates = rates, .most_curvature = INFINITY, .mean_curvature = start->curvature};
  o->units = units;
  kot_unit_states *u = &o->of_units;
  kot_term_states *t = &o->of_terms;
  open_arrays(ctx, (float **[]){&o->mean_units, &o->moves, &o->centres, NULL}, size);
  open_arrays(ctx, (float **[]){&o->is_slope, &o->curvature.first, &o->curvature.second, NULL},
              start->units.ld);
  open_arrays(ctx,
              (float **[]){&u->soft, &u->curved, &u->move_sizes, &u->offsets.first,
                           &u->offsets.second, &u->by_offset, &u->by_size, &u->pivots, &u->lengths2,
                           &u->along, &u->slope_steps, &u->offset_steps, NULL},
              start->units.cols);
  open_arrays(ctx,
              (float **[]){&t->curved, &t->log_weights, &t->mean_log_weights, &t->weight.first,
                           &t->weight.second, &t->sharpness.first, &t->sharpness.second,
                           &t->by_weight, &t->by_size, &t->weights, &t->sharper, NULL},
              start->count);
  TRY(kot_sum_convex(ctx, start, &(double){1}, 1, &o->f));
  memcpy(o->mean_units, units, size * sizeof(float));
  for (size_t c = 0; c < start->d; c++)
    o->is_slope[c] = 1;
  for (size_t k = 0, unit = 0; k < start->count; k++) {
    kot_piece term = start->terms[k];
    t->curved[k] = kot_is_curved(term);
    t->log_weights[k] = t->mean_log_weights[k] = (float)log(fmax(term.weight, NEVER_ZERO));
    for (size_t end = unit + term.size; unit < end; unit++) {
      u->soft[unit] = term.size > 1 ? 1.0F : 0.0F;
      u->curved[unit] = t->curved[k];
    }
  }
  return KOT_OK;
}

/* What one step's updates share. They go in stages, each through all units or terms, so that no
 * division or root holds up the next. */
typedef struct {
  kot_optimiser *optimiser;
  const kot_convex_moments *moments;
  float first_share, second_share, average_share; /* of a new value in each running mean */
  float slope_rate, weight_rate;
} adam_round;

/* Steps downhill, of length at most about 1. */
static inline vec adam_steps(const adam_round *round, kot_adam adam, size_t k, vec gradients) {
  vec first = VECTOR_AT(adam.first, k);
  vec second = VECTOR_AT(adam.second, k);
  VECTOR_AT(adam.first, k) = first += round->first_share * (gradients + NEVER_ZERO - first);
  VECTOR_AT(adam.second, k) = second +=
      round->second_share * (gradients * gradients + NEVER_ZERO * NEVER_ZERO - second);
  return -first / (root_adam(second) + LEAST_GRADIENT);
}

/* A soft maximum's unit acts on a small region. Its slope turns about that region's centre, or
 * every turn would also change the unit's share of the mass. */
static void find_pivots(const adam_round *round) {
  const kot_optimiser *o = round->optimiser;
  size_t last = o->f.d + 1;
  for (size_t u = 0; u < o->f.units.cols; u++) {
    float from = kot_unit_moments(&round->moments[0], u)[last] + NEVER_ZERO;
    float to = kot_unit_moments(&round->moments[1], u)[last];
    float mass = o->centres[u * o->f.units.ld + last];
    o->of_units.by_offset[u] = from - to;
    /* A square's mass has either sign, and can sum to 0. */
    o->of_units.pivots[u] =
        o->of_units.soft[u] > 0 ? 1 / (mass + round->first_share * (from + to - mass)) : 0;
  }
}

/* Updates the running means of each unit's centre and gradient, and notes their sums. `by_size` is
 * the derivative in the log of the unit's size. */
static void follow_slopes(const adam_round *round) {
  const kot_optimiser o = *round->optimiser; /* a copy, which no store to a vector can alias */
  const kot_convex_moments sides[2] = {round->moments[0], round->moments[1]};
  float share = round->first_share;
  size_t ld = o.f.units.ld;
  for (size_t u = 0; u < o.f.units.cols; u++) {
    float turn = o.of_units.pivots[u] * o.of_units.by_offset[u];
    vec by_size = {0};
    vec length2 = {0};
    vec along = {0};
    for (size_t c = 0, k = u * ld; c < ld; c += LANES, k += LANES) {
      vec from = *(const vec *)(kot_unit_moments(&sides[0], u) + c) + NEVER_ZERO;
      vec to = *(const vec *)(kot_unit_moments(&sides[1], u) + c);
      vec centre = VECTOR_AT(o.centres, k) += share * (from + to - VECTOR_AT(o.centres, k));
      vec gradient = (from - to - turn * centre) * VECTOR_AT(o.is_slope, c);
      by_size += (from - to) * VECTOR_AT(o.units, k);
      length2 += gradient * gradient;
      along += centre * (VECTOR_AT(o.moves, k) += share * (gradient - VECTOR_AT(o.moves, k)));
    }
    o.of_units.by_size[u] = lane_sum_adam(by_size);
    o.of_units.lengths2[u] = lane_sum_adam(length2);
    o.of_units.along[u] = lane_sum_adam(along);
  }
}

static void size_unit_steps(const adam_round *round) {
  const kot_unit_states s = round->optimiser->of_units;
  for (size_t u = 0; u < round->optimiser->f.units.cols; u += LANES) {
    vec curved = VECTOR_AT(s.curved, u);
    vec size = VECTOR_AT(s.move_sizes, u) +=
        round->second_share * (VECTOR_AT(s.lengths2, u) - VECTOR_AT(s.move_sizes, u));
    vec factor = -round->slope_rate / (root_adam(size) + LEAST_GRADIENT);
    vec step = round->slope_rate * adam_steps(round, s.offsets, u, VECTOR_AT(s.by_offset, u));
    VECTOR_AT(s.slope_steps, u) = factor * (curved + (float)BROAD_RATE * (1 - curved));
    VECTOR_AT(s.offset_steps, u) =
        curved * (step - factor * VECTOR_AT(s.pivots, u) * VECTOR_AT(s.along, u));
  }
}

static void find_term_gradients(const adam_round *round) {
  const kot_optimiser *o = round->optimiser;
  for (size_t t = 0, u = 0; t < o->f.count; t++) {
    vec shape = {0};
    float by_size = 0;
    for (size_t lane = t * KOT_WIDEST_LANES; lane < (t + 1) * KOT_WIDEST_LANES; lane += LANES)
      shape +=
          VECTOR_AT(round->moments[0].shapes, lane) - VECTOR_AT(round->moments[1].shapes, lane);
    for (size_t end = u + o->f.terms[t].size; u < end; u++)
      by_size += o->of_units.by_size[u];
    o->of_terms.by_weight[t] = (float)o->f.terms[t].weight * lane_sum_adam(shape);
    o->of_terms.by_size[t] = by_size;
  }
}

static inline vec bounded_exponential(vec a) {
  vec floor = spread_out_adam(-40);
  return exponential_adam(-larger_adam(-larger_adam(a, floor), floor));
}

/* A term grows sharper when its units are multiplied by what its weight is divided by. That keeps
 * its jump, and is a step that the units could only take slowly, one by one. */
static void size_term_steps(const adam_round *round) {
  const kot_term_states s = round->optimiser->of_terms;
  for (size_t t = 0; t < round->optimiser->f.count; t += LANES) {
    vec rate = round->weight_rate * VECTOR_AT(s.curved, t);
    vec by_weight = VECTOR_AT(s.by_weight, t);
    vec sharpening = (float)BROAD_RATE * rate *
                     adam_steps(round, s.sharpness, t, VECTOR_AT(s.by_size, t) - by_weight);
    vec log_weight = VECTOR_AT(s.log_weights, t) +=
        rate * adam_steps(round, s.weight, t, by_weight) - sharpening;
    VECTOR_AT(s.mean_log_weights, t) +=
        round->average_share * (log_weight - VECTOR_AT(s.mean_log_weights, t));
    VECTOR_AT(s.weights, t) = bounded_exponential(log_weight);
    VECTOR_AT(s.sharper, t) = bounded_exponential(sharpening);
  }
}

static void move_units(const adam_round *round) {
  const kot_optimiser o = *round->optimiser;
  float share = round->average_share;
  size_t ld = o.f.units.ld;
  for (size_t u = 0; u < o.f.units.cols; u++)
    o.units[u * ld + o.f.d + 1] += o.of_units.offset_steps[u];
  for (size_t t = 0, u = 0; t < o.f.count; t++) {
    float sharper = o.of_terms.sharper[t];
    if (o.of_terms.curved[t] > 0)
      o.f.terms[t].weight = o.of_terms.weights[t];
    for (size_t end = u + o.f.terms[t].size; u < end; u++) {
      float step = o.of_units.slope_steps[u];
      for (size_t k = u * ld; k < (u + 1) * ld; k += LANES) {
        vec unit = sharper * (VECTOR_AT(o.units, k) + step * VECTOR_AT(o.moves, k));
        VECTOR_AT(o.units, k) = unit;
        VECTOR_AT(o.mean_units, k) += share * (unit - VECTOR_AT(o.mean_units, k));
      }
    }
  }
}

static void move_curvature(const adam_round *round) {
  kot_optimiser *o = round->optimiser;
  double gradient = o->f.curvature * (round->moments[0].square - round->moments[1].square);
  lanes_adam step = {adam_steps(round, o->curvature, 0, spread_out_adam(gradient))};
  o->f.curvature *= exp((double)(round->weight_rate * step.at[0]));
  o->f.curvature = fmax(fmin(o->f.curvature, o->most_curvature), KEPT_CURVATURE);
  o->mean_curvature += round->average_share * (o->f.curvature - o->mean_curvature);
}

void kot_update(kot_optimiser *optimiser, const kot_convex_moments moments[2]) {
  double steps = (double)++optimiser->steps;
  double share = steps / (steps + GRADIENT_MEMORY) / sqrt(1 + steps / SIZE_MEMORY);
  adam_round round = {optimiser,
                      moments,
                      (float)(1 / fmin(steps, GRADIENT_MEMORY)),
                      (float)(1 / fmin(steps, SIZE_MEMORY)),
                      (float)(AVERAGE_DECAY / (AVERAGE_DECAY + steps)),
                      (float)(share * optimiser->rates.slope),
                      (float)(share * optimiser->rates.weight)};
  move_curvature(&round);
  find_pivots(&round);
  follow_slopes(&round);
  size_unit_steps(&round);
  find_term_gradients(&round);
  size_term_steps(&round);
  move_units(&round);
}

void kot_write_average(const kot_optimiser *optimiser, kot_convex *average) {
  average->curvature = optimiser->mean_curvature;
  for (size_t t = 0; t < average->count; t++)
    if (kot_is_curved(average->terms[t]))
      average->terms[t].weight = exp((double)optimiser->of_terms.mean_log_weights[t]);
  for (size_t k = 0; k < average->units.ld * average->units.cols; k++)
    average->units.data[k] = optimiser->mean_units[k];
}

#undef VECTOR_AT
#undef SINGLE
#undef BYTES
#undef TARGET
#undef NAMED
#undef real
#undef whole
#undef vec
#undef mask
#undef LANES
