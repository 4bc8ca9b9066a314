#include "estimators/scales/separation.h"

#include "support/blas.h"

#include <math.h>

/* Features that vary by less than this differ only by rounding, which must not be whitened. */
static const double ROUNDING_VARIANCE = 1e-20;
/* Members or groups in one product, between two chances to cancel. */
enum { SEPARATION_BATCH = 256 };

static kot_code centre_within_blocks(kot_ctx *ctx, const kot_study *study, kot_mat features) {
  kot_mat sums = kot_new_matrix(ctx, features.rows, study->blocks);
  double *sizes = kot_new_vector(ctx, study->blocks);
  TRY(ctx->code);
  for (size_t m = 0; m < study->members; m++) {
    sizes[study->block[m]] += study->sizes[m];
    kot_axpy(features.rows, study->sizes[m], kot_column(features, m),
             kot_column(sums, study->block[m]));
  }
  for (size_t m = 0; m < study->members; m++)
    kot_axpy(features.rows, -1 / sizes[study->block[m]], kot_column(sums, study->block[m]),
             kot_column(features, m));
  return KOT_OK;
}

static kot_code feature_covariance(kot_ctx *ctx, const kot_study *study, kot_mat features,
                                   kot_mat *covariance) {
  *covariance = kot_new_matrix(ctx, features.rows, features.rows);
  kot_mat room = kot_new_matrix(ctx, features.rows, kot_min(study->members, SEPARATION_BATCH));
  TRY(ctx->code);
  double total = kot_sum(study->members, study->sizes);
  for (size_t first = 0; first < study->members; first += SEPARATION_BATCH) {
    size_t count = kot_min(SEPARATION_BATCH, study->members - first);
    for (size_t m = 0; m < count; m++)
      kot_multiply(features.rows, sqrt(study->sizes[first + m] / total),
                   kot_column(features, first + m), kot_column(room, m));
    kot_syrk(1, kot_block(room, 0, 0, features.rows, count), KOT_PLAIN, 1, *covariance);
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}

/* Adds |factor^-1 sum of a group's features|^2 / its size to the statistic of its grouping. */
static kot_code add_whitened_groups(kot_ctx *ctx, const kot_study *study, kot_mat features,
                                    kot_mat factor, double *statistics) {
  size_t columns = study->groupings.cols;
  kot_mat room = kot_new_matrix(ctx, features.rows, kot_min(columns, SEPARATION_BATCH));
  TRY(ctx->code);
  for (size_t first = 0; first < columns; first += SEPARATION_BATCH) {
    size_t count = kot_min(SEPARATION_BATCH, columns - first);
    kot_mat groups = kot_block(study->groupings, 0, first, study->members, count);
    kot_mat sums = kot_block(room, 0, 0, features.rows, count);
    kot_gemm(1, features, KOT_PLAIN, groups, KOT_PLAIN, 0, sums);
    kot_trsm(KOT_LEFT, factor, KOT_PLAIN, sums);
    for (size_t k = 0; k < count; k++) {
      double size = study->group_sizes ? study->group_sizes[(first + k) % study->groups]
                                       : kot_sum(groups.rows, kot_column(groups, k));
      statistics[(first + k) / study->groups] +=
          kot_dot(sums.rows, kot_column(sums, k), kot_column(sums, k)) / size;
    }
    TRY(kot_poll(ctx));
  }
  return KOT_OK;
}

kot_code kot_separation(kot_ctx *ctx, const kot_study *study, kot_mat features, double ridge,
                        double *statistics) {
  kot_mat covariance;
  kot_set(kot_view(statistics, study->groupings.cols / study->groups, 1), 0);
  double unit_variance = kot_variance_of_units(study, features);
  TRY(centre_within_blocks(ctx, study, features));
  kot_weigh_unpaired(study, unit_variance, features);
  TRY(feature_covariance(ctx, study, features, &covariance));
  double variance = kot_trace(covariance);
  if (variance <= ROUNDING_VARIANCE)
    return KOT_OK;
  kot_add_diagonal(covariance, ridge * variance);
  if (!kot_cholesky(covariance))
    return kot_fail(ctx, KOT_ERROR_NUMERICAL, "the covariance of `pooled` could not be factored");
  return add_whitened_groups(ctx, study, features, covariance, statistics);
}
