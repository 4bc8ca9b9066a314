#include "estimators/model/terms.h"

#include <math.h>

/* Far above what a fit has, and low enough that no total can overflow. */
enum { MOST_STORED_TERMS = 256, MOST_STORED_CENTRES = 1024 };

static bool is_count(double value, double most) {
  return value >= 1 && value <= most && value == floor(value);
}

kot_code kot_check_terms(kot_ctx *ctx, kot_mat table, size_t dimension, kot_term_sizes *sizes) {
  *sizes = (kot_term_sizes){0};
  for (size_t t = 0; t < table.rows; t++) {
    double view = AT(table, t, KOT_TERM_VIEW);
    double width = AT(table, t, KOT_TERM_WIDTH);
    double centres = AT(table, t, KOT_TERM_CENTRES);
    bool fits = view == KOT_VIEW_PROJECTED ? is_count(width, (double)dimension)
                : view == KOT_VIEW_WHOLE   ? width == (double)dimension
                                           : view == KOT_VIEW_RADIUS && width == 1;
    if (!fits || t >= MOST_STORED_TERMS || !is_count(centres, MOST_STORED_CENTRES) ||
        !(AT(table, t, KOT_TERM_BANDWIDTH) > 0))
      return kot_fail(ctx, KOT_ERROR_FIT, "`model.terms` of the fit is not valid in row %zu",
                      t + 1);
    sizes->directions += view == KOT_VIEW_PROJECTED ? (size_t)width : 0;
    sizes->centres += (size_t)centres * (size_t)width;
    sizes->coefficients += (size_t)centres;
  }
  return KOT_OK;
}

kot_code kot_stored_potential(kot_ctx *ctx, const kot_fit *fit, kot_side side, kot_function *f) {
  const kot_model *model = &fit->model;
  kot_mat table = kot_borrow(model->terms);
  kot_vector coefficients = side == KOT_SIDE_X ? model->coefficients_x : model->coefficients_y;
  *f = (kot_function){kot_alloc(ctx, table.rows, sizeof(kot_term)), table.rows,
                      (double *)coefficients.data};
  TRY(ctx->code);
  kot_term_sizes used = {0};
  for (size_t t = 0; t < table.rows; t++) {
    size_t width = (size_t)AT(table, t, KOT_TERM_WIDTH);
    size_t centres = (size_t)AT(table, t, KOT_TERM_CENTRES);
    kot_term *term = &f->terms[t];
    term->view = (kot_view_kind)AT(table, t, KOT_TERM_VIEW);
    term->kernel =
        (kot_radial){(kot_profile)fit->settings.kernel, AT(table, t, KOT_TERM_BANDWIDTH), 1};
    term->centres = kot_borrow((kot_matrix){model->centres.data + used.centres, centres, width});
    used.centres += centres * width;
    if (term->view == KOT_VIEW_PROJECTED) {
      term->directions =
          kot_block(kot_borrow(model->directions), 0, used.directions, fit->x.points.cols, width);
      used.directions += width;
    }
  }
  return KOT_OK;
}
