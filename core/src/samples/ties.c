/* Each distinct value of a column holds an interval of its quantiles. Where a tied value of the
 * target ends inside an interval of the source, a monotone map must send that whole interval to one
 * side, and misses the target's share by the distance to the interval's nearer end. */
#include "samples/ties.h"

#include "samples/order.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* A smaller miss, as a share of all rows, is no worse than a smooth map's other errors. */
static const double LEAST_MISSED_SHARE = 0.05;
/* About the chance that two samples of one law show a miss in any column. */
static const double FALSE_TIE_CHANCE = 1e-3;

/* A column's distinct values, in order. */
typedef struct {
  double *values, *reached; /* the share of the weight up to and at each */
  double *observations;     /* of each */
  size_t count;
} level_table;

typedef struct {
  const kot_cloud *clouds;
  const kot_mat *images;
  kot_placed *order;
  level_table levels[2];
  double noise; /* times sqrt(p (1 - p)): the most that chance puts between two shares p */
} tie_search;

static kot_code list_levels(kot_ctx *ctx, tie_search *search, kot_side side, size_t column) {
  kot_cloud cloud = search->clouds[side];
  level_table *levels = &search->levels[side];
  for (size_t i = 0; i < cloud.points.rows; i++)
    search->order[i] = (kot_placed){AT(cloud.points, i, column), i};
  TRY(kot_sort_placed(ctx, search->order, cloud.points.rows));
  double reached = 0;
  levels->count = 0;
  for (size_t i = 0; i < cloud.points.rows; i++) {
    kot_placed row = search->order[i];
    if (i == 0 || row.position > search->order[i - 1].position)
      levels->observations[levels->count++] = 0;
    reached += cloud.weights[row.index];
    levels->values[levels->count - 1] = row.position;
    levels->reached[levels->count - 1] = reached;
    levels->observations[levels->count - 1] +=
        cloud.observations > 0 ? cloud.observations * cloud.weights[row.index] : 1;
  }
  return KOT_OK;
}

/* At least the greatest share of one value, from a table by hash: that is quicker than a sort. */
static double bound_on_share(kot_cloud cloud, size_t column) {
  double shares[UINT8_MAX + 1] = {0};
  for (size_t i = 0; i < cloud.points.rows; i++) {
    double value = AT(cloud.points, i, column) + 0.0; /* -0 becomes 0 */
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    shares[(bits * 0x9e3779b97f4a7c15U) >> 56] += cloud.weights[i];
  }
  return kot_column_range(kot_view(shares, UINT8_MAX + 1, 1), 0).high;
}

static bool clearly_differ(const tie_search *search, double share, double other) {
  double variance = fmax(share * (1 - share), other * (1 - other));
  return fabs(share - other) > fmax(LEAST_MISSED_SHARE, search->noise * sqrt(fmax(variance, 0)));
}

static double share_under(kot_mat images, const double *weights, size_t column, double value) {
  double share = 0;
  for (size_t i = 0; i < images.rows; i++)
    share += AT(images, i, column) < value ? weights[i] : 0;
  return share;
}

static bool splits_a_tie(const tie_search *search, size_t column) {
  level_table from = search->levels[KOT_SIDE_X];
  level_table to = search->levels[KOT_SIDE_Y];
  for (size_t j = 0, i = 0; j + 1 < to.count; j++) {
    double end = to.reached[j];
    while (i + 1 < from.count && from.reached[i] < end)
      i++;
    /* One of the two values that meet here must be a tie large enough to be missed. */
    double held = fmax(end - (j > 0 ? to.reached[j - 1] : 0), to.reached[j + 1] - end);
    bool tied = held > LEAST_MISSED_SHARE && fmax(to.observations[j], to.observations[j + 1]) > 1;
    if (!tied || !clearly_differ(search, end, i > 0 ? from.reached[i - 1] : 0) ||
        !clearly_differ(search, end, from.reached[i]))
      continue;
    double between = (to.values[j] + to.values[j + 1]) / 2;
    const double *weights = search->clouds[KOT_SIDE_X].weights;
    if (!search->images ||
        clearly_differ(search, end, share_under(*search->images, weights, column, between)))
      return true;
  }
  return false;
}

kot_code kot_split_ties(kot_ctx *ctx, const kot_cloud clouds[2], const kot_mat *images,
                        double *columns, size_t *count) {
  kot_arena mark = ctx->scratch;
  size_t d = clouds[0].points.cols;
  size_t most = kot_max(clouds[0].points.rows, clouds[1].points.rows);
  double variance = 1 / kot_effective_size(clouds[0]) + 1 / kot_effective_size(clouds[1]);
  tie_search search = {.clouds = clouds,
                       .images = images,
                       .order = kot_alloc(ctx, most, sizeof(kot_placed)),
                       .noise = sqrt(2 * log((double)d / FALSE_TIE_CHANCE) * variance)};
  for (size_t side = 0; side < 2; side++)
    search.levels[side] = (level_table){kot_new_vector(ctx, most), kot_new_vector(ctx, most),
                                        kot_new_vector(ctx, most), 0};
  TRY(ctx->code);
  *count = 0;
  for (size_t c = 0; c < d; c++) {
    TRY(kot_poll(ctx));
    if (bound_on_share(clouds[KOT_SIDE_X], c) <= 2 * LEAST_MISSED_SHARE)
      continue; /* no interval of the source is long enough to miss at both ends */
    TRY(list_levels(ctx, &search, KOT_SIDE_X, c));
    if (search.levels[KOT_SIDE_X].count == clouds[0].points.rows && clouds[0].observations == 0)
      continue; /* the source has no tie */
    TRY(list_levels(ctx, &search, KOT_SIDE_Y, c));
    if (splits_a_tie(&search, c))
      columns[(*count)++] = (double)(c + 1);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

/* A column is fully tied if two draws are equal with this chance, and not at all under a tenth of
 * it, where its jumps are too small to matter. So many rows show that chance. */
static const double TIE_CHANCE = 0.1;
enum { TIE_ROWS = 1000 };

kot_code kot_tiedness(kot_ctx *ctx, kot_cloud cloud, size_t c, double rounding, double *tiedness) {
  kot_arena mark = ctx->scratch;
  size_t n = kot_min(cloud.points.rows, TIE_ROWS);
  kot_placed *sorted = kot_alloc(ctx, n, sizeof *sorted);
  TRY(ctx->code);
  for (size_t k = 0; k < n; k++) {
    size_t i = k * cloud.points.rows / n;
    sorted[k] = (kot_placed){AT(cloud.points, i, c), i};
  }
  TRY(kot_sort_placed(ctx, sorted, n));
  double apart = rounding * (sorted[n - 1].position - sorted[0].position);
  double tied = 0;
  double pairs = 0;
  double run = 0;
  double total = 0;
  for (size_t k = 0; k < n; k++) {
    double w = cloud.weights[sorted[k].index];
    double own = cloud.observations > 0 ? fmax(w - 1 / cloud.observations, 0) / 2 : 0;
    run = k > 0 && sorted[k].position - sorted[k - 1].position <= apart ? run : 0;
    tied += w * (run + own);
    pairs += w * (total + own);
    run += w;
    total += w;
  }
  *tiedness = pairs > 0 ? fmax(fmin((10 * tied / pairs / TIE_CHANCE - 1) / 9, 1), 0) : 0;
  kot_release(ctx, mark);
  return KOT_OK;
}
