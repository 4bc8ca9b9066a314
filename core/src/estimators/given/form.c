#include "estimators/given/form.h"

#include "estimators/given/constants.h"
#include "estimators/given/features.h"
#include "samples/axes.h"

#include <math.h>

/* Logs of slopes and spreads stay within this of 0, at any covariates. */
static const double LARGEST_LOG = 9;

static double bounded_log(double value) {
  return value > LARGEST_LOG ? LARGEST_LOG : value > -LARGEST_LOG ? value : -LARGEST_LOG;
}

size_t kot_sheared_axes(size_t d) {
  return d > 1 ? kot_min(d, MOST_SHEARED_AXES) : 0;
}

void kot_tabulate_waves(kot_form *form) {
  for (size_t j = 0; j < KOT_SEGMENTS; j++) {
    form->waves[j][KOT_SHIFT_EFFECT] = 0;
    for (size_t k = 0; k <= KOT_WAVES; k++)
      form->waves[j][KOT_SLOPE_EFFECT + k] =
          cos(acos(-1) * (double)k * ((double)j + 0.5) / KOT_SEGMENTS);
  }
}

kot_code kot_enter_form(kot_ctx *ctx, const kot_form *form, kot_side side, kot_mat points,
                        kot_mat *entered) {
  TRY(kot_standardise(ctx, &form->whitening, side, points, entered));
  if (form->rotation.cols == 0)
    return KOT_OK;
  double *origin = kot_new_vector(ctx, points.cols);
  TRY(ctx->code);
  return kot_coordinates(ctx, (kot_axes){origin, form->rotation}, *entered, entered);
}

kot_column_curve kot_curve_at(const kot_form *form, size_t column, double mean, double log_spread,
                              const double *effects) {
  return (kot_column_curve){form, column, effects, (1 - form->centring) * mean,
                            exp(form->centring * bounded_log(log_spread))};
}

kot_column_curve kot_base_curve(const kot_form *form, const double *base, size_t column) {
  const double *effects = base + kot_column_effects_row(form->knots.cols, column);
  return (kot_column_curve){form, column, effects, 0, 1};
}

double kot_log_slope(const kot_column_curve *curve, size_t segment) {
  const double *waves = curve->form->waves[segment];
  double sums[2] = {0, 0};
  for (size_t k = 0; k < KOT_COLUMN_EFFECTS; k += 2) {
    sums[0] += waves[k] * curve->effects[k];
    sums[1] += waves[k + 1] * curve->effects[k + 1];
  }
  return bounded_log(sums[0] + sums[1]);
}

double kot_curve_offset(const kot_column_curve *curve, double mean, double *rates) {
  double offset = mean + curve->effects[KOT_SHIFT_EFFECT];
  kot_curve_rates found = {{0}, {0}};
  if (curve->start != 0) {
    kot_column_curve common = kot_base_curve(curve->form, curve->form->effects.data, curve->column);
    offset += kot_follow_curve(&common, KOT_SIDE_X, curve->start, rates ? &found : NULL).rise -
              curve->start;
  }
  found.rise[KOT_SHIFT_EFFECT] = 0;
  if (rates)
    kot_copy_vector(KOT_COLUMN_EFFECTS, found.rise, rates);
  return offset;
}

kot_curve_point kot_follow_curve(const kot_column_curve *curve, kot_side side, double goal,
                                 kot_curve_rates *rates) {
  const double *knots = kot_column(curve->form->knots, curve->column);
  size_t segment = kot_knots_under(knots, KOT_SEGMENTS - 1, curve->start);
  bool up = goal > 0;
  kot_curve_point at = {0, 0, 0, 0};
  if (rates)
    *rates = (kot_curve_rates){{0}, {0}};
  for (bool arrived = false; !arrived; segment = up ? segment + 1 : segment - 1) {
    at.slope = exp(kot_log_slope(curve, segment));
    double step = side == KOT_SIDE_X ? goal - at.run : (goal - at.rise) / at.slope;
    arrived = segment == (up ? KOT_SEGMENTS - 1 : 0);
    if (!arrived) {
      double room = curve->spread * (knots[up ? segment : segment - 1] - curve->start) - at.run;
      arrived = fabs(step) <= fabs(room);
      step = arrived ? step : room;
    }
    double gain = at.slope * step;
    for (size_t k = 0; rates && k < KOT_COLUMN_EFFECTS; k++) {
      double rate = gain * curve->form->waves[segment][k];
      rates->area[k] += step * (rates->rise[k] + rate / 2);
      rates->rise[k] += rate;
    }
    at.area += step * (at.rise + gain / 2);
    at.rise += gain;
    at.run += step;
  }
  if (rates) {
    rates->area[KOT_SHIFT_EFFECT] = at.run;
    rates->rise[KOT_SHIFT_EFFECT] = 1;
  }
  return at;
}

/* In place, for the triangle L of M. Rows are taken in the order that leaves their inputs whole. */
static void apply_triangle(const double *shears, size_t count, kot_shearing how, double *v) {
  bool downwards = how == KOT_SHEAR_T || how == KOT_UNSHEAR;
  for (size_t k = 0; k < count; k++) {
    size_t a = downwards ? k : count - 1 - k;
    const double *row = shears + kot_shear_count(a);
    double diagonal = exp(bounded_log(row[a]));
    if (how == KOT_SHEAR) {
      v[a] = diagonal * v[a] + kot_dot(a, row, v);
    } else if (how == KOT_UNSHEAR) {
      v[a] = (v[a] - kot_dot(a, row, v)) / diagonal;
    } else if (how == KOT_SHEAR_T) {
      kot_axpy(a, v[a], row, v);
      v[a] *= diagonal;
    } else {
      v[a] /= diagonal;
      kot_axpy(a, -v[a], row, v);
    }
  }
}

void kot_shear(const kot_form *form, const double *shears, kot_shearing how, double *v) {
  kot_mat axes = form->axes;
  double before[MOST_SHEARED_AXES] = {0};
  double after[MOST_SHEARED_AXES] = {0};
  for (size_t a = 0; a < axes.cols; a++)
    before[a] = after[a] = kot_dot(axes.rows, kot_column(axes, a), v);
  apply_triangle(shears, axes.cols, how, after);
  for (size_t a = 0; a < axes.cols; a++)
    kot_axpy(axes.rows, after[a] - before[a], kot_column(axes, a), v);
}
