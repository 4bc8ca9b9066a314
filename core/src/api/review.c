#include "api/review.h"

#include "api/evaluate.h"
#include "estimators/domain/domain.h"
#include "samples/covariates.h"
#include "samples/reading.h"
#include "samples/resample.h"
#include "samples/suspect.h"
#include "samples/ties.h"

/* Enough rows to measure a column's spread, or a value's share, to a few percent. */
enum { MAPPED_PROBES = 2000 };

/* Some rows of each side of a scaled fit, and the images of x's once a check has needed them. */
typedef struct {
  const kot_fit *fit;
  kot_cloud clouds[2];
  kot_mat covariates, images;
} mapped_probes;

static kot_code draw_probes(kot_ctx *ctx, mapped_probes *probes) {
  kot_sampling sampling = probes->fit->sampling;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_rows rows = side == KOT_SIDE_X ? sampling.x_rows : sampling.y_rows;
    kot_rng rng = kot_rng_stream(1, KOT_STREAM_SHUFFLE);
    kot_cloud cloud;
    kot_sample sample = kot_matched_sample(probes->fit, side);
    if (side == KOT_SIDE_X)
      TRY(kot_join_covariates(ctx, probes->fit->given.x, &sample));
    TRY(kot_cloud_from(ctx, sample, &cloud));
    if (rows == KOT_ROWS_COUNTS)
      cloud.observations = side == KOT_SIDE_X ? sampling.x_size : sampling.y_size;
    TRY(kot_shuffle_cloud(ctx, cloud, MAPPED_PROBES, rows == KOT_ROWS_COPIES, &rng,
                          &probes->clouds[side]));
  }
  probes->covariates =
      kot_part_covariates(probes->fit->given.x.cols, &probes->clouds[KOT_SIDE_X].points);
  return KOT_OK;
}

static kot_code map_probes(kot_ctx *ctx, mapped_probes *probes) {
  if (probes->images.data)
    return KOT_OK;
  kot_mat points = probes->clouds[KOT_SIDE_X].points;
  probes->images = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  return kot_evaluate_fit(ctx, probes->fit, KOT_SIDE_X, points, probes->covariates, NULL,
                          &probes->images);
}

/* A column so faint beside the others that the fit may have lost it. */
static kot_code look_for_lost_column(kot_ctx *ctx, mapped_probes *probes, kot_fit *fit) {
  const kot_fit *scaled = probes->fit;
  if (!kot_has_faint_column(scaled->x, scaled->y))
    return KOT_OK;
  TRY(map_probes(ctx, probes));
  kot_mat images = probes->images;
  kot_sample mapped = {{images.data, images.rows, images.cols},
                       {probes->clouds[KOT_SIDE_X].weights, images.rows}};
  fit->lost_column = (int)kot_lost_column(kot_moved_sample(scaled, KOT_SIDE_X),
                                          kot_matched_sample(scaled, KOT_SIDE_Y), mapped);
  fit->warnings |= fit->lost_column > 0 ? KOT_WARNING_SCALE : 0;
  return KOT_OK;
}

static kot_code look_for_split_ties(kot_ctx *ctx, mapped_probes *probes, kot_fit *fit) {
  double *columns = kot_new_vector(ctx, fit->x.points.cols);
  size_t count = 0;
  TRY(ctx->code);
  TRY(kot_split_ties(ctx, probes->clouds, NULL, columns, &count));
  if (count == 0)
    return KOT_OK;
  TRY(map_probes(ctx, probes));
  TRY(kot_split_ties(ctx, probes->clouds, &probes->images, columns, &count));
  fit->tied_columns = (kot_vector){columns, count};
  fit->warnings |= count > 0 ? KOT_WARNING_TIES : 0;
  return KOT_OK;
}

kot_code kot_review_fit(kot_ctx *ctx, bool with_map, kot_fit *fit) {
  kot_fit scaled;
  mapped_probes probes = {.fit = &scaled};
  TRY(kot_scaled_fit(ctx, fit, &scaled));
  TRY(draw_probes(ctx, &probes));
  bool binned = fit->sampling.x_rows == KOT_ROWS_HISTOGRAM;
  if (with_map && fit->sampling.x_rows == KOT_ROWS_COUNTS) {
    kot_cloud table;
    TRY(kot_cloud_from(ctx, scaled.x, &table));
    TRY(kot_looks_binned(ctx, table, &binned));
  }
  if (with_map && !binned) /* bins stand for intervals */
    TRY(look_for_split_ties(ctx, &probes, fit));
  if (fit->estimator == KOT_ESTIMATOR_PLUGIN) /* whose plan is exact whatever the samples */
    return KOT_OK;
  size_t inner = kot_inner_fit(&scaled).x.points.cols;
  if (fit->domain.lacking_x.cols == inner && fit->domain.lacking_y.cols == inner) {
    /* Between two single points the cost is exact, and the slack has no scale to be judged on. */
    fit->warnings &= ~KOT_WARNING_UNINFORMATIVE;
    fit->diagnostics.informative = 1;
  }
  fit->warnings |= kot_sample_warnings(scaled.x, scaled.y);
  /* Beside an outlier every other column is faint. */
  return fit->warnings & KOT_WARNING_OUTLIER ? KOT_OK : look_for_lost_column(ctx, &probes, fit);
}
