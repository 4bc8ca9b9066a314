#include "oracle.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

typedef long double real;
typedef real vector[ORACLE_MAX_FILL];
typedef vector square[ORACLE_MAX_FILL];

/* minimise g'Hg / 2 - c'g + constant, subject to R diag(g) R + lambda1 I >= 0, with R R = K */
typedef struct {
  size_t n;
  square h, root;
  vector c;
  real constant, lambda1, unit;
  real root_noise; /* how far R moves when K is rounded to double */
} programme;

static real distance2(kot_matrix a, size_t i, kot_matrix b, size_t j) {
  real sum = 0;
  for (size_t k = 0; k < a.cols; k++) {
    real difference = (real)a.data[i + k * a.rows] - b.data[j + k * b.rows];
    sum += difference * difference;
  }
  return sum;
}

static real kernel_at(const kot_options *settings, real squared_distance) {
  real r = sqrtl(squared_distance) / settings->bandwidth;
  if (settings->kernel == KOT_KERNEL_GAUSSIAN)
    return expl(-r * r / 2);
  if (settings->kernel == KOT_KERNEL_MATERN32)
    return (1 + sqrtl(3) * r) * expl(-sqrtl(3) * r);
  if (settings->kernel == KOT_KERNEL_MATERN52)
    return (1 + sqrtl(5) * r + 5 * r * r / 3) * expl(-sqrtl(5) * r);
  return (1 + sqrtl(7) * r + 14 * r * r / 5 + 7 * sqrtl(7) * r * r * r / 15) * expl(-sqrtl(7) * r);
}

static real embedding(const kot_options *settings, kot_sample sample, kot_matrix points, size_t j) {
  real sum = 0;
  for (size_t i = 0; i < sample.points.rows; i++)
    sum += sample.weights.data[i] * kernel_at(settings, distance2(sample.points, i, points, j));
  return sum;
}

static void rotate_columns(size_t n, square m, size_t p, size_t q, real cosine, real sine) {
  for (size_t k = 0; k < n; k++) {
    real first = m[k][p];
    m[k][p] = cosine * first - sine * m[k][q];
    m[k][q] = sine * first + cosine * m[k][q];
  }
}

/* Leaves the eigenvalues on a's diagonal, and the eigenvectors in v's columns. */
static void diagonalise(size_t n, square a, square v) {
  for (size_t k = 0; k < n * n; k++)
    v[k / n][k % n] = k / n == k % n;
  for (size_t step = 0; step < 15 * n * n; step++) {
    size_t p = step / n % n;
    size_t q = step % n;
    if (p >= q || fabsl(a[p][q]) <= LDBL_EPSILON * sqrtl(fabsl(a[p][p] * a[q][q])))
      continue;
    real ratio = (a[q][q] - a[p][p]) / (2 * a[p][q]);
    real tangent = copysignl(1, ratio) / (fabsl(ratio) + hypotl(ratio, 1));
    real cosine = 1 / hypotl(tangent, 1);
    real diagonal[] = {a[p][p] - tangent * a[p][q], a[q][q] + tangent * a[p][q]};
    rotate_columns(n, a, p, q, cosine, cosine * tangent);
    rotate_columns(n, v, p, q, cosine, cosine * tangent);
    for (size_t k = 0; k < n; k++) {
      a[p][k] = a[k][p];
      a[q][k] = a[k][q];
    }
    a[p][p] = diagonal[0];
    a[q][q] = diagonal[1];
    a[p][q] = a[q][p] = 0;
  }
}

static void pose(const kot_fit *fit, programme *p) {
  const kot_options *settings = &fit->settings;
  kot_matrix fill_x = fit->model.fill_x;
  kot_matrix fill_y = fit->model.fill_y;
  size_t n = fill_x.rows;
  real twice_lambda2 = 2 * settings->lambda2;
  *p = (programme){.n = n, .lambda1 = settings->lambda1};
  square gram = {{0}};
  square vectors = {{0}};
  for (size_t k = 0; k < n; k++) {
    real cost = distance2(fill_x, k, fill_y, k) / 2;
    real w = embedding(settings, fit->x, fill_x, k) + embedding(settings, fit->y, fill_y, k);
    p->unit += cost / n;
    p->c[k] = w / twice_lambda2 - cost;
    for (size_t l = 0; l < n; l++) {
      real across_x = distance2(fill_x, k, fill_x, l);
      real across_y = distance2(fill_y, k, fill_y, l);
      p->h[k][l] = (kernel_at(settings, across_x) + kernel_at(settings, across_y)) / twice_lambda2;
      gram[k][l] = kernel_at(settings, across_x + across_y);
    }
  }
  const kot_sample samples[] = {fit->x, fit->y};
  for (const kot_sample *s = samples; s < samples + 2; s++)
    for (size_t i = 0; i < s->points.rows; i++)
      p->constant += s->weights.data[i] * embedding(settings, *s, s->points, i) / twice_lambda2 / 2;
  if (p->unit <= DBL_EPSILON / settings->lambda2) /* docs/method.md: the scale of the gap */
    p->unit = 1e-3 / settings->lambda2;
  diagonalise(n, gram, vectors);
  real noise = (real)n * DBL_EPSILON;
  for (size_t e = 0; e < n; e++)
    p->root_noise = fmaxl(p->root_noise, 4 * noise / sqrtl(fmaxl(gram[e][e], 0) + noise));
  for (size_t k = 0; k < n * n; k++)
    for (size_t e = 0; e < n; e++)
      p->root[k / n][k % n] += vectors[k / n][e] * sqrtl(fmaxl(gram[e][e], 0)) * vectors[k % n][e];
}

static real objective(const programme *p, const vector g, vector gradient) {
  real value = p->constant;
  for (size_t k = 0; k < p->n; k++) {
    gradient[k] = -p->c[k];
    for (size_t l = 0; l < p->n; l++)
      gradient[k] += p->h[k][l] * g[l];
    value += g[k] * (gradient[k] - p->c[k]) / 2;
  }
  return value;
}

static void constraint(const programme *p, const vector g, square s) {
  for (size_t i = 0; i < p->n; i++)
    for (size_t j = 0; j <= i; j++) {
      real sum = i == j ? p->lambda1 : 0;
      for (size_t k = 0; k < p->n; k++)
        sum += p->root[i][k] * g[k] * p->root[j][k];
      s[i][j] = s[j][i] = sum;
    }
}

/* b = L^-1 b, for the first n rows of a lower triangular L */
static void substitute(size_t n, square l, real *b) {
  for (size_t i = 0; i < n; i++) {
    for (size_t k = 0; k < i; k++)
      b[i] -= l[i][k] * b[k];
    b[i] /= l[i][i];
  }
}

static real inner(size_t n, const real *a, const real *b) {
  real sum = 0;
  for (size_t k = 0; k < n; k++)
    sum += a[k] * b[k];
  return sum;
}

static bool factorise(size_t n, square a) {
  for (size_t i = 0; i < n; i++) {
    substitute(i, a, a[i]);
    real pivot = a[i][i] - inner(i, a[i], a[i]);
    if (!(pivot > 0))
      return false;
    a[i][i] = sqrtl(pivot);
  }
  return true;
}

/* One damped Newton step on t f - log det S. Returns the decrement, or NaN when it cannot step. */
static real barrier_step(const programme *p, real t, vector g) {
  size_t n = p->n;
  square s = {{0}};
  square whitened;
  square hessian = {{0}};
  vector step = {0};
  constraint(p, g, s);
  if (!factorise(n, s))
    return NAN;
  memcpy(whitened, p->root, sizeof whitened);
  objective(p, g, step);
  for (size_t k = 0; k < n; k++) {
    substitute(n, s, whitened[k]);
    step[k] = inner(n, whitened[k], whitened[k]) - t * step[k];
    for (size_t l = 0; l <= k; l++) {
      real w = inner(n, whitened[k], whitened[l]);
      hessian[k][l] = (t * p->h[k][l] + w * w) * (k == l ? 1 + 100 * LDBL_EPSILON : 1);
    }
  }
  if (!factorise(n, hessian))
    return NAN;
  substitute(n, hessian, step);
  real decrement = sqrtl(inner(n, step, step));
  for (size_t i = n; i-- > 0;) {
    for (size_t k = i + 1; k < n; k++)
      step[i] -= hessian[k][i] * step[k];
    step[i] /= hessian[i][i];
    g[i] += step[i] / (1 + decrement);
  }
  return decrement;
}

/* How far the eigenvalues of S can move when K is rounded to double. */
static real eigenvalue_noise(const programme *p, const vector g) {
  return 2 * p->root_noise * sqrtl(inner(p->n, g, g));
}

/* The objective at most: along K's null directions g can grow until rounding decides it. */
static real certain_objective(const programme *p, const vector g) {
  vector unused;
  return objective(p, g, unused) + LDBL_EPSILON * p->h[0][0] * p->n * inner(p->n, g, g);
}

/* Shrinks a feasible point until it is feasible for a rounded K too, and keeps it if it is best. */
static void keep_if_better(const programme *p, vector g, vector best) {
  real share = p->lambda1 / (p->lambda1 + eigenvalue_noise(p, g));
  for (size_t k = 0; k < p->n; k++)
    g[k] *= share;
  if (certain_objective(p, g) < certain_objective(p, best))
    memcpy(best, g, sizeof(vector));
}

static void follow_path(const programme *p, vector best) {
  vector g = {0};
  vector unused;
  real t = 1e-6L / (p->unit + p->constant);
  for (int steps = 0; steps < 1000; steps++) {
    vector before;
    memcpy(before, g, sizeof g);
    real decrement = barrier_step(p, t, g);
    if (isnan(decrement))
      return;
    keep_if_better(p, before, best);
    if (decrement < 0.5 && p->n / t < 1e-9 * (p->unit + fabsl(objective(p, g, unused))))
      return;
    t *= decrement < 0.5 ? 5 : 1;
  }
}

oracle_verdict oracle_judge(const kot_fit *fit) {
  programme p;
  pose(fit, &p);
  size_t n = p.n;
  vector g = {0};
  vector best = {0};
  vector gradient;
  follow_path(&p, best);
  real optimum = certain_objective(&p, best);
  real apart = 0;
  real size = 0;
  for (size_t k = 0; k < n; k++) {
    g[k] = fit->gamma.data[k];
    apart = hypotl(apart, g[k] - best[k]);
    size += fabsl(g[k]);
  }
  real value = objective(&p, g, gradient);
  real scale = p.unit + fabsl(value);
  square s = {{0}};
  square vectors;
  constraint(&p, g, s);
  diagonalise(n, s, vectors);
  real least = 0;
  for (size_t k = 0; k < n; k++)
    least = fminl(least, s[k][k] + eigenvalue_noise(&p, g));
  /* For any feasible g', f(g) - f(g') <= <X, S> + (gradient - Phi(X))'(g - g'). */
  real misfit_per_tol = p.unit * sqrtl(n) + sqrtl(inner(n, gradient, gradient));
  return (oracle_verdict){
      .violation = (double)(-least / p.lambda1),
      .excess = (double)((value - optimum) / scale),
      .excess_per_tol = (double)(1 + misfit_per_tol * apart / scale),
      .rounding = (double)(16 * DBL_EPSILON * p.h[0][0] * (1 + size) * (1 + size) / scale),
      .cost_per_root_excess = (double)sqrtl(8 * p.constant * scale)};
}
