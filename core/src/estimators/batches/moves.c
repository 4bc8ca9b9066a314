#include "estimators/batches/moves.h"

#include "support/blas.h"

#include <math.h>

/* A curve keeps this share of its line's slope, so that it never merges cells. */
static const double LEAST_SLOPE = 0.1;
/* A cell ends at most this many times as far from a pin as it began. So cells at the pin stay, and
 * no gap opens between them and the rest. */
static const double STEEPEST_FROM_PIN = 4;
static const double HALF_TURN = 3.14159265358979323846;

/* Bend m is a sine of m half waves, with slope 1 / m^2 at the ends. */
void kot_curve_freedoms(const kot_moving_batch *batch, size_t column, double u, double *freedoms) {
  kot_interval range = kot_ends(batch->supported, column);
  double width = range.high - range.low;
  u = kot_clamped(u, range);
  freedoms[KOT_SHIFT] = 1;
  freedoms[KOT_STRETCH] = batch->slope[column] * u;
  double angle = width > 0 ? HALF_TURN * (u - range.low) / width : 0;
  double twice_cosine = 2 * cos(angle);
  double sine = sin(angle);
  double previous = 0;
  for (int m = 1; KOT_FIRST_BEND + m <= KOT_FIRST_POPULATION; m++) {
    freedoms[KOT_FIRST_BEND + m - 1] = batch->slope[column] * width * sine / (HALF_TURN * m * m);
    double next = twice_cosine * sine - previous;
    previous = sine;
    sine = next;
  }
}

void kot_curve_moves(const kot_moving_batch *batch, size_t column, double moves[KOT_KNOTS]) {
  kot_interval range = kot_ends(batch->supported, column);
  double step = (range.high - range.low) / (KOT_KNOTS - 1);
  for (size_t k = 0; k < KOT_KNOTS; k++) {
    double freedoms[KOT_FIRST_POPULATION];
    kot_curve_freedoms(batch, column, range.low + step * (double)k, freedoms);
    moves[k] = kot_dot(KOT_FIRST_POPULATION, freedoms, kot_column(batch->coefficients, column));
    if (k > 0)
      moves[k] = fmax(moves[k], moves[k - 1] - (1 - LEAST_SLOPE) * batch->slope[column] * step);
  }
}

double kot_kept_in_bounds(double value, double image, kot_interval bounds, kot_interval pins) {
  if (isfinite(pins.low) && value >= pins.low)
    image = fmin(image, pins.low + STEEPEST_FROM_PIN * (value - pins.low));
  if (isfinite(pins.high) && value <= pins.high)
    image = fmax(image, pins.high - STEEPEST_FROM_PIN * (pins.high - value));
  return kot_clamped(image, bounds);
}

static kot_interval in_common_units(kot_mat ends, const kot_cells *reference, size_t c) {
  return (kot_interval){(AT(ends, c, 0) - reference->centre[c]) / reference->scale[c],
                        (AT(ends, c, 1) - reference->centre[c]) / reference->scale[c]};
}

static void move_column(const kot_moving_batch *batch, const kot_cells *reference, size_t c,
                        double *images) {
  double moves[KOT_KNOTS];
  kot_curve_moves(batch, c, moves);
  kot_interval range = kot_ends(batch->supported, c);
  double per_step = range.high > range.low ? (KOT_KNOTS - 1) / (range.high - range.low) : 0;
  kot_interval bounds = in_common_units(batch->bounds, reference, c);
  kot_interval pins = in_common_units(batch->pins, reference, c);
  double same_slope = batch->cells.scale[c] / reference->scale[c];
  double same_offset = (batch->cells.centre[c] - reference->centre[c]) / reference->scale[c];
  for (size_t i = 0; i < batch->cells.points.rows; i++) {
    double u = AT(batch->cells.points, i, c);
    double along = (kot_clamped(u, range) - range.low) * per_step;
    size_t k = kot_min((size_t)along, KOT_KNOTS - 2);
    double image = images[i] + batch->offset[c] + batch->slope[c] * u + moves[k] +
                   (along - (double)k) * (moves[k + 1] - moves[k]);
    images[i] =
        kot_kept_in_bounds(kot_clamped(same_offset + same_slope * u, pins), image, bounds, pins);
  }
}

void kot_move_cells(const kot_moving_batch *batch, const kot_cells *reference, kot_mat images) {
  kot_gemm(
      1, batch->chances, KOT_PLAIN,
      kot_block(batch->coefficients, KOT_FIRST_POPULATION, 0, batch->chances.cols, images.cols),
      KOT_PLAIN, 0, images);
  for (size_t c = 0; c < images.cols; c++)
    if (!batch->blank[c])
      move_column(batch, reference, c, kot_column(images, c));
}
