#include "estimators/batches/mixing.h"

#include "estimators/batches/cells.h"
#include "estimators/batches/populations.h"
#include "samples/order.h"
#include "support/parallel.h"

#include <math.h>

/* Populations are found in at most so many rows. */
enum { LABELLING_ROWS = 10000 };
/* A cell has this many neighbours, or in a small group one for so many cells. They are sought among
 * at most the third number, so the time is linear in the cells. */
enum { NEIGHBOURS = 20, CELLS_A_NEIGHBOUR = 4, MOST_NEIGHBOUR_ROWS = 1000 };
/* With fewer cells of other batches, a population is taken to be one batch's own. */
enum { FEWEST_FOREIGN = 3 };

kot_code kot_label_populations(kot_ctx *ctx, kot_mat points, int seed, double *population) {
  size_t n = points.rows;
  double *ones = kot_new_vector(ctx, n);
  kot_cloud cloud = {points, kot_new_vector(ctx, n), 0};
  TRY(ctx->code);
  kot_set(kot_view(ones, n, 1), 1);
  kot_set(kot_view(cloud.weights, n, 1), 1 / (double)n);
  kot_cells cells;
  kot_powers powers;
  kot_mixture found;
  TRY(kot_prepare_cells(ctx, cloud, LABELLING_ROWS, seed, &cells));
  TRY(kot_new_powers(ctx, cells.points, cells.counts, &powers));
  TRY(kot_find_populations(ctx, powers, seed, &found));
  kot_mat parts = kot_new_matrix(ctx, n, found.means.rows);
  TRY(kot_new_powers(ctx, points, ones, &powers));
  for (size_t c = 0; c < points.cols; c++) {
    kot_interval range = kot_column_range(cells.points, c);
    double scale = cells.scale[c] > 0 ? cells.scale[c] : 1;
    for (size_t i = 0; i < n; i++)
      AT(powers.powers, i, c) = kot_clamped((AT(points, i, c) - cells.centre[c]) / scale, range);
  }
  kot_update_powers(powers);
  TRY(kot_split_cells(ctx, powers, found, 1, parts));
  for (size_t i = 0; i < n; i++) {
    size_t likeliest = 0;
    for (size_t k = 1; k < parts.cols; k++)
      likeliest = AT(parts, i, k) > AT(parts, i, likeliest) ? k : likeliest;
    population[i] = (double)likeliest + 1;
  }
  return KOT_OK;
}

/* The rows in the order of their labels. */
static kot_code rows_by_label(kot_ctx *ctx, const double *labels, size_t n, kot_placed **rows) {
  *rows = kot_alloc(ctx, n, sizeof **rows);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    (*rows)[i] = (kot_placed){labels[i], i};
  return kot_sort_placed(ctx, *rows, n);
}

static size_t group_end(const kot_placed *rows, size_t n, size_t first) {
  size_t end = first;
  while (end < n && rows[end].position == rows[first].position)
    end++;
  return end;
}

/* The cells of one population, or one batch. Arrays of two are before and after. */
typedef struct {
  kot_mat points[2], scores;
  const double *batch;
  const kot_placed *rows;
  size_t *candidates;  /* rows, evenly spaced among the group's */
  kot_mat gathered[2]; /* their points */
  kot_mat distances;   /* one column a worker */
  size_t neighbours;
} cell_group;

/* Writes the rows nearest to a cell, which is left out. */
static void find_neighbours(const cell_group *group, size_t when, size_t row, size_t worker,
                            size_t nearest[NEIGHBOURS]) {
  kot_mat candidates = group->gathered[when];
  double *distances = kot_column(group->distances, worker);
  kot_set(kot_view(distances, candidates.rows, 1), 0);
  for (size_t c = 0; c < candidates.cols; c++) {
    double value = AT(group->points[when], row, c);
    for (size_t k = 0; k < candidates.rows; k++)
      distances[k] += kot_square(AT(candidates, k, c) - value);
  }
  double least[NEIGHBOURS] = {0};
  size_t found = 0;
  for (size_t k = 0; k < candidates.rows; k++) {
    bool full = found == group->neighbours;
    if (group->candidates[k] == row || (full && distances[k] >= least[found - 1]))
      continue;
    size_t at = full ? found - 1 : found++;
    for (; at > 0 && least[at - 1] > distances[k]; at--) {
      least[at] = least[at - 1];
      nearest[at] = nearest[at - 1];
    }
    least[at] = distances[k];
    nearest[at] = group->candidates[k];
  }
}

/* The share of these rows, but for `row` itself, that are of another batch than it. */
static double foreign_share(const double *batch, size_t row, const size_t *rows, size_t count) {
  double foreign = 0;
  double others = 0;
  for (size_t k = 0; k < count; k++) {
    foreign += batch[rows[k]] != batch[row];
    others += rows[k] != row;
  }
  return foreign > 0 ? foreign / others : 0;
}

static void score_population(void *shared, size_t begin, size_t end, size_t worker) {
  const cell_group *group = shared;
  for (size_t i = begin; i < end; i++) {
    size_t row = group->rows[i].index;
    double chance = foreign_share(group->batch, row, group->candidates, group->gathered[0].rows);
    for (size_t when = 0; chance > 0 && when < 2; when++) {
      size_t nearest[NEIGHBOURS] = {0};
      find_neighbours(group, when, row, worker, nearest);
      AT(group->scores, row, KOT_ASSESSED_MIXING_BEFORE + when) =
          foreign_share(group->batch, row, nearest, group->neighbours) / chance;
    }
  }
}

static void score_batch(void *shared, size_t begin, size_t end, size_t worker) {
  const cell_group *group = shared;
  for (size_t i = begin; i < end; i++) {
    size_t row = group->rows[i].index;
    size_t nearest[2][NEIGHBOURS] = {{0}};
    for (size_t when = 0; when < 2; when++)
      find_neighbours(group, when, row, worker, nearest[when]);
    double kept = 0;
    for (size_t j = 0; j < group->neighbours; j++)
      for (size_t l = 0; l < group->neighbours; l++)
        kept += nearest[0][j] == nearest[1][l];
    AT(group->scores, row, KOT_ASSESSED_NEIGHBOURS_KEPT) = kept / (double)group->neighbours;
  }
}

static kot_code score_groups(kot_ctx *ctx, cell_group group, const double *labels,
                             kot_range_task score) {
  size_t n = group.scores.rows;
  kot_placed *rows = NULL;
  TRY(rows_by_label(ctx, labels, n, &rows));
  for (size_t first = 0, size = 0; first < n; first += size) {
    size = group_end(rows, n, first) - first;
    size_t count = kot_min(size, MOST_NEIGHBOUR_ROWS);
    group.rows = rows + first;
    group.neighbours = kot_min(kot_max(count / CELLS_A_NEIGHBOUR, 1), NEIGHBOURS);
    for (size_t k = 0; k < count; k++)
      group.candidates[k] = group.rows[(size_t)((double)k * (double)size / (double)count)].index;
    for (size_t when = 0; when < 2; when++) {
      group.gathered[when].rows = count;
      kot_gather_rows(group.points[when], group.candidates, group.gathered[when]);
    }
    TRY(kot_parallel_for(ctx, size, 6 * (double)(count * group.points[0].cols), score, &group));
  }
  return KOT_OK;
}

kot_code kot_score_mixing(kot_ctx *ctx, kot_mat before, kot_mat after, const double *batch,
                          kot_mat scores) {
  size_t most = kot_min(before.rows, MOST_NEIGHBOUR_ROWS);
  cell_group group = {
      .points = {before, after},
      .scores = scores,
      .batch = batch,
      .candidates = kot_new_indices(ctx, most),
      .gathered = {kot_new_matrix(ctx, most, before.cols), kot_new_matrix(ctx, most, before.cols)},
      .distances = kot_new_matrix(ctx, most, ctx->threads)};
  TRY(ctx->code);
  kot_set(kot_block(scores, 0, KOT_ASSESSED_MIXING_BEFORE, scores.rows, 2), 0);
  TRY(score_groups(ctx, group, kot_column(scores, KOT_ASSESSED_POPULATION), score_population));
  return score_groups(ctx, group, batch, score_batch);
}

typedef struct {
  kot_mat points;
  const double *batch, *population;
  kot_mat means; /* two rows: of one batch's cells in a population, and of what they should meet */
  double widest, *direction;
} gap_search;

/* Strays within the population itself would hide its gap. */
static void copy_nearest_foreign(gap_search *search, double own, double population) {
  double least = INFINITY;
  kot_mat target = kot_block(search->means, 1, 0, 1, search->points.cols);
  kot_copy(kot_block(search->means, 0, 0, 1, target.cols), target);
  for (size_t i = 0; i < search->points.rows; i++) {
    bool passed = search->batch[i] == own || search->population[i] == population;
    double distance = passed ? INFINITY : kot_row_distance2(search->points, i, search->means, 0);
    if (distance < least)
      kot_copy(kot_block(search->points, i, 0, 1, target.cols), target);
    least = fmin(least, distance);
  }
}

/* Offers the gap from the cells of batch `own` among these rows to the rest, or if they are alone
 * there, to the nearest cell of another batch. Its width is the sum of its squares over them. */
static void offer_gap(gap_search *search, const kot_placed *rows, size_t count, double own) {
  kot_mat means = search->means;
  double sizes[2] = {0, 0};
  kot_set(means, 0);
  for (size_t k = 0; k < count; k++) {
    size_t side = search->batch[rows[k].index] != own;
    sizes[side]++;
    for (size_t c = 0; c < means.cols; c++)
      AT(means, side, c) +=
          (AT(search->points, rows[k].index, c) - AT(means, side, c)) / sizes[side];
  }
  bool alone = sizes[1] < FEWEST_FOREIGN;
  if (alone)
    copy_nearest_foreign(search, own, search->population[rows[0].index]);
  double distance = kot_row_distance2(means, 0, means, 1);
  double width = distance * (alone ? sizes[0] : 1 / (1 / sizes[0] + 1 / sizes[1]));
  for (size_t c = 0; width > search->widest && c < means.cols; c++)
    search->direction[c] = (AT(means, 0, c) - AT(means, 1, c)) / sqrt(distance);
  search->widest = fmax(search->widest, width);
}

kot_code kot_find_widest_gap(kot_ctx *ctx, kot_mat points, const double *batch,
                             const double *population, double *direction) {
  size_t n = points.rows;
  gap_search search = {points, batch,    population, kot_new_matrix(ctx, 2, points.cols),
                       0,      direction};
  kot_placed *rows = NULL;
  TRY(rows_by_label(ctx, population, n, &rows));
  kot_set(kot_view(direction, points.cols, 1), 0);
  for (size_t first = 0, size = 0; first < n; first += size) {
    size = group_end(rows, n, first) - first;
    kot_placed *members = rows + first;
    for (size_t k = 0; k < size; k++)
      members[k].position = batch[members[k].index];
    TRY(kot_sort_placed(ctx, members, size));
    for (size_t k = 0; k < size; k = group_end(members, size, k)) {
      offer_gap(&search, members, size, members[k].position);
      TRY(kot_poll(ctx));
    }
  }
  return KOT_OK;
}
