#include "estimators/validation/deal.h"

#include "samples/resample.h"

#include <math.h>

double kot_observation_count(kot_cloud cloud) {
  return cloud.observations > 0 ? cloud.observations : (double)cloud.points.rows;
}

/* Entry (i, f) of `shares`, which is spoilt, is the part of row i's weight that fold f gets. A row
 * is listed in each fold that gets some of it. */
static kot_code list_by_fold(kot_ctx *ctx, kot_mat shares, kot_dealt *dealt) {
  size_t *rows = kot_new_indices(ctx, shares.rows * shares.cols);
  TRY(ctx->code);
  size_t listed = 0;
  for (size_t f = 0; f < shares.cols; dealt->starts[++f] = listed)
    for (size_t i = 0; i < shares.rows; i++)
      if (AT(shares, i, f) > 0) {
        shares.data[listed] = AT(shares, i, f);
        rows[listed++] = i;
      }
  kot_mat points = dealt->cloud.points;
  dealt->cloud.weights = shares.data;
  dealt->cloud.points = kot_new_matrix(ctx, listed, points.cols);
  TRY(ctx->code);
  kot_gather_rows(points, rows, dealt->cloud.points);
  for (size_t k = 0; k < listed; k++)
    rows[k] = dealt->origins[rows[k]];
  dealt->origins = rows;
  return KOT_OK;
}

static kot_code deal_rows(kot_ctx *ctx, size_t count, size_t size, kot_rng *rng, kot_dealt *dealt) {
  size_t held = kot_min(dealt->cloud.points.rows, count * size);
  for (size_t f = 0; f <= count; f++)
    dealt->starts[f] = f * held / count;
  if (dealt->cloud.observations == 0)
    return KOT_OK;
  kot_mat shares;
  TRY(kot_deal_observations(ctx, dealt->cloud, count, rng, &shares));
  return list_by_fold(ctx, shares, dealt);
}

/* The units of both sides' rows, numbered from 0. */
typedef struct {
  size_t count;
  size_t *of_row; /* x's rows, then y's */
  size_t *sides;  /* bit 0: the unit has rows in x; bit 1: in y */
} unit_list;

static kot_code list_units(kot_ctx *ctx, const kot_data *data, const kot_dealt dealt[2],
                           unit_list *units) {
  size_t n = dealt[0].cloud.points.rows;
  kot_mat names = kot_new_matrix(ctx, n + dealt[1].cloud.points.rows, 1);
  *units = (unit_list){0, kot_new_indices(ctx, names.rows), kot_new_indices(ctx, names.rows)};
  TRY(ctx->code);
  for (size_t i = 0; i < names.rows; i++)
    names.data[i] =
        i < n ? data->units[0][dealt[0].origins[i]] : data->units[1][dealt[1].origins[i - n]];
  size_t *order = NULL;
  TRY(kot_sorted_rows(ctx, names, &order));
  for (size_t k = 0; k < names.rows; k++) {
    units->count += k == 0 || names.data[order[k]] != names.data[order[k - 1]];
    units->of_row[order[k]] = units->count - 1;
    units->sides[units->count - 1] |= order[k] < n ? 1 : 2;
  }
  return KOT_OK;
}

/* Units go round the folds in random order: first those on both sides, and then each side's own,
 * so that every fold gets some of each side. */
static kot_code deal_units(kot_ctx *ctx, unit_list units, kot_rng *rng, size_t *count,
                           kot_dealt dealt[2]) {
  size_t *order = kot_new_indices(ctx, units.count);
  size_t *turns = kot_new_indices(ctx, units.count);
  TRY(ctx->code);
  kot_permutation(rng, units.count, order);
  size_t taken[4] = {0};
  for (size_t k = 0; k < units.count; k++)
    turns[order[k]] = taken[units.sides[order[k]]]++;
  size_t folds = kot_min(*count, taken[3] + kot_min(taken[1], taken[2]));
  if (folds == 0)
    folds = 1;
  *count = folds;
  const size_t *unit = units.of_row;
  for (size_t side = 0; side < 2; side++) {
    kot_mat shares = kot_new_matrix(ctx, dealt[side].cloud.points.rows, *count);
    TRY(ctx->code);
    for (size_t i = 0; i < shares.rows; i++, unit++) {
      size_t turn = turns[*unit] + (units.sides[*unit] == 3 ? 0 : taken[3]);
      AT(shares, i, turn % folds) = dealt[side].cloud.weights[i];
    }
    TRY(list_by_fold(ctx, shares, &dealt[side]));
  }
  return KOT_OK;
}

kot_code kot_deal(kot_ctx *ctx, const kot_data *data, size_t most, size_t size, kot_rng rng,
                  size_t *count, kot_dealt dealt[2]) {
  for (size_t side = 0; side < 2; side++) {
    kot_cloud cloud = data->clouds[side];
    size_t *firsts = NULL;
    if (data->rows[side] == KOT_ROWS_COPIES && !data->units[side])
      TRY(kot_merge_traced(ctx, cloud, NULL, &cloud, &firsts));
    dealt[side].starts = kot_new_indices(ctx, *count + 1);
    TRY(kot_shuffle_traced(ctx, cloud, most, false, &rng, &dealt[side].cloud,
                           &dealt[side].origins));
    for (size_t i = 0; firsts && i < dealt[side].cloud.points.rows; i++)
      dealt[side].origins[i] = firsts[dealt[side].origins[i]];
    *count = (size_t)fmax(fmin((double)*count, kot_observation_count(dealt[side].cloud)), 1);
  }
  if (data->units[0] && data->units[1]) {
    unit_list units;
    TRY(list_units(ctx, data, dealt, &units));
    return deal_units(ctx, units, &rng, count, dealt);
  }
  TRY(deal_rows(ctx, *count, size, &rng, &dealt[0]));
  return deal_rows(ctx, *count, size, &rng, &dealt[1]);
}

kot_code kot_halve(kot_ctx *ctx, const kot_data *data, int seed, kot_cloud halves[2][2],
                   bool *halved) {
  kot_dealt dealt[2];
  size_t count = 2;
  TRY(kot_deal(ctx, data, KOT_MAX_SAMPLES, KOT_MAX_SAMPLES, kot_rng_stream(seed, KOT_STREAM_FOLDS),
               &count, dealt));
  *halved = count == 2;
  for (size_t k = 0; *halved && k < 4; k++) {
    kot_cloud all = dealt[k / 2].cloud;
    size_t first = dealt[k / 2].starts[k % 2];
    size_t rows = dealt[k / 2].starts[k % 2 + 1] - first;
    kot_cloud half = {kot_block(all.points, first, 0, rows, all.points.cols), all.weights + first,
                      all.observations};
    *halved = rows > 0;
    if (*halved)
      TRY(kot_cloud_head(ctx, half, rows, &halves[k / 2][k % 2]));
  }
  return KOT_OK;
}

/* Small samples' halves are the noisier, and the cheaper. */
int kot_halvings(double size) {
  return (int)fmin(ceil(2000 / size), 8);
}
