#include "estimators/batches/record.h"

#include "estimators/batches/moves.h"
#include "samples/options.h"

#include <float.h>
#include <math.h>

/* Beside the fitted knots, each end has one at the batch's extreme, and one beyond. */
enum { END_KNOTS = 2, STORED_KNOTS = KOT_KNOTS + 2 * END_KNOTS };
/* The knots at the extremes lie at least this many spreads outside the fitted ones. */
static const double KNOT_MARGIN = 0.01;

/* From the common units to those of the result. */
typedef struct {
  double offset, slope;
  bool same; /* they are the data's units, as the reference has them */
} output_line;

/* The line that undoes a batch's curve on average, in the data's units. */
static output_line line_back(const kot_moving_batch *batch, size_t c) {
  double moves[KOT_KNOTS];
  kot_curve_moves(batch, c, moves);
  kot_interval range = kot_ends(batch->supported, c);
  double width = range.high - range.low;
  double slope = batch->slope[c] + (width > 0 ? (moves[KOT_KNOTS - 1] - moves[0]) / width : 0);
  double centre = batch->offset[c] + kot_sum(KOT_KNOTS, moves) / KOT_KNOTS -
                  (slope - batch->slope[c]) * (range.low + range.high) / 2;
  for (size_t j = 0; j < batch->chances.cols; j++)
    centre += AT(batch->coefficients, KOT_FIRST_POPULATION + j, c) * batch->populations.sizes[j] /
              batch->cells.size;
  double back = batch->cells.scale[c] / slope;
  return (output_line){batch->cells.centre[c] - back * centre, back, false};
}

/* The mean of the lines back. Where the reference has a pin, that stays, and so does its centre's
 * place under the mean line. */
static output_line halfway_line(const kot_moving_batch *batches, size_t count,
                                const kot_moving_batch *reference, size_t c) {
  output_line mean = {0, 0, false};
  double lines = 0;
  for (size_t b = 0; b < count; b++)
    if (!batches[b].blank[c]) {
      output_line back = line_back(&batches[b], c);
      lines++;
      mean.offset += (back.offset - mean.offset) / lines;
      mean.slope += (back.slope - mean.slope) / lines;
    }
  kot_interval pins = kot_ends(reference->pins, c);
  if (isfinite(pins.low) || isfinite(pins.high)) {
    double pin = isfinite(pins.low) ? pins.low : pins.high;
    double factor = (mean.offset - pin) / (reference->cells.centre[c] - pin);
    if (factor <= 0 || (isfinite(pins.low) && isfinite(pins.high)))
      factor = 1;
    return (output_line){pin + factor * (reference->cells.centre[c] - pin),
                         factor * reference->cells.scale[c], false};
  }
  return mean;
}

static void write_unchanged(double centre, double *knots, double *values) {
  for (size_t k = 0; k < STORED_KNOTS; k++)
    knots[k] = values[k] = (1 + fabs(centre)) * (double)k;
}

/* Beyond the batch's extremes nothing is stretched. */
static void write_curve(const kot_moving_batch *batch, size_t c, output_line line, double *knots,
                        double *values) {
  double centre = batch->cells.centre[c];
  double scale = batch->cells.scale[c];
  double moves[KOT_KNOTS];
  kot_curve_moves(batch, c, moves);
  kot_interval range = kot_ends(batch->supported, c);
  double step = fmax(range.high - range.low, KNOT_MARGIN) / (KOT_KNOTS - 1);
  for (size_t k = 0; k < KOT_KNOTS; k++) {
    double u = range.low + step * (double)k;
    knots[END_KNOTS + k] = centre + scale * u;
    values[END_KNOTS + k] =
        line.offset + line.slope * (batch->offset[c] + batch->slope[c] * u + moves[k]);
  }
  double slope = line.slope * batch->slope[c] / scale;
  for (size_t side = 0; side < 2; side++) {
    double outward = side ? 1 : -1;
    size_t fitted = side ? STORED_KNOTS - 1 - END_KNOTS : END_KNOTS;
    size_t extreme = side ? fitted + 1 : fitted - 1;
    size_t beyond = side ? fitted + 2 : fitted - 2;
    double reach =
        fmax(outward * (AT(batch->cells.range, c, side) - knots[fitted]), 0) + KNOT_MARGIN * scale;
    knots[extreme] = knots[fitted] + outward * reach;
    values[extreme] = values[fitted] + outward * reach * slope;
    knots[beyond] = knots[extreme] + outward * (reach + scale);
    values[beyond] = values[extreme] + outward * (reach + scale) * fmin(slope, 1);
  }
  for (size_t k = 1; k < STORED_KNOTS; k++) /* rounding may have tied them */
    knots[k] = fmax(knots[k], nextafter(knots[k - 1], INFINITY));
}

static kot_matrix as_public(kot_mat m) {
  return (kot_matrix){m.data, m.rows, m.cols};
}

static kot_code record_correction(kot_ctx *ctx, const kot_moving_batch *batch,
                                  const output_line *lines, double reference_size,
                                  const kot_options *options, kot_batch_correction *correction) {
  const kot_cells *cells = &batch->cells;
  size_t d = cells->points.cols;
  size_t count = batch->chances.cols;
  kot_mat knots = kot_new_matrix(ctx, STORED_KNOTS, d);
  kot_mat values = kot_new_matrix(ctx, STORED_KNOTS, d);
  kot_mat centres = kot_new_matrix(ctx, count, d);
  kot_mat spreads = kot_new_matrix(ctx, count, d);
  kot_mat shifts = kot_new_matrix(ctx, count, d);
  double *shares = kot_new_vector(ctx, count);
  double *blank = kot_new_vector(ctx, d);
  double *total = kot_new_vector(ctx, 1);
  TRY(ctx->code);
  for (size_t c = 0; c < d; c++) {
    blank[c] = batch->blank[c];
    if (batch->blank[c] || (batch->still[c] && lines[c].same))
      write_unchanged(cells->centre[c], kot_column(knots, c), kot_column(values, c));
    else
      write_curve(batch, c, lines[c], kot_column(knots, c), kot_column(values, c));
    /* Counts may pile up at their greatest by chance, and that must not move those beyond it. */
    if (batch->still[c] && cells->grain[c] >= KOT_COUNTS_GRAIN)
      AT(batch->bounds, c, 1) = kot_bound_in(options->upper, c, INFINITY);
    double scale = cells->scale[c] > 0 ? cells->scale[c] : KOT_MAX_MAGNITUDE;
    for (size_t j = 0; j < count; j++) {
      AT(centres, j, c) = cells->centre[c] + cells->scale[c] * AT(batch->populations.means, j, c);
      AT(spreads, j, c) = scale * sqrt(AT(batch->populations.variances, j, c));
      AT(shifts, j, c) = lines[c].slope * AT(batch->coefficients, KOT_FIRST_POPULATION + j, c);
    }
  }
  for (size_t j = 0; j < count; j++)
    shares[j] = fmax(batch->populations.sizes[j] / cells->size, DBL_MIN);
  *total = batch->total;
  *correction =
      (kot_batch_correction){.format_version = KOT_FORMAT_VERSION,
                             .knots = as_public(knots),
                             .values = as_public(values),
                             .shares = {shares, count},
                             .centres = as_public(centres),
                             .spreads = as_public(spreads),
                             .shifts = as_public(shifts),
                             .bounds = as_public(batch->bounds),
                             .softness = KOT_SOFTNESS,
                             .size = fmin(cells->size, reference_size),
                             .lone = batch->lone,
                             .paired = {batch->paired, count},
                             .blank = {blank, d},
                             .range = as_public(cells->range),
                             .pins = as_public(batch->pins),
                             .total = {isnan(*total) ? NULL : total, isnan(*total) ? 0U : 1U}};
  return KOT_OK;
}

kot_code kot_record_corrections(kot_ctx *ctx, const kot_moving_batch *batches, size_t count,
                                size_t reference, bool halfway, const kot_options *options,
                                kot_batch_correction *corrections) {
  const kot_cells *common = &batches[reference].cells;
  output_line *lines = kot_alloc(ctx, common->points.cols, sizeof *lines);
  TRY(ctx->code);
  for (size_t c = 0; c < common->points.cols; c++) {
    bool moved = false;
    for (size_t b = 0; b < count; b++)
      moved = moved || !(batches[b].blank[c] || batches[b].still[c]);
    lines[c] = halfway && moved ? halfway_line(batches, count, &batches[reference], c)
                                : (output_line){common->centre[c], common->scale[c], true};
  }
  for (size_t b = 0; b < count; b++)
    TRY(record_correction(ctx, &batches[b], lines, common->size, options, &corrections[b]));
  return KOT_OK;
}
