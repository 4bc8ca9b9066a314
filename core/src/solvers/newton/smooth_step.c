#include "solvers/newton/smooth_step.h"

#include "solvers/linear/hessian.h"
#include "solvers/linear/step_length.h"
#include "support/cholesky.h"
#include "support/triangular.h"

#include <math.h>

/* The new basis magnifies the step's second-order error by as much as mu falls. */
static const double LEAST_MU_SHARE = 0.01;
/* The corrector takes the predictor's second-order term whole if that went this far. After a
 * shorter step the term overstates the error, and would block the corrector too. */
static const double TRUSTED_REACH = 0.5;

kot_smooth kot_new_smooth(kot_ctx *ctx, const kot_problem *problem) {
  kot_mat phi = problem->phi;
  kot_smooth point = {.gamma = kot_new_vector(ctx, phi.cols)};
  point.gradient = kot_new_vector(ctx, phi.cols);
  point.b = kot_new_matrix(ctx, phi.rows, phi.cols);
  point.misfit = kot_new_matrix(ctx, phi.rows, phi.rows);
  return point;
}

kot_code kot_smooth_step_open(kot_ctx *ctx, const kot_problem *problem, kot_smooth point,
                              kot_smooth_step *step) {
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
  *step = (kot_smooth_step){.ctx = ctx, .problem = problem, .point = point};
  double **vectors[] = {&step->phi_x, &step->direction, &step->diagonal, &step->phi_misfit};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = kot_new_vector(ctx, n);
  step->squares = kot_new_matrix(ctx, n, n);
  step->factor = kot_new_matrix(ctx, n, n);
  step->wide = kot_new_matrix(ctx, r, n);
  step->lanczos = kot_new_step_basis(ctx, r);
  TRY(kot_spectrum_open(ctx, r, &step->spectrum));
  step->x = step->spectrum.vectors;
  step->s = kot_spare(&step->spectrum, 0, r, r);
  return KOT_OK;
}

static bool factor_smoothed_schur(kot_smooth_step *step) {
  kot_smooth *point = &step->point;
  kot_tiled_column_dots(step->ctx, KOT_LOWER, point->b, point->b, step->diagonal);
  kot_kernel_squares(step->ctx, point->b, step->squares);
  return kot_factor_hessian(step->ctx, step->problem,
                            kot_damped_hessian(step->problem, point->mu, step->squares),
                            &point->ridge, step->factor);
}

/* From diag(B' T B) in phi_x to the direction, C in s, and diag(B' (I + A) B) in phi_x. */
static void solve_smoothed(kot_smooth_step *step) {
  const kot_smooth *point = &step->point;
  kot_axpy(point->b.cols, -1, step->phi_misfit, step->phi_x);
  for (size_t k = 0; k < point->b.cols; k++)
    step->direction[k] = point->mu * step->phi_x[k] - point->gradient[k];
  kot_cholesky_solve(step->factor, step->direction);
  kot_symv(-1, step->squares, step->direction, 1, step->phi_x);
  kot_phi_adjoint_lower(step->ctx, point->b, step->direction, 0, step->wide, step->s);
  kot_tiled_combine(step->ctx, KOT_LOWER, 1, point->misfit, 1, step->s);
}

/* The predictor's A = -I - C. */
static void apply_predicted_dx(const void *data, const double *in, double *out) {
  const kot_mat *c = data;
  kot_copy_vector(c->rows, in, out);
  kot_symv(-1, *c, in, -1, out);
}

/* Leaves -A C = C + C^2 in x. Returns the share of mu that its steps would leave. */
static double smoothed_predictor(kot_smooth_step *step, kot_steps *steps) {
  kot_ctx *ctx = step->ctx;
  kot_mat c = step->s;
  kot_set(kot_view(step->phi_x, step->wide.cols, 1), 0);
  solve_smoothed(step);
  *steps = kot_predictor_steps(
      ctx, (kot_changes){kot_matrix_operator(&c), {apply_predicted_dx, &c}, step->lanczos});
  kot_tiled_combine(ctx, KOT_LOWER, 1, c, 0, step->x);
  kot_tiled_mirror_lower(ctx, c);
  kot_tiled_syrk(ctx, 1, c, KOT_PLAIN, 1, step->x);
  double change = (steps->primal - steps->dual) * kot_trace(c) -
                  steps->primal * steps->dual * kot_trace(step->x);
  return fmin(1, fmax(0, 1 - steps->dual + change / (double)c.rows));
}

/* Leaves A in x. */
static void smoothed_corrector(kot_smooth_step *step, kot_steps predictor) {
  double trust = fmin(1, fmin(predictor.primal, predictor.dual) / TRUSTED_REACH);
  kot_tiled_combine(step->ctx, KOT_LOWER, trust, step->x, 0, step->x);
  kot_add_diagonal(step->x, kot_square(step->width));
  kot_phi_apply_lower(step->ctx, step->point.b, step->x, step->wide, step->phi_x);
  solve_smoothed(step);
  kot_tiled_combine(step->ctx, KOT_LOWER, -1, step->s, 1, step->x);
  kot_add_diagonal(step->x, -1);
}

/* The misfit is linear in the step, so a step of length t leaves 1 - t of it. */
static void take_smoothed_step(kot_smooth_step *step) {
  kot_ctx *ctx = step->ctx;
  kot_smooth *point = &step->point;
  const double lengths[] = {step->steps.dual, step->steps.primal};
  kot_axpy(point->b.cols, step->steps.primal, step->direction, point->gamma);
  kot_move_gradient(step->problem, point->gamma, step->steps.primal, step->direction,
                    point->gradient);
  for (size_t k = 0; k < point->b.cols; k++)
    step->phi_x[k] =
        point->mu * ((1 - lengths[0]) * step->diagonal[k] + lengths[0] * step->phi_x[k]);
  const kot_mat parts[] = {step->x, step->s};
  for (size_t i = 0; i < 2; i++) {
    kot_tiled_combine(ctx, KOT_LOWER, lengths[i], parts[i], 0, parts[i]);
    kot_add_diagonal(parts[i], 1);
  }
  kot_tiled_combine(ctx, KOT_LOWER, 1, step->s, 1 - step->steps.primal, point->misfit);
  double product = kot_symmetric_inner(step->x, step->s) / (double)step->x.rows;
  step->width = sqrt(fmax(product, kot_square(step->width)));
}

bool kot_smooth_move(kot_smooth_step *step, double least_share) {
  if (!factor_smoothed_schur(step))
    return false;
  kot_phi_apply_lower(step->ctx, step->point.b, step->point.misfit, step->wide, step->phi_misfit);
  kot_steps predictor = {0};
  step->predicted_share = smoothed_predictor(step, &predictor);
  step->width = fmax(step->predicted_share, sqrt(fmax(least_share, LEAST_MU_SHARE)));
  smoothed_corrector(step, predictor);
  /* Where a part's linear model turns negative, the projection has left it far behind. */
  step->steps = kot_corrector_steps(
      step->ctx,
      (kot_changes){kot_matrix_operator(&step->s), kot_matrix_operator(&step->x), step->lanczos},
      predictor);
  if (step->wide.rows < step->wide.cols)
    step->steps = kot_equal_steps(step->steps);
  if (!(kot_shorter_step(step->steps) > 0 && isfinite(kot_trace(step->x))))
    return false;
  take_smoothed_step(step);
  return true;
}

/* Column j of P diag(sqrt(x) / width), upside down. Each x is found without cancellation. */
static void reversed_root_column(const void *shared, size_t j) {
  const kot_smooth_step *step = shared;
  kot_mat p = step->spectrum.vectors;
  double z = step->spectrum.values[j];
  double larger = (fabs(z) + hypot(z, 2 * step->width)) / 2;
  double factor = z > 0 ? sqrt(larger) / step->width : 1 / sqrt(larger);
  for (size_t i = 0; i < p.rows; i++)
    AT(step->wide, i, j) = factor * AT(p, p.rows - 1 - i, j);
}

/* F' F = P diag(x) P' / width^2, which is also the inverse of P diag(s) P'. */
static bool factor_projection(kot_smooth_step *step, kot_mat f) {
  size_t r = f.rows;
  kot_mat reversed = kot_view(step->squares.data, r, r);
  kot_run_columns(step->ctx, f, reversed_root_column, step);
  kot_tiled_syrk(step->ctx, 1, kot_view(step->wide.data, r, r), KOT_PLAIN, 0, reversed);
  return kot_reversed_cholesky(step->ctx, reversed, f);
}

/* T becomes F T. With L the lower triangle of T S T', its diagonal halved, the new T S T' is
 * F L F' and its transpose. */
static void change_smoothed_basis(kot_smooth_step *step, kot_mat f) {
  kot_ctx *ctx = step->ctx;
  kot_smooth *point = &step->point;
  kot_factor change = kot_stair(f, KOT_PLAIN);
  kot_tiled_product(ctx, change, kot_stair(point->b, KOT_PLAIN), KOT_WHOLE, step->wide);
  kot_tiled_copy(ctx, step->wide, point->b);
  kot_tiled_zero_upper(ctx, point->misfit);
  kot_scale_diagonal(point->misfit, 0.5);
  kot_tiled_product(ctx, change, kot_stair(point->misfit, KOT_PLAIN), KOT_WHOLE, step->x);
  kot_tiled_product(ctx, kot_stair(step->x, KOT_PLAIN), kot_stair(f, KOT_TRANSPOSED), KOT_WHOLE,
                    point->misfit);
  kot_tiled_add_transpose(ctx, point->misfit, 1);
  kot_add_diagonal(point->misfit, -1);
  point->mu *= kot_square(step->width);
}

bool kot_smooth_project(kot_smooth_step *step) {
  size_t r = step->x.rows;
  kot_mat f = kot_view(step->factor.data, r, r);
  kot_tiled_combine(step->ctx, KOT_LOWER, -1, step->s, 1, step->x);
  if (!kot_decompose(&step->spectrum) || !factor_projection(step, f))
    return false;
  change_smoothed_basis(step, f);
  return true;
}
