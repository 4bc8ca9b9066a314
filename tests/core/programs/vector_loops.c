/* Every family of vector loops against plain scalar formulas, at each width that the processor has.
 * It uses neither BLAS nor cmocka, so that it can be cross-compiled and run under an emulator. */
#include "kernels/convex/evaluate.h"
#include "kernels/kernel.h"
#include "solvers/sinkhorn/softplan.h"
#include "solvers/sinkhorn/spatial.h"
#include "solvers/sinkhorn/transform.h"
#include "support/platform.h"
#include "support/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { D = 3 };
static kot_rng rng = {1};
static int failures;

static void require(bool condition) {
  if (!condition)
    abort();
}

/* Keeps the largest difference, or a NaN. */
static void compare(double actual, double expected, double *error) {
  double difference = fabs(actual - expected);
  *error = difference > *error || isnan(difference) ? difference : *error;
}

static void judge(const kot_ctx *ctx, const char *what, double error, double tolerance) {
  static const char *const WIDTHS[] = {"auto", "portable", "AVX2", "AVX-512"};
  printf("%-6s %-8s %-32s %.1e\n", error <= tolerance ? "ok" : "FAILED", WIDTHS[ctx->simd], what,
         error);
  failures += !(error <= tolerance);
}

static kot_mat new_normal(kot_ctx *ctx, size_t rows, size_t cols, double spread) {
  kot_mat points = kot_new_matrix(ctx, rows, cols);
  require(ctx->code == KOT_OK);
  for (size_t k = 0; k < rows * cols; k++)
    points.data[k] = spread * kot_normal(&rng);
  return points;
}

static double plain_kernel(kot_profile profile, double r) {
  double t = sqrt(2 * (profile - KOT_PROFILE_MATERN32) + 3) * r;
  const double polynomials[] = {1 + t, 1 + t + t * t / 3, 1 + t + 0.4 * t * t + t * t * t / 15};
  return profile == KOT_PROFILE_GAUSSIAN ? exp(-r * r / 2)
                                         : polynomials[profile - KOT_PROFILE_MATERN32] * exp(-t);
}

typedef double (*plain_function)(const void *f, const double point[D]);

/* The values against the formula, and the gradients against its central differences. */
static void compare_function(plain_function plain, const void *f, kot_mat points, kot_mat results,
                             double errors[2]) {
  const double step = 1e-5;
  for (size_t i = 0; i < points.rows; i++) {
    double point[D];
    kot_copy(kot_block(points, i, 0, 1, D), kot_view(point, 1, D));
    compare(AT(results, i, D), plain(f, point), &errors[0]);
    for (size_t c = 0; c < D; c++) {
      point[c] = AT(points, i, c) + step;
      double above = plain(f, point);
      point[c] = AT(points, i, c) - step;
      compare(AT(results, i, c), (above - plain(f, point)) / (2 * step), &errors[1]);
      point[c] = AT(points, i, c);
    }
  }
}

typedef struct {
  kot_radial k;
  kot_expansion f;
} kernel_sum;

static double plain_sum(const void *argument, const double point[D]) {
  const kernel_sum *sum = argument;
  double total = 0;
  for (size_t j = 0; j < sum->f.centres.rows; j++) {
    double distance2 = kot_row_distance2(sum->f.centres, j, kot_view((double *)point, 1, D), 0);
    total +=
        sum->f.coefficients[j] * plain_kernel(sum->k.profile, sqrt(distance2) / sum->k.bandwidth);
  }
  return total;
}

/* Vectors run across the points for a few centres, and across the centres for many. */
static void check_kernel_sums(kot_ctx *ctx) {
  double errors[2] = {0, 0};
  kot_mat points = new_normal(ctx, 11, D, 1);
  for (size_t count = 7; count < 100; count += 70)
    for (kot_profile p = KOT_PROFILE_GAUSSIAN; p <= KOT_PROFILE_MATERN72; p++) {
      kernel_sum sum = {{p, 0.7, 1}, {new_normal(ctx, count, D, 1), NULL}};
      sum.f.coefficients = new_normal(ctx, count, 1, 1).data;
      kot_mat results = new_normal(ctx, points.rows, D + 1, 0);
      kot_mat gradients = kot_block(results, 0, 0, points.rows, D);
      require(!kot_add_kernel_sums(ctx, sum.k, sum.f, points, kot_column(results, D), &gradients));
      compare_function(plain_sum, &sum, points, results, errors);
    }
  judge(ctx, "kernel sums", errors[0], 1e-13);
  judge(ctx, "their gradients", errors[1], 1e-7);
}

static double plain_convex(const void *argument, const double point[D]) {
  const kot_convex *f = argument;
  double norm2 = kot_dot(D, point, point);
  double total = f->curvature * norm2 / 2;
  for (size_t t = 0, u = 0; t < f->count; t++) {
    double l = 0;
    double exponentials = 0;
    for (size_t k = 0; k < f->terms[t].size; k++, u++) {
      l = kot_dot(D, point, kot_column(f->units, u)) + AT(f->units, D + 1, u) +
          AT(f->units, D, u) * sqrt(norm2 + kot_radius_floor2(D));
      exponentials += exp(l);
    }
    const double shapes[] = {l * l / 2, fmax(l, 0) + pow(fmax(1 - fabs(l), 0), 3) / 6,
                             log(exponentials)};
    total += f->terms[t].weight * shapes[f->terms[t].shape];
  }
  return total;
}

static void check_convex_blocks(kot_ctx *ctx, kot_precision precision) {
  const kot_piece terms[] = {
      {KOT_SHAPE_HINGE, 1, 0.4}, {KOT_SHAPE_SOFTMAX, 7, 0.3}, {KOT_SHAPE_SQUARE, 1, 0.05}};
  kot_convex f;
  require(!kot_new_convex(ctx, D, 9, &f));
  f.curvature = 0.5;
  for (size_t t = 0; t < sizeof terms / sizeof terms[0]; t++) {
    kot_mat units = kot_add_piece(&f, terms[t].shape, terms[t].size, terms[t].weight);
    kot_copy(new_normal(ctx, D + 2, units.cols, 1), units);
    kot_set(kot_block(units, D, 0, 1, units.cols), terms[t].shape == KOT_SHAPE_SQUARE ? 0 : 0.5);
  }
  double errors[3] = {0, 0, 0};
  kot_mat points = new_normal(ctx, 37, D, 1);
  kot_mat results = new_normal(ctx, points.rows, D + 1, 0);
  kot_mat gradients = kot_block(results, 0, 0, points.rows, D);
  require(!kot_convex_at(ctx, &f, precision, points, kot_column(results, D), &gradients));
  compare_function(plain_convex, &f, points, results, errors);
  kot_mat preimages = new_normal(ctx, points.rows, D, 0);
  require(!kot_convex_conjugate(ctx, &f, precision, gradients, KOT_EXACTLY, preimages, NULL, NULL));
  for (size_t k = 0; k < points.rows * D; k++)
    compare(preimages.data[k], points.data[k], &errors[2]);
  bool single = precision == KOT_SINGLE;
  judge(ctx, single ? "convex values, in single" : "convex values", errors[0],
        single ? 2e-5 : 1e-13);
  judge(ctx, "their gradients", errors[1], single ? 2e-5 : 1e-7);
  judge(ctx, "their preimages", errors[2], single ? 1e-2 : 1e-6);
}

/* Two clusters with unequal weights, so that whole runs are skipped. */
static kot_cloud new_clusters(kot_ctx *ctx, size_t rows) {
  kot_cloud cloud = {new_normal(ctx, rows, D, 0.15), new_normal(ctx, rows, 1, 1).data, 0};
  for (size_t i = 0; i < rows; i++) {
    AT(cloud.points, i, 0) += i % 2 ? 1 : -1;
    cloud.weights[i] = exp(cloud.weights[i]);
  }
  kot_multiply(rows, 1 / kot_sum(rows, cloud.weights), cloud.weights, cloud.weights);
  size_t *order = NULL;
  kot_cloud sorted;
  require(!kot_spatial_order(ctx, cloud, &sorted, &order));
  return sorted;
}

typedef struct {
  kot_cloud p, q;
  double epsilon;
  double *psi, *v;
  double *phi, *sums, *squares, *curvature;
  double correlation;
  kot_mat means;
} plain_plan;

static void add_plain_row(plain_plan *plan, size_t i, double *shares, double *products) {
  kot_cloud q = plan->q;
  size_t m = q.points.rows;
  for (size_t j = 0; j < m; j++) {
    products[j] = kot_inner(kot_block(plan->p.points, i, 0, 1, D), kot_block(q.points, j, 0, 1, D));
    shares[j] = q.weights[j] * exp((products[j] - plan->psi[j]) / plan->epsilon);
  }
  double total = kot_sum(m, shares);
  kot_multiply(m, 1 / total, shares, shares);
  plan->phi[i] = plan->epsilon * log(total);
  plan->correlation += plan->p.weights[i] * kot_dot(m, shares, products);
  for (size_t c = 0; c < D; c++)
    AT(plan->means, i, c) = kot_dot(m, shares, kot_column(q.points, c));
  double mean = kot_dot(m, shares, plan->v);
  for (size_t j = 0; j < m; j++) {
    double mass = plan->p.weights[i] * shares[j];
    plan->sums[j] += mass;
    plan->squares[j] += mass * shares[j];
    plan->curvature[j] += mass * (plan->v[j] - mean);
  }
}

/* Just large enough for single precision to be used. */
static plain_plan new_plain_plan(kot_ctx *ctx) {
  const size_t n = 333, m = 301;
  plain_plan plan = {.p = new_clusters(ctx, n), .q = new_clusters(ctx, m), .epsilon = 0.03};
  plan.psi = new_normal(ctx, m, 1, 0.02).data;
  plan.v = new_normal(ctx, m, 1, 1).data;
  plan.means = new_normal(ctx, n, D, 0);
  kot_mat room = new_normal(ctx, n, 6, 0);
  plan.phi = kot_column(room, 0);
  plan.sums = kot_column(room, 1);
  plan.squares = kot_column(room, 2);
  plan.curvature = kot_column(room, 3);
  for (size_t i = 0; i < n; i++)
    add_plain_row(&plan, i, kot_column(room, 4), kot_column(room, 5));
  return plan;
}

static void compare_total(size_t n, const double *actual, const double *expected, double *error) {
  double total = 0;
  for (size_t j = 0; j < n; j++)
    total += fabs(actual[j] - expected[j]);
  compare(total, 0, error);
}

/* With no cache, one that holds some rows, and one that holds all. */
static void check_sinkhorn_passes(kot_ctx *ctx, const plain_plan *plain, bool single) {
  const size_t caches[] = {0, 150000, KOT_SOFTPLAN_CACHE};
  size_t m = plain->q.points.rows;
  double accuracy = single ? 3e-5 : 1e-13;
  double error = 0, product_error = 0;
  double *product = new_normal(ctx, m, 1, 0).data;
  for (size_t k = 0; k < sizeof caches / sizeof caches[0]; k++) {
    kot_softplan plan;
    require(!kot_softplan_open(ctx, plain->p, plain->q, caches[k], &plan));
    require(!kot_softplan_set(ctx, &plan, plain->psi, plain->epsilon, accuracy));
    require(!kot_softplan_curvature(ctx, &plan, plain->v, !single, product));
    require(plan.work.passes[single] == 2);
    for (size_t i = 0; i < plain->p.points.rows; i++)
      compare(plan.phi[i] / plain->epsilon, plain->phi[i] / plain->epsilon, &error);
    compare(plan.correlation, plain->correlation, &error);
    compare_total(m, plan.column_sums, plain->sums, &error);
    compare_total(m, plan.column_squares, plain->squares, &error);
    compare_total(m, product, plain->curvature, &product_error);
  }
  judge(ctx, single ? "Sinkhorn passes, in single" : "Sinkhorn passes", error, accuracy);
  /* In single precision they take the rough exponential, whose errors of 2e-3 mostly cancel. */
  judge(ctx, "their curvature products", product_error, single ? 2e-4 : accuracy);
}

static void check_soft_transform(kot_ctx *ctx, const plain_plan *plain) {
  kot_mat p = plain->p.points;
  kot_mat q = plain->q.points;
  kot_mat origin = new_normal(ctx, 1, D, 0);
  kot_mat means = new_normal(ctx, p.rows, D, 0);
  double *values = new_normal(ctx, p.rows, 1, 0).data;
  double *duals = new_normal(ctx, q.rows, 1, 0).data;
  for (size_t j = 0; j < q.rows; j++)
    duals[j] = kot_row_distance2(q, j, origin, 0) / 2 - plain->psi[j];
  require(!kot_soft_dual(ctx, plain->q, duals, plain->epsilon, p, NULL, values, &means));
  double error = 0;
  for (size_t i = 0; i < p.rows; i++)
    compare(values[i], kot_row_distance2(p, i, origin, 0) / 2 - plain->phi[i], &error);
  for (size_t k = 0; k < p.rows * D; k++)
    compare(means.data[k], plain->means.data[k], &error);
  judge(ctx, "soft c-transform", error, 1e-13);
}

int main(void) {
  kot_ctx ctx = kot_open(NULL, NULL);
  const plain_plan plain = new_plain_plan(&ctx);
  for (kot_simd simd = KOT_SIMD_NONE; simd <= kot_widest_simd(); simd++) {
    kot_configure(&ctx, &(kot_control){.simd = simd, .threads = 1});
    check_kernel_sums(&ctx);
    check_convex_blocks(&ctx, KOT_DOUBLE);
    check_convex_blocks(&ctx, KOT_SINGLE);
    check_sinkhorn_passes(&ctx, &plain, false);
    check_sinkhorn_passes(&ctx, &plain, true);
    check_soft_transform(&ctx, &plain);
  }
  kot_close(&ctx, KOT_OK);
  return failures > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
