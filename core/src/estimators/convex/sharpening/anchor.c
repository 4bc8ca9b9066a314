#include "estimators/convex/sharpening/anchor.h"

#include "estimators/baselines/baseline.h"
#include "estimators/baselines/plan.h"
#include "estimators/convex/constants.h"
#include "estimators/validation/loop.h"
#include "kernels/convex/evaluate.h"
#include "samples/frame/gaussian.h"

#include <math.h>

/* The error in the atoms' masses, which is far under their sampling error. */
static const double ANCHORING_TOL = 1e-2;

typedef struct {
  kot_cloud clouds[2]; /* x, and the atoms */
  const kot_convex *f;
  kot_options settings;
  kot_result plan;
} anchoring;

static kot_code find_atoms(kot_ctx *ctx, void *shared, size_t unused) {
  anchoring *job = shared;
  kot_mat y = job->clouds[KOT_SIDE_Y].points;
  kot_mat partners = kot_new_matrix(ctx, y.rows, y.cols);
  kot_mat images = kot_new_matrix(ctx, y.rows, y.cols);
  (void)unused;
  TRY(ctx->code);
  TRY(kot_entropic_plan(ctx, job->clouds, &job->settings, &job->plan));
  const kot_fit view = kot_fit_view(KOT_ESTIMATOR_ENTROPIC, job->clouds, &job->plan);
  TRY(kot_extend_duals(ctx, &view, KOT_SIDE_Y, y, NULL, &partners));
  TRY(kot_convex_at(ctx, job->f, KOT_SINGLE, partners, NULL, &images));
  kot_add(-KNOB("KEPT", KEPT_STACK), images, y);
  return kot_entropic_plan(ctx, job->clouds, &job->settings, &job->plan);
}

/* The plan's soft c-transform: with p and q the points less their centres, and g the duals,
 * e log sum_j b_j exp((p'q_j - |q_j|^2 / 2 + g_j) / e), plus p' times q's centre. */
static kot_code entropic_potential(kot_ctx *ctx, const anchoring *job, kot_convex *f) {
  const kot_model *model = &job->plan.model;
  kot_cloud atoms = job->clouds[KOT_SIDE_Y];
  double e = job->settings.epsilon / 2;
  TRY(kot_new_convex(ctx, atoms.points.cols, atoms.points.rows + 1, f));
  kot_copy_vector(f->d, model->centre_y.data, kot_add_piece(f, KOT_SHAPE_SOFTMAX, 1, 1).data);
  kot_mat units = kot_add_piece(f, KOT_SHAPE_SOFTMAX, atoms.points.rows, e);
  for (size_t j = 0; j < units.cols; j++) {
    double offset = model->dual_y.data[j];
    for (size_t c = 0; c < f->d; c++) {
      double q = AT(atoms.points, j, c) - model->centre_y.data[c];
      AT(units, c, j) = q / e;
      offset -= q * (q / 2 + model->centre_x.data[c]);
    }
    AT(units, f->d + 1, j) = offset / e + log(atoms.weights[j]);
  }
  return KOT_OK;
}

/* The map that stretches every direction of the data alike, by the ratio of the spreads. */
static kot_code common_stretch(kot_ctx *ctx, const kot_whitened *rows, kot_convex *f) {
  kot_mat inverse_root = rows->frame.transform[KOT_SIDE_Y];
  TRY(kot_new_convex(ctx, inverse_root.rows, inverse_root.rows, f));
  for (size_t c = 0; c < f->d; c++)
    kot_copy_vector(f->d, kot_column(inverse_root, c),
                    kot_add_piece(f, KOT_SHAPE_SQUARE, 1, rows->slopes.common).data);
  return KOT_OK;
}

kot_code kot_anchor_to_rows(kot_ctx *ctx, const kot_cloud clouds[2], const kot_whitened *rows,
                            double share, kot_convex *f) {
  kot_convex stretch;
  anchoring job = {.f = &stretch, .settings = kot_default_options()};
  TRY(common_stretch(ctx, rows, &stretch));
  for (size_t side = 0; side < 2; side++) {
    TRY(kot_cloud_head(ctx, clouds[side], PAIRWISE_ROWS, &job.clouds[side]));
    TRY(kot_merge_rows(ctx, job.clouds[side], NULL, &job.clouds[side]));
  }
  job.settings.tol = ANCHORING_TOL;
  job.settings.epsilon = 2 * KNOB("EPS", SHARP_EPSILON) * (double)f->d;
  TRY(kot_run_quietly(ctx, find_atoms, &job));
  kot_convex parts[3] = {*f, stretch};
  kot_convex sum;
  TRY(entropic_potential(ctx, &job, &parts[2]));
  TRY(kot_sum_convex(ctx, parts, (const double[]){1 - share, share * KNOB("KEPT", KEPT_STACK), share}, 3, &sum));
  return kot_tidy_convex(ctx, &sum, (kot_mat){0}, f);
}
