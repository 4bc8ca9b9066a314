/* Newton's method needs a good start. So epsilon comes down in stages, and while the plan is
 * blurred enough for a subsample to show it, the stages run on a subsample. */
#include "solvers/sinkhorn/sinkhorn.h"

#include "solvers/sinkhorn/spatial.h"
#include "solvers/sinkhorn/transform.h"
#include "support/parallel.h"

#include <math.h>

/* The first stage's epsilon, as a share of the largest p'q: there a few steps suffice. */
static const double FIRST_STAGE = 0.03;
static const double STAGE_FACTOR = 4;
/* After so many, epsilon is near the rounding error of p'q. */
enum { MOST_STAGES = 22 };
/* The infeasibility at which a stage is a good start for the next. */
static const double STAGE_TOL = 2e-4;
/* A subsample has one of so many neighbours. */
enum { THINNING = 8 };

typedef struct {
  kot_ctx *ctx;
  kot_balance_goal goal;
  size_t cache;
  int left;          /* the current stage's epsilon is the goal's times STAGE_FACTOR^left */
  kot_softplan plan; /* of the current subsample */
  kot_landmarks landmarks;
} stage_ladder;

/* The smallest subsample is the landmarks. A cloud that is not twice as large stays whole. */
static size_t thinned_rows(size_t rows) {
  if (rows < 2 * (size_t)KOT_LANDMARKS)
    return rows;
  return rows / THINNING >= 2 * (size_t)KOT_LANDMARKS ? rows / THINNING : KOT_LANDMARKS;
}

/* Of each few neighbours the heaviest, with the weight of them all. */
static kot_code thin_cloud(kot_ctx *ctx, kot_cloud cloud, kot_cloud *thin) {
  size_t n = cloud.points.rows;
  size_t count = thinned_rows(n);
  *thin = (kot_cloud){.points = kot_new_matrix(ctx, count, cloud.points.cols)};
  thin->weights = kot_new_vector(ctx, count);
  size_t *rows = kot_new_indices(ctx, count);
  TRY(ctx->code);
  for (size_t k = 0, first = 0; k < count; k++) {
    size_t size = (size_t)((uint64_t)(k + 1) * n / count) - first;
    rows[k] = first + k % size; /* a fixed place would favour one side of each group */
    for (size_t i = first; i < first + size; i++)
      rows[k] = cloud.weights[i] > cloud.weights[rows[k]] ? i : rows[k];
    thin->weights[k] = kot_sum(size, cloud.weights + first);
    first += size;
  }
  kot_gather_rows(cloud.points, rows, thin->points);
  return KOT_OK;
}

static bool stopped_early(const kot_balance *balance) {
  return balance->status == KOT_STATUS_MAX_ITER || balance->status == KOT_STATUS_MAX_TIME;
}

/* Goes on down from the current stage. On the whole samples it ends with the goal, and on a
 * subsample when the plan gets sharp. */
static kot_code run_stages(stage_ladder *ladder, bool whole, kot_balance *balance) {
  kot_softplan *plan = &ladder->plan;
  kot_balance_goal goal = ladder->goal;
  size_t m = plan->q.points.rows;
  double *earlier = kot_new_vector(ladder->ctx, m);
  TRY(ladder->ctx->code);
  for (int done = 0;; done++, ladder->left--) {
    bool last = ladder->left == 0 || done == MOST_STAGES || stopped_early(balance);
    kot_balance_goal stage = {goal.epsilon * pow(STAGE_FACTOR, ladder->left),
                              fmax(goal.tol, STAGE_TOL), goal.max_iter};
    /* Even a rough stage must bring light columns near their weights: at a smaller epsilon they
     * would have many more steps to go. */
    int before = balance->iterations;
    TRY(kot_balance_stage(ladder->ctx, plan, &ladder->landmarks, whole && last ? goal : stage,
                          goal.tol, whole, balance));
    /* Among tied rows a plan never looks sharp, but it stops changing. */
    bool settled = done > 0 && balance->iterations == before;
    if (last || (!whole && (settled || kot_softplan_is_sharp(plan) || stopped_early(balance))))
      return KOT_OK;
    for (size_t j = 0; j < m && !stopped_early(balance); j++) {
      double change = done > 0 ? balance->psi[j] - earlier[j] : 0;
      earlier[j] = balance->psi[j];
      balance->psi[j] += change / STAGE_FACTOR; /* psi is nearly linear in a small epsilon */
    }
  }
}

/* Carries a subsample's answer over to more columns, and keeps the smallest as the landmarks. */
static kot_code lift_subsample(stage_ladder *ladder, kot_mat columns, double *psi) {
  const kot_softplan *plan = &ladder->plan;
  kot_landmarks *landmarks = &ladder->landmarks;
  if (plan->p.points.rows == KOT_LANDMARKS) {
    kot_copy(plan->p.points, landmarks->rows.points);
    kot_copy_vector(KOT_LANDMARKS, plan->p.weights, landmarks->rows.weights);
    kot_copy_vector(KOT_LANDMARKS, plan->phi, landmarks->phi);
    landmarks->epsilon = plan->epsilon;
  }
  return kot_soft_transform(ladder->ctx, plan->p, plan->phi, plan->epsilon, columns, psi);
}

static kot_code solve_level(stage_ladder *ladder, const kot_cloud clouds[2], bool whole,
                            kot_balance *balance) {
  kot_ctx *ctx = ladder->ctx;
  *balance = (kot_balance){.psi = kot_new_vector(ctx, clouds[1].points.rows)};
  TRY(ctx->code);
  bool thinned = thinned_rows(clouds[0].points.rows) < clouds[0].points.rows;
  if (thinned) {
    kot_arena mark = ctx->scratch;
    kot_cloud thin[2];
    kot_balance rough;
    for (size_t side = 0; side < 2; side++)
      TRY(thin_cloud(ctx, clouds[side], &thin[side]));
    TRY(solve_level(ladder, thin, false, &rough));
    TRY(lift_subsample(ladder, clouds[1].points, balance->psi));
    kot_release(ctx, mark);
    TRY(kot_landmarks_open(ctx, clouds[1], &ladder->landmarks));
  }
  TRY(kot_softplan_open(ctx, clouds[0], clouds[1], ladder->cache, &ladder->plan));
  double first = FIRST_STAGE * ladder->plan.reach;
  if (!thinned)
    ladder->left = (int)fmax(log(first / ladder->goal.epsilon) / log(STAGE_FACTOR), 0);
  return run_stages(ladder, whole, balance);
}

typedef struct {
  kot_cloud clouds[2];
  size_t *orders[2];
} sorted_pair;

static kot_code order_in_space(kot_ctx *ctx, void *shared, size_t side) {
  sorted_pair *pair = shared;
  return kot_spatial_order(ctx, pair->clouds[side], &pair->clouds[side], &pair->orders[side]);
}

kot_code kot_sinkhorn(kot_ctx *ctx, kot_cloud p, kot_cloud q, kot_balance_goal goal, size_t cache,
                      kot_balance *balance) {
  /* Before any work on subsamples: the clouds, a copy, and the landmarks' shares. */
  double others = (double)(p.points.rows + q.points.rows) * (double)(3 * p.points.cols + 8) +
                  (double)q.points.rows * KOT_LANDMARKS / 2;
  TRY(kot_softplan_afford(ctx, p, q, others, &cache));
  double *phi = kot_new_vector(ctx, p.points.rows);
  double *psi = kot_new_vector(ctx, q.points.rows);
  double *column_sums = kot_new_vector(ctx, q.points.rows);
  kot_arena mark = ctx->scratch;
  sorted_pair sorted = {.clouds = {p, q}};
  TRY(kot_parallel_tasks(ctx, 2, order_in_space, &sorted));
  stage_ladder ladder = {.ctx = ctx, .goal = goal, .cache = cache};
  size_t count = thinned_rows(p.points.rows) < p.points.rows ? KOT_LANDMARKS : 0;
  ladder.landmarks.rows.points = kot_new_matrix(ctx, count, p.points.cols);
  ladder.landmarks.rows.weights = kot_new_vector(ctx, count);
  ladder.landmarks.phi = kot_new_vector(ctx, count);
  TRY(solve_level(&ladder, sorted.clouds, true, balance));
  const kot_softplan plan = ladder.plan;
  size_t n = p.points.rows;
  size_t m = q.points.rows;
  kot_scatter_rows(kot_view(plan.phi, n, 1), sorted.orders[0], kot_view(phi, n, 1));
  kot_scatter_rows(kot_view(balance->psi, m, 1), sorted.orders[1], kot_view(psi, m, 1));
  kot_scatter_rows(kot_view(plan.column_sums, m, 1), sorted.orders[1], kot_view(column_sums, m, 1));
  balance->phi = phi;
  balance->psi = psi;
  balance->column_sums = column_sums;
  balance->correlation = plan.correlation;
  balance->work = plan.work;
  kot_release(ctx, mark);
  return KOT_OK;
}
