/* Evaluates a space's features and their means. */
#include "estimators/pilot/space.h"

#include "support/blas.h"
#include "support/parallel.h"

/* What the tasks share. Each has one term, and writes only that term's rows of `out`. */
typedef struct {
  const kot_space *space;
  kot_cloud cloud;
  kot_mat out;
} feature_job;

static kot_code term_features(kot_ctx *ctx, void *shared, size_t t) {
  const feature_job *job = shared;
  kot_mat out = kot_part_rows(job->out, job->space->parts[t]);
  kot_arena mark = ctx->scratch;
  kot_mat seen;
  TRY(kot_term_view(ctx, &job->space->terms[t], job->cloud.points, &seen));
  TRY(kot_add_line_values(ctx, kot_feature_line(job->space, t), seen, &out, NULL));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_features(kot_ctx *ctx, const kot_space *space, kot_mat points, kot_mat *features) {
  *features = kot_new_matrix(ctx, space->features, points.rows);
  TRY(ctx->code);
  return kot_parallel_tasks(ctx, space->count, term_features,
                            &(feature_job){space, {.points = points}, *features});
}

static kot_code term_means(kot_ctx *ctx, void *shared, size_t t) {
  const feature_job *job = shared;
  kot_arena mark = ctx->scratch;
  kot_mat seen;
  TRY(kot_term_view(ctx, &job->space->terms[t], job->cloud.points, &seen));
  TRY(kot_line_means(ctx, kot_feature_line(job->space, t), seen, job->cloud.weights,
                     job->out.data + job->space->parts[t].first));
  kot_release(ctx, mark);
  return KOT_OK;
}

kot_code kot_mean_features(kot_ctx *ctx, const kot_space *space, kot_cloud cloud, double *mean) {
  return kot_parallel_tasks(ctx, space->count, term_means,
                            &(feature_job){space, cloud, kot_view(mean, space->features, 1)});
}

kot_code kot_new_function(kot_ctx *ctx, const kot_space *space, kot_function *f) {
  *f = (kot_function){space->terms, space->count, NULL};
  f->coefficients = kot_new_vector(ctx, kot_centre_count(*f));
  return ctx->code;
}

void kot_set_function(const kot_space *space, const double *theta, kot_function f) {
  double *coefficients = f.coefficients;
  for (size_t t = 0; t < space->count; t++) {
    kot_part_basis part = space->parts[t];
    kot_gemv(1, part.basis, KOT_PLAIN, theta + part.first, 0, coefficients);
    coefficients += part.basis.rows;
  }
}
