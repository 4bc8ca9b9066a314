/* Below, X~ = level I + U E U', the predictor's dS~ is P, and Y = P U. */
#include "solvers/interior/thin_step.h"

#include "solvers/linear/hessian.h"
#include "support/triangular.h"

#include <math.h>

/* The blocks of `next`: left = [Y E / 2, U E / 2, V E / 2, level W] and right = [Y, V, U, W], where
 * W is two blocks wide. */
enum { RIGHT_Y, RIGHT_V, RIGHT_U, RIGHT_W, RIGHT_BLOCKS = RIGHT_W + 2 };
/* As a share of a Gram matrix's diagonal. It drops directions that are rounding error. */
static const double KRYLOV_RIDGE = 1e-7;
/* The target's share is this power of the share that the predictor leaves. It is under Mehrotra's,
 * since few spikes fit X~ only near the central path. With a singular K, slow steps would stall. */
static const double TARGET_POWER = 1.5, SINGULAR_TARGET_POWER = 2;

kot_code kot_thin_step_open(kot_ctx *ctx, const kot_problem *problem, size_t spikes,
                            kot_thin_step *s) {
  size_t r = problem->phi.rows;
  size_t n = problem->phi.cols;
  *s = (kot_thin_step){.ctx = ctx, .problem = problem};
  double **vectors[] = {&s->gradient, &s->direction,   &s->phi_x,        &s->phi_next,
                        &s->work,     &s->next.linear, &s->gram_diagonal};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = kot_new_vector(ctx, n);
  s->next.b = s->b = kot_new_matrix(ctx, r, n);
  s->next.left = kot_new_matrix(ctx, r, RIGHT_BLOCKS * spikes);
  s->next.right = kot_new_matrix(ctx, r, RIGHT_BLOCKS * spikes);
  s->curvature = kot_new_matrix(ctx, n, n);
  s->factor = kot_new_matrix(ctx, n, n);
  s->ds = kot_view(s->factor.data, r, r);
  s->bu = kot_new_matrix(ctx, n, spikes);
  s->by = kot_new_matrix(ctx, n, spikes);
  s->bw = kot_new_matrix(ctx, n, 2 * spikes);
  s->krylov_gram = kot_new_matrix(ctx, 2 * spikes, 2 * spikes);
  s->panel = kot_new_matrix(ctx, n, spikes);
  s->lanczos = kot_new_step_basis(ctx, r);
  s->operator_scratch = kot_new_matrix(ctx, kot_max(n, RIGHT_BLOCKS * spikes), 2);
  return kot_spiked_open(ctx, r, s->operator_scratch.rows, spikes, &s->x);
}

/* Then gamma moves far along directions that hardly change S, and sums over the pairs cancel. */
static bool kernel_is_singular(const kot_thin_step *s) {
  return s->b.rows < s->b.cols;
}

/* out = B' in */
static void to_pairs(const kot_thin_step *s, kot_mat in, kot_mat out) {
  kot_tiled_product(s->ctx, kot_stair(s->b, KOT_TRANSPOSED), kot_dense(in, KOT_PLAIN), KOT_WHOLE,
                    out);
}

/* out = B diag(factors) in */
static void from_pairs(const kot_thin_step *s, const double *factors, kot_mat in, kot_mat out) {
  kot_scale_rows(in, factors, s->panel);
  kot_tiled_product(s->ctx, kot_stair(s->b, KOT_PLAIN), kot_dense(s->panel, KOT_PLAIN), KOT_WHOLE,
                    out);
}

/* From the spikes' part of B' X~ B, which `curvature` holds. */
static void schur_column(const void *shared, size_t j) {
  const kot_thin_step *s = shared;
  size_t count = s->factor.rows - j;
  const double *gram = &AT(s->factor, j, j);
  double *curvature = &AT(s->curvature, j, j);
  double level = s->x.level;
  s->gram_diagonal[j] = gram[0];
  s->phi_x[j] = curvature[0] + level * gram[0];
  for (size_t i = 0; i < count; i++)
    curvature[i] = (curvature[i] + level * gram[i]) * gram[i];
}

bool kot_thin_factor(kot_thin_step *s) {
  kot_ctx *ctx = s->ctx;
  to_pairs(s, s->x.u, s->bu);
  kot_scale_columns(s->bu, s->x.excess, s->panel);
  kot_tiled_product(ctx, kot_dense(s->panel, KOT_PLAIN), kot_dense(s->bu, KOT_TRANSPOSED),
                    KOT_LOWER, s->curvature);
  kot_tiled_product(ctx, kot_stair(s->b, KOT_TRANSPOSED), kot_stair(s->b, KOT_PLAIN), KOT_LOWER,
                    s->factor);
  kot_run_columns(ctx, s->factor, schur_column, s);
  return kot_factor_hessian(ctx, s->problem, kot_damped_hessian(s->problem, 1, s->curvature),
                            &s->ridge, s->factor);
}

static kot_mat factor_part(const kot_thin_step *s, kot_mat factor, size_t block) {
  return kot_block(factor, 0, block * s->x.u.cols, factor.rows, s->x.u.cols);
}

/* That block and the next. */
static kot_mat factor_pair(const kot_thin_step *s, kot_mat factor, size_t block) {
  kot_mat pair = factor_part(s, factor, block);
  pair.cols *= 2;
  return pair;
}

/* Completes `left` from `right`, but for W. */
static void weigh_by_excess(kot_thin_step *s) {
  const size_t partners[] = {RIGHT_Y, RIGHT_U, RIGHT_V};
  for (size_t block = 0; block < RIGHT_W; block++)
    for (size_t j = 0; j < s->x.u.cols; j++)
      kot_multiply(s->b.rows, s->x.excess[j] / 2,
                   kot_column(factor_part(s, s->next.right, partners[block]), j),
                   kot_column(factor_part(s, s->next.left, block), j));
}

typedef struct {
  const kot_thin_step *step;
  kot_implicit matrix;
  size_t side; /* picks the scratch */
} thin_operator;

static void apply_implicit(const void *data, const double *in, double *out) {
  const thin_operator *op = data;
  kot_mat scratch = op->step->operator_scratch;
  size_t r = op->matrix.b.rows;
  kot_implicit_apply(NULL, &op->matrix, kot_view((double *)in, r, 1),
                     kot_block(scratch, 0, op->side, scratch.rows, 1), kot_view(out, r, 1));
}

/* X~^(-1/2) dX~ X~^(-1/2), from X~ + dX~. */
static void apply_thin_dx(const void *data, const double *in, double *out) {
  const kot_thin_step *s = ((const thin_operator *)data)->step;
  kot_copy_vector(s->b.rows, in, s->work);
  kot_spiked_whiten(&s->x, s->work);
  apply_implicit(data, s->work, out);
  kot_spiked_whiten(&s->x, out);
  kot_axpy(s->b.rows, -1, in, out);
}

double kot_thin_complementarity(kot_thin_step *s, kot_steps steps) {
  size_t n = s->b.cols;
  for (size_t k = 0; k < n; k++)
    s->work[k] = (1 - steps.dual) * s->phi_x[k] + steps.dual * s->phi_next[k];
  return (1 - steps.dual) * kot_spiked_trace(&s->x) + steps.dual * s->next_trace +
         steps.primal * kot_dot(n, s->direction, s->work);
}

/* From T's Phi and trace, in phi_next and next_trace, to the direction and those of X~ + dX~. */
static void solve_thin_system(kot_thin_step *s) {
  size_t n = s->b.cols;
  for (size_t k = 0; k < n; k++)
    s->direction[k] = s->phi_next[k] - s->gradient[k];
  kot_cholesky_solve(s->factor, s->direction);
  kot_symv(-1, s->curvature, s->direction, 1, s->phi_next);
  s->next_trace -= kot_dot(n, s->direction, s->phi_x);
}

/* X~ + dX~ = -level P - sym(U E Y'). */
static kot_steps thin_predictor(kot_thin_step *s) {
  kot_mat y = factor_part(s, s->next.right, RIGHT_Y);
  kot_set(kot_view(s->phi_next, s->b.cols, 1), 0);
  s->next_trace = 0;
  solve_thin_system(s);
  from_pairs(s, s->direction, s->bu, y);
  kot_copy(s->x.u, factor_part(s, s->next.right, RIGHT_U));
  kot_tiled_combine(NULL, KOT_WHOLE, -1, y, 0, factor_part(s, s->next.right, RIGHT_V));
  weigh_by_excess(s);
  thin_operator primal = {s, {.b = s->b, .weight = 1, .linear = s->direction}, 0};
  thin_operator dual = {s, {.b = s->b, .weight = -s->x.level, .linear = s->direction}, 1};
  dual.matrix.left = factor_pair(s, s->next.left, RIGHT_V);
  dual.matrix.right = factor_pair(s, s->next.right, RIGHT_V);
  return kot_predictor_steps(
      s->ctx, (kot_changes){{apply_implicit, &primal}, {apply_thin_dx, &dual}, s->lanczos});
}

/* The second-order term of the spikes, (sym(U E (P Y)') + Y E Y') / 2: adds its Phi to phi_next,
 * and returns its trace. Leaves P Y in V's place, and B' P Y in the first half of `bw`. */
static double add_spikes_square(kot_thin_step *s) {
  kot_mat y = factor_part(s, s->next.right, RIGHT_Y);
  kot_mat py = factor_part(s, s->next.right, RIGHT_V);
  double trace = 0;
  to_pairs(s, y, s->by);
  from_pairs(s, s->direction, s->by, py);
  to_pairs(s, py, factor_part(s, s->bw, 0));
  for (size_t j = 0; j < y.cols; j++) {
    trace += s->x.excess[j] * kot_dot(y.rows, kot_column(y, j), kot_column(y, j));
    for (size_t k = 0; k < s->b.cols; k++)
      s->phi_next[k] +=
          s->x.excess[j] / 2 * (AT(s->bu, k, j) * AT(s->bw, k, j) + kot_square(AT(s->by, k, j)));
  }
  return trace;
}

/* The Phi of P^2 would take a third of an iteration's flops. But P's large eigenvalues lie near the
 * spikes, so W W' stands in, with W = P Q for an orthonormal basis Q of [Y, P Y]. After
 * add_spikes_square: adds the Phi of level W W' to phi_next, and returns its trace. */
static double add_level_square(kot_thin_step *s) {
  kot_mat w = factor_pair(s, s->next.right, RIGHT_W);
  kot_copy(factor_part(s, s->next.right, RIGHT_V), factor_part(s, w, 0));
  from_pairs(s, s->direction, factor_part(s, s->bw, 0), factor_part(s, w, 1));
  to_pairs(s, factor_part(s, w, 1), factor_part(s, s->bw, 1));
  kot_syrk(1, factor_pair(s, s->next.right, RIGHT_Y), KOT_TRANSPOSED, 0, s->krylov_gram);
  kot_scale_diagonal(s->krylov_gram, 1 + KRYLOV_RIDGE);
  double weight = 0; /* at the start there is one spike */
  if (kot_cholesky(s->krylov_gram)) {
    weight = s->x.level;
    kot_tiled_solve(s->ctx, KOT_RIGHT, s->krylov_gram, KOT_TRANSPOSED, kot_dense(w, KOT_PLAIN));
    kot_tiled_solve(s->ctx, KOT_RIGHT, s->krylov_gram, KOT_TRANSPOSED, kot_dense(s->bw, KOT_PLAIN));
  }
  for (size_t j = 0; j < w.cols; j++)
    for (size_t k = 0; k < s->b.cols; k++)
      s->phi_next[k] += weight * kot_square(AT(s->bw, k, j));
  kot_tiled_combine(NULL, KOT_WHOLE, weight, w, 0, factor_pair(s, s->next.left, RIGHT_W));
  return weight * kot_inner(w, w);
}

/* From the predictor's, the Phi and trace of T = shift I + sym(X~ P) + those two terms. The shift
 * is the target, plus the mean eigenvalue of what they leave out of X~ P^2 where that can be had.
 */
static void corrector_target(kot_thin_step *s, double target) {
  size_t n = s->b.cols;
  double rows = (double)s->b.rows;
  kot_multiply(n, -1, s->phi_next, s->phi_next);
  double whole = kot_dot(n, s->direction, s->phi_next);
  double kept = add_spikes_square(s);
  kept += add_level_square(s);
  s->next.shift = target + (kernel_is_singular(s) ? 0 : fmax(0, whole - kept) / rows);
  s->next_trace = s->next.shift * rows - s->next_trace + kept;
  for (size_t k = 0; k < n; k++)
    s->phi_next[k] += s->next.shift * s->gram_diagonal[k];
}

/* With C for the corrector's dS~ and V = (P - C) U + P Y / 2,
 * X~ + dX~ = shift I + level (P - C + W W') + sym(U E V') + Y E Y' / 2. */
static void thin_corrector(kot_thin_step *s, double target) {
  size_t n = s->b.cols;
  corrector_target(s, target);
  kot_copy_vector(n, s->direction, s->next.linear);
  solve_thin_system(s);
  kot_axpy(n, -1, s->direction, s->next.linear);
  s->next.weight = s->x.level;
  kot_scale_rows(s->bu, s->next.linear, s->panel);
  kot_tiled_update(s->ctx, 1, kot_stair(s->b, KOT_PLAIN), kot_dense(s->panel, KOT_PLAIN), KOT_WHOLE,
                   0.5, factor_part(s, s->next.right, RIGHT_V));
  weigh_by_excess(s);
}

kot_steps kot_thin_direction(kot_thin_step *s, double least_share) {
  kot_steps predictor = thin_predictor(s);
  double trace = kot_spiked_trace(&s->x);
  double ratio = fmin(1, fmax(0, kot_thin_complementarity(s, predictor) / trace));
  double share = pow(ratio, kernel_is_singular(s) ? SINGULAR_TARGET_POWER : TARGET_POWER);
  thin_corrector(s, fmax(least_share, share) * trace / (double)s->b.rows);
  thin_operator primal = {s, {.b = s->b, .weight = 1, .linear = s->direction}, 0};
  thin_operator dual = {s, s->next, 1};
  kot_steps steps = kot_corrector_steps(
      s->ctx, (kot_changes){{apply_implicit, &primal}, {apply_thin_dx, &dual}, s->lanczos},
      predictor);
  return kernel_is_singular(s) ? kot_equal_steps(steps) : steps;
}

void kot_thin_shorten(kot_thin_step *s, double dual_step) {
  s->next.shift = (1 - dual_step) * s->x.level + dual_step * s->next.shift;
  s->next.weight *= dual_step;
  kot_scale(s->next.left, dual_step);
  kot_mat beside_u = factor_part(s, s->next.left, RIGHT_U);
  for (size_t j = 0; j < beside_u.cols; j++)
    kot_axpy(beside_u.rows, (1 - dual_step) * s->x.excess[j], kot_column(s->x.u, j),
             kot_column(beside_u, j));
}
