/* The form of the convex potential at covariates z, in whitened and rotated coordinates:
 *
 *   f(x, z) = b' e + sum over columns of s^2 F(t + q / s),    e = x - m,  q = M e
 *
 * m is the mean of x at z, and s its spread; M is triangular along `axes`. Each column's F is 0 and
 * flat at t, and the log of its curvature is a sum of waves, constant between knots. So f is convex
 * in x, and its gradient has an inverse in closed form. m, log s, M, b and the waves' heights are
 * linear in the features of z.
 *
 * With `centring` 1, t is 0: the knots follow m and s, and curves are shared between residuals.
 * With 0, t is m and s is 1: they are shared between values. */
#ifndef KOT_GIVEN_FORM_H
#define KOT_GIVEN_FORM_H

#include "samples/whitening/whitening.h"

/* These numbers are stored in fits. A column's effects are its shift, the log of its slope, and
 * then the heights of its waves. */
enum { KOT_SEGMENTS = 20, KOT_WAVES = 10 };
enum { KOT_SHIFT_EFFECT, KOT_SLOPE_EFFECT, KOT_WAVE_EFFECTS, KOT_COLUMN_EFFECTS = 2 + KOT_WAVES };

typedef struct {
  kot_whitening whitening;
  kot_mat rotation; /* empty: none */
  kot_mat knots;    /* KOT_SEGMENTS - 1 rising numbers a column */
  kot_mat axes;     /* orthonormal columns */
  /* A column a feature. Its rows are m, log s, each column's effects, and M's lower triangle by
   * rows, with the logs of its diagonal. */
  kot_mat effects;
  double centring;
  double waves[KOT_SEGMENTS][KOT_COLUMN_EFFECTS];
} kot_form;

static inline size_t kot_column_effects_row(size_t d, size_t column) {
  return d + 1 + column * KOT_COLUMN_EFFECTS;
}

static inline size_t kot_shear_count(size_t axes) {
  return axes * (axes + 1) / 2;
}

/* How many axes a form of d columns has. One column has its slope, and needs none. */
size_t kot_sheared_axes(size_t d);
void kot_tabulate_waves(kot_form *form);

/* A new matrix of points in the form's coordinates. It works row by row. */
kot_code kot_enter_form(kot_ctx *ctx, const kot_form *form, kot_side side, kot_mat points,
                        kot_mat *entered);

/* One column's curve at some covariates. */
typedef struct {
  const kot_form *form;
  size_t column;
  const double *effects; /* the column's */
  double start, spread;  /* t and s */
} kot_column_curve;

kot_column_curve kot_curve_at(const kot_form *form, size_t column, double mean, double log_spread,
                              const double *effects);
/* The curve of `base`, which is like a column of the effects, from 0. */
kot_column_curve kot_base_curve(const kot_form *form, const double *base, size_t column);
double kot_log_slope(const kot_column_curve *curve, size_t segment);
/* The column's entry of b. If not NULL, `rates` gets its derivatives in the constant's waves. */
double kot_curve_offset(const kot_column_curve *curve, double mean, double *rates);

/* A point of a curve: q, and the value and first two derivatives there of s^2 F(t + q / s). */
typedef struct {
  double run, area, rise, slope;
} kot_curve_point;

/* Derivatives in the column's effects, at a fixed q. Those for the shift are of q and 1. */
typedef struct {
  double area[KOT_COLUMN_EFFECTS], rise[KOT_COLUMN_EFFECTS];
} kot_curve_rates;

/* The point with this run, from x's side; or with this rise, from y's. `rates` may be NULL. */
kot_curve_point kot_follow_curve(const kot_column_curve *curve, kot_side side, double goal,
                                 kot_curve_rates *rates);

typedef enum { KOT_SHEAR, KOT_SHEAR_T, KOT_UNSHEAR, KOT_UNSHEAR_T } kot_shearing;

/* v = M v, M' v, or the same with M's inverse. */
void kot_shear(const kot_form *form, const double *shears, kot_shearing how, double *v);

#endif
