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
  kot_mat affine; /* held-out potentials of the plain Gaussian map, and of the shrunk one */
  const double *tempering;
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

/* Only what tempering changes of the potentials: minus half of p' A p on x, and of p' A^-1 p on y.
 */
static kot_code validate_temperings(kot_ctx *ctx, void *shared, size_t f,
                                    const kot_mat potentials[2]) {
  const whitening_job *job = shared;
  const kot_slopes *slopes = &job->list[f].slopes;
  size_t d = slopes->axes.cols;
  kot_arena mark = ctx->scratch;
  kot_whitening turned = slopes->whitening;
  kot_mat factors = kot_new_matrix(ctx, d, TEMPERINGS);
  turned.scale = 1;
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat squares;
    turned.transform[side] = slopes->axes;
    TRY(kot_standardise(ctx, &turned, side, job->folds->list[f].held[side], &squares));
    for (size_t c = 0; c < d; c++) {
      for (size_t i = 0; i < squares.rows; i++)
        AT(squares, i, c) = kot_square(AT(squares, i, c));
      for (size_t k = 0; k < TEMPERINGS; k++)
        AT(factors, c, k) =
            pow(kot_tempered_slope(slopes, tempering_at(k), c), side == KOT_SIDE_X ? 1 : -1);
    }
    kot_gemm(-0.5, squares, KOT_PLAIN, factors, KOT_PLAIN, 0, potentials[side]);
  }
  kot_release(ctx, mark);
  return KOT_OK;
}

static kot_code temper_rows(kot_ctx *ctx, void *shared, size_t k) {
  const whitening_job *job = shared;
  return kot_tempered_whitening(ctx, &job->list[k].slopes, *job->tempering,
                                &job->list[k].whitening);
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
  kot_value gain = kot_held_out_value(job->folds, job->affine.data, kot_column(job->affine, 1));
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
                          kot_options *settings, kot_whitened **list, double *tempering,
                          const double **gaussian) {
  size_t count = folds->count + 1;
  whitening_job job = {clouds,
                       folds,
                       settings,
                       *list = kot_alloc(ctx, count, sizeof **list),
                       kot_new_potentials(ctx, folds, 2),
                       tempering};
  TRY(ctx->code);
  TRY(kot_parallel_tasks(ctx, count, summarise_rows, &job));
  bool open = settings->shrinkage == KOT_AUTO;
  if (open)
    settings->shrinkage = job.list[folds->count].summary.target.shrinkage;
  TRY(kot_parallel_tasks(ctx, count, find_slopes, &job));
  TRY(kot_cross_validate(ctx, folds, validate_shrinkage, &job, job.affine));
  *gaussian = job.affine.data;
  if (open && folds->count > 0 && settings->shrinkage > 0)
    TRY(check_shrinkage(ctx, &job, &settings->shrinkage));
  *tempering = 0;
  if (folds->count > 0)
    TRY(choose_tempering(ctx, &job, tempering));
  return kot_parallel_tasks(ctx, count, temper_rows, &job);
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
