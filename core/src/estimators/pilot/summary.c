#include "estimators/pilot/summary.h"

#include "estimators/pilot/constants.h"
#include "estimators/pilot/discover.h"
#include "samples/resample.h"
#include "support/blas.h"

#include <math.h>

/* For the learned kernel, or to place the pairs. */
static bool needs_pilot(const kot_options *settings) {
  return settings->structure == KOT_STRUCTURE_LEARNED || settings->fill == KOT_FILL_AUTO;
}

/* A function of p . x' is a function of (transform p) . x, and so on. */
static kot_code carry_findings(kot_ctx *ctx, kot_findings from, kot_mat transform,
                               kot_findings *to) {
  size_t d = transform.rows;
  *to = (kot_findings){kot_new_matrix(ctx, d, from.directions.cols), from.axes};
  TRY(ctx->code);
  for (size_t k = 0; k < from.directions.cols; k++) {
    kot_mat direction = kot_block(to->directions, 0, k, d, 1);
    if (k < from.axes)
      kot_copy_vector(d, kot_column(from.directions, k), direction.data);
    else
      kot_gemv(1, transform, KOT_PLAIN, kot_column(from.directions, k), 0, direction.data);
    kot_orthonormalise(direction);
  }
  return KOT_OK;
}

kot_code kot_findings_in(kot_ctx *ctx, const kot_summary *summary, const kot_whitening *whitening,
                         kot_findings *findings) {
  return carry_findings(ctx, summary->findings, whitening->transform[KOT_SIDE_Y], findings);
}

kot_code kot_prepare_pilot(kot_ctx *ctx, const kot_summary *summary, const kot_whitening *whitening,
                           kot_radial kernel, kot_pilot_effort effort, kot_pilot *pilot) {
  kot_cloud standard[2];
  kot_findings findings;
  double unused = 0;
  TRY(kot_standardise_clouds(ctx, whitening, summary->shuffled, standard, &unused));
  TRY(kot_findings_in(ctx, summary, whitening, &findings));
  return kot_pilot_open(ctx, standard, findings, kernel, effort, pilot);
}

/* Looks in a whitening that is shrunk just enough to be well conditioned, so that differences in
 * covariance are not taken for shapes. */
static kot_code find_structure(kot_ctx *ctx, int seed, kot_summary *summary) {
  double d = (double)summary->clouds[0].points.cols;
  double rows = kot_smaller_size(summary->clouds);
  kot_target diagonal;
  kot_whitening whitening;
  kot_cloud subsample[2];
  kot_findings findings;
  TRY(kot_diagonal_target(ctx, &summary->moments, &diagonal));
  TRY(kot_shrunk_whitening(ctx, &summary->moments, &diagonal, fmin(1, d / rows), &whitening));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    TRY(kot_cloud_head(ctx, summary->shuffled[side], SKETCH_ROWS, &subsample[side]));
    TRY(kot_standardise(ctx, &whitening, side, subsample[side].points, &subsample[side].points));
  }
  TRY(kot_discover(ctx, subsample, seed, &findings));
  return carry_findings(ctx, findings, whitening.transform[KOT_SIDE_X], &summary->findings);
}

kot_code kot_summarise(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                       kot_summary *summary) {
  size_t d = clouds[0].points.cols;
  bool pilot = needs_pilot(settings);
  *summary = (kot_summary){.clouds = {clouds[0], clouds[1]}, .findings.directions = {.rows = d}};
  if (!pilot && settings->precondition == KOT_PRECONDITION_NONE)
    return KOT_OK;
  kot_rng rng = kot_rng_stream(settings->seed, KOT_STREAM_SHUFFLE);
  /* Without a pilot, a repeated row must count exactly as a weight does. With one, ties are
   * evidence like any other rows. */
  for (size_t side = 0; side < 2; side++)
    TRY(kot_shuffle_traced(ctx, clouds[side], PILOT_ROWS, !pilot, &rng, &summary->shuffled[side],
                           &summary->origins[side]));
  TRY(kot_measure_moments(ctx, clouds, &summary->moments));
  if (pilot && d > 1)
    TRY(find_structure(ctx, settings->seed, summary));
  kot_findings found = summary->findings;
  return kot_choose_target(ctx, summary->shuffled, &summary->moments, found.directions,
                           found.directions.cols - found.axes, &summary->target);
}
