#include "estimators/kernel/learn/update.h"

#include <math.h>

/* Adam's memories, in steps, of a gradient and of its size. Steps grow over the first of these,
 * before which a gradient's size is unknown, and fall as one over the root after a few of the
 * second. */
static const double GRADIENT_MEMORY = 5, SIZE_MEMORY = 100, SETTLING_STEPS = 400;
/* Gradients are of order 1, so one under this is the rounding error of single precision. */
static const double LEAST_GRADIENT = 1e-6;
/* Beside the pace of a curved term's slope and weight. Squares and linear terms act everywhere, so
 * their noise costs the most. */
static const double OFFSET_PACE = 2, SHARPNESS_PACE = 0.4, PLAIN_PACE = 0.3;
/* Keeps the conjugate finite, and the map invertible. */
static const double LEAST_TRAINED_CURVATURE = 0.01;

static kot_adam new_adam(kot_ctx *ctx, size_t size, size_t groups) {
  return (kot_adam){kot_new_matrix(ctx, size, groups), kot_new_vector(ctx, groups)};
}

kot_code kot_open_optimiser(kot_ctx *ctx, const kot_convex *f, kot_pace pace,
                            kot_optimiser *optimiser) {
  *optimiser = (kot_optimiser){.pace = pace,
                               .centres = kot_new_matrix(ctx, f->d + 2, f->units.cols),
                               .slopes = new_adam(ctx, f->d, f->units.cols),
                               .offsets = new_adam(ctx, 1, f->units.cols),
                               .weights = new_adam(ctx, 1, f->count),
                               .sharpness = new_adam(ctx, 1, f->count),
                               .curvature = new_adam(ctx, 1, 1)};
  return ctx->code;
}

/* What one step's updates share. */
typedef struct {
  double first_share, second_share; /* of a new gradient in Adam's means */
  kot_pace pace;
} adam_sizes;

/* Takes a group's gradient, and returns the factor that turns its running mean into a step downhill
 * of length at most about 1. */
static double adam_factor(const kot_adam *adam, size_t group, const double *gradient,
                          const adam_sizes *sizes) {
  size_t size = adam->first.rows;
  double *first = kot_column(adam->first, group);
  double length2 = 0;
  for (size_t c = 0; c < size; c++) {
    first[c] += sizes->first_share * (gradient[c] - first[c]);
    length2 += kot_square(gradient[c]);
  }
  adam->second[group] += sizes->second_share * (length2 - adam->second[group]);
  return -1 / (sqrt(adam->second[group]) + LEAST_GRADIENT);
}

static double adam_step(const kot_adam *adam, size_t group, double gradient,
                        const adam_sizes *sizes) {
  double factor = adam_factor(adam, group, &gradient, sizes);
  return factor * adam->first.data[group];
}

/* A soft maximum's unit acts on a small region. Its slope turns about that region's centre, or
 * every turn would also change the unit's share of the mass. */
static void update_unit(const kot_optimiser *optimiser, const adam_sizes *sizes, kot_piece term,
                        size_t u, double *gradient, kot_convex *f) {
  size_t d = f->d;
  double *unit = kot_column(f->units, u);
  const double *centre = kot_column(optimiser->centres, u);
  const double *move = kot_column(optimiser->slopes.first, u);
  double pivot = term.size > 1 && centre[d + 1] > 0 ? 1 / centre[d + 1] : 0;
  kot_axpy(d, -pivot * gradient[d + 1], centre, gradient);
  double factor = sizes->pace.slope * adam_factor(&optimiser->slopes, u, gradient, sizes);
  kot_axpy(d, kot_is_curved(term) ? factor : PLAIN_PACE * factor, move, unit);
  if (kot_is_curved(term))
    unit[d + 1] += OFFSET_PACE * sizes->pace.slope *
                       adam_step(&optimiser->offsets, u, gradient[d + 1], sizes) -
                   factor * pivot * kot_dot(d, move, centre);
}

/* A term grows sharper when its units are multiplied by what its weight is divided by. That keeps
 * its jump, and is a step that the units could only take slowly, one by one. */
static void update_term(const kot_optimiser *optimiser, const adam_sizes *sizes,
                        const kot_convex_moments moments[2], size_t t, size_t first,
                        kot_convex *f) {
  kot_piece *term = &f->terms[t];
  double by_weight = term->weight * (moments[0].shapes[t] - moments[1].shapes[t]);
  double by_sharpness = -by_weight;
  for (size_t u = first; u < first + term->size; u++) {
    double *gradient = kot_column(moments[0].units, u);
    double *centre = kot_column(optimiser->centres, u);
    for (size_t c = 0; c < f->units.rows; c++) {
      centre[c] += sizes->first_share * (gradient[c] + AT(moments[1].units, c, u) - centre[c]);
      gradient[c] -= AT(moments[1].units, c, u);
      by_sharpness += gradient[c] * AT(f->units, c, u);
    }
    update_unit(optimiser, sizes, *term, u, gradient, f);
  }
  if (!kot_is_curved(*term))
    return;
  double pace = sizes->pace.weight;
  double sharper =
      exp(SHARPNESS_PACE * pace * adam_step(&optimiser->sharpness, t, by_sharpness, sizes));
  kot_scale(kot_block(f->units, 0, first, f->units.rows, term->size), sharper);
  term->weight *= exp(pace * adam_step(&optimiser->weights, t, by_weight, sizes)) / sharper;
}

void kot_update(kot_optimiser *optimiser, const kot_convex_moments moments[2], kot_convex *f) {
  double steps = (double)++optimiser->steps;
  double share = steps / (steps + GRADIENT_MEMORY) / sqrt(1 + steps / SETTLING_STEPS);
  const adam_sizes sizes = {1 / fmin(steps, GRADIENT_MEMORY),
                            1 / fmin(steps, SIZE_MEMORY),
                            {share * optimiser->pace.slope, share * optimiser->pace.weight}};
  for (size_t t = 0, first = 0; t < f->count; first += f->terms[t++].size)
    update_term(optimiser, &sizes, moments, t, first, f);
  double by_curvature = f->curvature * (moments[0].square - moments[1].square);
  f->curvature *=
      exp(sizes.pace.weight * adam_step(&optimiser->curvature, 0, by_curvature, &sizes));
  f->curvature = fmax(f->curvature, LEAST_TRAINED_CURVATURE);
}
