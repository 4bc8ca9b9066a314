#include "estimators/convex/parts/whiten.h"

#include "estimators/gaussian/gaussian.h"
#include "support/blas.h"

#include <math.h>

/* Candidates: 0, and then doubling up to 1. */
enum { TEMPERINGS = 8 };

static double tempering_at(size_t k) {
  return k == 0 ? 0 : ldexp(1, (int)k + 1 - TEMPERINGS);
}

typedef struct {
  const kot_cloud *clouds;
  const kot_folds *folds;
  const kot_options *settings;
  kot_whitened *list;
} whitening_job;

static kot_code summarise_rows(kot_ctx *ctx, void *shared, size_t k) {
  const whitening_job *job = shared;
  return kot_summarise(ctx, k < job->folds->count ? job->folds->list[k].training : job->clouds,
                       job->settings, &job->list[k].summary);
}

static kot_code find_slopes(kot_ctx *ctx, void *shared, size_t k) {
  const whitening_job *job = shared;
  kot_whitened *rows = &job->list[k];
  TRY(kot_shrunk_whitening(ctx, &rows->summary.moments, &rows->summary.target,
                           job->settings->shrinkage, &rows->whitening));
  return kot_principal_slopes(ctx, &rows->whitening, &rows->summary.moments, &rows->slopes);
}

static kot_code validate_temperings(kot_ctx *ctx, void *shared, size_t f,
                                    const kot_mat potentials[2]) {
  const whitening_job *job = shared;
  for (size_t k = 0; k < TEMPERINGS; k++) {
    kot_arena mark = ctx->scratch;
    kot_whitening whitening;
    TRY(kot_tempered_whitening(ctx, &job->list[f].slopes, tempering_at(k), &whitening));
    TRY(kot_affine_potentials(ctx, &whitening, &job->folds->list[f], k, potentials));
    kot_release(ctx, mark);
  }
  return KOT_OK;
}

static kot_code validate_shrinkage(kot_ctx *ctx, void *shared, size_t f,
                                   const kot_mat potentials[2]) {
  const whitening_job *job = shared;
  const kot_fold *fold = &job->folds->list[f];
  kot_arena mark = ctx->scratch;
  kot_whitening plain;
  TRY(kot_gaussian_whitening(ctx, &job->list[f].summary.moments, &plain));
  TRY(kot_affine_potentials(ctx, &plain, fold, 0, potentials));
  kot_release(ctx, mark);
  return kot_affine_potentials(ctx, &job->list[f].whitening, fold, 1, potentials);
}

/* James and Stein's rule holds for small differences, and would flatten a steep slope that is real.
 * So held-out rows may take the shrinkage back. */
static kot_code check_shrinkage(kot_ctx *ctx, whitening_job *job, double *shrinkage) {
  kot_mat potentials = kot_new_potentials(ctx, job->folds, 2);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, job->folds, validate_shrinkage, job, potentials));
  kot_value gain = kot_held_out_value(job->folds, potentials.data, kot_column(potentials, 1));
  double trust = kot_trust_in(job->folds, gain, 1e-9 * kot_square(job->list->whitening.scale));
  *shrinkage *= 1 - trust;
  return trust > 0 ? kot_parallel_tasks(ctx, job->folds->count + 1, find_slopes, job) : KOT_OK;
}

/* Values that differ by less than the error of a sample's mean are as good as each other. */
static kot_code choose_tempering(kot_ctx *ctx, whitening_job *job, double *tempering) {
  const kot_folds *folds = job->folds;
  kot_mat potentials = kot_new_potentials(ctx, folds, TEMPERINGS);
  TRY(ctx->code);
  TRY(kot_cross_validate(ctx, folds, validate_temperings, job, potentials));
  double values[TEMPERINGS];
  for (size_t k = 0; k < TEMPERINGS; k++)
    values[k] = kot_held_out_value(folds, kot_column(potentials, k), potentials.data).mean;
  const kot_moments *moments = &job->list[folds->count].summary.moments;
  double enough = kot_column_range(kot_view(values, TEMPERINGS, 1), 0).high -
                  0.5 * kot_trace(moments->covariance[KOT_SIDE_Y]) / folds->observations;
  size_t k = 0;
  while (values[k] < enough)
    k++;
  *tempering = tempering_at(k);
  if (k > 0)
    *tempering -=
        (*tempering - tempering_at(k - 1)) * (values[k] - enough) / (values[k] - values[k - 1]);
  return KOT_OK;
}

kot_code kot_whiten_folds(kot_ctx *ctx, const kot_cloud clouds[2], const kot_folds *folds,
                          kot_options *settings, kot_whitened **list, double *tempering) {
  size_t count = folds->count + 1;
  whitening_job job = {clouds, folds, settings, *list = kot_alloc(ctx, count, sizeof **list)};
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, count, summarise_rows, &job));
  bool open = settings->shrinkage == KOT_AUTO;
  if (open)
    settings->shrinkage = job.list[folds->count].summary.target.shrinkage;
  TRY(kot_parallel_tasks(ctx, count, find_slopes, &job));
  if (open && folds->count > 0 && settings->shrinkage > 0)
    TRY(check_shrinkage(ctx, &job, &settings->shrinkage));
  *tempering = 0;
  if (folds->count > 0)
    TRY(choose_tempering(ctx, &job, tempering));
  for (size_t k = 0; k < count; k++)
    TRY(kot_tempered_whitening(ctx, &job.list[k].slopes, *tempering, &job.list[k].whitening));
  return KOT_OK;
}

/* With x'' = m' x' + origin the point in `from`, the potential is
 * (from's scale / to's scale)^2 f(x'') + x' (from's centre of y, as `to` sees it). */
kot_code kot_rewhiten(kot_ctx *ctx, const kot_convex *f, const kot_whitening *from,
                      const kot_whitening *to, kot_convex *moved) {
  size_t d = f->d;
  double ratio = from->scale / to->scale;
  kot_convex scaled;
  kot_mat origin;
  kot_mat centre;
  kot_mat m = kot_new_matrix(ctx, d, d);
  TRY(kot_sum_convex(ctx, f, &(double){kot_square(ratio)}, 1, &scaled));
  TRY(kot_standardise(ctx, from, KOT_SIDE_X, kot_borrow((kot_matrix){to->centre[KOT_SIDE_X], 1, d}),
                      &origin));
  TRY(kot_standardise(ctx, to, KOT_SIDE_Y, kot_borrow((kot_matrix){from->centre[KOT_SIDE_Y], 1, d}),
                      &centre));
  kot_gemm(1 / ratio, to->transform[KOT_SIDE_Y], KOT_PLAIN, from->transform[KOT_SIDE_X], KOT_PLAIN,
           0, m);
  TRY(kot_compose_convex(ctx, &scaled, m, origin.data, moved));
  kot_copy_vector(d, centre.data, kot_add_piece(moved, KOT_SHAPE_SOFTMAX, 1, 1).data);
  return KOT_OK;
}
