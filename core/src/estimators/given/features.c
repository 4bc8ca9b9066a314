#include "estimators/given/features.h"

#include "estimators/given/constants.h"
#include "samples/order.h"
#include "support/blas.h"

#include <math.h>

size_t kot_knots_under(const double *knots, size_t count, double value) {
  size_t low = 0;
  while (low < count) {
    size_t middle = (low + count) / 2;
    if (knots[middle] <= value)
      low = middle + 1;
    else
      count = middle;
  }
  return low;
}

kot_code kot_weighted_quantiles(kot_ctx *ctx, const double *values, const double *weights, size_t n,
                                size_t count, double *probabilities) {
  kot_arena mark = ctx->scratch;
  kot_placed *sorted = kot_alloc(ctx, n, sizeof *sorted);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    sorted[i] = (kot_placed){values[i], i};
  TRY(kot_sort_placed(ctx, sorted, n));
  double total = kot_sum(n, weights);
  double reached = weights[sorted[0].index];
  for (size_t k = 0, i = 0; k < count; k++) {
    /* A little more, lest rounding decide at a tie; and the last row for a probability of 1. */
    while (i + 1 < n && reached < probabilities[k] * (1 + 1e-9) * total)
      reached += weights[sorted[++i].index];
    probabilities[k] = sorted[i].position;
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* The row of a table before a value, and how far the value is from there to the next. */
static size_t place_in_table(kot_mat table, double value, double *beyond) {
  size_t under = kot_knots_under(table.data, table.rows, value);
  size_t row = under > 0 ? under - 1 : 0;
  *beyond = under > 0 && under < table.rows
                ? (value - table.data[row]) / (table.data[under] - table.data[row])
                : 0;
  return row;
}

static void weigh_table_rows(kot_mat table, const double *values, const double *weights, size_t n,
                             double *masses) {
  double total = kot_sum(n, weights);
  for (size_t i = 0; i < n; i++) {
    double beyond = 0;
    size_t row = place_in_table(table, values[i], &beyond);
    masses[row] += (1 - beyond) * weights[i] / total;
    if (beyond > 0)
      masses[row + 1] += beyond * weights[i] / total;
  }
}

/* The contrasts that are orthogonal both plainly and under the masses. Equal variances for them are
 * equal variances for the levels' effects. */
static kot_code level_contrasts(kot_ctx *ctx, const double *masses, kot_mat table) {
  size_t levels = table.rows;
  kot_mat covariance = kot_new_matrix(ctx, levels, levels);
  double *values = kot_new_vector(ctx, levels);
  TRY(ctx->code);
  for (size_t j = 0; j < levels; j++)
    for (size_t i = j; i < levels; i++) /* the last term puts the constant first */
      AT(covariance, i, j) = masses[i] * ((i == j) - masses[j]) - 1 / (double)levels;
  TRY(kot_eigen_once(ctx, covariance, values));
  for (size_t c = 1; c < levels; c++)
    kot_copy_vector(levels, kot_column(covariance, levels - c), kot_column(table, c));
  return KOT_OK;
}

/* Quantiles, a little denser in the tails, without those that nearly tie. */
static kot_code place_spline_knots(kot_ctx *ctx, const double *values, const double *weights,
                                   size_t n, kot_mat *table) {
  double knots[SPLINE_KNOTS];
  for (size_t k = 0; k < SPLINE_KNOTS; k++) {
    double t = (double)k / (SPLINE_KNOTS - 1);
    knots[k] = (t + t * t * (3 - 2 * t)) / 2;
  }
  TRY(kot_weighted_quantiles(ctx, values, weights, n, SPLINE_KNOTS, knots));
  double least =
      fmax(1e-3 * (knots[SPLINE_KNOTS - 2] - knots[1]), KOT_CONSTANT_SPREAD * fabs(knots[0]));
  size_t count = 1;
  for (size_t k = 1; k < SPLINE_KNOTS; k++)
    if (knots[k] - knots[count - 1] > least)
      knots[count++] = knots[k];
  *table = kot_view(table->data, count, kot_min(count, 2 + SPLINE_BENDS));
  kot_copy_vector(count, knots, table->data);
  return KOT_OK;
}

/* The line, and Demmler and Reinsch's bends: orthonormal under the masses, in order of roughness,
 * which is one over the prior variance. */
static kot_code spline_functions(kot_ctx *ctx, const double *masses, kot_mat table,
                                 double *variances) {
  size_t count = table.rows;
  kot_mat turns = kot_new_matrix(ctx, count, count);
  kot_mat modes = kot_new_matrix(ctx, count, count);
  double *roughness = kot_new_vector(ctx, count);
  TRY(ctx->code);
  double *line = kot_column(table, 1);
  for (size_t k = 0; k < count; k++)
    line[k] = (table.data[k] - table.data[0]) / (table.data[count - 1] - table.data[0]);
  for (size_t k = 1; k + 1 < count; k++) {
    double before = 1 / (line[k] - line[k - 1]);
    double after = 1 / (line[k + 1] - line[k]);
    AT(turns, k - 1, k) = before / sqrt(masses[k - 1]);
    AT(turns, k, k) = -(before + after) / sqrt(masses[k]);
    AT(turns, k + 1, k) = after / sqrt(masses[k + 1]);
  }
  kot_syrk(1, turns, KOT_PLAIN, 0, modes);
  TRY(kot_eigen_once(ctx, modes, roughness));
  double rounding = 1e-15 * roughness[count - 1];
  for (size_t c = 2; c < table.cols; c++) {
    variances[c - 1] = fmax(roughness[2], rounding) / fmax(roughness[c], rounding);
    for (size_t k = 0; k < count; k++)
      AT(table, k, c) = AT(modes, k, c) / sqrt(masses[k]);
  }
  double mean = 0;
  double spread = 0;
  kot_column_moments((kot_cloud){table, (double *)masses, 0}, 1, &mean, &spread);
  for (size_t k = 0; k < count; k++)
    line[k] = (line[k] - mean) / spread;
  return KOT_OK;
}

static kot_code fill_table(kot_ctx *ctx, kot_cloud column, size_t levels, const double *balanced,
                           kot_mat *table, double *variances) {
  kot_arena mark = ctx->scratch;
  size_t n = column.points.rows;
  *table = kot_view(table->data, levels, levels);
  for (size_t k = 0; k < levels; k++)
    table->data[k] = (double)(k + 1);
  if (levels == 0)
    TRY(place_spline_knots(ctx, column.points.data, column.weights, n, table));
  double *masses = kot_new_vector(ctx, table->rows);
  TRY(ctx->code);
  weigh_table_rows(*table, column.points.data, balanced, n, masses);
  for (size_t k = 0; k < table->rows; k++)
    masses[k] = (masses[k] + 1e-6) / (1 + 1e-6 * (double)table->rows);
  if (table->rows > 1)
    TRY(levels > 0 ? level_contrasts(ctx, masses, *table)
                   : spline_functions(ctx, masses, *table, variances));
  kot_release(ctx, mark);
  return KOT_OK;
}

static void add_own_term(size_t covariate, size_t begin, size_t end, double odds,
                         kot_terms *terms) {
  kot_mat *list = &terms->features.list;
  if (begin < end)
    terms->terms[terms->count++] = (kot_run_of){list->cols, end - begin, odds};
  for (size_t c = begin; c < end; c++, list->cols++) {
    AT(*list, 0, list->cols) = (double)covariate;
    AT(*list, 1, list->cols) = (double)c;
  }
}

kot_code kot_additive_terms(kot_ctx *ctx, kot_cloud covariates, const double *levels,
                            const double *balanced, kot_terms *terms) {
  size_t count = covariates.points.cols;
  size_t entries = 0;
  size_t room = 1 + MOST_PAIRED_FEATURES;
  for (size_t j = 0; j < count; j++) {
    entries +=
        levels[j] > 0 ? (size_t)kot_square(levels[j]) : (size_t)SPLINE_KNOTS * (2 + SPLINE_BENDS);
    room += levels[j] > 0 ? (size_t)levels[j] : 1 + SPLINE_BENDS;
  }
  *terms = (kot_terms){.features = {kot_new_matrix(ctx, 2, count), kot_new_vector(ctx, entries),
                                    kot_new_matrix(ctx, KOT_FEATURE_FIELDS, room)},
                       .terms = kot_alloc(ctx, room, sizeof(kot_run_of)),
                       .variances = kot_new_vector(ctx, room)};
  TRY(ctx->code);
  kot_set(kot_view(terms->variances, room, 1), 1);
  terms->features.list.cols = 0;
  add_own_term(0, 0, 1, INFINITY, terms);
  kot_mat table = kot_view(terms->features.tables, 0, 0);
  for (size_t j = 0; j < count; j++, table.data += table.rows * table.cols) {
    kot_cloud column = covariates;
    column.points = kot_block(covariates.points, 0, j, covariates.points.rows, 1);
    TRY(fill_table(ctx, column, (size_t)levels[j], balanced, &table,
                   terms->variances + terms->features.list.cols));
    AT(terms->features.sizes, 0, j) = (double)table.rows;
    AT(terms->features.sizes, 1, j) = (double)table.cols;
    size_t plain = levels[j] > 0 ? table.cols : kot_min(table.cols, 2);
    add_own_term(j + 1, 1, plain, 1, terms);
    add_own_term(j + 1, plain, table.cols, BEND_ODDS, terms);
  }
  return KOT_OK;
}

size_t kot_paired_size(const kot_terms *terms, size_t term, const double *levels) {
  kot_run_of run = terms->terms[term];
  bool factor = levels[kot_feature_covariate(&terms->features, run.first, 0) - 1] > 0;
  return factor ? run.size : kot_min(run.size, PAIRED_BENDS);
}

void kot_add_pair(const size_t pair[2], const double *levels, kot_terms *terms) {
  kot_run_of a = terms->terms[pair[0]];
  kot_run_of b = terms->terms[pair[1]];
  kot_mat *list = &terms->features.list;
  a.size = kot_paired_size(terms, pair[0], levels);
  b.size = kot_paired_size(terms, pair[1], levels);
  terms->terms[terms->count++] =
      (kot_run_of){list->cols, a.size * b.size, PAIR_ODDS * a.odds * b.odds};
  for (size_t i = a.first; i < a.first + a.size; i++)
    for (size_t j = b.first; j < b.first + b.size; j++, list->cols++) {
      kot_copy_vector(2, kot_column(*list, i), kot_column(*list, list->cols));
      kot_copy_vector(2, kot_column(*list, j), kot_column(*list, list->cols) + 2);
      terms->variances[list->cols] = terms->variances[i] * terms->variances[j];
    }
}

size_t kot_table_entries(kot_mat sizes) {
  size_t entries = 0;
  for (size_t j = 0; j < sizes.cols; j++)
    entries += (size_t)(AT(sizes, 0, j) * AT(sizes, 1, j));
  return entries;
}

static void multiply_by_table(const double *function, const size_t *rows, const double *beyond,
                              size_t n, double *values) {
  for (size_t i = 0; i < n; i++) {
    const double *at = function + rows[i];
    values[i] *= beyond[i] > 0 ? at[0] + beyond[i] * (at[1] - at[0]) : at[0];
  }
}

kot_code kot_features_at(kot_ctx *ctx, const kot_feature_set *features, kot_mat covariates,
                         kot_mat *values) {
  size_t n = covariates.rows;
  kot_mat list = features->list;
  *values = kot_new_matrix(ctx, n, list.cols);
  kot_arena mark = ctx->scratch;
  size_t *rows = kot_new_indices(ctx, n);
  double *beyond = kot_new_vector(ctx, n);
  TRY(ctx->code);
  kot_set(*values, 1);
  kot_mat table = kot_view(features->tables, 0, 0);
  for (size_t j = 0; j < covariates.cols; j++, table.data += table.rows * table.cols) {
    table =
        kot_view(table.data, (size_t)AT(features->sizes, 0, j), (size_t)AT(features->sizes, 1, j));
    for (size_t i = 0; i < n; i++)
      rows[i] = place_in_table(table, AT(covariates, i, j), &beyond[i]);
    for (size_t k = 0; k < 2 * list.cols; k++)
      if (kot_feature_covariate(features, k / 2, k % 2) == j + 1)
        multiply_by_table(kot_column(table, (size_t)AT(list, 2 * (k % 2) + 1, k / 2)), rows, beyond,
                          n, kot_column(*values, k / 2));
  }
  for (size_t l = 0; l < list.cols; l++)
    for (size_t i = 0; i < n; i++)
      AT(*values, i, l) -= AT(list, KOT_FEATURE_OFFSET, l);
  kot_release(ctx, mark);
  return KOT_OK;
}

void kot_centre_features(const double *weights, kot_feature_set *features, kot_mat values) {
  size_t n = values.rows;
  for (size_t l = 1; l < values.cols; l++) {
    double mean = kot_dot(n, weights, kot_column(values, l)) / kot_sum(n, weights);
    AT(features->list, KOT_FEATURE_OFFSET, l) += mean;
    for (size_t i = 0; i < n; i++)
      AT(values, i, l) -= mean;
  }
}
