#include "samples/units.h"

/* The units as a one-column sample, which loses the same rows of weight 0 as the sample does. */
static kot_code weighty_units(kot_ctx *ctx, kot_sample sample, kot_vector units, kot_mat *kept) {
  kot_cloud cloud;
  TRY(kot_cloud_from(ctx, (kot_sample){{units.data, units.length, 1}, sample.weights}, &cloud));
  *kept = cloud.points;
  return KOT_OK;
}

kot_code kot_check_units(kot_ctx *ctx, kot_vector units, const char *name, kot_sample sample,
                         const char *sample_name, kot_code code) {
  if (!units.data || units.length != sample.points.rows)
    return kot_fail(ctx, code, "`%s` has %zu entries, but `%s` has %zu rows", name,
                    units.data ? units.length : 0, sample_name, sample.points.rows);
  TRY(kot_check_finite(ctx, (kot_matrix){units.data, units.length, 1}, name, code));
  kot_arena mark = ctx->scratch;
  kot_mat kept;
  TRY(weighty_units(ctx, sample, units, &kept));
  kot_interval range = kot_column_range(kept, 0);
  kot_release(ctx, mark);
  if (range.low == range.high)
    return kot_fail(ctx, code, "`%s` has one `unit`, but needs at least 2 to show how units vary",
                    sample_name);
  return KOT_OK;
}

kot_code kot_read_units(kot_ctx *ctx, kot_sample sample, kot_vector given, kot_side side,
                        kot_reading *reading, kot_row_units *units) {
  kot_cloud labelled = reading->listed[side];
  size_t n = labelled.points.rows;
  size_t d = labelled.points.cols;
  kot_mat listed;
  TRY(weighty_units(ctx, sample, given, &listed));
  *units = (kot_row_units){listed.data, listed.data};
  if (reading->observed[side].points.rows == n)
    return KOT_OK;
  /* With its unit as one more column, a row equals only its own unit's. */
  labelled.points = kot_new_matrix(ctx, n, d + 1);
  TRY(ctx->code);
  kot_copy(reading->listed[side].points, kot_block(labelled.points, 0, 0, n, d));
  kot_copy(listed, kot_block(labelled.points, 0, d, n, 1));
  TRY(kot_merge_rows(ctx, labelled, NULL, &reading->observed[side]));
  units->observed = kot_column(reading->observed[side].points, d);
  reading->observed[side].points.cols = d;
  return KOT_OK;
}
