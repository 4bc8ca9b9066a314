#include "estimators/given/transport.h"

#include "estimators/given/minimise.h"
#include "samples/axes.h"
#include "support/parallel.h"

#include <math.h>

/* Rows are taken in blocks of about this many entries, so that scratch does not grow with them. */
enum { GIVEN_BLOCK_ENTRIES = 1 << 13, GIVEN_BLOCKS_AT_ONCE = 16 };
static const double PREIMAGE_TOLERANCE = 1e-22;

/* Some rows, each as a column of these matrices. */
typedef struct {
  const kot_given_map *map;
  kot_mat entered;             /* the points in the form's coordinates, a row a row */
  kot_mat local;               /* the form's effects at their covariates */
  kot_mat offsets;             /* b */
  kot_mat runs, rises, slopes; /* q, and the first two derivatives in it */
  kot_mat weights;             /* a row a row, and a column for each part: its share of w(z) */
  double *values;              /* f less b' e, or f* less y' m */
} given_rows;

static kot_column_curve row_curve(const given_rows *rows, size_t i, size_t column) {
  size_t d = rows->runs.rows;
  const double *local = kot_column(rows->local, i);
  return kot_curve_at(&rows->map->form, column, local[column], local[d],
                      local + kot_column_effects_row(d, column));
}

static void shear_own_row(const given_rows *rows, size_t i, kot_shearing how, double *v) {
  size_t d = rows->runs.rows;
  kot_shear(&rows->map->form, kot_column(rows->local, i) + kot_column_effects_row(d, d), how, v);
}

static void localise_row(const given_rows *rows, kot_mat features, size_t i) {
  kot_mat effects = rows->map->form.effects;
  double *local = kot_column(rows->local, i);
  for (size_t l = 0; l < features.cols; l++)
    kot_axpy(effects.rows, AT(features, i, l), kot_column(effects, l), local);
  for (size_t c = 0; c < rows->runs.rows; c++) {
    kot_column_curve curve = row_curve(rows, i, c);
    AT(rows->offsets, c, i) = kot_curve_offset(&curve, local[c], NULL);
  }
}

/* The form alone has its map and inverse in closed form. */
static void follow_row(const given_rows *rows, kot_side side, size_t i) {
  bool x = side == KOT_SIDE_X;
  double *goals = kot_column(x ? rows->runs : rows->rises, i);
  for (size_t c = 0; c < rows->runs.rows; c++)
    goals[c] = AT(rows->entered, i, c) - AT(x ? rows->local : rows->offsets, c, i);
  shear_own_row(rows, i, x ? KOT_SHEAR : KOT_UNSHEAR_T, goals);
  for (size_t c = 0; c < rows->runs.rows; c++) {
    kot_column_curve curve = row_curve(rows, i, c);
    kot_curve_point at = kot_follow_curve(&curve, side, goals[c], NULL);
    rows->values[i] += x ? at.area : at.rise * at.run - at.area;
    AT(x ? rows->rises : rows->runs, c, i) = x ? at.rise : at.run;
    AT(rows->slopes, c, i) = at.slope;
  }
}

static kot_code open_given_rows(kot_ctx *ctx, const kot_given_map *map, kot_side side,
                                kot_mat points, kot_mat covariates, given_rows *rows) {
  size_t n = points.rows;
  size_t d = points.cols;
  *rows = (given_rows){.map = map,
                       .local = kot_new_matrix(ctx, map->form.effects.rows, n),
                       .offsets = kot_new_matrix(ctx, d, n),
                       .runs = kot_new_matrix(ctx, d, n),
                       .rises = kot_new_matrix(ctx, d, n),
                       .slopes = kot_new_matrix(ctx, d, n),
                       .weights = kot_new_matrix(ctx, n, map->part_count),
                       .values = kot_new_vector(ctx, n)};
  kot_mat features;
  TRY(kot_features_at(ctx, &map->features, covariates, &features));
  TRY(kot_enter_form(ctx, &map->form, side, points, &rows->entered));
  for (size_t i = 0; i < n; i++) {
    localise_row(rows, features, i);
    follow_row(rows, side, i);
  }
  return kot_poll(ctx);
}

/* Writes s^2 times the least ratio of each row's curvatures to the base's, where `weights` is not
 * 0, and multiplies by what was there. */
static kot_code weigh_against_base(kot_ctx *ctx, const given_rows *rows, const double *base,
                                   double *weights) {
  size_t n = rows->runs.cols;
  double *least = kot_new_vector(ctx, n);
  TRY(ctx->code);
  kot_set(kot_view(least, n, 1), INFINITY);
  for (size_t c = 0; c < rows->runs.rows; c++) {
    kot_column_curve common = kot_base_curve(&rows->map->form, base, c);
    double logs[KOT_SEGMENTS];
    for (size_t j = 0; j < KOT_SEGMENTS; j++)
      logs[j] = kot_log_slope(&common, j);
    for (size_t i = 0; i < n; i++) {
      kot_column_curve curve = row_curve(rows, i, c);
      for (size_t j = 0; weights[i] > 0 && j < KOT_SEGMENTS; j++) {
        double ratio = kot_log_slope(&curve, j) - logs[j];
        least[i] = ratio < least[i] ? ratio : least[i];
      }
    }
  }
  for (size_t i = 0; i < n; i++)
    weights[i] *= weights[i] > 0 ? exp(least[i]) * kot_square(row_curve(rows, i, 0).spread) : 0;
  return KOT_OK;
}

static kot_code weigh_shared_parts(kot_ctx *ctx, const given_rows *rows, kot_mat covariates) {
  const kot_shared_part *parts = rows->map->parts;
  for (size_t i = 0; i < rows->weights.rows; i++) {
    double left = 1;
    for (size_t p = rows->weights.cols; p-- > 0;) {
      AT(rows->weights, i, p) =
          kot_part_holds(&parts[p], covariates, i) ? left * parts[p].share : 0;
      left -= AT(rows->weights, i, p);
    }
  }
  for (size_t p = 0; p < rows->weights.cols; p++)
    TRY(weigh_against_base(ctx, rows, parts[p].base, kot_column(rows->weights, p)));
  return KOT_OK;
}

/* Adds one part and its gradient, at column k of `runs` for row which[k]. */
static kot_code add_shared_part(kot_ctx *ctx, const given_rows *rows, size_t p, const size_t *which,
                                kot_mat runs, double *values, kot_mat gradients) {
  const kot_shared_part *part = &rows->map->parts[p];
  size_t *used = kot_new_indices(ctx, runs.cols);
  size_t count = 0;
  TRY(ctx->code);
  for (size_t k = 0; k < runs.cols; k++)
    if (AT(rows->weights, which[k], p) > 0)
      used[count++] = k;
  kot_mat places = kot_new_matrix(ctx, count, runs.rows);
  kot_mat images = kot_new_matrix(ctx, count, runs.rows);
  double *potentials = kot_new_vector(ctx, count);
  TRY(ctx->code);
  for (size_t u = 0; u < count; u++)
    for (size_t c = 0; c < runs.rows; c++) {
      kot_column_curve curve = row_curve(rows, which[used[u]], c);
      AT(places, u, c) = curve.start + AT(runs, c, used[u]) / curve.spread;
    }
  TRY(kot_surface_at(ctx, &part->surface, places, potentials, &images));
  for (size_t u = 0; u < count; u++) {
    size_t k = used[u];
    double weight = AT(rows->weights, which[k], p);
    double spread = row_curve(rows, which[k], 0).spread;
    values[k] -= weight * potentials[u];
    for (size_t c = 0; c < runs.rows; c++) {
      kot_column_curve common = kot_base_curve(&rows->map->form, part->base, c);
      kot_curve_point at = kot_follow_curve(&common, KOT_SIDE_X, AT(places, u, c), NULL);
      values[k] += weight * (kot_square(at.run) / 2 - at.area);
      AT(gradients, c, k) += weight * (AT(images, u, c) - at.rise) / spread;
    }
  }
  return KOT_OK;
}

static kot_code add_shared_parts(kot_ctx *ctx, const given_rows *rows, const size_t *which,
                                 kot_mat runs, double *values, kot_mat gradients) {
  for (size_t p = 0; p < rows->weights.cols; p++) {
    kot_arena mark = ctx->scratch;
    TRY(add_shared_part(ctx, rows, p, which, runs, values, gradients));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

/* Least at the preimages, where it is -f*. */
static kot_code preimage_objective(kot_ctx *ctx, const void *shared, const size_t *which,
                                   kot_mat runs, double *values, kot_mat gradients) {
  const given_rows *rows = shared;
  for (size_t k = 0; k < runs.cols; k++) {
    values[k] = 0;
    for (size_t c = 0; c < runs.rows; c++) {
      kot_column_curve curve = row_curve(rows, which[k], c);
      kot_curve_point at = kot_follow_curve(&curve, KOT_SIDE_X, AT(runs, c, k), NULL);
      values[k] += at.area - AT(rows->rises, c, which[k]) * at.run;
      AT(gradients, c, k) = at.rise - AT(rows->rises, c, which[k]);
    }
  }
  return add_shared_parts(ctx, rows, which, runs, values, gradients);
}

static kot_code join_shared_parts(kot_ctx *ctx, const given_rows *rows, kot_side side) {
  size_t n = rows->runs.cols;
  kot_mat origins = kot_new_matrix(ctx, rows->runs.rows, n);
  kot_mat unused = kot_new_matrix(ctx, rows->runs.rows, n);
  double *at_means = kot_new_vector(ctx, n);
  size_t *all = kot_new_indices(ctx, n);
  TRY(ctx->code);
  for (size_t i = 0; i < n; i++)
    all[i] = i;
  TRY(add_shared_parts(ctx, rows, all, origins, at_means, unused));
  if (side == KOT_SIDE_X) {
    kot_axpy(n, -1, at_means, rows->values);
    return add_shared_parts(ctx, rows, all, rows->runs, rows->values, rows->rises);
  }
  TRY(kot_minimise_each(ctx, preimage_objective, rows, rows->slopes, PREIMAGE_TOLERANCE, rows->runs,
                        rows->values));
  for (size_t i = 0; i < n; i++)
    rows->values[i] = at_means[i] - rows->values[i];
  return KOT_OK;
}

/* From columns in the form's coordinates to rows in the data's. `standard` is new. */
static kot_code leave_form(kot_ctx *ctx, const kot_form *form, kot_side side, kot_mat columns,
                           kot_mat *standard, kot_mat points) {
  kot_mat turned = *standard = kot_new_matrix(ctx, points.rows, points.cols);
  if (form->rotation.cols > 0)
    *standard = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  for (size_t i = 0; i < points.rows; i++)
    for (size_t c = 0; c < points.cols; c++)
      AT(turned, i, c) = AT(columns, c, i);
  if (form->rotation.cols > 0)
    TRY(kot_add_along(ctx, 1, turned, form->rotation, *standard));
  return kot_unstandardise(ctx, &form->whitening, side, *standard, points);
}

static kot_code write_given_potentials(kot_ctx *ctx, const given_rows *rows, kot_side side,
                                       kot_mat points, double *potentials) {
  const kot_whitening *whitening = &rows->map->form.whitening;
  kot_mat centres = kot_new_matrix(ctx, points.rows, points.cols);
  double *anchors = kot_new_vector(ctx, points.rows);
  kot_mat standard;
  TRY(leave_form(ctx, &rows->map->form, KOT_SIDE_Y, rows->offsets, &standard, centres));
  kot_affine_potential(whitening, KOT_SIDE_Y, centres, standard, anchors);
  kot_affine_potential(whitening, side, points, rows->entered, potentials);
  for (size_t i = 0; i < points.rows; i++) {
    /* Of |p|^2 / 2 less f or f*, with v's value at b moved to u. */
    double rest = -rows->values[i];
    for (size_t c = 0; c < points.cols; c++) {
      double offset = AT(rows->offsets, c, i);
      double gap = AT(rows->entered, i, c) - offset;
      rest += gap * gap / 2 + (side == KOT_SIDE_X ? 0 : gap * (offset - AT(rows->local, c, i)));
    }
    potentials[i] +=
        (side == KOT_SIDE_X ? anchors[i] : -anchors[i]) + kot_square(whitening->scale) * rest;
  }
  return KOT_OK;
}

static kot_code write_given_images(kot_ctx *ctx, const given_rows *rows, kot_side side,
                                   kot_mat images) {
  bool x = side == KOT_SIDE_X;
  kot_mat moves = x ? rows->rises : rows->runs;
  kot_mat standard;
  for (size_t i = 0; i < moves.cols; i++) {
    shear_own_row(rows, i, x ? KOT_SHEAR_T : KOT_UNSHEAR, kot_column(moves, i));
    kot_axpy(moves.rows, 1, kot_column(x ? rows->offsets : rows->local, i), kot_column(moves, i));
  }
  return leave_form(ctx, &rows->map->form, kot_other_side(side), moves, &standard, images);
}

static kot_code write_common_rows(kot_ctx *ctx, const given_rows *rows, const double *base,
                                  kot_side side, kot_mat out, double *weights, double *potentials) {
  kot_set(kot_view(weights, out.rows, 1), 1);
  for (size_t i = 0; i < out.rows; i++) {
    potentials[i] = 0;
    for (size_t c = 0; c < out.cols; c++) {
      kot_column_curve curve = row_curve(rows, i, c);
      kot_column_curve common = kot_base_curve(&rows->map->form, base, c);
      kot_curve_point at = kot_follow_curve(
          &common, KOT_SIDE_X, curve.start + AT(rows->runs, c, i) / curve.spread, NULL);
      AT(out, i, c) = side == KOT_SIDE_X ? at.run : at.rise;
      potentials[i] += kot_square(AT(out, i, c)) / 2 -
                       (side == KOT_SIDE_X ? at.area : at.rise * at.run - at.area);
    }
  }
  return weigh_against_base(ctx, rows, base, weights);
}

typedef struct {
  const kot_given_map *map;
  kot_side side;
  kot_mat points, covariates;
  double *potentials;
  const kot_mat *images;
  const double *base; /* not NULL: the common rows are asked for */
  double *weights;
  size_t first, block;
} transport_job;

static kot_code transport_block(kot_ctx *ctx, void *shared, size_t index) {
  const transport_job *job = shared;
  kot_arena mark = ctx->scratch;
  size_t first = job->first + index * job->block;
  size_t n = kot_min(job->block, job->points.rows - first);
  kot_mat points = kot_block(job->points, first, 0, n, job->points.cols);
  kot_mat images = job->images ? kot_block(*job->images, first, 0, n, points.cols) : points;
  kot_mat covariates = kot_block(job->covariates, first, 0, n, job->covariates.cols);
  given_rows rows;
  TRY(open_given_rows(ctx, job->map, job->side, points, covariates, &rows));
  if (job->base) {
    TRY(write_common_rows(ctx, &rows, job->base, job->side, images, job->weights + first,
                          job->potentials + first));
  } else {
    TRY(weigh_shared_parts(ctx, &rows, covariates));
    if (job->map->part_count > 0)
      TRY(join_shared_parts(ctx, &rows, job->side));
    if (job->potentials)
      TRY(write_given_potentials(ctx, &rows, job->side, points, job->potentials + first));
    if (job->images)
      TRY(write_given_images(ctx, &rows, job->side, images));
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code run_transport_job(kot_ctx *ctx, transport_job job) {
  size_t n = job.points.rows;
  job.block = kot_max(GIVEN_BLOCK_ENTRIES / (job.points.cols + 4), 32);
  for (; job.first < n; job.first += GIVEN_BLOCKS_AT_ONCE * job.block) {
    size_t blocks = (n - job.first + job.block - 1) / job.block;
    TRY(kot_parallel_tasks(ctx, kot_min(blocks, GIVEN_BLOCKS_AT_ONCE), transport_block, &job));
  }
  return KOT_OK;
}

kot_code kot_given_transport(kot_ctx *ctx, const kot_given_map *map, kot_side side, kot_mat points,
                             kot_mat covariates, double *potentials, const kot_mat *images) {
  return run_transport_job(
      ctx, (transport_job){map, side, points, covariates, potentials, images, NULL, NULL, 0, 0});
}

kot_code kot_common_rows(kot_ctx *ctx, const kot_given_map *map, const double *base, kot_side side,
                         kot_mat points, kot_mat covariates, kot_mat rows, double *weights,
                         double *potentials) {
  return run_transport_job(
      ctx, (transport_job){map, side, points, covariates, potentials, &rows, base, weights, 0, 0});
}
