#include "solvers/newton/smooth.h"

#include "solvers/problem/judge.h"
#include "solvers/problem/start.h"
#include "support/triangular.h"

#include <float.h>
#include <math.h>

/* Phi(X) starts at this multiple of the slack it must cover. */
static const double START_EXCESS = 3;
/* A point is near the path within r to this power, in widths. At the square root, which allows one
 * width for each eigenvalue, an error gathered in a few of them begins to stall the steps. */
static const double NEAR_POWER = 0.4;
/* Shares of that bound. A step without its bend aims for the first. Past the second, the next step
 * only returns to the path. Under the third and the fourth it cuts more, and much more. */
static const double AIMED_SHARE = 0.5, ASTRAY_SHARE = 0.7, CLOSE_SHARE = 0.35, EXACT_SHARE = 0.15;
static const double FIRST_CUT = 0.5, LEAST_CUT = 0.1, LARGEST_CUT = 0.9;
/* How a cut, or what it leaves, shrinks after a step that went badly, well, or very well. */
static const double SLOWER = 0.8, FASTER = 0.85, MUCH_FASTER = 0.6;
/* The most of a cut that goes into the scale, and the share of positive eigenvalues that earns it.
 */
static const double MOST_RESCALING = 0.8, CROWDED_SHARE = 0.4;
/* A step that is shorter than this is caught in a corner, so the width doubles. */
static const double CRAWLING_LENGTH = 0.1;
enum { SMOOTH_TRIALS = 12 };

/* z = x - s and x s = width^2, each without cancellation. */
static void split_eigenvalues(kot_smooth *smooth) {
  const kot_spectrum *spectrum = &smooth->newton->residual.spectrum;
  for (size_t i = 0; i < spectrum->vectors.rows; i++) {
    double z = spectrum->values[i];
    double larger = (fabs(z) + hypot(z, 2 * smooth->width)) / 2;
    double smaller = smooth->width * (smooth->width / larger);
    smooth->x[i] = z > 0 ? larger : smaller;
    smooth->s[i] = z > 0 ? smaller : larger;
  }
}

/* out = alpha P diag(x) P' + beta out */
static void smoothed_projection(double alpha, const kot_smooth *smooth, double beta, kot_mat out) {
  const kot_spectrum *spectrum = &smooth->newton->residual.spectrum;
  kot_mat root = kot_spare(spectrum, 0, out.rows, out.rows);
  for (size_t j = 0; j < root.cols; j++) {
    double factor = sqrt(smooth->x[j]);
    for (size_t i = 0; i < root.rows; i++)
      AT(root, i, j) = factor * AT(spectrum->vectors, i, j);
  }
  kot_syrk(alpha, root, KOT_PLAIN, beta, out);
  kot_mirror_lower(out);
}

bool kot_smooth_evaluate(kot_smooth *smooth) {
  kot_residual *residual = &smooth->newton->residual;
  smooth->distance = INFINITY;
  if (!kot_decompose_at(residual, smooth->w))
    return false;
  split_eigenvalues(smooth);
  kot_copy(smooth->w.x, residual->value.x);
  smoothed_projection(-1, smooth, 1, residual->value.x);
  smooth->distance = sqrt(kot_inner(residual->value.x, residual->value.x)) / smooth->width;
  return isfinite(smooth->distance);
}

/* Phi(P diag(x) P') = (B o B)' x */
static void smoothed_phi_x(const kot_smooth *smooth, double *out) {
  kot_mat b = smooth->newton->schur.rotated;
  for (size_t k = 0; k < b.cols; k++) {
    out[k] = 0;
    for (size_t i = 0; i < b.rows; i++)
      out[k] += smooth->x[i] * kot_square(AT(b, i, k));
  }
}

/* With X = 0 and scale 1 the spectrum is that of -S. Makes X the multiple of S^-1 whose Phi(X)
 * covers the objective's gradient, and the scale that which makes X and scale S equally large. */
static void centre_start(kot_smooth *smooth) {
  kot_residual *residual = &smooth->newton->residual;
  const kot_problem *problem = residual->problem;
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
  double *values = residual->spectrum.values;
  for (size_t i = 0; i < r; i++) {
    smooth->s[i] = fmax(-values[i], -DBL_EPSILON * values[0]);
    smooth->x[i] = 1 / smooth->s[i];
  }
  kot_schur_rotate(&smooth->newton->schur);
  smoothed_phi_x(smooth, smooth->bend.gamma);
  kot_stationarity(residual, smooth->w);
  double slack = fmax(problem->unit * sqrt((double)n), kot_norm(n, residual->value.gamma));
  double product = START_EXCESS * slack / kot_norm(n, smooth->bend.gamma);
  residual->scale = product * kot_norm(r, smooth->x) / kot_norm(r, smooth->s);
  smooth->width = sqrt(product * residual->scale);
  for (size_t i = 0; i < r; i++)
    values[i] = product * smooth->x[i] - residual->scale * smooth->s[i];
  split_eigenvalues(smooth);
  smoothed_projection(1, smooth, 0, smooth->w.x);
  kot_set(residual->value.x, 0);
}

kot_code kot_smooth_open(kot_run *run, kot_newton *newton, kot_smooth *smooth) {
  kot_ctx *ctx = run->ctx;
  size_t r = run->problem->phi.rows;
  *smooth = (kot_smooth){.newton = newton, .cut = FIRST_CUT};
  smooth->w = kot_new_pair(ctx, run->problem);
  smooth->bend.gamma = kot_new_vector(ctx, run->problem->phi.cols);
  smooth->bend.x = kot_view(newton->schur.squares.data, r, r);
  smooth->x = kot_new_vector(ctx, r);
  smooth->s = kot_new_vector(ctx, r);
  TRY(ctx->code);
  TRY(kot_interior_start(run, newton->residual.scratch, newton->step.x, smooth->w.gamma));
  if (!kot_decompose_at(&newton->residual, smooth->w))
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "an eigendecomposition for `x` and `y` failed");
  centre_start(smooth);
  return KOT_OK;
}

kot_quality kot_smooth_offer(kot_run *run, kot_smooth *smooth, double norm) {
  kot_newton *newton = smooth->newton;
  double *phi_x = smooth->bend.gamma;
  kot_schur_rotate(&newton->schur);
  smoothed_phi_x(smooth, phi_x);
  /* scale S is P diag(s) P' plus the smoothed residual. */
  kot_candidate candidate = {smooth->w.gamma, phi_x, kot_sum(run->x.rows, smooth->x),
                             smooth->distance * smooth->width / newton->residual.scale};
  kot_quality quality = kot_judge(run, &newton->residual, candidate, newton->step.gamma);
  quality.residual = norm;
  if (kot_run_improves(run, quality)) {
    kot_run_keep(run, smooth->w.gamma, quality);
    smoothed_projection(1, smooth, 0, run->x);
  }
  return quality;
}

/* The smoothed counterpart of Psi is (x_i + x_j) / (s_i + s_j) = x_i x_j / width^2. That has rank
 * one, so the Schur matrix is H + scale G o G with G = B' diag(x / width) B. */
static bool factor_smoothed_schur(kot_smooth *smooth) {
  const kot_residual *residual = &smooth->newton->residual;
  kot_schur *schur = &smooth->newton->schur;
  kot_mat b = schur->rotated;
  double *roots = kot_column(schur->vectors, 0);
  for (size_t i = 0; i < b.rows; i++)
    roots[i] = sqrt(smooth->x[i] / smooth->width);
  for (size_t k = 0; k < b.cols; k++)
    for (size_t i = 0; i < b.rows; i++)
      AT(residual->scratch, i, k) = roots[i] * AT(b, i, k);
  kot_mat m = schur->factor;
  kot_syrk(1, residual->scratch, KOT_TRANSPOSED, 0, m);
  for (size_t j = 0; j < m.cols; j++)
    for (size_t i = j; i < m.rows; i++)
      AT(m, i, j) = AT(residual->problem->h, i, j) + residual->scale * kot_square(AT(m, i, j));
  kot_add_diagonal(m, KOT_PROXIMAL_WEIGHT * residual->problem->unit);
  return kot_ridged_cholesky(m, &smooth->ridge, roots);
}

/* m = P' m P, or P m P' with op = KOT_PLAIN. */
static void change_basis(const kot_spectrum *spectrum, kot_op op, kot_mat m) {
  kot_mat half = kot_spare(spectrum, 0, m.rows, m.rows);
  kot_gemm(1, spectrum->vectors, op, m, KOT_PLAIN, 0, half);
  kot_product(kot_dense(half, KOT_PLAIN),
              kot_dense(spectrum->vectors, op == KOT_PLAIN ? KOT_TRANSPOSED : KOT_PLAIN), KOT_LOWER,
              m);
  kot_mirror_lower(m);
}

/* In P's basis, solves  H dg - Phi(dX) = d.gamma  and  dX + Psi o dS = d.x  for d, and leaves
 * dS = scale Phi*(dg) in `change`. */
static void solve_smoothed(const kot_smooth *smooth, kot_pair d, kot_mat change) {
  const kot_residual *residual = &smooth->newton->residual;
  const kot_schur *schur = &smooth->newton->schur;
  kot_mat b = schur->rotated;
  kot_mat wide = residual->scratch;
  double *phi_x = kot_column(schur->vectors, 0);
  /* diag(B' E B) needs only one triangle of E, with its diagonal halved. */
  kot_copy(d.x, change);
  for (size_t i = 0; i < b.rows; i++)
    AT(change, i, i) /= 2;
  kot_copy(b, wide);
  kot_trmm(KOT_LEFT, change, KOT_PLAIN, wide);
  kot_column_dots(b, wide, phi_x);
  kot_axpy(b.cols, 2, phi_x, d.gamma);
  kot_cholesky_solve(schur->factor, d.gamma);
  kot_scale_columns(b, d.gamma, wide);
  kot_product(kot_dense(wide, KOT_PLAIN), kot_dense(b, KOT_TRANSPOSED), KOT_LOWER, change);
  kot_mirror_lower(change);
  kot_scale(change, residual->scale);
  for (size_t j = 0; j < b.rows; j++) {
    double factor = smooth->x[j] / kot_square(smooth->width);
    for (size_t i = 0; i < b.rows; i++)
      AT(d.x, i, j) -= smooth->x[i] * factor * AT(change, i, j);
  }
}

/* The Newton direction when the width changes by `narrowing`, given the residual E in P's basis:
 * (1 - Omega) o dX + Omega o dS = diag(dx / d width) narrowing - E. */
static void smoothed_direction(kot_smooth *smooth, double narrowing, kot_mat change) {
  const kot_pair e = smooth->newton->residual.value;
  kot_pair d = smooth->newton->step;
  const double *x = smooth->x;
  const double *s = smooth->s;
  for (size_t j = 0; j < e.x.cols; j++) {
    for (size_t i = 0; i < e.x.rows; i++)
      AT(d.x, i, j) = -AT(e.x, i, j) * (1 + (x[i] + x[j]) / (s[i] + s[j]));
    AT(d.x, j, j) += 2 * smooth->width * narrowing / s[j];
  }
  for (size_t k = 0; k < smooth->newton->schur.rotated.cols; k++)
    d.gamma[k] = -e.gamma[k];
  solve_smoothed(smooth, d, change);
}

/* The step's second-order error, from differentiating (P diag(x + s) P')^2 = Z^2 + 4 width^2 I
 * twice, is removed by a right side of (2 narrowing^2 I - A C - C A) / (s_i + s_j), with A = dX + E
 * and C = dS + E. Spoils E. Returns that error, in widths. */
static double smoothed_bend(kot_smooth *smooth, double narrowing, kot_mat change) {
  kot_mat e = smooth->newton->residual.value.x;
  kot_pair d = smooth->bend;
  kot_add(1, e, change);
  kot_add(1, smooth->newton->step.x, e);
  kot_gemm(1, e, KOT_PLAIN, change, KOT_PLAIN, 0, d.x);
  kot_add_transpose(d.x, -1);
  kot_add_diagonal(d.x, 2 * kot_square(narrowing));
  double error = 0;
  for (size_t j = 0; j < d.x.cols; j++)
    for (size_t i = 0; i < d.x.rows; i++) {
      double s = smooth->s[i] + smooth->s[j];
      error += kot_square(AT(d.x, i, j) / (s + smooth->x[i] + smooth->x[j]));
      AT(d.x, i, j) /= s;
    }
  kot_set(kot_view(d.gamma, smooth->newton->schur.rotated.cols, 1), 0);
  solve_smoothed(smooth, d, change);
  return sqrt(error) / smooth->width;
}

static double distance_bound(const kot_smooth *smooth) {
  return pow((double)smooth->w.x.rows, NEAR_POWER);
}

/* The longest step t without the bend whose predicted distance, which is ((1 - t) distance +
 * t^2 error) / (1 - t cut), is where it aims. */
static double straight_length(const kot_smooth *smooth, double cut, double error) {
  double aim = fmax(smooth->distance, AIMED_SHARE * distance_bound(smooth));
  double linear = aim * cut - smooth->distance;
  double root = sqrt(linear * linear + 4 * error * (aim - smooth->distance));
  double length = (root - linear) / (2 * error);
  return length < 1 ? fmax(length, 1e-2) : 1;
}

/* A cut lowers X S = width^2 / scale, through either. Many positive eigenvalues are the mark of a
 * degenerate problem, where they drop out one by one as X S falls. They do so smoothly only while
 * the width stays near their size, so there the scale does most of the work. */
static double rescaling_share(const kot_spectrum *spectrum) {
  double crowd = CROWDED_SHARE * (double)spectrum->vectors.rows;
  return MOST_RESCALING * fmin(1, (double)spectrum->positive / crowd);
}

/* Tries the whole step with its bend, unless that is too large to be a correction; then the step
 * alone, ever shorter, until w is near the new map's zero. */
static kot_code search_step(kot_ctx *ctx, kot_smooth *smooth, double cut, double error,
                            double *length) {
  kot_residual *residual = &smooth->newton->residual;
  kot_pair step = smooth->newton->step;
  size_t n = residual->problem->phi.cols;
  double width = smooth->width;
  double scale = residual->scale;
  double rescaling = rescaling_share(&residual->spectrum);
  double accepted = fmax(distance_bound(smooth), smooth->distance);
  double straight = straight_length(smooth, cut, error);
  bool bent = kot_inner(smooth->bend.x, smooth->bend.x) < kot_inner(step.x, step.x);
  double t = bent ? 1 : straight;
  kot_pair_add(n, t, step, smooth->w);
  if (bent)
    kot_pair_add(n, 1, smooth->bend, smooth->w);
  for (int trial = 0; trial < SMOOTH_TRIALS; trial++) {
    TRY(kot_poll(ctx));
    smooth->width = width * pow(1 - t * cut, 1 - rescaling);
    residual->scale = scale * pow(1 - t * cut, -2 * rescaling);
    if (kot_smooth_evaluate(smooth) && smooth->distance < accepted) {
      *length = t;
      break;
    }
    double next = bent ? straight : t / 2;
    kot_pair_add(n, next - t, step, smooth->w);
    if (bent)
      kot_pair_add(n, -1, smooth->bend, smooth->w);
    bent = false;
    t = next;
  }
  return KOT_OK;
}

static double next_cut(const kot_smooth *smooth, double length) {
  double share = smooth->distance / distance_bound(smooth);
  if (length < 1 || share > ASTRAY_SHARE)
    return fmax(LEAST_CUT, SLOWER * smooth->cut);
  if (share > CLOSE_SHARE)
    return smooth->cut;
  return fmin(LARGEST_CUT, 1 - (1 - smooth->cut) * (share > EXACT_SHARE ? FASTER : MUCH_FASTER));
}

kot_code kot_smooth_step(kot_ctx *ctx, kot_smooth *smooth, double least_product, double *length) {
  kot_residual *residual = &smooth->newton->residual;
  const kot_spectrum *spectrum = &residual->spectrum;
  *length = 0;
  if (!factor_smoothed_schur(smooth))
    return KOT_OK;
  TRY(kot_poll(ctx));
  double cut = fmin(smooth->cut, 1 - sqrt(least_product / kot_smooth_product(smooth)));
  if (cut < 0 || smooth->distance > ASTRAY_SHARE * distance_bound(smooth))
    cut = 0;
  kot_mat change = kot_spare(spectrum, 1, smooth->w.x.rows, smooth->w.x.rows);
  kot_stationarity(residual, smooth->w);
  change_basis(spectrum, KOT_TRANSPOSED, residual->value.x);
  smoothed_direction(smooth, -cut * smooth->width, change);
  TRY(kot_poll(ctx));
  double error = smoothed_bend(smooth, -cut * smooth->width, change);
  TRY(kot_poll(ctx));
  change_basis(spectrum, KOT_PLAIN, smooth->newton->step.x);
  change_basis(spectrum, KOT_PLAIN, smooth->bend.x);
  TRY(search_step(ctx, smooth, cut, error, length));
  if (cut > 0)
    smooth->cut = next_cut(smooth, *length);
  if (*length > 0 && *length < CRAWLING_LENGTH) {
    smooth->width *= 2;
    kot_smooth_evaluate(smooth);
  }
  return KOT_OK;
}
