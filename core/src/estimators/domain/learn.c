#include "estimators/domain/domain.h"

#include "estimators/domain/bounds.h"
#include "estimators/domain/flat.h"
#include "estimators/domain/span.h"

/* Without preconditioning the fit is the paper's problem and nothing else. */
static bool fits_a_frame(kot_estimator estimator, const kot_options *settings) {
  return estimator == KOT_ESTIMATOR_GAUSSIAN ||
         (estimator == KOT_ESTIMATOR_KERNEL && settings->precondition != KOT_PRECONDITION_NONE);
}

/* Given and Sobol pairs lie outside the span. */
bool kot_may_reduce(kot_estimator estimator, const kot_options *settings) {
  return fits_a_frame(estimator, settings) &&
         (estimator == KOT_ESTIMATOR_GAUSSIAN || settings->fill == KOT_FILL_AUTO);
}

static kot_code enter_span(kot_ctx *ctx, kot_cloud clouds[2], kot_fit *fit) {
  kot_domain *domain = &fit->domain;
  kot_arena mark = ctx->scratch;
  kot_axes span;
  TRY(kot_find_span(ctx, clouds, 2, &span));
  domain->origin = kot_keep_vector(ctx, fit, span.origin, span.basis.rows);
  domain->basis = kot_keep_matrix(ctx, fit, span.basis);
  kot_release(ctx, mark);
  span = (kot_axes){(double *)domain->origin.data, kot_borrow(domain->basis)};
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    kot_mat all = kot_borrow((side == KOT_SIDE_X ? fit->x : fit->y).points);
    bool same_rows = all.rows == clouds[side].points.rows;
    TRY(kot_coordinates(ctx, span, all, &all));
    *(side == KOT_SIDE_X ? &domain->x : &domain->y) = kot_keep_matrix(ctx, fit, all);
    if (same_rows)
      clouds[side].points = all;
    else
      TRY(kot_coordinates(ctx, span, clouds[side].points, &clouds[side].points));
  }
  return ctx->code;
}

/* `cloud` is in the data's coordinates, and `inner` in the model's. */
static kot_code learn_side(kot_ctx *ctx, kot_cloud cloud, kot_cloud inner, kot_side side,
                           kot_mat box, kot_fit *fit) {
  const kot_options *settings = &fit->settings;
  kot_domain *domain = &fit->domain;
  bool framed = fits_a_frame(fit->estimator, settings);
  /* The other maps are means of the target's rows, which only a given bound can move off it. */
  bool strays = framed || (fit->estimator == KOT_ESTIMATOR_ENTROPIC && settings->debias);
  kot_find_bounds(cloud, side, settings, strays, box);
  if (!strays && settings->lower.length + settings->upper.length == 0)
    return KOT_OK;
  kot_arena mark = ctx->scratch;
  bool reduced = domain->basis.cols > 0;
  size_t d = cloud.points.cols;
  kot_mat lacking = {0};
  kot_mat walls = {0};
  if (framed || d <= kot_min(cloud.points.rows, KOT_MAX_SPAN))
    TRY(kot_lacking_directions(ctx, inner, reduced, &lacking));
  TRY(kot_find_walls(ctx, cloud, reduced ? (kot_mat){0} : lacking, &walls));
  if (framed)
    *(side == KOT_SIDE_X ? &domain->lacking_x : &domain->lacking_y) =
        kot_keep_matrix(ctx, fit, lacking);
  *(side == KOT_SIDE_X ? &domain->walls_x : &domain->walls_y) = kot_keep_matrix(ctx, fit, walls);
  kot_release(ctx, mark);
  return ctx->code;
}

kot_code kot_learn_domain(kot_ctx *ctx, kot_cloud clouds[2], kot_fit *fit) {
  const kot_cloud given[2] = {clouds[0], clouds[1]};
  size_t d = clouds[0].points.cols;
  size_t rows = clouds[0].points.rows + clouds[1].points.rows;
  bool reducible = kot_may_reduce(fit->estimator, &fit->settings);
  if (fit->estimator == KOT_ESTIMATOR_KERNEL || fit->estimator == KOT_ESTIMATOR_GAUSSIAN)
    TRY(kot_require_span(ctx, (double)rows, d, reducible, "`x` and `y`"));
  if (reducible && d > rows)
    TRY(enter_span(ctx, clouds, fit));
  kot_mat bounds = kot_new_matrix(ctx, d, 4);
  TRY(ctx->code);
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(learn_side(ctx, given[side], clouds[side], side, kot_box_of(bounds, side), fit));
  kot_domain *domain = &fit->domain;
  const double widths[KOT_DOMAIN_WIDTHS] = {
      (double)domain->basis.cols, (double)domain->lacking_x.cols, (double)domain->lacking_y.cols,
      (double)domain->walls_x.cols, (double)domain->walls_y.cols};
  domain->widths = kot_keep_vector(ctx, fit, widths, KOT_DOMAIN_WIDTHS);
  domain->bounds = kot_keep_matrix(ctx, fit, bounds);
  return ctx->code;
}
