/* A barycentre's points move by maps, and a map cannot part what its source holds together: the
 * mass of one row, the rows tied in a column, or those in a flat. So the start is the richest
 * sample, with each of these opened as far as the other samples open it. A sample of distinct,
 * evenly weighted rows in general position stays as it is. */
#include "estimators/barycentre/start.h"

#include "estimators/domain/flat.h"
#include "estimators/domain/span.h"
#include "samples/order.h"
#include "samples/reading.h"
#include "samples/resample.h"
#include "samples/scale.h"

#include <math.h>

/* Uneven weights are cut into at least this many parts, which places a share to a part in 1,000. */
enum { LEAST_PARTS = 500 };

typedef struct {
  const kot_sample *samples;
  size_t count;
  const double *shares;
  kot_cloud *clouds; /* of the samples; empty for a share of 0 */
  size_t origin;     /* the richest */
  double resolution; /* a part weighs about 1 / this */
  kot_cloud parts;   /* of the origin's rows */
  double *masses;    /* of the parts, on the scale of the origin's weights */
  double *rows;      /* of the origin, from 1 */
  kot_rng rng;
} start_job;

/* The first of those with the most distinct rows. */
static kot_code choose_origin(kot_ctx *ctx, start_job *job) {
  size_t most = 0;
  for (size_t s = 0; s < job->count; s++) {
    if (job->shares[s] == 0)
      continue;
    TRY(kot_cloud_from(ctx, job->samples[s], &job->clouds[s]));
    kot_arena mark = ctx->scratch;
    kot_cloud cloud = job->clouds[s];
    kot_interval weights = kot_column_range(kot_view(cloud.weights, cloud.points.rows, 1), 0);
    job->resolution = fmax(job->resolution, (double)cloud.points.rows);
    job->resolution = fmax(job->resolution, weights.high > weights.low ? LEAST_PARTS : 0);
    TRY(kot_merge_rows(ctx, cloud, NULL, &cloud));
    job->origin = cloud.points.rows > most ? s : job->origin;
    most = kot_max(most, cloud.points.rows);
    kot_release(ctx, mark);
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}

/* The barycentre's points lie on no grid, so a fit would take its ties for copies, and its bins for
 * a few draws. They stand for what the samples' rows do. */
static kot_code declare_rows(kot_ctx *ctx, const start_job *job, kot_rows_rule *rule) {
  bool binned = false;
  bool copies = false;
  for (size_t s = 0; s < job->count && !binned; s++) {
    if (job->shares[s] == 0)
      continue;
    kot_arena mark = ctx->scratch;
    kot_reading reading = {0};
    if (s != job->origin)
      TRY(kot_read_samples(ctx, (kot_sample[]){job->samples[job->origin], job->samples[s]}, false,
                           &reading));
    TRY(kot_looks_binned(ctx, job->clouds[s], &binned));
    binned = binned || reading.rows[0] == KOT_ROWS_HISTOGRAM;
    copies = copies || reading.rows[0] == KOT_ROWS_COPIES || reading.rows[1] == KOT_ROWS_COPIES;
    kot_release(ctx, mark);
  }
  *rule = binned ? KOT_READ_HISTOGRAM : copies ? KOT_READ_AUTO : KOT_READ_DRAWS;
  return KOT_OK;
}

/* Counts are cut into whole numbers. */
static kot_code cut_rows(kot_ctx *ctx, start_job *job, bool counts) {
  kot_sample sample = job->samples[job->origin];
  size_t n = sample.points.rows;
  size_t room = n + (size_t)job->resolution + 1;
  double *shares = kot_new_vector(ctx, n);
  size_t *rows = kot_new_indices(ctx, room);
  job->masses = kot_new_vector(ctx, room);
  job->rows = kot_new_vector(ctx, room);
  TRY(ctx->code);
  kot_normalised_weights(sample, shares);
  size_t count = 0;
  for (size_t i = 0; i < n; i++) {
    double mass = !counts ? shares[i] : sample.weights.data ? sample.weights.data[i] : 1;
    double wanted = shares[i] > 0 ? fmax(round(shares[i] * job->resolution), 1) : 0;
    size_t parts = (size_t)(counts ? fmin(wanted, mass) : wanted);
    for (size_t k = 0; k < parts; k++, count++) {
      job->masses[count] = counts ? floor(mass / (double)(parts - k)) : mass / (double)parts;
      mass -= counts ? job->masses[count] : 0;
      job->rows[count] = (double)(i + 1);
      rows[count] = i;
    }
  }
  job->parts =
      (kot_cloud){kot_new_matrix(ctx, count, sample.points.cols), kot_new_vector(ctx, count), 0};
  TRY(ctx->code);
  kot_gather_rows(kot_borrow(sample.points), rows, job->parts.points);
  kot_normalised_weights((kot_sample){{NULL, count, 1}, {job->masses, count}}, job->parts.weights);
  return KOT_OK;
}

/* Sorted, with tied rows in the order of `turns`, or else their own. */
static kot_code sort_column(kot_ctx *ctx, kot_mat points, size_t column, const size_t *turns,
                            kot_placed **order) {
  *order = kot_alloc(ctx, points.rows, sizeof **order);
  TRY(ctx->code);
  for (size_t k = 0; k < points.rows; k++)
    (*order)[k] = (kot_placed){AT(points, turns ? turns[k] : k, column), k};
  TRY(kot_sort_placed(ctx, *order, points.rows));
  for (size_t k = 0; turns && k < points.rows; k++)
    (*order)[k].index = turns[(*order)[k].index];
  return KOT_OK;
}

/* The column's own barycentre, the mean of the samples' quantiles, at the middle of each part. */
static kot_code mean_quantiles(kot_ctx *ctx, const start_job *job, size_t column,
                               const kot_placed *parts, double *quantiles) {
  for (size_t s = 0; s < job->count; s++) {
    if (job->shares[s] == 0)
      continue;
    kot_arena mark = ctx->scratch;
    kot_cloud cloud = job->clouds[s];
    kot_placed *order = NULL;
    TRY(sort_column(ctx, cloud.points, column, NULL, &order));
    double passed = 0;
    double reached = cloud.weights[order[0].index];
    for (size_t k = 0, i = 0; k < job->parts.points.rows; k++) {
      double weight = job->parts.weights[parts[k].index];
      while (reached < passed + weight / 2 && i + 1 < cloud.points.rows)
        reached += cloud.weights[order[++i].index];
      quantiles[k] += job->shares[s] * order[i].position;
      passed += weight;
    }
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

/* Tied parts, in random order, are set apart by the steps that the mean quantiles take there. Those
 * above them make room. So a tie stays just where every sample has one. */
static kot_code open_ties(kot_ctx *ctx, start_job *job, size_t column) {
  kot_arena mark = ctx->scratch;
  size_t n = job->parts.points.rows;
  size_t *turns = kot_new_indices(ctx, n);
  double *quantiles = kot_new_vector(ctx, n);
  TRY(ctx->code);
  kot_placed *order = NULL;
  kot_permutation(&job->rng, n, turns);
  TRY(sort_column(ctx, job->parts.points, column, turns, &order));
  TRY(mean_quantiles(ctx, job, column, order, quantiles));
  double opened = 0;
  for (size_t k = 1; k < n; k++) {
    opened += order[k].position == order[k - 1].position ? quantiles[k] - quantiles[k - 1] : 0;
    AT(job->parts.points, order[k].index, column) += opened;
  }
  kot_release(ctx, mark);
  return kot_poll(ctx);
}

/* For each part, the mean of a random row from each sample. */
static kot_code draw_blends(kot_ctx *ctx, start_job *job, kot_mat blends) {
  size_t *rows = kot_new_indices(ctx, blends.rows);
  size_t *turns = kot_new_indices(ctx, blends.rows);
  TRY(ctx->code);
  for (size_t s = 0; s < job->count; s++) {
    if (job->shares[s] == 0)
      continue;
    kot_systematic_rows(job->clouds[s], blends.rows, &job->rng, rows);
    kot_permutation(&job->rng, blends.rows, turns);
    for (size_t c = 0; c < blends.cols; c++)
      for (size_t i = 0; i < blends.rows; i++)
        AT(blends, i, c) += job->shares[s] * AT(job->clouds[s].points, rows[turns[i]], c);
  }
  return KOT_OK;
}

/* In the directions that the origin lacks, its parts get the other samples' spread. A constant
 * column is a tie, and is open already. Fewer rows than columns are flat wherever they go. */
static kot_code open_flats(kot_ctx *ctx, start_job *job, kot_vector scale) {
  kot_cloud origin = job->clouds[job->origin];
  kot_mat points = job->parts.points;
  if (points.cols > kot_min(points.rows, KOT_MAX_SPAN))
    return KOT_OK;
  kot_axes flat = {.origin = kot_new_vector(ctx, points.cols)};
  TRY(kot_scale_points(ctx, scale, "samples", &origin.points));
  TRY(kot_lacking_directions(ctx, origin, false, &flat.basis));
  if (flat.basis.cols == 0)
    return KOT_OK;
  kot_mat blends = kot_new_matrix(ctx, points.rows, points.cols);
  kot_mat heights;
  TRY(draw_blends(ctx, job, blends));
  TRY(kot_scale_points(ctx, scale, "samples", &blends));
  kot_cloud_mean((kot_cloud){blends, job->parts.weights, 0}, flat.origin);
  TRY(kot_coordinates(ctx, flat, blends, &heights));
  kot_set(blends, 0);
  TRY(kot_add_along(ctx, 1, heights, flat.basis, blends));
  for (size_t c = 0; c < points.cols; c++) {
    kot_interval range = kot_column_range(origin.points, c);
    if (range.high > range.low)
      kot_axpy(points.rows, kot_scale_in(scale, c), kot_column(blends, c), kot_column(points, c));
  }
  return KOT_OK;
}

/* The parts of one row that nothing set apart become one again. */
static kot_code rejoin_parts(kot_ctx *ctx, const start_job *job, bool counts, kot_start *start) {
  size_t n = job->parts.points.rows;
  size_t d = job->parts.points.cols;
  kot_cloud labelled = {kot_new_matrix(ctx, n, d + 1), job->parts.weights, 0};
  TRY(ctx->code);
  kot_copy(job->parts.points, kot_block(labelled.points, 0, 0, n, d));
  kot_copy_vector(n, job->rows, kot_column(labelled.points, d));
  TRY(kot_merge_rows(ctx, labelled, NULL, &labelled));
  size_t kept = labelled.points.rows;
  double total = kot_sum(n, job->masses);
  for (size_t i = 0; counts && i < kept; i++)
    labelled.weights[i] = round(total * labelled.weights[i]);
  start->sample = (kot_sample){{labelled.points.data, kept, d}, {labelled.weights, kept}};
  start->origin_rows = (kot_vector){kot_column(labelled.points, d), kept};
  return KOT_OK;
}

kot_code kot_make_start(kot_ctx *ctx, const kot_sample *samples, size_t count, const double *shares,
                        const kot_options *options, kot_start *start) {
  start_job job = {.samples = samples,
                   .count = count,
                   .shares = shares,
                   .clouds = kot_alloc(ctx, count, sizeof(kot_cloud)),
                   .rng = kot_rng_stream(options->seed, KOT_STREAM_SHUFFLE)};
  TRY(ctx->code);
  TRY(choose_origin(ctx, &job));
  *start =
      (kot_start){.origin = (int)job.origin + 1, .scale = options->scale, .rows = options->rows};
  if (!options->counts && options->rows == KOT_READ_AUTO)
    TRY(declare_rows(ctx, &job, &start->rows));
  TRY(cut_rows(ctx, &job, options->counts));
  for (size_t c = 0; c < job.parts.points.cols; c++)
    TRY(open_ties(ctx, &job, c));
  TRY(open_flats(ctx, &job, options->scale));
  return rejoin_parts(ctx, &job, options->counts, start);
}
