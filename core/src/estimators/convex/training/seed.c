#include "estimators/convex/training/seed.h"

#include "estimators/convex/constants.h"
#include "estimators/convex/training/cluster.h"
#include "estimators/pilot/discover.h"
#include "kernels/convex/block.h"

#include <math.h>

/* A hinge halfway between two points of y. */
static kot_code seed_hinge(kot_ctx *ctx, kot_cloud y, double temperature, kot_rng *rng,
                           kot_convex *f) {
  kot_mat pair = kot_new_matrix(ctx, f->d, 2);
  TRY(kot_draw_centres(ctx, y, rng, pair));
  double *unit = kot_add_piece(f, KOT_SHAPE_HINGE, 1, 1).data;
  for (size_t c = 0; c < f->d; c++) {
    unit[c] = (AT(pair, c, 0) - AT(pair, c, 1)) / temperature;
    unit[f->d + 1] -= unit[c] * (AT(pair, c, 0) + AT(pair, c, 1)) / 2;
  }
  return KOT_OK;
}

/* A soft choice of the nearest of y's cluster centres. Writes the clusters' masses. */
static kot_code seed_softmax(kot_ctx *ctx, kot_cloud y, size_t size, double temperature,
                             kot_rng *rng, double *masses, kot_convex *f) {
  size_t d = f->d;
  kot_mat units = kot_add_piece(f, KOT_SHAPE_SOFTMAX, size, 1);
  TRY(kot_cluster(ctx, y, LLOYD_ROUNDS, rng, kot_block(units, 0, 0, d, size), masses));
  for (size_t u = 0; u < size; u++)
    AT(units, d + 1, u) = -kot_dot(d, kot_column(units, u), kot_column(units, u)) / 2;
  kot_scale(units, 1 / temperature);
  return KOT_OK;
}

/* Evenly spaced as ratios, and 1 on average. */
static double spread_of_term(size_t t, size_t terms) {
  return terms > 1 ? pow(TEMPERATURE_SPREAD, 2 * (double)t / (double)(terms - 1) - 1) : 1;
}

/* Leaves f's moments over x, after so many of Sinkhorn's steps towards the masses. */
static kot_code balance_units(kot_ctx *ctx, kot_cloud x, const double *masses, int rounds,
                              kot_convex *f, kot_convex_moments *moments) {
  const double floor = 1e-9; /* for a cluster without rows, and a unit that no row reaches */
  kot_block_work work;
  kot_batch batch;
  TRY(kot_pack_batch(ctx, x, 1, &batch));
  TRY(kot_new_moments(ctx, f, moments));
  TRY(kot_new_block_work(ctx, f, KOT_SINGLE, &work));
  work.loops.moments(&work, batch, moments);
  for (int round = 0; round < rounds; round++) {
    TRY(kot_poll(ctx));
    for (size_t u = 0; u < f->units.cols; u++)
      AT(f->units, f->d + 1, u) +=
          log((masses[u] + floor) / (kot_unit_moments(moments, u)[f->d + 1] + floor));
    work.loops.load(&work, f);
    work.loops.moments(&work, batch, moments);
  }
  return KOT_OK;
}

/* Weighs the terms, and adds a quadratic, so that the map has the identity's mean and slope. */
static void complete_seed(const kot_convex_moments *moments, double share, kot_convex *f) {
  size_t d = f->d;
  size_t units = f->units.cols;
  double stretch = 0; /* E[p' grad f(p)] */
  for (size_t u = 0; u < units; u++)
    for (size_t c = 0; c < d; c++)
      stretch += kot_unit_moments(moments, u)[c] * AT(f->units, c, u);
  /* Under this, the terms are flat over x but for rounding error. */
  double weight = (1 - share) * 2 * moments->square / fmax(stretch, 1e-3);
  for (size_t t = 0; t < f->count; t++)
    f->terms[t].weight = weight;
  double *linear = kot_add_piece(f, KOT_SHAPE_SOFTMAX, 1, 1).data;
  for (size_t u = 0; u < units; u++)
    kot_axpy(d, -weight * kot_unit_moments(moments, u)[d + 1], kot_column(f->units, u), linear);
  f->curvature = SEED_CURVATURE;
  for (size_t c = 0; c < d; c++)
    kot_add_piece(f, KOT_SHAPE_SQUARE, 1, 1).data[c] = sqrt(share - SEED_CURVATURE);
}

kot_code kot_seed_convex(kot_ctx *ctx, const kot_cloud clouds[2], kot_part_plan design,
                         kot_rng *rng, kot_convex *f) {
  size_t d = clouds[0].points.cols;
  bool hinges = design.size == 1;
  size_t size = kot_min(design.size, clouds[KOT_SIDE_Y].points.rows);
  double temperature = design.temperature * sqrt((double)d);
  TRY(kot_new_convex(ctx, d, kot_seed_units(design, d), f));
  kot_arena mark = ctx->scratch;
  kot_cloud subsample[2];
  double *masses = kot_new_vector(ctx, design.terms * size);
  for (size_t side = 0; side < 2; side++)
    TRY(kot_cloud_head(ctx, clouds[side], kot_seed_rows(size), &subsample[side]));
  for (size_t t = 0; t < design.terms; t++)
    TRY(hinges ? seed_hinge(ctx, subsample[KOT_SIDE_Y], temperature, rng, f)
               : seed_softmax(ctx, subsample[KOT_SIDE_Y], size,
                              temperature * spread_of_term(t, design.terms), rng, masses + t * size,
                              f));
  /* Training takes hundreds of steps to turn a hinge to a direction that matters. Turned ones crowd
   * together and fit noise, so at most half are, and one for every d rows. */
  size_t turned =
      kot_min(design.terms / 2, kot_min(subsample[0].points.rows, subsample[1].points.rows) / d);
  if (hinges)
    TRY(kot_turn_directions(ctx, subsample, kot_block(f->units, 0, 0, d, turned)));
  kot_convex_moments moments;
  TRY(balance_units(ctx, subsample[KOT_SIDE_X], masses, hinges ? 0 : SINKHORN_ROUNDS, f, &moments));
  complete_seed(&moments, design.quadratic_share, f);
  kot_release(ctx, mark);
  return KOT_OK;
}
