/* Transport between whole samples would equalise the shares of their populations. So each
 * population is transported to itself, by the map between two Gaussians, and the curves are the one
 * map that agrees best with all of those. Curves and populations are refitted in turn. */
#include "estimators/batches/align.h"

#include "estimators/batches/curves.h"
#include "estimators/batches/rough.h"
#include "estimators/batches/shifts.h"
#include "estimators/domain/bounds.h"
#include "support/blas.h"

#include <float.h>
#include <math.h>

/* No number of populations is right, so coarse and fine mixtures all have a say. */
static const size_t POPULATIONS[] = {8, 12, 16, 24, 32};
enum { MIXTURES = sizeof POPULATIONS / sizeof *POPULATIONS };
/* A mixture has no more populations than leaves each this many cells of the smaller sample. */
enum { CELLS_A_POPULATION = 20 };
/* Overlapping populations hide part of the difference, so each round goes past its target. */
static const double OVERSHOOT = 1.5;
/* The rough start leaves a small part of the effect, and each round takes off a share of that. */
enum { CURVE_ROUNDS = 20 };

/* Copies of the cells at the peak: themselves, their powers, and the sums over populations. */
enum { ALIGNMENT_COPIES = 6 };

/* All in standardised units. Arrays of two are by side. */
typedef struct {
  kot_cells cells[2];
  kot_powers sides[2]; /* the batch's are corrected by the curves */
  kot_mixture mixtures[MIXTURES];
  size_t populations; /* in all mixtures together */
  kot_mat values;     /* of the curves, at the batch's knots */
} aligner;

static void follow_curves(aligner *job) {
  kot_mat points = job->cells[0].cloud.points;
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(job->sides[0].powers, i, c) =
          kot_curve_at(job->cells[0].knots, job->values, c, AT(points, i, c));
  kot_update_powers(job->sides[0]);
}

/* A column that is constant in one sample takes the other's scale, and so is shifted. */
static void share_missing_scales(kot_cells cells[2], size_t d) {
  for (size_t c = 0; c < d; c++) {
    double other = fmax(cells[0].scale[c], cells[1].scale[c]);
    double size = fmax(fabs(cells[0].centre[c]), fabs(cells[1].centre[c]));
    for (size_t side = 0; side < 2; side++)
      if (cells[side].scale[c] == 0)
        cells[side].scale[c] = other > 0 ? fmax(other, sqrt(KOT_CONSTANT_SPREAD) * size) : 1 + size;
  }
}

static kot_code start_aligner(kot_ctx *ctx, const kot_cloud clouds[2], int seed, aligner *job) {
  size_t d = clouds[0].points.cols;
  kot_rng rng;
  for (size_t side = 0; side < 2; side++) {
    rng = kot_rng_stream(seed, KOT_STREAM_SHUFFLE); /* equal samples then stay equal */
    TRY(kot_prepare_cells(ctx, clouds[side], &rng, &job->cells[side]));
    TRY(kot_new_powers(ctx, &job->cells[side], &job->sides[side]));
  }
  share_missing_scales(job->cells, d);
  kot_mat lines = kot_new_matrix(ctx, 2, d);
  job->values = kot_new_matrix(ctx, KOT_KNOTS, d);
  TRY(ctx->code);
  TRY(kot_align_roughly(ctx, job->cells, lines));
  for (size_t c = 0; c < d; c++)
    for (size_t k = 0; k < KOT_KNOTS; k++)
      AT(job->values, k, c) = AT(lines, 0, c) + AT(lines, 1, c) * AT(job->cells[0].knots, k, c);
  follow_curves(job);
  double most = fmax(fmin(job->cells[0].size, job->cells[1].size) / CELLS_A_POPULATION, 1);
  for (size_t m = 0; m < MIXTURES; m++) {
    size_t count = (size_t)fmin((double)POPULATIONS[m], most);
    TRY(kot_start_mixture(ctx, job->sides, count, &rng, &job->mixtures[m]));
    job->populations += count;
  }
  return KOT_OK;
}

/* Three blocks of columns: the precision with which each population places one of its cells, then
 * that times the offset and times the slope of the population's own map. */
static void population_maps(const kot_mixture *mixture, kot_mat maps) {
  size_t d = maps.cols / 3;
  for (size_t k = 0; k < mixture->count; k++) {
    double likeness = kot_likeness(mixture, k);
    for (size_t c = 0; c < d; c++) {
      kot_marginal x = kot_side_moments(mixture, 0, k, c);
      kot_marginal y = kot_side_moments(mixture, 1, k, c);
      double slope = sqrt(y.variance / x.variance);
      double precision =
          likeness * y.size / (x.size + y.size) * 2 / (x.variance + y.variance) / MIXTURES;
      AT(maps, k, c) = precision;
      AT(maps, k, d + c) = precision * (y.mean - slope * x.mean);
      AT(maps, k, 2 * d + c) = precision * slope;
    }
  }
}

static kot_code improve_curves(kot_ctx *ctx, aligner *job) {
  kot_arena mark = ctx->scratch;
  kot_mat moved = kot_first_powers(job->sides[0]);
  size_t n = moved.rows;
  size_t d = moved.cols;
  kot_mat sums = kot_new_matrix(ctx, n, 3 * d);
  for (kot_mixture *mixture = job->mixtures; mixture < job->mixtures + MIXTURES; mixture++) {
    kot_mat maps = kot_new_matrix(ctx, mixture->count, 3 * d);
    TRY(kot_refit_mixture(ctx, job->sides, KOT_BY_OWN_SHARES, mixture));
    population_maps(mixture, maps);
    kot_gemm(1, mixture->membership[0], KOT_PLAIN, maps, KOT_PLAIN, 1, sums);
  }
  kot_mat precisions = kot_block(sums, 0, 0, n, d);
  kot_mat targets = kot_block(sums, 0, d, n, d);
  for (size_t c = 0; c < d; c++)
    for (size_t i = 0; i < n; i++) {
      double now = AT(moved, i, c);
      double pull = AT(targets, i, c) + (AT(sums, i, 2 * d + c) - AT(precisions, i, c)) * now;
      AT(targets, i, c) = now + OVERSHOOT * pull / fmax(AT(precisions, i, c), DBL_MIN);
    }
  TRY(kot_fit_curves(ctx, &job->cells[0], targets, precisions, job->values));
  follow_curves(job);
  kot_release(ctx, mark);
  return KOT_OK;
}

/* Takes standardised values to the units of these cells' data. */
static kot_matrix in_data_units(const kot_cells *cells, bool centred, kot_mat values) {
  kot_scale_columns(values, cells->scale, values);
  for (size_t c = 0; centred && c < values.cols; c++)
    for (size_t k = 0; k < values.rows; k++)
      AT(values, k, c) += cells->centre[c];
  return (kot_matrix){values.data, values.rows, values.cols};
}

/* The mixtures become one, of the batch's cells after the curves. */
static kot_code record_populations(kot_ctx *ctx, aligner *job, kot_batch_correction *correction) {
  size_t d = job->values.cols;
  kot_mat centres = kot_new_matrix(ctx, job->populations, d);
  kot_mat spreads = kot_new_matrix(ctx, job->populations, d);
  kot_mat shifts = kot_new_matrix(ctx, job->populations, d);
  double *shares = kot_new_vector(ctx, job->populations);
  TRY(ctx->code);
  size_t row = 0;
  for (kot_mixture *mixture = job->mixtures; mixture < job->mixtures + MIXTURES; mixture++) {
    correction->overlap += kot_overlap(mixture);
    TRY(kot_fit_shifts(ctx, job->sides, mixture, kot_block(shifts, row, 0, mixture->count, d)));
    for (size_t k = 0; k < mixture->count; k++, row++) {
      shares[row] = kot_pooled_moments(mixture, k, 0).size /
                    (job->cells[0].size + job->cells[1].size) / MIXTURES;
      for (size_t c = 0; c < d; c++) {
        kot_marginal pooled = kot_pooled_moments(mixture, k, c);
        AT(centres, row, c) = pooled.mean - AT(shifts, row, c);
        AT(spreads, row, c) = sqrt(pooled.variance);
      }
    }
  }
  correction->overlap /= MIXTURES;
  correction->shares = (kot_vector){shares, job->populations};
  correction->centres = in_data_units(&job->cells[1], true, centres);
  correction->spreads = in_data_units(&job->cells[1], false, spreads);
  correction->shifts = in_data_units(&job->cells[1], false, shifts);
  return KOT_OK;
}

kot_code kot_learn_correction(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *options,
                              kot_batch_correction *correction) {
  aligner job = {0};
  size_t d = clouds[0].points.cols;
  *correction = (kot_batch_correction){.format_version = KOT_FORMAT_VERSION};
  double rows = fmin((double)clouds[0].points.rows, KOT_MOST_CELLS) +
                fmin((double)clouds[1].points.rows, KOT_MOST_CELLS);
  TRY(kot_require_memory(ctx, ALIGNMENT_COPIES * rows * (double)d, "aligning `batch`"));
  TRY(start_aligner(ctx, clouds, options->seed, &job));
  for (int round = 0; round < CURVE_ROUNDS; round++)
    TRY(improve_curves(ctx, &job));
  TRY(record_populations(ctx, &job, correction));
  correction->knots = in_data_units(&job.cells[0], true, job.cells[0].knots);
  correction->values = in_data_units(&job.cells[1], true, job.values);
  kot_mat box = kot_new_matrix(ctx, d, 2);
  TRY(ctx->code);
  kot_find_bounds(clouds[1], KOT_SIDE_Y, options, true, box);
  correction->bounds = (kot_matrix){box.data, d, 2};
  return KOT_OK;
}
