#include "samples/resample.h"

#include <math.h>

void kot_systematic_rows(kot_cloud cloud, size_t count, kot_rng *rng, size_t *rows) {
  double offset = kot_uniform(rng);
  size_t row = 0;
  double reached = cloud.weights[0];
  for (size_t k = 0; k < count; k++) {
    while (reached * (double)count < (double)k + offset && row + 1 < cloud.points.rows)
      reached += cloud.weights[++row];
    rows[k] = row;
  }
}

/* Lists `*count` rows to keep, and gives each its weight in `weights`, by row. */
static kot_code choose_rows(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                            size_t **rows, size_t *count, double *weights) {
  bool thin = cloud.points.rows > most;
  size_t listed = kot_min(cloud.points.rows, most);
  if (thin) {
    /* Through a random order, or the draw would fall in step with any period in the rows. */
    size_t *order = kot_new_indices(ctx, cloud.points.rows);
    kot_cloud mixed = {cloud.points, kot_new_vector(ctx, cloud.points.rows), 0};
    *rows = kot_new_indices(ctx, most);
    TRY(ctx->code);
    kot_permutation(rng, cloud.points.rows, order);
    for (size_t i = 0; i < cloud.points.rows; i++)
      mixed.weights[i] = cloud.weights[order[i]];
    kot_systematic_rows(mixed, most, rng, *rows);
    for (size_t k = 0; k < most; k++)
      (*rows)[k] = order[(*rows)[k]];
  } else {
    TRY(kot_sorted_rows(ctx, cloud.points, rows));
  }
  *count = 0;
  for (size_t k = 0; k < listed; k++) {
    size_t row = (*rows)[k];
    size_t last = *count > 0 ? (*rows)[*count - 1] : row;
    bool equal =
        last == row || (merge && kot_row_distance2(cloud.points, row, cloud.points, last) == 0);
    if (*count == 0 || !equal)
      (*rows)[(*count)++] = row;
    weights[(*rows)[*count - 1]] += thin ? 1 : cloud.weights[row];
  }
  return KOT_OK;
}

kot_code kot_shuffle_traced(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                            kot_cloud *shuffled, size_t **origins) {
  double *weights = kot_new_vector(ctx, cloud.points.rows);
  size_t *order = *origins = kot_new_indices(ctx, kot_min(cloud.points.rows, most));
  TRY(ctx->code);
  size_t *rows = NULL;
  size_t count = 0;
  TRY(choose_rows(ctx, cloud, most, merge, rng, &rows, &count, weights));
  kot_permutation(rng, count, order);
  for (size_t k = 0; k < count; k++)
    order[k] = rows[order[k]];
  TRY(kot_cloud_rows(ctx, (kot_cloud){cloud.points, weights, 0}, order, count, shuffled));
  bool thinned = cloud.points.rows > most;
  shuffled->observations = thinned ? fmin(cloud.observations, (double)most) : cloud.observations;
  return KOT_OK;
}

kot_code kot_shuffle_cloud(kot_ctx *ctx, kot_cloud cloud, size_t most, bool merge, kot_rng *rng,
                           kot_cloud *shuffled) {
  size_t *origins = NULL;
  return kot_shuffle_traced(ctx, cloud, most, merge, rng, shuffled, &origins);
}

/* Past this standard deviation a count's skewness is under 0.05, and it is drawn as a normal. */
static const double NORMAL_SPREAD = 20;
/* A chance under this share of the mode's is never drawn. */
static const double NEGLIGIBLE_CHANCE = 1e-18;

/* Adds up the chances, relative to the mode's, from the mode upwards and then downwards. Returns
 * the value at which their sum reaches *sum, or else leaves the whole sum there. */
static double walk_from_mode(double own, double others, double drawn, double *sum) {
  double low = fmax(drawn - others, 0);
  double high = fmin(own, drawn);
  double mode = fmin(fmax(floor((own + 1) / (own + others + 2) * (drawn + 1)), low), high);
  double reached = 1;
  for (int step = 1; step >= -1 && reached < *sum; step -= 2) {
    double chance = 1;
    double k = mode;
    while (k != (step > 0 ? high : low) && chance > NEGLIGIBLE_CHANCE) {
      double j = fmin(k, k + step);
      double rise = (own - j) * (drawn - j) / ((j + 1) * (others - drawn + j + 1));
      chance *= step > 0 ? rise : 1 / rise;
      k += step;
      reached += chance;
      if (reached >= *sum)
        return k;
    }
  }
  *sum = reached;
  return mode;
}

double kot_hypergeometric(kot_rng *rng, double own, double others, double drawn) {
  double all = own + others;
  if (own <= 1)
    return own == 1 && kot_uniform(rng) * all < drawn;
  double mean = drawn * (own / all);
  double spread = sqrt(mean * (others / all) * (all - drawn) / (all - 1));
  if (spread > NORMAL_SPREAD)
    return round(mean + spread * kot_normal(rng));
  double sum = INFINITY;
  walk_from_mode(own, others, drawn, &sum);
  sum *= kot_uniform(rng);
  return walk_from_mode(own, others, drawn, &sum);
}

void kot_draw_counts(kot_rng *rng, size_t n, const double *counts, double size, double *drawn) {
  double later = kot_sum(n, counts);
  for (size_t i = 0; i < n; i++) {
    later -= counts[i];
    drawn[i] = kot_hypergeometric(rng, counts[i], later, size);
    size -= drawn[i];
  }
}

/* Up to so many observations of a row are dealt one by one; more, by the normal approximation. */
enum { DEALT_SINGLY = 200 };

static double binomial_draw(kot_rng *rng, double trials, double chance) {
  if (trials > DEALT_SINGLY) {
    double spread = sqrt(trials * chance * (1 - chance));
    return fmin(fmax(round(trials * chance + spread * kot_normal(rng)), 0), trials);
  }
  double hits = 0;
  for (int k = 0; k < (int)trials; k++)
    hits += kot_uniform(rng) < chance;
  return hits;
}

kot_code kot_deal_observations(kot_ctx *ctx, kot_cloud cloud, size_t folds, kot_rng *rng,
                               kot_mat *shares) {
  size_t n = cloud.points.rows;
  size_t *order = kot_new_indices(ctx, n);
  *shares = kot_new_matrix(ctx, n, folds);
  TRY(ctx->code);
  kot_permutation(rng, n, order);
  for (size_t k = 0; k < n; k++) {
    size_t i = order[k];
    double count = fmax(round(cloud.observations * cloud.weights[i]), 1);
    /* Each row's first observation goes round in turn, which keeps the folds even. */
    double left = count - 1;
    for (size_t f = 0; f < folds; f++) {
      double dealt = binomial_draw(rng, left, 1 / (double)(folds - f));
      left -= dealt;
      AT(*shares, i, f) = cloud.weights[i] * (dealt + (f == k % folds)) / count;
    }
  }
  return KOT_OK;
}
