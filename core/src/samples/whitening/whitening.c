#include "samples/whitening/whitening.h"

#include "support/parallel.h"
#include "support/rowwise.h"

kot_code kot_plain_whitening(kot_ctx *ctx, kot_cloud x, kot_cloud y, kot_whitening *whitening) {
  size_t d = x.points.cols;
  double *centre = kot_new_vector(ctx, 2 * d);
  TRY(ctx->code);
  kot_cloud_mean(x, centre);
  kot_cloud_mean(y, centre + d);
  for (size_t c = 0; c < d; c++)
    centre[c] = (centre[c] + centre[d + c]) / 2;
  *whitening = (kot_whitening){.centre = {centre, centre}, .scale = 1};
  return KOT_OK;
}

/* to = (from - before) transform factor + after, with NULL for a zero shift. */
typedef struct {
  kot_mat from, transform, to;
  const double *before, *after;
  double factor;
  kot_simd simd;
  kot_mat blocks; /* as many columns as `from` for each worker */
} affine_job;

static void transform_rows(void *shared, size_t begin, size_t end, size_t worker) {
  const affine_job *job = shared;
  size_t d = job->from.cols;
  for (size_t first = begin * KOT_ROWWISE_ROWS; first < end * KOT_ROWWISE_ROWS;
       first += KOT_ROWWISE_ROWS) {
    size_t rows = kot_min(KOT_ROWWISE_ROWS, job->from.rows - first);
    kot_mat centred = kot_block(job->blocks, 0, worker * d, rows, d);
    kot_mat to = kot_block(job->to, first, 0, rows, d);
    for (size_t c = 0; c < d; c++)
      for (size_t i = 0; i < rows; i++)
        AT(centred, i, c) =
            job->factor * (AT(job->from, first + i, c) - (job->before ? job->before[c] : 0));
    if (job->transform.rows == 0)
      kot_copy(centred, to);
    else
      kot_rowwise_product(job->simd, centred, job->transform, to);
    for (size_t c = 0; job->after && c < d; c++)
      for (size_t i = 0; i < rows; i++)
        AT(to, i, c) += job->after[c];
  }
}

static kot_code run_affine_job(kot_ctx *ctx, affine_job job) {
  double flops = 2 * (double)job.from.cols * (double)kot_max(job.transform.rows, 1);
  kot_arena mark = ctx->scratch;
  job.simd = ctx->simd;
  job.blocks = kot_new_matrix(ctx, KOT_ROWWISE_ROWS, job.from.cols * ctx->threads);
  TRY(ctx->code);
  TRY(kot_parallel_for(ctx, (job.from.rows + KOT_ROWWISE_ROWS - 1) / KOT_ROWWISE_ROWS,
                       KOT_ROWWISE_ROWS * flops, transform_rows, &job));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_standardise(kot_ctx *ctx, const kot_whitening *whitening, kot_side side,
                         kot_mat points, kot_mat *standard) {
  *standard = kot_new_matrix(ctx, points.rows, points.cols);
  TRY(ctx->code);
  return run_affine_job(ctx, (affine_job){points, whitening->transform[side], *standard,
                                          whitening->centre[side], NULL,
                                          .factor = 1 / whitening->scale});
}

kot_code kot_unstandardise(kot_ctx *ctx, const kot_whitening *whitening, kot_side side,
                           kot_mat standard, kot_mat points) {
  return run_affine_job(ctx,
                        (affine_job){standard, whitening->transform[kot_other_side(side)], points,
                                     NULL, whitening->centre[side], .factor = whitening->scale});
}

/* With p the point less its centre, and e that centre less the other:
 * |e|^2 / 4 + e . p + (|p|^2 - scale^2 |p'|^2) / 2. */
void kot_affine_potential(const kot_whitening *whitening, kot_side side, kot_mat points,
                          kot_mat standard, double *values) {
  kot_set(kot_view(values, points.rows, 1), 0);
  for (size_t c = 0; c < points.cols; c++) {
    double centre = whitening->centre[side][c];
    double e = centre - whitening->centre[kot_other_side(side)][c];
    for (size_t i = 0; i < points.rows; i++) {
      double p = AT(points, i, c) - centre;
      double q = whitening->scale * AT(standard, i, c);
      values[i] += e * (e / 4 + p) + (p - q) * (p + q) / 2;
    }
  }
}

kot_code kot_standardise_clouds(kot_ctx *ctx, const kot_whitening *whitening,
                                const kot_cloud clouds[2], kot_cloud standard[2],
                                double *affine_cost) {
  *affine_cost = 0;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat points = clouds[side].points;
    standard[side] = clouds[side];
    TRY(kot_standardise(ctx, whitening, side, points, &standard[side].points));
    kot_arena mark = ctx->scratch;
    double *values = kot_new_vector(ctx, points.rows);
    TRY(ctx->code);
    kot_affine_potential(whitening, side, points, standard[side].points, values);
    *affine_cost += kot_dot(points.rows, values, clouds[side].weights);
    kot_release(ctx, mark);
  }
  return KOT_OK;
}
