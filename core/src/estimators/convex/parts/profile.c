#include "estimators/convex/parts/profile.h"

#include "estimators/convex/constants.h"
#include "support/blas.h"

#include <math.h>

/* Knots past each end of a term's centres, at doubling distances. They carry its curvature into the
 * tails, where new points will fall. */
enum { OUTER_KNOTS = 3 };
/* Of the identity's curvature, which is about all there is to deal out. */
static const double CURVATURE_PORTION = 1. / 16;

/* g = -(one term of u), on its line: its slope at `count` positions, with a knot between each two.
 */
typedef struct {
  size_t count;
  double *positions, *slopes;
} profile;

static kot_code measure_profile(kot_ctx *ctx, const kot_term *term, const double *coefficients,
                                profile *g) {
  size_t n = 2 * (term->centres.rows + OUTER_KNOTS) - 1;
  *g = (profile){n, kot_new_vector(ctx, n), kot_new_vector(ctx, n)};
  TRY(ctx->code);
  double *at = g->positions;
  for (size_t k = 0; k < n - 2 * (size_t)OUTER_KNOTS; k++)
    at[OUTER_KNOTS + k] = (term->centres.data[k / 2] + term->centres.data[(k + 1) / 2]) / 2;
  for (size_t k = OUTER_KNOTS; k-- > 0;) {
    at[k] = at[k + 1] - 2 * (at[k + 2] - at[k + 1]);
    at[n - 1 - k] = at[n - 2 - k] + 2 * (at[n - 2 - k] - at[n - 3 - k]);
  }
  kot_mat slopes = kot_view(g->slopes, n, 1);
  TRY(kot_add_kernel_sums(ctx, term->kernel, (kot_expansion){term->centres, coefficients},
                          kot_view(at, n, 1), NULL, &slopes));
  kot_scale(slopes, -1);
  return KOT_OK;
}

/* Among the points. A function of the radius also curves by g' / r across it. */
static double least_curvature(const profile *g, bool radial) {
  double least = INFINITY;
  for (size_t k = OUTER_KNOTS; k + OUTER_KNOTS + 1 < g->count; k++) {
    least =
        fmin(least, (g->slopes[k + 1] - g->slopes[k]) / (g->positions[k + 1] - g->positions[k]));
    if (radial)
      least = fmin(least, g->slopes[k] / g->positions[k]);
  }
  return least;
}

/* The nearest sequence that never falls: each fall is pooled with what precedes it. The ends lie
 * outside the points, and give way. */
static void make_rising(size_t n, double *values) {
  for (size_t k = OUTER_KNOTS + 1; k + OUTER_KNOTS < n; k++) {
    size_t first = k;
    double mean = values[k];
    while (first > OUTER_KNOTS && values[first - 1] > mean) {
      first--;
      mean += (values[first] - mean) / (double)(k - first + 1);
    }
    kot_set(kot_view(values + first, k - first + 1, 1), mean);
  }
  for (size_t k = OUTER_KNOTS; k-- > 0;) {
    values[k] = fmin(values[k], values[k + 1]);
    values[n - 1 - k] = fmax(values[n - 1 - k], values[n - 2 - k]);
  }
}

/* Adds g less `curvature` t^2 / 2, for t = view' (p, r(p)). */
static void add_hinges(const profile *g, double curvature, const double *view, kot_convex *f) {
  size_t d = f->d;
  kot_axpy(g->count, -curvature, g->positions, g->slopes);
  make_rising(g->count, g->slopes);
  for (size_t k = 0; view[d] > 0 && k < g->count; k++)
    g->slopes[k] = fmax(g->slopes[k], 0);
  kot_multiply(d + 1, g->slopes[0], view, kot_add_piece(f, KOT_SHAPE_SOFTMAX, 1, 1).data);
  for (size_t k = 1; k < g->count; k++) {
    double width = g->positions[k] - g->positions[k - 1];
    double weight = width * (g->slopes[k] - g->slopes[k - 1]);
    if (!(weight > 0))
      continue;
    double *unit = kot_add_piece(f, KOT_SHAPE_HINGE, 1, weight).data;
    kot_multiply(d + 1, 1 / width, view, unit);
    unit[d + 1] = 0.5 - g->positions[k] / width;
  }
}

/* The quadratic parts of the profiles: what each would like, and what it has been granted. */
typedef struct {
  const kot_convex *base;
  kot_function u;
  double *wanted, *granted;
  kot_mat lines; /* a column a term; 0 for the radius */
  kot_mat taken; /* the Hessian of all that is granted */
} curvature_budget;

static void grant(const curvature_budget *budget, size_t t, double curvature) {
  budget->granted[t] += curvature;
  if (budget->u.terms[t].view == KOT_VIEW_RADIUS)
    kot_add_diagonal(budget->taken, curvature);
  else
    kot_syrk(curvature, budget->u.terms[t].directions, KOT_PLAIN, 1, budget->taken);
}

/* Factors the curvature that is still to spare, if there is any in every direction. */
static bool factor_spare(const curvature_budget *budget, kot_mat root) {
  kot_copy(budget->taken, root);
  kot_add_quadratic_part(budget->base, root);
  kot_add_diagonal(root, -KEPT_CURVATURE * budget->base->curvature);
  return kot_cholesky(root);
}

/* Offers each term one more portion. With H to spare, a line w can take up to 1 / (w' H^-1 w), and
 * Sherman and Morrison's formula gives what that leaves for the later ones. */
static kot_code deal_round(kot_ctx *ctx, const curvature_budget *budget, bool *dealt) {
  size_t count = budget->u.count;
  kot_arena mark = ctx->scratch;
  kot_mat root = kot_new_matrix(ctx, budget->taken.rows, budget->taken.rows);
  kot_mat lines = kot_new_matrix(ctx, root.rows, count);
  kot_mat room = kot_new_matrix(ctx, count, count); /* W' H^-1 W */
  TRY(ctx->code);
  *dealt = false;
  if (budget->u.terms[0].view == KOT_VIEW_RADIUS) { /* only ever the first */
    double portion = fmax(budget->wanted[0] - budget->granted[0], -CURVATURE_PORTION);
    grant(budget, 0, portion);
    if (factor_spare(budget, root))
      *dealt = portion < 0;
    else
      grant(budget, 0, -portion);
  }
  if (factor_spare(budget, root)) {
    kot_copy(budget->lines, lines);
    kot_trsm(KOT_LEFT, root, KOT_PLAIN, lines);
    kot_gemm(1, lines, KOT_TRANSPOSED, lines, KOT_PLAIN, 0, room);
  }
  for (size_t t = 0; t < count; t++) {
    double own = AT(room, t, t);
    if (!(own > 0))
      continue;
    double portion = fmax(budget->wanted[t] - budget->granted[t], -CURVATURE_PORTION);
    portion = fmax(portion, -0.5 / own);
    grant(budget, t, portion);
    *dealt = *dealt || portion < 0;
    for (size_t j = t + 1; j < count; j++)
      kot_axpy(count - t - 1, -portion * AT(room, t, j) / (1 + portion * own), &AT(room, t + 1, t),
               &AT(room, t + 1, j));
  }
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* Terms that share a direction compete for its curvature. Dealing it out in equal portions lets the
 * mild ones have all they want, and flattens only the deepest dips. */
static kot_code deal_curvature(kot_ctx *ctx, const profile *profiles, curvature_budget *budget) {
  size_t d = budget->base->d;
  size_t count = budget->u.count;
  budget->wanted = kot_new_vector(ctx, count);
  budget->granted = kot_new_vector(ctx, count);
  budget->lines = kot_new_matrix(ctx, d, count);
  budget->taken = kot_new_matrix(ctx, d, d);
  TRY(ctx->code);
  for (size_t t = 0; t < count; t++) {
    const kot_term *term = &budget->u.terms[t];
    budget->wanted[t] = least_curvature(&profiles[t], term->view == KOT_VIEW_RADIUS);
    kot_copy(term->directions, kot_block(budget->lines, 0, t, d, term->directions.cols));
    grant(budget, t, fmax(budget->wanted[t], 0));
  }
  bool dealt = count > 0;
  for (int round = 0; dealt && round * CURVATURE_PORTION < 1.5; round++)
    TRY(deal_round(ctx, budget, &dealt));
  return KOT_OK;
}

kot_code kot_subtract_profiles(kot_ctx *ctx, const kot_convex *base, kot_function u,
                               kot_convex *f) {
  size_t d = base->d;
  size_t room = base->units.cols;
  profile *profiles = kot_alloc(ctx, u.count, sizeof *profiles);
  double *view = kot_new_vector(ctx, d + 1);
  TRY(ctx->code);
  const double *coefficients = u.coefficients;
  for (size_t t = 0; t < u.count; coefficients += u.terms[t++].centres.rows) {
    TRY(measure_profile(ctx, &u.terms[t], coefficients, &profiles[t]));
    room += profiles[t].count;
  }
  curvature_budget budget = {.base = base, .u = u};
  kot_convex sum;
  TRY(deal_curvature(ctx, profiles, &budget));
  TRY(kot_new_convex(ctx, d, room, &sum));
  kot_add_convex(1, base, &sum);
  for (size_t t = 0; t < u.count; t++) {
    kot_copy_vector(d, kot_column(budget.lines, t), view);
    view[d] = u.terms[t].view == KOT_VIEW_RADIUS;
    add_hinges(&profiles[t], budget.granted[t], view, &sum);
  }
  return kot_tidy_convex(ctx, &sum, budget.taken, f);
}
