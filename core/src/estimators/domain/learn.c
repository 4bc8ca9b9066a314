#include "estimators/domain/domain.h"

#include "estimators/domain/bounds.h"
#include "estimators/domain/flat.h"
#include "estimators/domain/span.h"
#include "estimators/model/estimate.h"
#include "samples/scale.h"

/* Without preconditioning the fit is the paper's problem and nothing else. */
static bool fits_a_whitening(kot_estimator estimator, const kot_options *settings) {
  return estimator == KOT_ESTIMATOR_GAUSSIAN ||
         (estimator == KOT_ESTIMATOR_KERNEL && settings->precondition != KOT_PRECONDITION_NONE);
}

/* Given and Sobol pairs lie outside the span. */
bool kot_may_reduce(kot_estimator estimator, const kot_options *settings) {
  return fits_a_whitening(estimator, settings) &&
         (estimator == KOT_ESTIMATOR_GAUSSIAN || settings->fill == KOT_FILL_AUTO);
}

static kot_code enter_span(kot_ctx *ctx, const kot_sample samples[2], kot_cloud clouds[2],
                           kot_domain *domain) {
  kot_axes span;
  TRY(kot_find_span(ctx, clouds, 2, &span));
  domain->origin = (kot_vector){span.origin, span.basis.rows};
  domain->basis = kot_packed(ctx, span.basis);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat all = kot_borrow(samples[side].points);
    bool same_rows = all.rows == clouds[side].points.rows;
    TRY(kot_scale_points(ctx, domain->scale, side == KOT_SIDE_X ? "x" : "y", &all));
    TRY(kot_coordinates(ctx, span, all, &all));
    *(side == KOT_SIDE_X ? &domain->x : &domain->y) = kot_packed(ctx, all);
    if (same_rows)
      clouds[side].points = all;
    else
      TRY(kot_coordinates(ctx, span, clouds[side].points, &clouds[side].points));
  }
  return ctx->code;
}

/* `cloud` is in the data's units, and `inner` in the model's coordinates. */
static kot_code learn_side(kot_ctx *ctx, kot_estimator estimator, const kot_options *settings,
                           kot_cloud cloud, kot_cloud inner, kot_side side, kot_domain *domain) {
  bool whitened = fits_a_whitening(estimator, settings);
  /* The other maps are means of the target's rows, which only a given bound can move off it. */
  bool may_leave_hull = whitened || (estimator == KOT_ESTIMATOR_ENTROPIC && settings->debias);
  kot_find_bounds(cloud, side, settings, may_leave_hull,
                  kot_box_of(kot_borrow(domain->bounds), side));
  if (!may_leave_hull && settings->lower.length + settings->upper.length == 0)
    return KOT_OK;
  bool reduced = domain->basis.cols > 0;
  kot_mat lacking = {0};
  kot_mat walls = {0};
  if (whitened || cloud.points.cols <= kot_min(cloud.points.rows, KOT_MAX_SPAN))
    TRY(kot_lacking_directions(ctx, inner, reduced, &lacking));
  TRY(kot_find_scaled_walls(ctx, cloud, domain->scale, reduced ? (kot_mat){0} : lacking, &walls));
  if (whitened)
    *(side == KOT_SIDE_X ? &domain->lacking_x : &domain->lacking_y) = kot_packed(ctx, lacking);
  *(side == KOT_SIDE_X ? &domain->walls_x : &domain->walls_y) = kot_packed(ctx, walls);
  return ctx->code;
}

kot_code kot_learn_domain(kot_ctx *ctx, kot_estimator estimator, const kot_options *settings,
                          const kot_sample samples[2], kot_cloud clouds[2], kot_domain *domain) {
  const kot_cloud given[2] = {clouds[0], clouds[1]};
  size_t d = clouds[0].points.cols;
  size_t rows = clouds[0].points.rows + clouds[1].points.rows;
  bool reducible = kot_may_reduce(estimator, settings);
  if (estimator == KOT_ESTIMATOR_KERNEL || estimator == KOT_ESTIMATOR_GAUSSIAN)
    TRY(kot_require_span(ctx, (double)rows, d, reducible, "`x` and `y`"));
  double *widths = kot_new_vector(ctx, KOT_DOMAIN_WIDTHS);
  *domain = (kot_domain){.widths = {widths, KOT_DOMAIN_WIDTHS},
                         .bounds = {kot_new_vector(ctx, 4 * d), d, 4},
                         .scale = settings->scale};
  TRY(ctx->code);
  TRY(kot_scale_points(ctx, domain->scale, "x", &clouds[KOT_SIDE_X].points));
  TRY(kot_scale_points(ctx, domain->scale, "y", &clouds[KOT_SIDE_Y].points));
  if (reducible && d > rows)
    TRY(enter_span(ctx, samples, clouds, domain));
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(learn_side(ctx, estimator, settings, given[side], clouds[side], side, domain));
  const kot_matrix arrays[KOT_DOMAIN_WIDTHS] = {domain->basis, domain->lacking_x, domain->lacking_y,
                                                domain->walls_x, domain->walls_y};
  for (size_t k = 0; k < KOT_DOMAIN_WIDTHS; k++)
    widths[k] = (double)arrays[k].cols;
  return KOT_OK;
}
